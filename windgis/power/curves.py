"""Power curves that come from a formula: equivalent, parametric and smoothed."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from windgis.model.arrays import FloatArray
from windgis.model.curve import PowerCurve
from windgis.model.errors import InputError

# Points per m/s of a smooth curve's table. Straight lines between them stay within 1e-5 of the curve.
POINTS_PER_UNIT = 100
# A Gaussian has under 1e-6 of its weight beyond this many standard deviations.
GAUSSIAN_REACH = 5

# Percent of rated power at 0, 1, 2 … m/s. McLean (2008), TradeWind WP2.6, as tabulated by SINTEF.
# fmt: off
_EQUIVALENT = {
    "lowland": (0, 0, 0, 1, 3, 6, 11, 17, 25, 35, 47, 60, 72, 81, 88, 92, 94, 94, 94, 90, 83, 72, 56, 38, 23, 11, 4, 0),
    "upland": (0, 1, 2, 3, 6, 10, 15, 21, 30, 39, 49, 58, 67, 75, 82, 87, 91, 91, 88, 82, 73, 63, 52, 42, 31, 21, 13, 6,
               2, 0),
    "offshore": (0, 0, 0, 1, 2, 5, 8, 14, 20, 29, 40, 53, 64, 76, 84, 89, 89, 89, 89, 89, 83, 71, 54, 36, 18, 6, 0),
}
# fmt: on


@dataclass(frozen=True)
class ParametricFit:
    """The arguments of `parametric_curve` that fit a curve, and the errors in capacity factor up to cut-out."""

    cut_in: float
    rated: float
    cut_out: float
    a: float
    b: float
    rms_error: float
    max_error: float

    @property
    def curve(self) -> PowerCurve:
        return parametric_curve(self.cut_in, self.rated, self.cut_out, self.a, self.b)


@cache
def equivalent_curve(terrain: str) -> PowerCurve:
    """The curve of a whole region's farms, "lowland", "upland" or "offshore". It includes farm losses."""
    from scipy.interpolate import PchipInterpolator

    if terrain not in _EQUIVALENT:
        raise InputError(f'There is no equivalent power curve "{terrain}". Use "lowland", "upland" or "offshore".')
    cf = np.array(_EQUIVALENT[terrain]) / 100
    speed = _fine_speeds(0, len(cf) - 1)
    values = PchipInterpolator(np.arange(len(cf)), cf)(speed).clip(0, 1)
    return PowerCurve(f"epc {terrain}", speed, values, losses_included=True)


def parametric_curve(cut_in: float, rated: float, cut_out: float, a: float, b: float) -> PowerCurve:
    """`1 − (1 − x^a)^b` with `x = (v − cut_in) / (rated − cut_in)`, then full power up to `cut_out` [m/s].

    Zisos and Efstratiadis (2025). doi:10.3390/en18174717
    """
    if not (0 <= cut_in < rated <= cut_out < 1000 and a > 0 and b > 0):
        raise InputError(
            "A parametric power curve needs 0 ≤ cut_in < rated ≤ cut_out [m/s], and a and b above 0, not "
            f"cut_in = {cut_in:g}, rated = {rated:g}, cut_out = {cut_out:g}, a = {a:g}, b = {b:g}."
        )
    speed = np.union1d(_fine_speeds(cut_in, rated), [cut_in, rated, cut_out])
    return PowerCurve("parametric", speed, _rise(speed, cut_in, rated, a, b))


def fit_parametric(curve: PowerCurve) -> ParametricFit:
    """Fit `parametric_curve` by least squares. Cut-in, rated and cut-out speeds are read off the curve."""
    from scipy.optimize import least_squares

    running = np.flatnonzero(curve.cf > 0)
    first = max(running[0] - 1, 0) if len(running) else 0
    if np.argmax(curve.cf) <= first:
        raise InputError(f"The power curve {curve.name} never rises, so the parametric curve cannot be fitted to it.")
    cut_in, rated, cut_out = (float(curve.speed[i]) for i in (first, np.argmax(curve.cf), running[-1]))
    speed = _fine_speeds(cut_in, cut_out)
    target = curve(speed)
    # In logarithms, a and b stay positive.
    fit = least_squares(lambda logs: _rise(speed, cut_in, rated, *np.exp(logs)) - target, np.log([2.5, 3.0]))
    a, b = np.exp(fit.x).tolist()
    return ParametricFit(cut_in, rated, cut_out, a, b, float(np.sqrt(np.mean(fit.fun**2))), float(abs(fit.fun).max()))


def smooth(curve: PowerCurve, sigma: float) -> PowerCurve:
    """The mean curve of a farm whose turbines see speeds spread normally, by `sigma` [m/s], about the site's.

    The convolution is exact: a curve is a sum of steps and ramps, and each has a closed form.
    """
    from scipy.special import ndtr

    if not 0 <= sigma <= 10:
        raise InputError(f"A power curve is smoothed by 0 to 10 m/s, not {sigma:g}.")
    if sigma == 0:
        return curve
    speed = _fine_speeds(0, curve.speed[-1] + GAUSSIAN_REACH * sigma)
    bends = np.diff(np.diff(curve.cf) / np.diff(curve.speed), prepend=0, append=0)
    cf = curve.cf[0] * ndtr((speed - curve.speed[0]) / sigma) - curve.cf[-1] * ndtr((speed - curve.speed[-1]) / sigma)
    for knot, bend in zip(curve.speed, bends, strict=True):
        z = (speed - knot) / sigma
        cf += bend * sigma * (z * ndtr(z) + np.exp(-z * z / 2) / np.sqrt(2 * np.pi))
    return replace(curve, speed=speed, cf=cf.clip(0, 1))


def _rise(speed: FloatArray, cut_in: float, rated: float, a: float, b: float) -> FloatArray:
    x = np.clip((speed - cut_in) / (rated - cut_in), 0, 1)
    return 1 - (1 - x**a) ** b


def _fine_speeds(low: float, high: float) -> FloatArray:
    speed = np.arange(np.floor(low * POINTS_PER_UNIT), np.ceil(high * POINTS_PER_UNIT) + 1) / POINTS_PER_UNIT
    return speed[(speed >= low) & (speed <= high)]
