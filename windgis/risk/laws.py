"""The two curves that Zisos and Efstratiadis (2025) fit to spatial reliability. doi:10.3390/en18174717"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from windgis.model.arrays import FloatArray
from windgis.model.errors import NotEnoughDataError

LEAST_SPREAD = 1e-6  # yields that differ by less are the same but for rounding
POOR_FIT = 0.1  # a root-mean-square error above this share of the yields' range describes them badly
LOG_SHAPE_BOUND = 7.0  # shapes beyond e^±7 no longer change the curves


class FitError(NotEnoughDataError):
    """A curve cannot be fitted. The message says why."""


@dataclass(frozen=True)
class Kumaraswamy:
    """CF = cf_max + [1 − (1 − P^a)^b]·(cf_min − cf_max), at the probability of exceedance P (eq. 8)."""

    cf_min: float
    cf_max: float
    a: float
    b: float
    rmse: float = 0.0

    def __call__(self, probability: FloatArray) -> FloatArray:
        return self.cf_min + (1 - probability**self.a) ** self.b * (self.cf_max - self.cf_min)


@dataclass(frozen=True, eq=False)
class Gompertz:
    """CF = cf_infinity·exp(−b·N^−c) for N sites (eq. 9), with `b`, `c` and `rmse` per level of reliability."""

    cf_infinity: float
    b: FloatArray
    c: FloatArray
    rmse: FloatArray

    def __call__(self, sizes: FloatArray) -> FloatArray:
        """Size × level."""
        return self.cf_infinity * np.exp(-self.b * sizes[:, None] ** -self.c)

    def sites_needed(self, cf: float) -> FloatArray:
        """Per level, the least N that reaches `cf`; NaN if none does."""
        if cf >= self.cf_infinity:
            return np.full(len(self.b), np.nan)
        with np.errstate(over="ignore"):
            return np.maximum(np.ceil((self.b / np.log(self.cf_infinity / cf)) ** (1 / self.c)), 1)


def fit_kumaraswamy(probability: FloatArray, cf: FloatArray) -> Kumaraswamy:
    """Least squares in all four parameters, with the limits inside 0 to 1."""
    _check(cf, 5, "five sites")

    def curve(x: FloatArray) -> Kumaraswamy:
        return Kumaraswamy(float(x[0]), float(x[1]), *np.exp(x[2:]).tolist())

    bounds = ([0, 0, -LOG_SHAPE_BOUND, -LOG_SHAPE_BOUND], [1, 1, LOG_SHAPE_BOUND, LOG_SHAPE_BOUND])
    start = np.array([cf.min(), cf.max(), 0, 0])
    best, errors = _solve(lambda x: curve(x)(probability) - cf, start, bounds, cf)
    return replace(curve(best), rmse=float(np.sqrt(np.mean(errors**2))))


def fit_gompertz(sizes: FloatArray, cf: FloatArray) -> Gompertz:
    """Least squares over all levels of `cf` (size × level) at once, so that they share one asymptote."""
    _check(cf, 4, "six sites")
    levels = cf.shape[1]

    def law(x: FloatArray) -> Gompertz:
        return Gompertz(float(x[0]), np.exp(x[1 : levels + 1]), np.exp(x[levels + 1 :]), np.zeros(levels))

    # The shortfall of a mean of N draws falls as 1/√N.
    limit = min(float(cf.max() + 0.05 * np.ptp(cf)), 1.0)
    b = np.log(limit / np.maximum(cf[0], 1e-3 * limit)).clip(1e-6) * np.sqrt(sizes[0])
    start = np.array([limit, *np.log(b), *np.full(levels, np.log(0.5))])
    bounds = ([0, *[-3 * LOG_SHAPE_BOUND] * 2 * levels], [1, *[LOG_SHAPE_BOUND] * levels, *[2.0] * levels])
    best, errors = _solve(lambda x: (law(x)(sizes) - cf).ravel(), start, bounds, cf)
    return replace(law(best), rmse=np.sqrt(np.mean(errors.reshape(cf.shape) ** 2, axis=0)))


def _check(cf: FloatArray, fewest: int, need: str) -> None:
    if len(cf) < fewest:
        raise FitError(f"it needs {need}")
    if np.ptp(cf) < LEAST_SPREAD:
        raise FitError("the yields do not differ")


def _solve(
    errors: Callable[[FloatArray], FloatArray], start: FloatArray, bounds: tuple[list, list], cf: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """The best parameters within the bounds, and the errors that they leave.

    Levenberg–Marquardt on the arcsine of each parameter's place between its bounds: a study makes some hundred
    fits, and SciPy's bounded solver takes ten times as long.
    """
    from scipy.optimize import leastsq

    middle, reach = np.mean(bounds, axis=0), np.subtract(*bounds[::-1]) / 2
    angles = np.arcsin(np.clip((start - middle) / reach, -0.999, 0.999)) + 2 * np.pi  # steps are relative to size
    angles = leastsq(lambda angles: errors(middle + reach * np.sin(angles)), angles, full_output=True, factor=0.1)[0]
    best = middle + reach * np.sin(angles)
    left = errors(best)
    if not (rmse := np.sqrt(np.mean(left**2))) <= POOR_FIT * np.ptp(cf):
        raise FitError(f"its error, {rmse:.2g}, is over {POOR_FIT:.0%} of the range of the yields")
    return best, left
