"""Correlation between sites: against distance, and between two technologies at one place."""

from dataclasses import dataclass

import numpy as np

from windgis.model.arrays import BoolArray, FloatArray, IntArray
from windgis.model.errors import NotEnoughDataError
from windgis.model.grid import earth_centred
from windgis.model.panel import BLOCK_VALUES, Panel
from windgis.risk.factors import MIN_STEPS
from windgis.risk.statistics import centred, ratio

EARTH_RADIUS_KM = 6371.0
DISTANCE_CLASSES = 15


@dataclass(frozen=True, eq=False)
class Pairs:
    """Pearson's correlation of each pair of sites, and their distance over the ground [km]."""

    distance: FloatArray
    correlation: FloatArray

    def by_distance(self) -> FloatArray:
        """Per class of distance: mean distance, number of pairs, and the 10%, 50% and 90% points of the correlation."""
        classes = np.digitize(self.distance, np.histogram_bin_edges(self.distance, DISTANCE_CLASSES)[1:-1])
        members = (classes == one for one in np.unique(classes))
        return np.array(
            [[self.distance[m].mean(), m.sum(), *np.quantile(self.correlation[m], (0.1, 0.5, 0.9))] for m in members]
        )

    def distance_at(self, correlation: float) -> float | None:
        """Where the median correlation first falls through this value [km], if the pairs show that."""
        distance, _, _, median, _ = self.by_distance().T
        after = int(np.argmax(median < correlation))
        return (
            float(np.interp(correlation, median[[after, after - 1]], distance[[after, after - 1]])) if after else None
        )


def site_pairs(panel: Panel, sites: IntArray, lon: FloatArray, lat: FloatArray) -> Pairs:
    """All pairs of a few sites at `lon`, `lat`, each over the steps that both have measured."""
    _check_steps(panel)
    few = panel.select(sites)
    measured = few.measured(slice(0, len(sites)))
    x, _ = centred(few.columns(np.arange(len(sites))), measured)
    if measured.all():
        spread = np.tile((x * x).sum(axis=0)[:, None], len(sites))
        covariance = x.T @ x
    else:
        both = measured.astype(np.float64)
        count, sums = both.T @ both, x.T @ both
        spread, covariance = (x * x).T @ both - ratio(sums**2, count), x.T @ x - ratio(sums * sums.T, count)
    first, second = np.triu_indices(len(sites), 1)
    correlation = ratio(covariance, np.sqrt(np.abs(spread * spread.T)))[first, second]
    places = earth_centred(lon, lat) / 1000
    half_chord = np.linalg.norm(places[first] - places[second], axis=1) / 2 / EARTH_RADIUS_KM
    known = np.isfinite(correlation)
    if not known.any():
        raise NotEnoughDataError("Correlation against distance needs two sites with a position and varying output.")
    return Pairs(2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(half_chord[known], 1)), correlation[known].clip(-1, 1))


def paired_correlation(panel: Panel, first: IntArray, second: IntArray) -> FloatArray:
    """The correlation of site `first[i]` with site `second[i]` over measured steps; NaN where one is constant."""
    _check_steps(panel)
    width = max(1, BLOCK_VALUES // panel.n_steps)
    parts = []
    for start in range(0, len(first), width):
        pair = panel.select(np.concatenate([first[start : start + width], second[start : start + width]]))
        assert isinstance(pair.values, np.ndarray)
        both: BoolArray | None = None
        if pair.filled.size:
            both = np.logical_and(*np.hsplit(pair.measured(slice(0, pair.n_sites)), 2))
        x, y = (centred(half, both)[0] for half in np.hsplit(pair.values, 2))
        xy, xx, yy = (np.einsum("ts,ts->s", a, b) for a, b in ((x, y), (x, x), (y, y)))
        parts.append(ratio(xy, np.sqrt(xx * yy)))
    return np.concatenate(parts).clip(-1, 1)


def _check_steps(panel: Panel) -> None:
    if panel.n_steps < MIN_STEPS:
        raise NotEnoughDataError(f"Correlations need at least {MIN_STEPS} time steps; there are {panel.n_steps}.")
