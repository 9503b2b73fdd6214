"""How far to trust the choice: held-out years, single years and the bootstrap."""

import numpy as np

from windgis.model.arrays import BoolArray, FloatArray
from windgis.model.charts import Chart, Mark, Plot
from windgis.model.errors import NotEnoughDataError
from windgis.model.panel import Panel
from windgis.model.results import Layer, Table
from windgis.portfolio.holdout import ALL_YEARS, chosen_frequency, leave_one_year_out, shares_by_year, whole_years
from windgis.portfolio.observations import Observations
from windgis.portfolio.problem import Problem
from windgis.study.stages.finance.values import site_values
from windgis.study.stages.portfolio.rules import aim_of, constraints_of
from windgis.study.stages.portfolio.siting import TITLES, Siting, with_npv

SLOW_OBJECTIVES = ("min_ramp_abs", "min_ramp_probability", "max_firm")
# Years times steps times sites, up to which an objective is tested without being asked: the work grows with the
# square of the record's length.
QUICK_VALUES, QUICK_VALUES_IF_SLOW = 1_000_000_000, 10_000_000
PERCENT = ("promised_mean", "promised_sigma", "realised_mean", "realised_sigma")


def add_out_of_sample(siting: Siting) -> None:
    run, settings, aim = siting.run, siting.settings, aim_of(siting.settings)
    if settings.out_of_sample is False:
        return
    problem, years = siting.problem_for([aim.objective]), whole_years(siting.problem.panel)
    panel = problem.panel if problem.ramps is None else problem.ramps.panel
    quick_values = QUICK_VALUES_IF_SLOW if aim.objective in SLOW_OBJECTIVES else QUICK_VALUES
    slow = len(years) * panel.n_steps * panel.n_sites > quick_values
    if settings.out_of_sample is None and (slow or not panel.in_memory):
        raise NotEnoughDataError("It would take long for this study. Set portfolio.out_of_sample = true to run it.")
    priced = aim.objective == "max_npv" or settings.min_irr is not None
    restated = {year: _appraised_on(siting, problem, ~steps) for year, steps in years.items()} if priced else None
    table = run.cached(leave_one_year_out, problem, aim, restated).table
    totals = table[table["year"] == ALL_YEARS].drop(columns="year")
    run.results.summary["out_of_sample"] = {"years": len(years), **totals.set_index("portfolio").to_dict("index")}
    caption = f"Each portfolio was chosen without one of the {len(years)} years, and measured in that year."
    siting.chapter.tables += [
        Table("out_of_sample_total", "Promised and realised", totals, caption, PERCENT),
        Table("out_of_sample", "Promised and realised, year by year", table, caption, PERCENT, main=False),
    ]
    yearly = table[table["year"] != ALL_YEARS]
    bars = [
        Mark("bar", list(years), rows["realised_cv"].to_numpy(), TITLES[str(name)])
        for name, rows in yearly.groupby("portfolio", sort=False)
    ]
    plot = Plot(tuple(bars), "Held-out year", "Realised CV (σ over the mean)")
    caption = "Each year tests weights that were chosen without it. Lower is steadier."
    siting.chapter.charts.append(Chart("out_of_sample", "Steadiness in held-out years", (plot,), caption))
    siting.chapter.assumptions.append(
        "The out-of-sample test repeats the continuous optimisation. Only min_wind_speed and the estimates that fill "
        "gaps, where there are any, draw on all years. It tests the weather's luck, not errors of the weather data."
    )
    _add_yearly_weights(siting, problem)


def mean_over(panel: Panel, steps: BoolArray) -> FloatArray:
    return Observations(panel).against(steps / steps.sum())


def _appraised_on(siting: Siting, problem: Problem, steps: BoolArray) -> Problem:
    """The problem with IRR and NPV from these steps alone, so that the held-out year cannot reach them."""
    finance = siting.run.study.finance
    cf = siting.run.cached(mean_over, problem.panel, steps)
    values, _ = site_values(finance, siting.sites.assign(cf=cf))
    sites = siting.sites.assign(irr=values["irr"], npv_per_mw=values["npv"] / finance.farm_mw)
    problem = problem.varied(constraints=constraints_of(siting.settings, sites, siting.ground))
    return problem if problem.npv is None else with_npv(problem, sites)


def _add_yearly_weights(siting: Siting, problem: Problem) -> None:
    if siting.settings.objective == "equal_weight":
        return
    yearly = siting.run.cached(shares_by_year, problem, aim_of(siting.settings))
    optimum = siting.shares.get("continuous", siting.shares["chosen"])
    rows = np.flatnonzero(np.any([optimum, *yearly.values()], axis=0))
    rows = rows[np.argsort(-optimum[rows], kind="stable")]
    table = siting.described(rows).assign(
        all_years=optimum[rows], **{year: shares[rows] for year, shares in yearly.items()}
    )
    caption = "The shares that each year alone would pick."
    siting.chapter.tables.append(Table("weights_by_year", "Shares year by year", table, caption, main=False))
    overlap = np.mean([np.minimum(shares, optimum).sum() for shares in yearly.values()])
    siting.chapter.findings.append(
        f"Chosen from one year alone, {overlap:.0%} of the capacity would on average go to the very same sites."
    )


def add_bootstrap(siting: Siting) -> None:
    settings, aim = siting.settings, aim_of(siting.settings)
    if not settings.bootstrap:
        return
    siting.run.progress(0.8, "the bootstrap")
    problem = siting.problem_for([aim.objective])
    frequency = siting.run.cached(chosen_frequency, problem, aim, settings.bootstrap, settings.bootstrap_block_days)
    description = (
        f"The share of {settings.bootstrap} records, redrawn in blocks of {settings.bootstrap_block_days:g} days, "
        "in which the site gets over 0.1% of the capacity."
    )
    siting.chapter.layers.append(
        Layer("chosen_frequency", "How often chosen", "fraction", siting.sites, frequency, description)
    )
    firm = siting.found["chosen"].weights @ (frequency >= 0.5)
    siting.chapter.findings.append(
        f"{firm:.0%} of the chosen capacity is on sites that at least half of the resampled records pick too."
    )
