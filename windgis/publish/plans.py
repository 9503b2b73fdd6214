"""The chosen portfolio and its neighbours on the frontier, as the pages show them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from windgis.model.arrays import FloatArray
from windgis.model.results import FrontierPath, Results, Vector
from windgis.publish.outlines import in_degrees

_COLUMNS = ["name", "technology", "zone", "lon", "lat", "share", "mw", "cf", "sigma", "npv_per_mw"]
# The slider's stops. With many sites in each there are fewer, to keep the page small.
_STOPS = 101
_FEWEST_STOPS = 11
_MOST_WEIGHTS = 100_000


@dataclass(frozen=True, eq=False)
class Stop:
    """An exact portfolio on the frontier."""

    mean: float
    sigma: float
    weights: FloatArray


def placed(vector: Vector) -> pd.DataFrame:
    """A vector's features as rows with `lon` and `lat`, and NaN in the columns that it lacks."""
    centres = shapely.centroid(in_degrees(vector.frame))
    lon, lat, _, _ = shapely.bounds(centres).T
    return pd.DataFrame(vector.frame).assign(lon=lon, lat=lat).reindex(columns=_COLUMNS).reset_index(drop=True)


def chosen_sites(vectors: list[Vector]) -> pd.DataFrame | None:
    """The chosen portfolio's sites, the largest first."""
    vector = next((vector for vector in vectors if vector.name == "portfolio"), None)
    if vector is None:
        return None
    sites = placed(vector).sort_values("share", ascending=False, kind="stable")
    return sites.assign(technology=sites["technology"].astype(object).fillna("wind"))


def named_portfolio(results: Results, name: str) -> dict[str, float] | None:
    """The `mean`, `sigma` and other figures of a portfolio of the summary."""
    return (results.summary.get("portfolios") or {}).get(name)


def frontier_stops(path: FrontierPath) -> list[Stop]:
    """Portfolios at evenly spaced means, from the steadiest to the most productive."""
    if len(path.mean) < 2 or path.mean[-1] <= path.mean[0]:
        return []
    widest = np.count_nonzero(path.weights, axis=1).max()
    stops = []
    for mean in np.linspace(path.mean[0], path.mean[-1], np.clip(_MOST_WEIGHTS // widest, _FEWEST_STOPS, _STOPS)):
        i = int(np.clip(np.searchsorted(path.mean, mean) - 1, 0, len(path.mean) - 2))
        rise = path.mean[i + 1] - path.mean[i]
        t = (mean - path.mean[i]) / rise if rise > 0 else 0.0
        variance = (1 - t) ** 2 * path.variance[i] + 2 * t * (1 - t) * path.covariance[i] + t**2 * path.variance[i + 1]
        stops.append(Stop(mean, np.sqrt(max(variance, 0.0)), (1 - t) * path.weights[i] + t * path.weights[i + 1]))
    return stops
