"""The turbine ensemble: each wind site's yield with every library turbine at every hub height offered."""

from collections import defaultdict
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd

from windgis.model.arrays import BoolArray, FloatArray, IntArray
from windgis.model.curve import PowerCurve
from windgis.model.errors import InputError
from windgis.model.results import Chapter, Layer, Table
from windgis.model.sites import Sites
from windgis.risk.ensemble import SPEEDS, Histograms, curve_table, height_nodes, summarise
from windgis.sources.turbines import Turbine, find_turbine, turbine_pairs
from windgis.study.context import Run
from windgis.study.hub_wind import HubWind
from windgis.study.schema.reliability import Reliability
from windgis.study.stages.statistics.assets import main_assets

HISTOGRAM_BYTES = 200 * 2**20  # for one batch of sites
CANDIDATE_COLUMNS = ["cf", "cf_min", "cf_max", "cf_cv"]


def add_ensemble(
    run: Run, wind: HubWind, section: Reliability, chapter: Chapter, candidates: pd.DataFrame, by_month: pd.DataFrame
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Add the layers, and return the candidates' yields with wind's replaced by the ensemble's mean."""
    rows, pairs = main_assets(run.sites), _pairs(section.turbines)
    curves, heights = [turbine.curve for turbine, _ in pairs], np.array([height for _, height in pairs])
    width = HISTOGRAM_BYTES // (SPEEDS.nbytes * len(_plan(wind, run.sites.take(rows[:1]), heights)[0]))
    parts = []
    for start in range(0, len(rows), width):
        run.progress(0.7 * start / len(rows), f"Trying {len(pairs)} turbines and hub heights")
        batch = rows[start : start + width]
        monthly = np.isin(batch, by_month.index) & (not by_month.empty)
        found = run.cached(ensemble_yields, wind, run.sites["location"][batch], curves, heights, monthly)
        parts.append(found.set_index(batch))
    yields = pd.concat(parts)
    _add_layers(chapter, run.sites.take(rows), yields, pairs)
    chapter.assumptions.append(
        f"A wind site's yield here is its mean over {len(pairs)} pairs of library turbine and hub height "
        f"({heights.min():g} to {heights.max():g} m), before farm losses, not that of the study's own turbine."
    )
    own = yields.reindex(candidates.index).dropna(subset="cf")
    candidates, by_month = candidates.assign(**dict.fromkeys(CANDIDATE_COLUMNS[1:], np.nan)), by_month.astype(float)
    candidates.loc[own.index, CANDIDATE_COLUMNS] = own[CANDIDATE_COLUMNS]
    by_month.loc[own.index] = own[by_month.columns]
    return candidates, by_month


def ensemble_yields(
    wind: HubWind, locations: IntArray, curves: Sequence[PowerCurve], heights: FloatArray, monthly: BoolArray
) -> pd.DataFrame:
    """Per location, the columns of `summarise`; and for the `monthly` ones the mean in the columns 1 to 12."""
    annual, months = pair_yields(wind, locations, curves, heights, monthly)
    by_month = pd.DataFrame(months.mean(axis=2).T, np.flatnonzero(monthly), range(1, 13))
    return summarise(annual).join(by_month)


def pair_yields(
    wind: HubWind, locations: IntArray, curves: Sequence[PowerCurve], heights: FloatArray, monthly: BoolArray
) -> tuple[FloatArray, FloatArray]:
    """Capacity factors from one pass over the weather: site × pair, and month × `monthly` site × pair."""
    sites, n_monthly = Sites(pd.DataFrame({"location": locations})), int(monthly.sum())
    nodes, weights, ratios = _plan(wind, sites, heights)
    # The sites' rows come first, then those of the monthly sites for January, for February, and so on.
    site_of_row = np.concatenate([np.arange(len(sites)), np.tile(np.flatnonzero(monthly), 12)])
    january = len(sites) + np.cumsum(monthly) - 1
    histograms: dict[float, Histograms] = defaultdict(lambda: Histograms(len(site_of_row)))

    def count(times: pd.DatetimeIndex, rows: IntArray, speeds: dict[float, FloatArray]) -> None:
        some = monthly[rows]
        for node, speed in speeds.items():
            histograms[node].add(speed, rows)
            histograms[node].add(speed[:, some], january[rows[some]], (times.month.to_numpy() - 1) * n_monthly)

    with ThreadPoolExecutor(1) as counter:  # one block is counted while the next is read
        counting = counter.submit(lambda: None)
        for block in wind.speeds(sites, nodes, for_curve=True):
            counting.result()
            counting = counter.submit(count, *block)
        counting.result()
    cf = np.zeros((len(site_of_row), len(curves)))
    profiles = ratios[heights.argmax()].round(9)[site_of_row]  # land and sea may differ in shear
    for profile in np.unique(profiles):
        rows = np.flatnonzero(profiles == profile)
        table = curve_table(curves, ratios[:, site_of_row[rows[0]]])
        cf[rows] = sum(
            histograms[node].means(table, rows) * weight for node, weight in zip(nodes, weights, strict=True)
        )
    return cf[: len(sites)].clip(0, 1), cf[len(sites) :].reshape(12, n_monthly, len(curves)).clip(0, 1)


def _plan(wind: HubWind, sites: Sites, heights: FloatArray) -> tuple[list[float], FloatArray, FloatArray]:
    """The heights at which to count speeds, their weights in each pair, and the factors on speed (pair × site).

    One height serves all where the profile is a fixed ratio. Air density falls with height, so then it is not.
    """
    distinct, which = np.unique(heights, return_inverse=True)
    lowest = float(distinct[0])
    ratios = wind.fixed_ratios(sites, distinct.tolist())
    if ratios is not None and wind.settings.air_density is not True:
        return [lowest], np.ones((1, len(heights))), ratios[which]
    levels = {field.height for field in wind.source.fields if field.quantity in ("u", "speed") and field.height}
    nodes, weights = height_nodes(heights, list(levels))
    return nodes.tolist(), weights, np.ones((len(heights), len(sites)))


def _pairs(names: tuple[str, ...]) -> list[tuple[Turbine, float]]:
    wanted = {find_turbine(name).name for name in names}
    pairs = [(turbine, height) for turbine, height in turbine_pairs() if turbine.name in wanted or not wanted]
    if without := sorted(wanted - {turbine.name for turbine, _ in pairs}):
        raise InputError(f"reliability.turbines: the library lists no hub height for {without[0]}. Remove it.")
    return pairs


def _add_layers(chapter: Chapter, sites: Sites, yields: pd.DataFrame, pairs: list[tuple[Turbine, float]]) -> None:
    over = f"The ensemble holds {len(pairs)} pairs of turbine and hub height."
    for column, name, title in (("cf", "mean", "Mean"), ("cf_min", "min", "Lowest"), ("cf_max", "max", "Highest")):
        values, title = yields[column].to_numpy(), f"{title} capacity factor of all turbines"
        chapter.layers.append(Layer(f"ensemble_{name}", title, "fraction", sites, values, over, main=name == "mean"))
    best = pd.DataFrame([(turbine.name, height) for turbine, height in pairs], columns=["turbine", "hub_height"])
    best = best.reindex(yields["best"])
    names = best["turbine"].value_counts().index
    numbers = best["turbine"].map({name: number for number, name in enumerate(names, start=1)}).to_numpy(float)
    spread = "The standard deviation between turbines over their mean: how much the choice matters."
    highest = "The best pair has the highest capacity factor, whatever it costs and whichever winds it is built for."
    chapter.layers += [
        Layer(
            "ensemble_cv", "Spread between turbines", "1", sites, yields["cf_cv"].to_numpy(), spread, "low", main=False
        ),
        Layer(
            "best_turbine", "Best turbine", "1", sites, numbers, highest, "classes", classes=tuple(names), main=False
        ),
        Layer("best_hub_height", "Best hub height", "m", sites, best["hub_height"].to_numpy(), highest, main=False),
    ]
    counts = best.value_counts().reset_index(name="sites")
    if len(counts):
        turbine, height, wins = counts.iloc[0]
        chapter.findings.append(
            f"Of the turbines tried, {turbine} at {height:g} m has the highest capacity factor at {wins:,} of "
            f"{len(sites):,} sites. That says nothing of its cost."
        )
    counts.insert(0, "best_turbine", names.get_indexer(counts["turbine"]) + 1)
    chapter.tables.append(Table("best_turbines", "The turbines that yield most", counts, highest, main=False))
