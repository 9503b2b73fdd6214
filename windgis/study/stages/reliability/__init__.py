"""The reliability stage: what yield a spread of N sites guarantees, for each technology and for all together."""

import numpy as np
import pandas as pd

from windgis.model.arrays import IntArray
from windgis.model.errors import NotEnoughDataError
from windgis.model.panel import Panel
from windgis.model.results import Chapter, Table
from windgis.risk.draws import random_orders
from windgis.risk.reliability import Reliability, assess
from windgis.risk.seasons import monthly_means
from windgis.study.context import Run
from windgis.study.inputs import plain_settings
from windgis.study.schema.reliability import Reliability as Settings
from windgis.study.stages.reliability import report
from windgis.study.stages.reliability.candidates import choose_candidates
from windgis.study.stages.reliability.ensemble import add_ensemble
from windgis.study.stages.reliability.reference import add_reference

MONTHLY_DRAWS_SHARE, FEWEST_DRAWS = 10, 1000


def run_reliability(run: Run) -> None:
    section = run.study.reliability
    if section is None:
        return
    if run.panel is None:
        raise NotEnoughDataError("Spatial reliability needs a time series.")
    chapter = run.results.chapter("reliability", "Spatial reliability", plain_settings(section))
    rows = choose_candidates(run, section, chapter)
    candidates = _describe(run, rows)
    by_month = pd.DataFrame(index=rows)
    if section.monthly and len(rows):
        with run.optional("reliability.monthly"):
            by_month = _by_month(run.panel, rows)
    if section.ensemble and run.wind is not None:
        candidates, by_month = add_ensemble(run, run.wind, section, chapter, candidates, by_month)
    if section.reference is not None and len(rows):
        with run.optional("reliability.reference"):
            candidates = add_reference(run, section, section.reference, chapter, candidates)
    if len(rows):
        chapter.tables.append(Table("candidates", "Candidate sites", candidates.drop(columns="location"), main=False))
    _assess(run, section, chapter, candidates, by_month)


def _describe(run: Run, rows: IntArray) -> pd.DataFrame:
    sites = run.sites.take(rows)
    columns = {name: sites[name] for name in ("location", "technology", "lon", "lat", "cf")}
    return pd.DataFrame({"name": sites.labels(), **columns}, index=rows)


def _by_month(panel: Panel, rows: IntArray) -> pd.DataFrame:
    means = monthly_means(panel.select(rows))
    return pd.DataFrame({int(month): means.mean(month) for month in means.months}, index=rows)


def _assess(run: Run, section: Settings, chapter: Chapter, candidates: pd.DataFrame, by_month: pd.DataFrame) -> None:
    """Each group's yields are a frame of site × period, where period 0 is the whole record and the rest are months."""
    yields = by_month.copy()
    yields.insert(0, 0, candidates["cf"])
    groups = dict(list(yields.groupby(candidates["technology"], sort=False)))
    if len(groups) > 1:
        groups["combined"] = yields.groupby(candidates["location"]).mean()
        chapter.assumptions.append("A combined site has equal capacities of the technologies that it can hold.")
    found = {}
    for done, (name, frame) in enumerate(groups.items()):
        run.progress(0.7 + 0.3 * done / len(groups), "Drawing sites at random")
        if len(frame) >= 3:
            found[name] = run.cached(_assess_periods, frame, section.levels, section.draws, section.seed)
        else:
            run.results.skipped[f"reliability.{name}"] = f"It needs three candidate sites; there are {len(frame)}."
    if not found:
        raise NotEnoughDataError(
            f"Spatial reliability needs three candidate sites; there are {candidates['location'].nunique()}. "
            "Give more sites, or lower reliability.min_speed."
        )
    report.add_results(run, section, chapter, found, candidates)


def _assess_periods(yields: pd.DataFrame, levels: tuple[float, ...], draws: int, seed: int) -> dict[int, Reliability]:
    """A month leaves out the sites that have no value in it."""
    found = {0: assess(yields[0].to_numpy(), random_orders(len(yields), draws, seed), levels)}
    months = {month: cf.dropna().to_numpy(np.float64) for month, cf in yields.iloc[:, 1:].items() if cf.count() >= 3}
    fewer = max(draws // MONTHLY_DRAWS_SHARE, FEWEST_DRAWS)
    orders = {size: random_orders(size, fewer, seed) for size in set(map(len, months.values()))}
    return found | {month: assess(cf, orders[len(cf)], levels) for month, cf in months.items()}
