"""The frontiers as tables, charts and layers: of all sites, of each technology, and of profit."""

from dataclasses import asdict

import numpy as np
import pandas as pd

from windgis.model.arrays import BoolArray, FloatArray
from windgis.model.charts import Chart, Mark, Plot
from windgis.model.errors import InfeasibleError
from windgis.model.results import FrontierPath, Layer, Table
from windgis.model.sites import TECHNOLOGY_TITLES
from windgis.portfolio.constraints import Rule
from windgis.portfolio.frontier import Frontier
from windgis.portfolio.landmarks import exponential_fit, random_cloud, unconstrained_bound
from windgis.portfolio.problem import Problem
from windgis.portfolio.surveys import corner_shares, frontier_table, measured_frontier, profit_frontier
from windgis.study.appraisal.wording import money, percent
from windgis.study.stages.portfolio.rules import SOLAR, constraints_of
from windgis.study.stages.portfolio.siting import MEAN_LABEL, SIGMA_LABEL, TITLES, Siting, with_npv

DRAWN_SITES = 3000
# Corners times sites, beyond which the sliders' file would be too large for a browser.
SLIDER_VALUES = 20_000_000
MARKED = ("min_variance", "min_cv", "max_mean", "equal_weight")
PERCENT = ("mean", "sigma", "mean_change", "sigma_change")


def add_frontier(siting: Siting, frontier: Frontier, fleet_marks: list[Mark]) -> None:
    run, chapter, problem, sites = siting.run, siting.chapter, siting.problem, siting.sites
    table = frontier_table(problem, frontier)
    caption = "The least σ at each mean. The changes are from the first row; sites are those with over 0.1%."
    chapter.tables.append(Table("frontier", "The efficient frontier", table, caption, PERCENT, main=False))
    efficient = _efficient(problem, frontier)
    description = "1 where a site gets capacity anywhere on the frontier, 0 elsewhere."
    chapter.layers.append(Layer("efficient", "Efficient sites", "1", sites, 1.0 * efficient, description, main=False))
    chapter.findings.append(
        f"Of the {len(sites):,} sites, {efficient.sum():,} get capacity somewhere on the frontier. Along it the mean "
        f"rises from {percent(table['mean'].iloc[0])} to {percent(table['mean'].iloc[-1])}, and σ from "
        f"{percent(table['sigma'].iloc[0])} to {percent(table['sigma'].iloc[-1])}."
    )
    used = np.flatnonzero(efficient)
    if len(used) * len(frontier.means) <= SLIDER_VALUES:
        shares = corner_shares(problem, frontier)[:, used].toarray() + problem.constraints.lower[used]
        moments = frontier.means, frontier.variances, frontier.cross
        run.results.frontier = FrontierPath(sites.take(used), shares, *moments, siting.settings.capacity_mw)
    else:
        run.results.skipped["frontier_slider"] = f"The frontier uses {len(used):,} sites, too many for a slider."
    chapter.charts.append(_frontier_chart(siting, frontier, fleet_marks))
    if len(sites.technologies) <= 1 and (fit := exponential_fit(sites["cf"], sites["sigma"])):
        run.results.summary["mean_against_sigma"] = asdict(fit)
        chapter.findings.append(f"Across the sites, mean ≈ {fit.a:.3g}·exp({fit.b:.3g}·σ), with R² = {fit.r2:.2f}.")


def _efficient(problem: Problem, frontier: Frontier) -> BoolArray:
    return (corner_shares(problem, frontier).sum(axis=0) > 0) | (problem.constraints.lower > 0)


def landmarks(problem: Problem, means: FloatArray) -> tuple[tuple[FloatArray, FloatArray], FloatArray | None]:
    cloud = random_cloud(problem.sample, np.flatnonzero(problem.constraints.upper > 0), problem.fixed)
    return cloud, unconstrained_bound(problem.sample, means)


def _marked(siting: Siting) -> list[tuple[str, str]]:
    """The portfolios to mark and their labels. One that is the chosen portfolio shares its mark."""
    same = [name for name in MARKED if np.allclose(siting.shares[name], siting.shares["chosen"], atol=1e-6)]
    chosen = f"Chosen: {TITLES[same[0]][0].lower()}{TITLES[same[0]][1:]}" if same else "Chosen"
    return [*((name, TITLES[name]) for name in MARKED if name not in same), ("chosen", chosen)]


def _curve(frontier: Frontier, label: str) -> Mark:
    table = frontier.table(120)
    return Mark("line", table["sigma"].to_numpy(), table["mean"].to_numpy(), label)


def _frontier_chart(siting: Siting, frontier: Frontier, fleet_marks: list[Mark]) -> Chart:
    sites, means = siting.sites, np.linspace(frontier.means[0], frontier.means[-1], 40)
    (cloud_mean, cloud_sigma), bound = siting.run.cached(landmarks, siting.problem, means)
    drawn = slice(None, None, -(-len(sites) // DRAWN_SITES))
    marks = [
        Mark("cloud", cloud_sigma, cloud_mean, "Random mixes"),
        Mark("cloud", sites["sigma"][drawn], sites["cf"][drawn], "Single sites"),
        _curve(frontier, "Frontier"),
        *([] if bound is None else [Mark("dashed", bound, means, "Bound, if shares could be negative")]),
        *fleet_marks,
        *(Mark("points", [siting.found[n].sigma], [siting.found[n].mean], label) for n, label in _marked(siting)),
    ]
    caption = (
        "Up is more output and left is steadier. No portfolio that keeps the constraints lies left of the frontier; "
        "the random mixes and equal weights ignore them."
    )
    plot = Plot(tuple(marks), SIGMA_LABEL, MEAN_LABEL, x_percent=True, y_percent=True)
    return Chart("frontier", "Output against risk", (plot,), caption)


def add_technology_frontiers(siting: Siting, combined: Frontier) -> None:
    """Wind alone, solar alone and both (Thomaidis et al. 2016, §5.2). Limits on a technology hold only for both."""
    sites, chapter, settings = siting.sites, siting.chapter, siting.settings
    if len(sites.technologies) < 2:
        return
    groups: dict[str, tuple[str, ...]] = {name: (name,) for name in sites.technologies}
    groups = {"wind": ("wind",), "solar": SOLAR} if "wind" in groups else groups
    limits = tuple(limit for limit in settings.limits if limit.technology is None)
    shared = constraints_of(settings.model_copy(update={"limits": limits}), sites, siting.ground)
    frontiers, efficient = {}, np.zeros(len(sites), dtype=bool)
    for group, members in groups.items():
        alone = Rule(f"{group} alone", high=1.0 * np.isin(sites["technology"], members))
        problem = siting.problem.varied(constraints=shared.adding(alone))
        try:
            frontiers[group] = siting.run.cached(measured_frontier, problem)
            efficient |= _efficient(problem, frontiers[group])
        except InfeasibleError as error:
            siting.run.results.skipped[f"{group}_frontier"] = str(error)
    frontiers["combined"] = combined
    titles = {group: f"{TECHNOLOGY_TITLES.get(group, 'Solar')} alone" for group in groups} | {"combined": "Combined"}
    titles["combined"] += " within the limits on technologies" if limits != settings.limits else ""
    tables = {group: frontier_table(siting.problem, frontier) for group, frontier in frontiers.items()}
    table = pd.concat(tables, names=["technologies"]).reset_index(level=0)
    chapter.tables.append(Table("technology_frontiers", "Frontiers by technology", table, percent=PERCENT, main=False))
    description = "1 where a site is on the frontier of wind alone or of solar alone, 0 elsewhere."
    chapter.layers.append(
        Layer("efficient_alone", "Efficient in its technology", "1", sites, 1.0 * efficient, description, main=False)
    )
    curves = tuple(_curve(frontier, titles[group]) for group, frontier in frontiers.items())
    plot = Plot(curves, SIGMA_LABEL, MEAN_LABEL, x_percent=True, y_percent=True)
    caption = "The further left the combined frontier lies, the more the technologies fill each other's lulls."
    chapter.charts.append(Chart("technology_frontiers", "Frontiers by technology", (plot,), caption))
    least = {group: {"least_cv": f.min_cv.cv, "least_sigma": f.min_variance.sigma} for group, f in frontiers.items()}
    siting.run.results.summary["technology_frontiers"] = least
    listed = "; ".join(f"{titles[group]}: {figures['least_cv']:.2f}" for group, figures in least.items())
    beside = "" if siting.problem.fleet is None else ", each time together with the existing farms"
    chapter.findings.append(f"The least attainable CV (σ over the mean){beside}. {listed}.")


def add_profit_frontier(siting: Siting) -> None:
    """NPV against generation risk, with each site's own price and subsidy."""
    run, sites, capacity = siting.run, siting.sites, siting.settings.capacity_mw
    if "npv_per_mw" not in sites or np.isnan(sites["npv_per_mw"]).all():
        return
    problem = with_npv(siting.problem, sites)
    try:
        table = run.cached(profit_frontier, problem)
    except InfeasibleError as error:
        run.results.skipped["profit_frontier"] = str(error)
        return
    size, currency = capacity or 1.0, run.results.currency
    table = table if capacity is None else table.assign(npv=table["npv_per_mw"] * capacity)
    caption = f"The least σ at each NPV [{currency}]."
    siting.chapter.tables.append(Table("profit_frontier", "The profit frontier", table, caption, PERCENT, main=False))
    marks = [Mark("line", table["sigma"].to_numpy(), table["npv_per_mw"].to_numpy() * size / 1e6, "Profit frontier")]
    for name, label in _marked(siting):
        npv = problem.given_npv @ siting.shares[name] * size / 1e6
        marks.append(Mark("points", [siting.found[name].sigma], [npv], label))
    per_mw = "" if capacity else " per MW"
    plot = Plot(tuple(marks), SIGMA_LABEL, f"NPV [million {currency}{per_mw}]", x_percent=True)
    caption = "Up is more profit and left is steadier output. A point under the line gives up profit for its σ."
    siting.chapter.charts.append(Chart("profit_frontier", "Profit against risk", (plot,), caption))
    richest = table.iloc[-1]
    siting.chapter.findings.append(
        f"The highest NPV under the constraints is {money(richest['npv_per_mw'] * size, currency)}{per_mw}, "
        f"at a σ of {percent(richest['sigma'])}."
    )
