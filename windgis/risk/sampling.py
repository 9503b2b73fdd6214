"""Subsets of sites that stand for them all, and the sites nearest to given places."""

import numpy as np

from windgis.model.arrays import FloatArray, IntArray
from windgis.model.grid import earth_centred
from windgis.model.panel import BLOCK_VALUES

FEWEST_SITES = 100  # however long the series


def sample_size(wanted: int, n_steps: int) -> int:
    """`wanted`, or fewer if so many series would not be small in memory."""
    return min(wanted, max(FEWEST_SITES, BLOCK_VALUES // n_steps))


def spread_sample(lon: FloatArray, lat: FloatArray, size: int) -> IntArray:
    """Ascending positions of up to `size` sites, evenly spaced along a path that keeps neighbours together.

    Every site is as likely as any other, so the sample has the whole's mean. Picking the farthest site each time
    would favour coasts and islands. Sites without a position come last on the path, in their own order.
    """
    from scipy.spatial import KDTree

    if len(lon) <= size:
        return np.arange(len(lon))
    located = np.isfinite(lon) & np.isfinite(lat)
    path = np.flatnonzero(located)
    if len(path):
        path = path[KDTree(earth_centred(lon[path], lat[path]), leafsize=4).indices]
    path = np.concatenate([path, np.flatnonzero(~located)])
    return np.sort(path[((np.arange(size) + 0.5) * len(path) / size).astype(int)])


def nearest_sites(
    lon: FloatArray, lat: FloatArray, place_lon: FloatArray, place_lat: FloatArray
) -> tuple[IntArray, FloatArray]:
    """For each place, the nearest site that has a position, and the distance to it [km]."""
    from scipy.spatial import KDTree

    located = np.flatnonzero(np.isfinite(lon) & np.isfinite(lat))
    metres, nearest = KDTree(earth_centred(lon[located], lat[located])).query(earth_centred(place_lon, place_lat))
    return located[nearest], metres / 1000
