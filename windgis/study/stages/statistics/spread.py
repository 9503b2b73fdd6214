"""Mean and spread: their layers, the Weibull layers, the cloud of sites, and the best and worst site."""

from itertools import pairwise

import numpy as np
import pandas as pd

from windgis.model.arrays import IntArray
from windgis.model.charts import Chart, Mark, Plot
from windgis.model.panel import Panel
from windgis.model.results import Chapter, Layer, Table
from windgis.model.sites import TECHNOLOGY_TITLES, Sites
from windgis.risk.statistics import site_statistics, weibull_from_moments
from windgis.study.context import Run
from windgis.study.stages.statistics.assets import assets_by_technology, main_assets

ELEVATION_EDGES = (200, 500, 1000, 1500)  # [m]
CLOUD_POINTS = 10_000  # more only darken the chart
HISTOGRAM_EDGES = np.linspace(0, 1, 21)


def add_yield(run: Run, chapter: Chapter, panel: Panel) -> None:
    found = run.cached(site_statistics, panel)
    sites = run.sites = run.sites.assign(cf=found.mean, sigma=found.sigma)
    swing = "How far output typically strays from its mean, as a share of rated power."
    relative = "The standard deviation of output over its mean. Lower is steadier."
    chapter.layers += [
        Layer("cf", "Capacity factor", "fraction", sites, found.mean, "Mean output as a share of rated power."),
        Layer("sigma", "Standard deviation", "fraction", sites, found.sigma, swing, "low"),
        Layer("cv", "Coefficient of variation", "1", sites, found.cv, relative, "low"),
    ]
    _add_weibull(sites, chapter)
    chapter.findings += [_range(name, sites.take(rows)) for name, rows in assets_by_technology(sites).items()]
    if panel.filled.size:
        chapter.assumptions.append("Means, spreads, months and calm days count measured values only, not filled gaps.")
    if panel.n_steps > 1:
        groups = _groups(sites)
        _add_groups(chapter, sites, groups)
        caption = "Each dot is a site: higher yields more, further left is steadier."
        chapter.charts.append(
            Chart("sites", "Yield against risk", (_cloud(sites, groups), _extremes(sites, panel)), caption)
        )


def _add_weibull(sites: Sites, chapter: Chapter) -> None:
    if "wind_speed_std" not in sites:
        return
    wind = sites.take(main_assets(sites))
    scale, shape = weibull_from_moments(wind["wind_speed"], wind["wind_speed_std"])
    if np.isfinite(shape).any():
        text = "The Weibull distribution with the mean and variance of hub-height wind, at the input's own time step."
        chapter.layers += [
            Layer("weibull_a", "Weibull scale A", "m/s", wind, scale, text, main=False),
            Layer("weibull_k", "Weibull shape k", "1", wind, shape, text, main=False),
        ]


def _range(technology: str, sites: Sites) -> str:
    cf, title = sites["cf"], TECHNOLOGY_TITLES[technology]
    if len(sites) == 1:
        return f"{title} yields {cf[0]:.1%} of rated power on average."
    best = sites.take(np.array([cf.argmax()])).labels()[0]
    span = f"from {cf.min():.1%} to {cf.max():.1%} of rated power"
    return f"{title} yields {span}, most at {best}; the median site yields {np.median(cf):.1%}."


def _groups(sites: Sites) -> dict[str, IntArray]:
    """The rows of each technology; those of wind by class of elevation, where that is known."""
    groups = {TECHNOLOGY_TITLES[name]: rows for name, rows in assets_by_technology(sites).items()}
    if "elevation" not in sites or "Wind" not in groups:
        return groups
    rows = groups.pop("Wind")
    height = sites["elevation"][rows]
    classes = np.where(np.isnan(height), -1, np.digitize(height, ELEVATION_EDGES))
    spans = [f"{low:,} to {high:,}" for low, high in pairwise(ELEVATION_EDGES)]
    names = [f"Wind, {span} m" for span in (f"under {ELEVATION_EDGES[0]}", *spans, f"over {ELEVATION_EDGES[-1]:,}")]
    return {[*names, "Wind, elevation unknown"][one]: rows[classes == one] for one in np.unique(classes)} | groups


def _add_groups(chapter: Chapter, sites: Sites, groups: dict[str, IntArray]) -> None:
    if len(groups) > 1:
        rows = [(name, len(at), sites["cf"][at].mean(), sites["sigma"][at].mean()) for name, at in groups.items()]
        frame = pd.DataFrame(rows, columns=["group", "sites", "cf", "sigma"])
        chapter.tables.append(Table("site_groups", "The average site of each group", frame, percent=("cf", "sigma")))


def _cloud(sites: Sites, groups: dict[str, IntArray]) -> Plot:
    stride = -(-len(sites) // CLOUD_POINTS)
    marks = tuple(
        Mark("cloud" if len(sites) > 200 else "points", sites["sigma"][at[::stride]], sites["cf"][at[::stride]], name)
        for name, at in groups.items()
    )
    return Plot(marks, "Standard deviation", "Capacity factor", "All sites", x_percent=True, y_percent=True)


def _extremes(sites: Sites, panel: Panel) -> Plot:
    rows = main_assets(sites)
    ends = {rows[sites["cf"][rows].argmin()]: "Worst", rows[sites["cf"][rows].argmax()]: "Best"}
    chosen = np.array(list(ends))
    series, measured = panel.columns(chosen).T, panel.select(chosen).measured(slice(0, len(chosen))).T
    marks = tuple(
        Mark(
            "histogram",
            HISTOGRAM_EDGES,
            np.histogram(cf[known].clip(0, 1), HISTOGRAM_EDGES)[0] / known.sum(),
            f"{end}: {label}",
        )
        for end, label, cf, known in zip(ends.values(), sites.take(chosen).labels(), series, measured, strict=True)
    )
    return Plot(marks, "Capacity factor", "Share of the time", "The best and the worst site", True, True)
