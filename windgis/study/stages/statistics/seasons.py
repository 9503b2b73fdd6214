"""Layers for months, seasons and calm days."""

import numpy as np
import pandas as pd

from windgis.model.charts import Chart, Mark, Plot
from windgis.model.panel import Panel
from windgis.model.results import Chapter, Layer, Table
from windgis.model.sites import TECHNOLOGY_TITLES
from windgis.risk.seasons import MONTH_NAMES, SEASONS, calm_days, month_labels, monthly_means
from windgis.study.context import Run
from windgis.study.stages.statistics.assets import assets_by_technology, main_assets


def add_months(run: Run, chapter: Chapter, panel: Panel) -> None:
    means = run.cached(monthly_means, panel)
    periods: dict[str, tuple[int, ...]] = {f"cf_month_{month:02}": (month,) for month in means.months}
    periods |= {f"cf_{name}": months for name, months in SEASONS.items() if means.covers(*months)}
    for name, months in periods.items():
        span = " to ".join(dict.fromkeys(MONTH_NAMES[month - 1] for month in (months[0], months[-1])))
        text = f"Mean output in {span}, over all years."
        chapter.layers.append(
            Layer(name, f"Capacity factor, {span}", "fraction", run.sites, means.mean(*months), text, main=False)
        )
    frames, marks, labels = [], [], month_labels(means.months)
    for technology, rows in assets_by_technology(run.sites).items():
        by_site = pd.DataFrame({month: means.mean(month)[rows] for month in means.months})
        (low, high), mean = by_site.quantile([0.1, 0.9]).to_numpy(), by_site.mean().to_numpy()
        frames.append(
            pd.DataFrame({"technology": technology, "month": means.months, "cf": mean, "p10": low, "p90": high})
        )
        marks += [
            Mark("line", labels, mean, TECHNOLOGY_TITLES[technology]),
            Mark("band", labels, np.stack([low, high])),
        ]
    chapter.tables.append(Table("months", "Capacity factor by month", pd.concat(frames), main=False))
    plot = Plot(tuple(marks), "", "Capacity factor", y_percent=True)
    caption = "The line is the average site; eight sites in ten lie in the band."
    chapter.charts.append(Chart("months", "Yield through the year", (plot,), caption))


def add_calms(run: Run, chapter: Chapter, panel: Panel) -> None:
    threshold = run.study.statistics.calm_below
    calms, under = run.cached(calm_days, panel, threshold), f"under {threshold * 100:g}% of rated power"
    share, longest = f"The share of days {under}.", f"The most days in a row {under}."
    chapter.layers += [
        Layer("calm_share", "Calm days", "fraction", run.sites, calms.share, share, "low", main=False),
        Layer("calm_spell", "Longest calm", "days", run.sites, calms.longest, longest, "low", main=False),
    ]
    rows = main_assets(run.sites)
    rows = rows[np.isfinite(calms.share[rows])]
    if len(rows):
        days = round(np.median(calms.longest[rows]))
        chapter.findings.append(
            f"The median site spends {np.median(calms.share[rows]):.0%} of its days {under}; its longest such spell "
            f"lasts {days} day{'s' * (days != 1)}."
        )
