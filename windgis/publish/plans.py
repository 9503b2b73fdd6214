"""The chosen portfolio and its neighbours on the frontier, as the pages show them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from windgis.model.arrays import FloatArray, IntArray
from windgis.model.results import FrontierPath, Results
from windgis.model.sites import Sites

# More circles than this would hide the map.
_MOST_CIRCLES = 2_000
# The slider's stops. With many sites in each there are fewer, to keep the page small.
_STOPS = 101
_FEWEST_STOPS = 11
_MOST_WEIGHTS = 100_000


@dataclass(frozen=True, eq=False)
class Plan:
    """A portfolio. `rows` of `sites` can be drawn, the largest first, and hold `shares`.

    The figures cover all its `count` sites, drawn or not. `mix` is each technology's share.
    """

    sites: Sites
    rows: IntArray
    shares: FloatArray
    count: int
    mean: float
    sigma: float
    capacity_mw: float | None
    npv_per_mw: float
    mix: dict[str, float]


def chosen_plan(results: Results) -> Plan | None:
    """The plan of the layer "allocation", with the figures that the summary gives it."""
    figures = named_portfolio(results, "chosen")
    layers = (layer for chapter in results.chapters for layer in chapter.layers if layer.name == "allocation")
    allocation = next(layers, None)
    if not figures or not allocation:
        return None
    return _plan(allocation.sites, allocation.values, figures["mean"], figures["sigma"], figures.get("mw"))


def named_portfolio(results: Results, name: str) -> dict[str, float] | None:
    """The `mean`, `sigma` and other figures of a portfolio of the summary."""
    return (results.summary.get("portfolios") or {}).get(name)


def frontier_plans(path: FrontierPath) -> list[Plan]:
    """Exact portfolios at evenly spaced means, from the steadiest to the most productive."""
    if len(path.mean) < 2 or path.mean[-1] <= path.mean[0]:
        return []
    widest = min(np.count_nonzero(path.weights, axis=1).max(), _MOST_CIRCLES)
    plans = []
    for mean in np.linspace(path.mean[0], path.mean[-1], np.clip(_MOST_WEIGHTS // widest, _FEWEST_STOPS, _STOPS)):
        i = int(np.clip(np.searchsorted(path.mean, mean) - 1, 0, len(path.mean) - 2))
        rise = path.mean[i + 1] - path.mean[i]
        t = (mean - path.mean[i]) / rise if rise > 0 else 0.0
        variance = (1 - t) ** 2 * path.variance[i] + 2 * t * (1 - t) * path.covariance[i] + t**2 * path.variance[i + 1]
        weights = (1 - t) * path.weights[i] + t * path.weights[i + 1]
        plans.append(_plan(path.sites, weights, mean, np.sqrt(max(variance, 0.0)), path.capacity_mw))
    return plans


def technologies(sites: Sites, rows: IntArray) -> np.ndarray:
    """The technology of these rows. Sites that name none have wind."""
    return sites.table["technology"].iloc[rows].to_numpy() if "technology" in sites else np.full(len(rows), "wind")


def _plan(sites: Sites, weights: FloatArray, mean: float, sigma: float, capacity_mw: float | None) -> Plan:
    held = np.flatnonzero(weights > 0)
    held = held[np.argsort(-weights[held], kind="stable")]
    drawn = held[sites.located[held]][:_MOST_CIRCLES]
    npv = float(sites["npv_per_mw"][held] @ weights[held]) if "npv_per_mw" in sites else np.nan
    codes, names = pd.factorize(technologies(sites, held), use_na_sentinel=False)
    mix = dict(zip(map(str, names), np.bincount(codes, weights[held]).tolist(), strict=True))
    return Plan(sites, drawn, weights[drawn], len(held), float(mean), float(sigma), capacity_mw, npv, mix)
