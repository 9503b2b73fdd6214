"""The reliability stage: what yield a spread of N sites guarantees, for each technology and for all together."""

from functools import cache, partial

import pandas as pd

from windgis.model.arrays import IntArray
from windgis.model.errors import NotEnoughDataError
from windgis.model.panel import Panel
from windgis.model.results import Chapter, Table
from windgis.risk.draws import random_orders
from windgis.risk.reliability import FEWEST_SITES, assess
from windgis.risk.seasons import monthly_means
from windgis.study.context import Run
from windgis.study.inputs import plain_settings
from windgis.study.schema.reliability import Reliability as Settings
from windgis.study.stages.reliability.candidates import choose_candidates
from windgis.study.stages.reliability.charts import Found, add_charts
from windgis.study.stages.reliability.ensemble import add_ensemble
from windgis.study.stages.reliability.reference import add_reference
from windgis.study.stages.reliability.report import add_findings, tables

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
    groups = _groups(run, chapter, candidates, by_month)
    run.progress(0.7, "Drawing sites at random")
    found, result_tables = run.cached(_assess, groups, candidates, section)
    chapter.tables += result_tables
    add_findings(run, section, chapter, found)
    add_charts(chapter, found, candidates)


def _describe(run: Run, rows: IntArray) -> pd.DataFrame:
    sites = run.sites.take(rows)
    columns = {name: sites[name] for name in ("location", "technology", "lon", "lat", "cf")}
    return pd.DataFrame({"name": sites.labels(), **columns}, index=rows)


def _by_month(panel: Panel, rows: IntArray) -> pd.DataFrame:
    means = monthly_means(panel.select(rows))
    return pd.DataFrame({int(month): means.mean(month) for month in means.months}, index=rows)


def _groups(run: Run, chapter: Chapter, candidates: pd.DataFrame, by_month: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """For each technology, and for all together: yields as site × period, where 0 is the whole record."""
    yields = by_month.copy()
    yields.insert(0, 0, candidates["cf"])
    groups = dict(list(yields.groupby(candidates["technology"], sort=False)))
    if len(groups) > 1:
        groups["combined"] = yields.groupby(candidates["location"]).mean()
        chapter.assumptions.append("A combined site has equal capacities of the technologies that it can hold.")
    if all(len(frame) < FEWEST_SITES for frame in groups.values()):
        raise NotEnoughDataError(
            f"Spatial reliability needs {FEWEST_SITES} candidate sites; there are {candidates['location'].nunique()}. "
            "Give more sites, or lower reliability.min_speed."
        )
    for name in run.sites.technologies:
        if len(groups.get(name, ())) < FEWEST_SITES:
            run.results.skipped[f"reliability.{name}"] = f"It has fewer than {FEWEST_SITES} candidate sites."
    return {name: frame for name, frame in groups.items() if len(frame) >= FEWEST_SITES}


def _assess(groups: dict[str, pd.DataFrame], candidates: pd.DataFrame, section: Settings) -> tuple[Found, list[Table]]:
    """A month leaves out the sites that have no value in it."""
    orders = cache(partial(random_orders, seed=section.seed))
    monthly_draws = max(section.draws // MONTHLY_DRAWS_SHARE, FEWEST_DRAWS)
    found = {
        name: {
            month: assess(
                cf.dropna().to_numpy(float),
                orders(cf.count(), monthly_draws if month else section.draws),
                section.levels,
            )
            for month, cf in yields.items()
            if cf.count() >= FEWEST_SITES
        }
        for name, yields in groups.items()
    }
    return found, tables(found, candidates, section.targets)
