"""The chosen portfolio: its sites, its layers and, with [portfolio.plan], its cost against the optimum."""

from typing import Any

import numpy as np
import pandas as pd

from windgis.model.arrays import FloatArray
from windgis.model.grid import WGS84
from windgis.model.notices import warn
from windgis.model.results import Layer, Table, Vector
from windgis.portfolio.objectives import MAXIMISED, ON_RAMPS, Aim, Optimiser, objective_value
from windgis.portfolio.plan import PlanRules, buildable
from windgis.portfolio.problem import Problem
from windgis.risk.statistics import ratio
from windgis.study.context import Run
from windgis.study.stages.portfolio.rules import aim_of, plan_rules
from windgis.study.stages.portfolio.siting import Siting
from windgis.study.weather import study_curve

# With fewer steps than this for each site it uses, an optimum mostly fits the record's accidents.
STEPS_PER_SITE = 5
# These objectives can reward calm. A choice with under this part of the average site's output has fallen for it.
CALM_SEEKING, CALM = ("min_variance", "min_cv", "max_mean_to_variance", *ON_RAMPS), 0.5
UNFITTED = ("equal_weight", "max_mean", "max_npv")


def best_shares(problem: Problem, aim: Aim) -> FloatArray:
    return Optimiser(problem).solve(aim)


def choose(siting: Siting) -> None:
    """Add the portfolio `chosen`, and with a plan also the `continuous` optimum that it comes from."""
    run, settings, aim = siting.run, siting.settings, aim_of(siting.settings)
    problem = siting.problem_for([aim.objective])
    shares = optimum = run.cached(best_shares, problem, aim)
    rules = settings.plan and plan_rules(settings.plan, settings.capacity_mw, siting.sites, _rated_mw(run))
    if rules and rules.names:
        shares = run.cached(buildable, problem, aim, rules, optimum)
    siting.add("chosen", shares)
    value = objective_value(problem, aim.objective, shares)
    run.results.summary["portfolios"] = {"chosen": {"objective": aim.objective, "objective_value": value}}
    if rules and rules.names:
        siting.add("continuous", optimum)
        run.results.summary["plan"] = plan_figures(problem, aim, rules, shares, optimum, settings.capacity_mw)
    _warn_of_traps(siting, problem, aim)


def _warn_of_traps(siting: Siting, problem: Problem, aim: Aim) -> None:
    chosen, cf = siting.found["chosen"], siting.sites["cf"]
    if aim == Aim(aim.objective) and aim.objective in CALM_SEEKING and cf @ chosen.weights < CALM * np.nanmean(cf):
        warn(
            f'The objective "{aim.objective}" has picked sites that are steady because they produce little. '
            "Set portfolio.target_mean to ask for more output."
        )
    steps = problem.panel.n_steps if problem.ramps is None else len(problem.ramps.steps)
    count = siting.counted("chosen").sum()
    if steps < STEPS_PER_SITE * count and aim.objective not in UNFITTED:
        warn(
            f"The chosen portfolio's {count:,} sites were picked from only "
            f"{steps:,} time steps, so it looks steadier than it would be. Give a longer series."
        )


def plan_figures(
    problem: Problem, aim: Aim, rules: PlanRules, shares: FloatArray, optimum: FloatArray, capacity_mw: float | None
) -> dict[str, Any]:
    """`loss` is how much worse the plan is than the optimum, as a fraction of what was optimised."""
    measure = aim.objective
    if measure not in ("max_npv", "max_mean", "max_firm") and "ramp" not in measure:
        measure = "max_mean" if aim.target_sigma else "min_variance" if aim.target_mean is not None else measure
    planned, best = (objective_value(problem, measure, each) for each in (shares, optimum))
    if measure == "min_variance":
        planned, best = planned**0.5, best**0.5
    loss = (best - planned if measure in MAXIMISED else planned - best) / abs(best) if best else float("nan")
    if broken := problem.constraints.broken_by(shares):
        warn(f"Whole turbines cannot keep {'; '.join(broken)} exactly. The plan comes as near as they allow.")
    built = {} if capacity_mw is None else {"built_mw": capacity_mw * shares.sum()}
    turbines = {"turbines": int(turbine_counts(rules, shares).sum())} if rules.turbine.any() else {}
    return {"loss": loss, "loss_in": measure, **built, **turbines}


def turbine_counts(rules: PlanRules, shares: FloatArray) -> FloatArray:
    return np.nan_to_num(ratio(shares, rules.turbine)).round().astype(int)


def _rated_mw(run: Run) -> float | None:
    return None if run.study.wind is None else study_curve(run.study).rated_mw


def add_choice(siting: Siting) -> None:
    sites, chapter, chosen = siting.sites, siting.chapter, siting.found["chosen"]
    frame = chosen_sites(siting)
    shown = frame.drop(columns=["lon", "lat", "sigma", "npv_per_mw", "energy_mwh"], errors="ignore")
    shown = shown.drop(columns=["technology"] if len(sites.technologies) == 1 else [])
    caption = "Largest first. Shares are of the new capacity."
    caption += f" The NPV is in {siting.run.results.currency}." if "npv" in shown else ""
    chapter.tables.append(Table("chosen_sites", "The chosen sites", shown, caption, ("share", "cf", "irr")))
    if "lon" in frame and (located := frame.dropna(subset=["lon", "lat"])).size:
        import geopandas

        points = geopandas.points_from_xy(located["lon"], located["lat"], crs=WGS84)
        attributes = located.drop(columns=["lon", "lat"]).reset_index(drop=True)
        chapter.vectors.append(Vector("portfolio", "Chosen sites", geopandas.GeoDataFrame(attributes, geometry=points)))
    description = "Each site's share of the new capacity in the chosen portfolio."
    chapter.layers.append(Layer("allocation", "Allocation", "fraction", sites, chosen.weights, description, main=False))
    reduction = 1 - ratio(np.full(len(sites), chosen.sigma), sites["sigma"])
    description = "How much steadier the chosen portfolio is than each site alone: 1 − σ(portfolio)/σ(site)."
    chapter.layers.append(Layer("rr", "Risk reduction", "fraction", sites, reduction, description, "diverging"))


def chosen_sites(siting: Siting) -> pd.DataFrame:
    sites, shares, settings = siting.sites, siting.shares["chosen"], siting.settings
    rows = np.flatnonzero(shares)
    rows = rows[np.argsort(-shares[rows], kind="stable")]
    frame = siting.described(rows)
    frame.insert(frame.columns.get_loc("cf"), "share", shares[rows] / shares.sum())
    if settings.capacity_mw is not None:
        frame.insert(frame.columns.get_loc("cf"), "mw", shares[rows] * settings.capacity_mw)
    if settings.plan and "turbines" in siting.run.results.summary.get("plan", {}):
        rules = plan_rules(settings.plan, settings.capacity_mw, sites, _rated_mw(siting.run))
        frame.insert(frame.columns.get_loc("cf"), "turbines", turbine_counts(rules, shares)[rows])
    for name in ("irr", "npv_per_mw"):
        if name in sites:
            frame[name] = sites[name][rows]
    if settings.capacity_mw is not None and "npv_per_mw" in sites:
        frame["npv"] = frame["mw"] * frame["npv_per_mw"]
        frame["energy_mwh"] = frame["mw"] * sites["energy_mwh_per_mw"][rows]
    return frame
