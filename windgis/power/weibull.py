"""Weibull distributions of wind speed: their fit, and the energy that they give."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd

from windgis.model.arrays import FloatArray
from windgis.model.curve import PowerCurve
from windgis.model.errors import NotEnoughDataError

# Fewer speeds between cut-in and cut-out leave the shape uncertain by more than a quarter.
LEAST_SAMPLES = 10
# Wind lies well inside these scales [m/s] and shapes. They catch wrong inputs, and hold a fit to odd data.
SCALES = (0.01, 50.0)
SHAPES = (0.2, 20.0)
# Even trade winds stay under this shape, so a set of sites whose median is above it holds something else.
USUAL_SHAPE = 5.0
# With speed bins this wide [m/s] at most, the capacity factor is within 1e-5 of its integral.
_BIN = 0.05
_BLOCK_SITES = 4096
_FINE = 1000


@dataclass(frozen=True, eq=False)
class Weibull:
    """Distributions, one per site: of `scale` c [m/s] and `shape` k in the speed above `cut_in`, cut at `cut_out`.

    That part has the probability `p_oper`; `p_above_cutout` lies above it and the rest below. The defaults give the
    ordinary two-parameter distribution. Sakka et al., eq. 4 to 6.
    """

    scale: FloatArray
    shape: FloatArray
    p_oper: FloatArray | float = 1.0
    p_above_cutout: FloatArray | float = 0.0
    cut_in: FloatArray | float = 0.0
    cut_out: FloatArray | float = np.inf

    def scaled(self, factor: FloatArray | float) -> "Weibull":
        """The distribution of the speeds times `factor`."""
        ends = self.cut_in * factor, self.cut_out * factor
        return Weibull(self.scale * factor, self.shape, self.p_oper, self.p_above_cutout, *ends)

    def mean_speed(self) -> FloatArray:
        """The mean [m/s]. The distribution does not say how calm the calms are: they count as half of cut-in."""
        from scipy.special import gamma, gammainc

        end, order = ((self.cut_out - self.cut_in) / self.scale) ** self.shape, 1 + 1 / self.shape
        operating = self.cut_in + self.scale * gamma(order) * gammainc(order, end) / -np.expm1(-end)
        calms = np.maximum(1 - self.p_oper - self.p_above_cutout, 0) * self.cut_in / 2
        return calms + self.p_oper * operating + self.p_above_cutout * np.where(np.isinf(self.cut_out), 0, self.cut_out)

    def capacity_factor(self, curve: PowerCurve) -> FloatArray:
        """The curve's mean over the operating part. Sakka et al., eq. 7 and 8."""
        edges = np.union1d(curve.speed, np.arange(curve.speed[0], curve.speed[-1], _BIN))
        output = curve((edges[1:] + edges[:-1]) / 2)
        columns = np.broadcast_arrays(*map(np.atleast_1d, (self.scale, self.shape, self.cut_in, self.cut_out)))
        means = np.empty(len(columns[0]))
        for start in range(0, len(means), _BLOCK_SITES):
            scale, shape, cut_in, cut_out = (column[start : start + _BLOCK_SITES, None] for column in columns)
            below = np.expm1(-(((np.clip(edges, cut_in, cut_out) - cut_in) / scale) ** shape))
            whole = np.expm1(-(((cut_out - cut_in) / scale) ** shape))
            means[start : start + _BLOCK_SITES] = np.diff(below) @ output / whole[:, 0]
        return self.p_oper * means


def atlas_capacity_factor(scale: FloatArray, shape: FloatArray, curve: PowerCurve) -> FloatArray:
    """`Weibull(scale, shape).capacity_factor(curve)` for millions of pixels, from a spline through a table of it."""
    from scipy.interpolate import RectBivariateSpline
    from scipy.ndimage import map_coordinates

    # Sixty nodes in each logarithm hold the result within 2e-5 over any atlas's range.
    logs = np.log(scale), np.log(shape)
    axes = [np.linspace(values.min() - 0.01, values.max() + 0.01, 60) for values in logs]
    nodes = np.exp(np.meshgrid(*axes, indexing="ij"))
    table = Weibull(nodes[0].ravel(), nodes[1].ravel()).capacity_factor(curve).reshape(nodes[0].shape)
    # Linear steps in a much finer table are as good as the spline, and ten times quicker.
    fine = RectBivariateSpline(*axes, table, kx=5, ky=5)(*(np.linspace(axis[0], axis[-1], _FINE) for axis in axes))
    index = [(values - axis[0]) / np.ptp(axis) * (_FINE - 1) for values, axis in zip(logs, axes, strict=True)]
    return np.clip(map_coordinates(fine, index, order=1), 0, 1)


def operating_range(curve: PowerCurve) -> tuple[float, float]:
    """The speeds [m/s] outside which a curve gives nothing."""
    running = np.flatnonzero(curve.cf > 0)
    return float(curve.speed[max(running[0] - 1, 0)]), float(curve.speed[min(running[-1] + 1, len(curve.speed) - 1)])


def fit(speed: FloatArray, cut_in: float = 3.0, cut_out: float = 25.0) -> tuple[float, float, float, float]:
    """Scale [m/s], shape, `p_oper` and `p_above_cutout` of one series of speeds, by maximum likelihood.

    The likelihood is that of the truncated distribution (Sakka et al., eq. 4). Missing values are left out.
    """
    from scipy.optimize import minimize

    speed = np.asarray(speed, dtype=float)
    speed = speed[np.isfinite(speed)]
    excess, counts = np.unique(speed[(speed > cut_in) & (speed <= cut_out)] - cut_in, return_counts=True)
    if counts.sum() < LEAST_SAMPLES or len(excess) < 2:
        raise NotEnoughDataError(
            f"A Weibull fit needs {LEAST_SAMPLES} speeds between {cut_in:g} and {cut_out:g} m/s, and not all equal."
        )
    weights, logs = counts / counts.sum(), np.log(excess)
    best = minimize(
        _misfit,
        [np.log(weights @ excess), 0.4],
        args=(logs, weights, np.log(cut_out - cut_in)),
        jac=True,
        method="L-BFGS-B",
        bounds=np.log([SCALES, SHAPES]),
        options={"ftol": 1e-14, "gtol": 1e-9},
    )
    scale, shape = np.clip(np.exp(best.x), *np.transpose([SCALES, SHAPES]))
    return float(scale), float(shape), float(counts.sum() / len(speed)), float(np.mean(speed > cut_out))


def fit_table(speeds: FloatArray, curve: PowerCurve, cut_in: float, cut_out: float) -> pd.DataFrame:
    """`fit` for each site of time × site (NaN where it fails), with the capacity factors of fit and speeds."""
    fits, empirical = np.full((speeds.shape[1], 4), np.nan), np.full(speeds.shape[1], np.nan)
    for site, series in enumerate(speeds.T):
        with suppress(NotEnoughDataError):
            fits[site] = fit(series, cut_in, cut_out)
        if np.isfinite(series).any():
            empirical[site] = curve(series[np.isfinite(series)]).mean()
    scale, shape, p_oper, p_above = fits.T
    return pd.DataFrame(fits, columns=["c", "k", "p_oper", "p_above_cutout"]).assign(
        cut_in=cut_in,
        cut_out=cut_out,
        samples=np.isfinite(speeds).sum(axis=0),
        cf_weibull=Weibull(scale, shape, p_oper, p_above, cut_in, cut_out).capacity_factor(curve),
        cf_empirical=empirical,
    )


def _misfit(point: FloatArray, logs: FloatArray, weights: FloatArray, log_range: float) -> tuple[float, FloatArray]:
    """Minus the mean log-likelihood, less a constant, and its gradient in log scale and log shape."""
    shape = np.exp(point[1])
    exponent = shape * (logs - point[0])
    power = np.exp(exponent)
    # Past e⁵ the truncation removes nothing that a float can hold.
    end_exponent = min(shape * (log_range - point[0]), 5.0)
    end = np.exp(end_exponent)
    pull = end / np.expm1(end)
    value = weights @ (power - exponent) - point[1] + np.log(-np.expm1(-end))
    by_scale = shape * (1 - weights @ power - pull)
    by_shape = weights @ ((power - 1) * exponent) - 1 + pull * end_exponent
    return float(value), np.array([by_scale, by_shape])
