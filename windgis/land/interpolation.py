"""Values at points, spread to other places: by inverse distance, or by kriging."""

import warnings
from dataclasses import dataclass

import numpy as np

from windgis.land.distances import arc_km
from windgis.model.arrays import FloatArray, IntArray

# Closer than a metre [km], a place takes the point's own value.
_SAME_PLACE = 1e-3
_BLOCK_VALUES = 4_000_000


@dataclass(frozen=True, eq=False)
class Estimate:
    """`values` at the targets, and at each point the value `left_out` that the other points give it.

    Kriging adds the standard deviation of each: that of a new measurement there, local effects included.
    """

    values: FloatArray
    left_out: FloatArray
    sigma: FloatArray | None = None
    left_out_sigma: FloatArray | None = None


def distinct(points: FloatArray, values: FloatArray) -> tuple[FloatArray, FloatArray, IntArray]:
    """Each position once with the mean of its values, and which of them each of `points` is."""
    _, first, which = np.unique(np.round(points / _SAME_PLACE), axis=0, return_index=True, return_inverse=True)
    which = which.ravel()
    return points[first], np.bincount(which, values) / np.bincount(which), which


def distance_km(points: FloatArray, targets: FloatArray) -> FloatArray:
    """From each target to the nearest point."""
    from scipy.spatial import KDTree

    return arc_km(KDTree(points).query(targets)[0])


def inverse_distance(
    points: FloatArray, values: FloatArray, targets: FloatArray, power: float, neighbours: int
) -> Estimate:
    """The mean of the nearest points, weighted by distance to the power `-power` (Shepard 1968).

    Positions are distinct and earth-centred [km].
    """
    from scipy.spatial import KDTree

    tree = KDTree(points)

    def mean(places: FloatArray, skip: int) -> FloatArray:
        chord, index = tree.query(places, k=list(range(1 + skip, min(neighbours + skip, len(points)) + 1)))
        distance = np.maximum(arc_km(chord), _SAME_PLACE)
        weights = (distance[:, :1] / distance) ** power
        return (weights * values[index]).sum(axis=1) / weights.sum(axis=1)

    spread = [mean(block, 0) for block in _blocks(targets, min(neighbours, len(points)))]
    return Estimate(np.concatenate(spread), mean(points, 1))


def kriging(points: FloatArray, values: FloatArray, targets: FloatArray) -> Estimate:
    """A Gaussian process with an exponential covariance and a nugget, fitted by maximum likelihood.

    Estimates are kept within the range of the values. Leave-one-out is in closed form, with the covariance fitted
    to all points: Rasmussen and Williams (2006), eq. 5.12.
    """
    from scipy.linalg import cho_solve
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.gaussian_process import GaussianProcessRegressor
    from sklearn.gaussian_process.kernels import ConstantKernel, Matern, WhiteKernel

    level, spread = values.mean(), values.std()
    if spread == 0:
        return Estimate(np.full(len(targets), level), values, np.zeros(len(targets)), np.zeros(len(values)))
    span = float(np.linalg.norm(np.ptp(points, axis=0)))
    field = ConstantKernel(0.7, (1e-3, 1e3)) * Matern(span / 5, (span / 1e3, span * 1e2), nu=0.5)
    model = GaussianProcessRegressor(field + WhiteKernel(0.3, (1e-6, 10.0)))
    with warnings.catch_warnings():
        # Smooth data drives the nugget to its bound, and noise the range to its own: both are right answers.
        warnings.simplefilter("ignore", ConvergenceWarning)
        model.fit(points, (values - level) / spread)
    blocks = [model.predict(block, return_std=True) for block in _blocks(targets, len(points))]
    mean, sigma = (np.concatenate(parts) for parts in zip(*blocks, strict=True))
    precision = np.diag(cho_solve((model.L_, True), np.eye(len(points))))
    low, high = values.min(), values.max()
    left_out = np.clip(values - spread * model.alpha_ / precision, low, high)
    return Estimate(np.clip(level + spread * mean, low, high), left_out, spread * sigma, spread / np.sqrt(precision))


def _blocks(targets: FloatArray, width: int) -> list[FloatArray]:
    return np.array_split(targets, 1 + len(targets) * width // _BLOCK_VALUES)
