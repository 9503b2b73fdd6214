"""The efficient frontier: its corners, and any portfolio on it."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import sparse

from windgis.model.arrays import FloatArray, IntArray
from windgis.model.errors import InfeasibleError, InputError
from windgis.model.notices import warn
from windgis.model.threads import one_blas_thread
from windgis.portfolio.bounds import SUM_TOLERANCE, checked_bounds
from windgis.portfolio.covariance import Covariance
from windgis.portfolio.critical_line import Path, Problem, TraceError
from windgis.portfolio.fallback import solve_points
from windgis.portfolio.screening import trace_all

# A site counts as part of a portfolio above this share (Christodoulou et al. 2023, §5.4).
COUNTED_SHARE = 0.001
# A target this far past the frontier's end, relative to it, is that end: float32 inputs carry no more.
END_TOLERANCE = 1e-6


@dataclass(frozen=True, eq=False)
class Portfolio:
    """Shares of capacity per site, and the mean and σ of their combined capacity factor."""

    weights: FloatArray = field(repr=False)
    mean: float
    sigma: float

    @property
    def cv(self) -> float:
        """σ over the mean; NaN without output."""
        return self.sigma / self.mean if self.mean > 0 else float("nan")

    @property
    def sites(self) -> int:
        """How many sites hold more than 0.1%."""
        return int((self.weights > COUNTED_SHARE).sum())


@dataclass(frozen=True, eq=False, repr=False)
class Frontier:
    """Every efficient portfolio, held as corners by rising mean. Between corners the weights are linear.

    `cross[i]` is the covariance of corners i and i + 1. A corner is optimal over a range of λ, `lambdas[i]`.
    """

    floors: FloatArray
    above_floors: sparse.csr_array
    means: FloatArray
    variances: FloatArray
    cross: FloatArray
    lambdas: FloatArray

    def __repr__(self) -> str:
        low, high = self.min_variance, self.max_mean
        return (
            f"Frontier({len(self.means)} corners over {len(self.floors)} sites: "
            f"mean {low.mean:.4f} to {high.mean:.4f}, sigma {low.sigma:.4f} to {high.sigma:.4f})"
        )

    @cached_property
    def support(self) -> IntArray:
        """The efficient sites: those that hold weight anywhere on the frontier."""
        return np.union1d(self.above_floors.indices, np.flatnonzero(self.floors))

    @property
    def weights(self) -> FloatArray:
        """Corner × site of `support`."""
        return self.above_floors[:, self.support].toarray() + self.floors[self.support]

    @property
    def min_variance(self) -> Portfolio:
        return self._at(0, 0.0)

    @property
    def max_mean(self) -> Portfolio:
        return self._at(len(self.means) - 1, 0.0)

    @property
    def min_cv(self) -> Portfolio:
        """The least σ/mean. On each segment the ratio is stationary where a linear equation holds."""
        mean, gain, constant, slope, curvature = self._segments()
        with np.errstate(divide="ignore", invalid="ignore"):
            inner = (gain * constant - mean * slope) / (mean * curvature - gain * slope)
        return self._best(inner, power=2)

    @property
    def max_mean_to_variance(self) -> Portfolio:
        """The highest mean/σ². On each segment the ratio is stationary at the root of a quadratic."""
        mean, gain, constant, slope, curvature = self._segments()
        with np.errstate(divide="ignore", invalid="ignore"):
            excess = (gain * constant - 2 * mean * slope) / curvature
            inner = excess / (mean + np.sqrt(mean**2 + gain * excess))
        return self._best(inner, power=1)

    def at_mean(self, mean: float) -> Portfolio:
        """The least risky portfolio with at least this mean. Below the frontier's start, that is `min_variance`."""
        top = self.means[-1]
        if not mean <= top + END_TOLERANCE * abs(top):
            raise InfeasibleError(
                f"No portfolio has a mean of {mean:.6g}: the highest is {top:.6g}, which is {mean - top:.3g} less. "
                "Lower the target or loosen the caps."
            )
        return self._at(*_locate(self.means, mean))

    def at_sigma(self, sigma: float) -> Portfolio:
        """The highest-mean portfolio with at most this σ. Past the frontier's end, that is `max_mean`."""
        least = self.min_variance.sigma
        if not sigma >= least * (1 - END_TOLERANCE):
            raise InfeasibleError(
                f"No portfolio has a σ of {sigma:.6g}: the least is {least:.6g}, which is {least - sigma:.3g} more. "
                "Raise the target or loosen the caps."
            )
        corner, share = _locate(np.maximum.accumulate(self.variances), sigma**2)
        if share > 0:
            _, _, constant, slope, curvature = (terms[corner] for terms in self._segments())
            rise = max(sigma**2 - constant, 0.0)
            root = slope + np.sqrt(slope**2 + curvature * rise)
            share = min(rise / root, 1.0) if root > 0 else 0.0
        return self._at(corner, share)

    def at_lambda(self, value: float) -> Portfolio:
        """The portfolio that minimises σ²/2 − λ·mean."""
        if not value >= 0:
            raise InputError(f"λ must be zero or more, not {value}.")
        position, share = _locate(self.lambdas.ravel(), value)
        return self._at(position // 2, share if position % 2 else 0.0)

    def table(self, points: int = 50) -> pd.DataFrame:
        """Portfolios at evenly spaced means, with the relative change in mean and σ from the least-variance one."""
        means = np.unique(np.linspace(self.means[0], self.means[-1], points))
        rows = [(p.mean, p.sigma, p.cv, p.sites) for p in map(self.at_mean, means)]
        table = pd.DataFrame(rows, columns=["mean", "sigma", "cv", "sites"])
        first = table.iloc[0].replace(0, np.nan)
        return table.assign(
            mean_change=table["mean"] / first["mean"] - 1, sigma_change=table["sigma"] / first["sigma"] - 1
        )

    def _segments(self) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray, FloatArray]:
        """Along each segment, mean + gain·t, and variance = constant + 2·slope·t + curvature·t²."""
        start, end = self.variances[:-1], self.variances[1:]
        return (
            self.means[:-1],
            np.diff(self.means),
            start,
            self.cross - start,
            np.maximum(start + end - 2 * self.cross, 0),
        )

    def _best(self, inner: FloatArray, power: int) -> Portfolio:
        """Of the corners and one inner point per segment, the least variance/meanᵖᵒʷᵉʳ; of equals, the highest mean."""
        mean, gain, constant, slope, curvature = self._segments()
        share = np.clip(np.nan_to_num(inner), 0, 1)
        means = np.concatenate([self.means, mean + gain * share])
        variances = np.concatenate([self.variances, constant + (2 * slope + curvature * share) * share])
        ratio = np.full(len(means), np.inf)
        np.divide(np.maximum(variances, 0), means**power, out=ratio, where=means > 0)
        best, corners = int(np.lexsort((-means, ratio))[0]), len(self.means)
        return self._at(best, 0.0) if best < corners else self._at(best - corners, share[best - corners])

    def _at(self, corner: int, share: float) -> Portfolio:
        weights, mean, variance = self.floors.copy(), 0.0, 0.0
        for index, part in ((corner, 1 - share), (corner + 1, share)):
            if part > 0:
                entries = slice(*self.above_floors.indptr[index : index + 2])
                weights[self.above_floors.indices[entries]] += part * self.above_floors.data[entries]
                mean += part * self.means[index]
                variance += part**2 * self.variances[index]
        if share > 0:
            variance += 2 * share * (1 - share) * self.cross[corner]
        return Portfolio(weights, float(mean), float(np.sqrt(max(variance, 0.0))))


def _locate(rising: FloatArray, value: float) -> tuple[int, float]:
    """The last entry at or under `value`, and how far `value` is towards the next; clamped to the ends."""
    index = int(np.searchsorted(rising, value, side="right")) - 1
    if index < 0 or index == len(rising) - 1:
        return max(index, 0), 0.0
    return index, float((value - rising[index]) / (rising[index + 1] - rising[index]))


def trace_frontier(covariance: Covariance, lower: ArrayLike = 0.0, upper: ArrayLike = 1.0) -> Frontier:
    """The frontier of the variance w'Vw against the mean, with Σw = 1 and lower ≤ w ≤ upper."""
    floors, caps = checked_bounds(lower, upper, covariance.n_sites)
    floor_gradient = covariance.times(floors) if floors.any() else np.zeros(len(floors))
    room = caps - floors
    problem = Problem(covariance.mean, floor_gradient, room, min(1 - float(floors.sum()), float(room.sum())))
    if problem.budget <= SUM_TOLERANCE:
        path = Path(sparse.csr_array((1, len(floors))), np.zeros(1), np.zeros(1))
        factor: FloatArray = np.zeros((1, 0))
    else:
        try:
            with one_blas_thread():
                path, factor = trace_all(covariance, problem)
        except TraceError as error:
            warn(
                f"The critical line method gave up ({error}), so the frontier was solved point by point as a "
                "quadratic program. Portfolios between those points are feasible but may be slightly off the optimum."
            )
            path, factor = solve_points(covariance, problem)
    return _frontier_of(path, factor, covariance.ridge, problem, floors)


def _frontier_of(path: Path, factor: FloatArray, ridge: FloatArray, problem: Problem, floors: FloatArray) -> Frontier:
    """Reverse the path, merge corners that do not move, and take their moments from the series themselves."""
    x, lambdas = path.x[::-1], path.lambdas[::-1]
    means = np.maximum.accumulate(x @ problem.reward + floors @ problem.reward)
    moved = np.flatnonzero(abs(x[1:] - x[:-1]).sum(axis=1) > 1e-12) + 1
    first, last = np.append(0, moved), np.append(moved - 1, len(means) - 1)
    x, constant = x[first], floors @ problem.linear
    held = x[:, path.support].toarray()
    rows, ridge, shift = held @ factor.T, ridge[path.support], x @ problem.linear
    variances = np.einsum("ij,ij->i", rows, rows) + held**2 @ ridge + 2 * shift + constant
    cross = (
        np.einsum("ij,ij->i", rows[:-1], rows[1:]) + (held[:-1] * held[1:]) @ ridge + shift[:-1] + shift[1:] + constant
    )
    return Frontier(floors, x, means[first], variances, cross, np.column_stack([lambdas[first], lambdas[last]]))
