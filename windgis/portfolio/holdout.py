"""How an objective fares on weather that it has not seen: held-out years, single years and resampled records."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from windgis.model.arrays import BoolArray, FloatArray
from windgis.model.errors import InfeasibleError, NotEnoughDataError
from windgis.model.panel import Panel
from windgis.portfolio.frontier import COUNTED_SHARE
from windgis.portfolio.objectives import Aim, Optimiser, equal_shares, objective_value
from windgis.portfolio.problem import Problem

# A year with less of its steps than this would test a season, not a year.
WHOLE_YEAR = 0.75
ALL_YEARS = "all"
LEAST_BLOCKS = 4


@dataclass(frozen=True, eq=False)
class HeldOut:
    """`table` has a row per year and portfolio, then one per portfolio for all held-out years strung together.

    `shares` are those chosen without each year.
    """

    table: pd.DataFrame
    shares: dict[str, FloatArray]


def whole_years(panel: Panel) -> dict[str, BoolArray]:
    """The steps of each year: calendar years, unless years that start with the record's first month are more."""

    def starting_in(month: int) -> dict[str, BoolArray]:
        years = np.asarray(panel.times.year - (panel.times.month < month))
        least = max(WHOLE_YEAR * (pd.Timedelta(days=365) / panel.step), 2)
        whole = [year for year in np.unique(years) if (years == year).sum() >= least]
        return {f"{year}" if month == 1 else f"{year}/{(year + 1) % 100:02d}": years == year for year in whole}

    years = max(starting_in(1), starting_in(panel.times[0].month), key=len)
    if len(years) < 2:
        raise NotEnoughDataError(f"Testing on a held-out year needs two whole years, and the record has {len(years)}.")
    return years


def nearest_solution(problem: Problem, aim: Aim) -> FloatArray:
    """The aim's shares. Where this record cannot reach the target, those that come nearest."""
    optimiser = Optimiser(problem)
    try:
        return optimiser.solve(aim)
    except InfeasibleError:
        return optimiser.solve(Aim("min_variance" if aim.target_mean is None else "max_mean"))


def leave_one_year_out(problem: Problem, aim: Aim, restated: Mapping[str, Problem] | None = None) -> HeldOut:
    """Choose without each year in turn, and measure in that year. So too for equal weights and the windiest sites.

    Where the constraints or the NPV come from the record, `restated` has the problem made without each year.
    """
    rows, chosen = [], {}
    outputs: dict[str, list[FloatArray]] = {}
    for year, steps in whole_years(problem.panel).items():
        training = (problem if restated is None else restated[year]).resampled((~steps).astype(int))
        tested = problem.resampled(steps.astype(int))
        try:
            windiest = training.shares(training.efficient.highest)
        except InfeasibleError as error:
            raise NotEnoughDataError(f"Without the year {year} the constraints cannot be met. {error}") from error
        chosen[year] = nearest_solution(training, aim)
        rivals = {"chosen": chosen[year], "equal_weight": equal_shares(training.constraints), "max_mean": windiest}
        weights = np.column_stack([problem.weights(shares) for shares in rivals.values()])
        series = problem.panel.output(weights)
        for column, (name, shares) in enumerate(rivals.items()):
            learnt, output = series[~steps, column], series[steps, column]
            outputs.setdefault(name, []).append(output)
            risk = (
                learnt.var(ddof=1)
                if problem.estimator == "sample"
                else training.covariance.variance_of(weights[:, column])
            )
            row = {"year": year, "portfolio": name, "promised_mean": learnt.mean(), "promised_sigma": risk**0.5}
            row |= {"realised_mean": output.mean(), "realised_sigma": output.std(ddof=1)}
            if aim.objective == "max_firm" or "ramp" in aim.objective:
                row["promised_value"] = objective_value(training, aim.objective, shares)
                row["realised_value"] = objective_value(tested, aim.objective, shares)
            rows.append(row)
    return HeldOut(_with_totals(pd.DataFrame(rows), {name: np.concatenate(o) for name, o in outputs.items()}), chosen)


def _with_totals(table: pd.DataFrame, outputs: Mapping[str, FloatArray]) -> pd.DataFrame:
    """A single year's σ leaves out the swings between years, so the totals measure the years strung together."""
    totals = table.drop(columns="year").groupby("portfolio", sort=False).mean().reset_index()
    totals["realised_mean"] = [outputs[name].mean() for name in totals["portfolio"]]
    totals["realised_sigma"] = [outputs[name].std(ddof=1) for name in totals["portfolio"]]
    table = pd.concat([table, totals.assign(year=ALL_YEARS)], ignore_index=True)
    for kind in ("promised", "realised"):
        table[f"{kind}_cv"] = table[f"{kind}_sigma"] / table[f"{kind}_mean"].where(table[f"{kind}_mean"] > 0)
    return table


def shares_by_year(problem: Problem, aim: Aim) -> dict[str, FloatArray]:
    """The shares that each year alone would pick. Sabolić and Malarić (2021), Figs. 8 and 9."""
    years = whole_years(problem.panel)
    return {year: nearest_solution(problem.resampled(steps.astype(int)), aim) for year, steps in years.items()}


def chosen_frequency(problem: Problem, aim: Aim, resamples: int, block_days: float) -> FloatArray:
    """How often each site gets over 0.1% in records redrawn in blocks: Politis and Romano's circular bootstrap."""
    n_steps = problem.panel.n_steps
    length = max(1, round(pd.Timedelta(days=block_days) / problem.panel.step))
    if n_steps < LEAST_BLOCKS * length:
        raise NotEnoughDataError(
            f"The bootstrap needs a record of at least {LEAST_BLOCKS} blocks of {block_days:g} days. "
            "Give a longer series, or lower bootstrap_block_days."
        )
    random, times_chosen = np.random.default_rng(0), np.zeros(problem.panel.n_sites)
    for _ in range(resamples):
        steps = (random.integers(n_steps, size=(-(-n_steps // length), 1)) + np.arange(length)).ravel()[:n_steps]
        counts = np.bincount(steps % n_steps, minlength=n_steps)
        times_chosen += nearest_solution(problem.resampled(counts), aim) > COUNTED_SHARE
    return times_chosen / resamples
