"""The charts of spatial reliability, after Figures 8 to 11 of Zisos and Efstratiadis (2025)."""

import numpy as np
import pandas as pd

from windgis.model.charts import Chart, Mark, Plot
from windgis.model.results import Chapter
from windgis.model.sites import TECHNOLOGY_TITLES
from windgis.risk.reliability import CURVE_PROBABILITIES, Reliability, ranked, round_sizes
from windgis.risk.seasons import month_labels

Found = dict[str, dict[int, Reliability]]
TITLES = {**TECHNOLOGY_TITLES, "combined": "Combined"}
HEADLINE_LEVEL = 0.9


def headline_level(result: Reliability) -> float:
    """The level nearest to 90%."""
    return float(min(result.guaranteed.columns, key=lambda level: abs(level - HEADLINE_LEVEL)))


def add_charts(chapter: Chapter, found: Found, candidates: pd.DataFrame) -> None:
    name, periods = next(iter(found.items()))
    own = candidates[candidates["technology"] == name]
    curves = (*([_baseline(periods[0], own)] if len(own) else []), _dispersed(periods[0]))
    caption = (
        "Reliability is the share of random choices of sites that reach a yield. More sites narrow the outcome: they "
        "raise what is all but certain, and lower the best case."
    )
    chapter.charts += [
        Chart("reliability_curves", f"{TITLES[name]}: yield against reliability", curves, caption),
        Chart(
            "reliability",
            f"{TITLES[name]}: what a number of sites guarantees",
            (_laws(periods[0]),),
            "One line per reliability. The dashed laws summarise the draws, and say nothing beyond the last site.",
        ),
    ]
    plots = (*([_technologies(found)] if len(found) > 1 else []), *([_months(found)] if len(periods) > 1 else []))
    if plots:
        chapter.charts.append(Chart("reliability_compared", "Guaranteed yields compared", plots))


def _by_reliability(marks: list[Mark], title: str) -> Plot:
    return Plot(tuple(marks), "Reliability", "Capacity factor", title, x_percent=True, y_percent=True)


def _by_size(marks: list[Mark], title: str) -> Plot:
    return Plot(tuple(marks), "Number of sites", "Guaranteed capacity factor", title, y_percent=True, x_log=True)


def _baseline(result: Reliability, candidates: pd.DataFrame) -> Plot:
    probability, cf = ranked(candidates["cf"].to_numpy())
    marks = [Mark("cloud" if len(cf) > 30 else "points", probability, cf, "Candidates")]
    if result.baseline:
        marks.append(Mark("line", probability, result.baseline(probability), "Kumaraswamy fit"))
    if "cf_min" in candidates and candidates["cf_min"].notna().all():
        ends = np.stack([ranked(candidates[column].to_numpy())[1] for column in ("cf_min", "cf_max")])
        marks.append(Mark("band", probability, ends, "Worst to best turbine"))
    return _by_reliability(marks, "One site")


def _dispersed(result: Reliability) -> Plot:
    curves = result.exceedance.loc[round_sizes(len(result.exceedance))[:-1][:6]].iterrows()
    marks = [Mark("line", CURVE_PROBABILITIES, cf.to_numpy(), f"{size} site{'s' * (size > 1)}") for size, cf in curves]
    return _by_reliability(marks, "Several sites")


def _laws(result: Reliability) -> Plot:
    sizes = result.guaranteed.index.to_numpy(float)[1:-1]
    marks = [Mark("line", sizes, cf.to_numpy()[1:-1], f"{level * 100:g}%") for level, cf in result.guaranteed.items()]
    if result.law:  # one broken line, so that the laws share a colour
        fitted = np.vstack([result.law(sizes), np.full(len(result.law.b), np.nan)])
        marks.append(Mark("dashed", np.tile([*sizes, np.nan], len(marks)), fitted.T.ravel(), "Gompertz laws"))
    return _by_size(marks, "")


def _technologies(found: Found) -> Plot:
    level = headline_level(next(iter(found.values()))[0])
    yields = {name: periods[0].guaranteed[level] for name, periods in found.items()}
    marks = [Mark("line", cf.index.to_numpy(), cf.to_numpy(), TITLES[name]) for name, cf in yields.items()]
    return _by_size(marks, f"By technology, at {level * 100:g}%")


def _months(found: Found) -> Plot:
    level = headline_level(next(iter(found.values()))[0])
    size = min(10, *(len(result.guaranteed) - 1 for periods in found.values() for result in periods.values()))
    marks = []
    for name, periods in found.items():
        months = np.array([month for month in periods if month], dtype=int)
        yields = [periods[month].guaranteed.loc[size, level] for month in months]
        marks.append(Mark("line", month_labels(months), yields, TITLES[name]))
    title = f"By month: {size} sites, at {level * 100:g}%"
    return Plot(tuple(marks), "", "Guaranteed capacity factor", title, y_percent=True)
