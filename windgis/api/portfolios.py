"""`windgis.optimal_portfolio` and `windgis.out_of_sample`."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from windgis.api.arrays import as_panel
from windgis.api.frontier import by_label
from windgis.model.errors import InputError
from windgis.model.sites import Sites
from windgis.portfolio.bounds import checked_bounds
from windgis.portfolio.constraints import Rule
from windgis.portfolio.holdout import ALL_YEARS, chosen_frequency, leave_one_year_out, shares_by_year
from windgis.portfolio.objectives import ON_RAMPS, Optimiser, objective_value
from windgis.portfolio.observations import find_ramps
from windgis.portfolio.plan import buildable
from windgis.portfolio.problem import Problem
from windgis.portfolio.surveys import compare
from windgis.study.loading import validated
from windgis.study.schema.portfolio import Portfolio as Settings
from windgis.study.stages.portfolio.choice import plan_figures
from windgis.study.stages.portfolio.fleet import place_fleet
from windgis.study.stages.portfolio.rules import Ground, aim_of, constraints_of, plan_rules
from windgis.study.stages.portfolio.siting import counted, with_npv


@dataclass(frozen=True, eq=False)
class OptimalPortfolio:
    """`weights` are shares of the new capacity. With a fleet, `mean`, `sigma`, `cv` and `output` include it.

    `plan_loss` is the fraction by which a plan is worse than the continuous optimum. With `compare`, `objectives`
    has each one's optimum and `frontiers` its best at common means.
    """

    objective: str
    objective_value: float
    mean: float
    sigma: float
    cv: float
    sites: int
    weights: pd.Series = field(repr=False)
    mw: pd.Series | None = field(repr=False)
    output: pd.Series = field(repr=False)
    plan_loss: float | None = field(repr=False)
    objectives: pd.DataFrame | None = field(repr=False)
    frontiers: pd.DataFrame | None = field(repr=False)

    def _repr_html_(self) -> str:
        held = pd.concat([self.weights, self.mw], axis=1)[self.weights > 0].sort_values("share", ascending=False)
        figures = f"mean {self.mean:.4f}, σ {self.sigma:.4f}, CV {self.cv:.3f}, {self.sites} sites"
        return f"<p><b>{self.objective}</b>: {figures}</p>{held.to_html(max_rows=20)}"


@dataclass(frozen=True, eq=False)
class OutOfSample:
    """`table` has the promised and realised mean and σ by year and portfolio, and `total` those of all years.

    `weights` (site × year) were chosen without each year, and `weights_by_year` from that year alone.
    With `bootstrap`, `chosen_frequency` says how often each site is chosen.
    """

    total: pd.DataFrame
    table: pd.DataFrame = field(repr=False)
    weights: pd.DataFrame = field(repr=False)
    weights_by_year: pd.DataFrame = field(repr=False)
    chosen_frequency: pd.Series | None = field(repr=False)

    def _repr_html_(self) -> str:
        return self.total.to_html()


def optimal_portfolio(
    cf: Any,
    objective: str = "min_cv",
    *,
    sites: Any = None,
    lower: ArrayLike = 0.0,
    upper: ArrayLike = 1.0,
    **keys: Any,
) -> OptimalPortfolio:
    """The best shares for capacity factors `cf`, time × site.

    `keys` are those of a study's [portfolio] section, such as `target_mean=0.35`, `plan={"max_sites": 5}` or
    `limits=[{"zone": "*", "max_share": 0.2}]`. `lower` and `upper` bound each site's share. `sites` is a table with
    a row per site and the columns that those keys need: `zone`, `technology`, `lon`, `lat`, `wind_speed`, `irr`,
    `npv_per_mw`, `subsidy_per_mw`, `quota_mw`, and `capacity_mw` for `fleet={}`.
    """
    problem, settings, table, labels = _problem(cf, sites, lower, upper, {"objective": objective, **keys})
    aim, capacity, loss = aim_of(settings), settings.capacity_mw, None
    shares = optimum = Optimiser(problem).solve(aim)
    if settings.plan and (rules := plan_rules(settings.plan, capacity, table, None)).names:
        shares = buildable(problem, aim, rules, optimum)
        loss = plan_figures(problem, aim, rules, shares, optimum, capacity)["loss"]
    objectives = [name for name in dict.fromkeys(settings.compare) if name != "max_npv" or problem.npv is not None]
    compared, found = compare(problem, objectives) if objectives else None, problem.measure(shares)
    return OptimalPortfolio(
        objective,
        objective_value(problem, objective, shares),
        found.mean,
        found.sigma,
        found.cv,
        int(counted(found.weights).sum()),
        weights=pd.Series(found.weights, labels, name="share"),
        mw=None if capacity is None else pd.Series(shares * capacity, labels, name="mw"),
        output=pd.Series(problem.levels.of(problem.weights(shares)), problem.panel.times, name="cf"),
        plan_loss=loss,
        objectives=None if compared is None else compared.optima.set_index("objective"),
        frontiers=None if compared is None else compared.frontiers,
    )


def out_of_sample(
    cf: Any,
    objective: str = "min_cv",
    *,
    sites: Any = None,
    lower: ArrayLike = 0.0,
    upper: ArrayLike = 1.0,
    **keys: Any,
) -> OutOfSample:
    """Choose a portfolio without each year in turn and measure it in that year, beside equal weights and `max_mean`.

    The arguments are those of `optimal_portfolio`; `cf` needs dates, or else its rows count as days.
    """
    problem, settings, _, labels = _problem(cf, sites, lower, upper, {"objective": objective, **keys})
    if settings.plan is not None:
        raise InputError("out_of_sample tests the continuous optimum. Remove plan.")
    aim, frequency = aim_of(settings), None
    tested = leave_one_year_out(problem, aim)
    if settings.bootstrap:
        counted = chosen_frequency(problem, aim, settings.bootstrap, settings.bootstrap_block_days)
        frequency = pd.Series(counted, labels, name="chosen_frequency")
    pooled = tested.table["year"] == ALL_YEARS
    return OutOfSample(
        total=tested.table[pooled].drop(columns="year").set_index("portfolio"),
        table=tested.table[~pooled],
        weights=pd.DataFrame(tested.shares, labels),
        weights_by_year=pd.DataFrame(shares_by_year(problem, aim), labels),
        chosen_frequency=frequency,
    )


def _problem(
    cf: Any, columns: Any, lower: ArrayLike, upper: ArrayLike, keys: dict[str, Any]
) -> tuple[Problem, Settings, Sites, pd.Index]:
    settings, (panel, labels) = validated(Settings, keys, Path(), "portfolio"), as_panel(cf)
    sites = _sites(columns, labels)
    floors, caps = checked_bounds(by_label(lower, labels, "lower"), by_label(upper, labels, "upper"), len(labels))
    if floors.min() < 0:
        raise InputError("lower must be 0 or more: a site cannot hold negative capacity.")
    bounds = [Rule("lower", low=floors)] * bool(floors.any()) + [Rule("upper", high=caps)] * bool(
        np.asarray(upper).min() < 1
    )
    constraints = constraints_of(settings, sites, Ground()).adding(*bounds)
    fleet = None if settings.fleet is None else place_fleet(settings.fleet, sites).weights(settings.capacity_mw)
    objectives = {settings.objective, *settings.compare}
    problem = Problem(
        panel,
        constraints,
        fleet,
        settings.covariance,
        settings.covariance_factors,
        ramps=find_ramps(panel, settings.ramp_lag) if objectives & set(ON_RAMPS) else None,
        ramp_threshold=settings.ramp_threshold,
        firm_share=settings.firm_share,
        traced=False,
    )
    if settings.objective == "max_npv" or ("max_npv" in objectives and "npv_per_mw" in sites):
        problem = with_npv(problem, sites)
    return problem, settings, sites, labels


def _sites(columns: Any, labels: pd.Index) -> Sites:
    """A table with labels of its own is matched by them, and any other by position."""
    table = pd.DataFrame(index=labels) if columns is None else pd.DataFrame(columns)
    if not isinstance(table.index, pd.RangeIndex):
        table = table.iloc[by_label(pd.Series(np.arange(len(table)), table.index), labels, "sites").to_numpy()]
    if len(table) != len(labels):
        raise InputError(f"sites has {len(table)} rows, but cf has {len(labels)} sites. Give one row for each.")
    table = table.reset_index(drop=True)
    if "technology" in table:
        table["technology"] = table["technology"].str.strip().str.lower().replace("solar", "pv")
    return Sites(table.assign(location=table.index, lon=table.get("lon", np.nan), lat=table.get("lat", np.nan)))
