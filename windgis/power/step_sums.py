"""Sums of samples per step, and the arguments with which the fused kernel adds to them."""

from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from windgis.model.arrays import FloatArray, IntArray
from windgis.model.curve import PowerCurve
from windgis.power.profile import EXPONENT_RANGE

_UNUSED = np.empty((0, 0), dtype=np.float32)
# Linear interpolation in a table of this length is exact to float32.
_SHEAR_POINTS = 4096


@dataclass(frozen=True, eq=False)
class Samples:
    """A time × site block of a value or of two components, and what to do to it before it is summed.

    `other` is the wind at a second height, and `heights` are those of this level, the other one and the hub.
    """

    values: list[FloatArray]
    other: list[FloatArray] = field(default_factory=list)
    heights: tuple[float, float, float] | None = None
    factor: FloatArray | None = None
    scale: FloatArray | float = 1.0
    density: FloatArray | None = None
    curves: tuple[PowerCurve, ...] = ()
    curve_of_site: IntArray | int = 0


class StepSums:
    """Per step and site, the sum and the count of the samples present; per site, the speed's raw moments."""

    def __init__(self, n_steps: int, n_sites: int) -> None:
        self.sums = np.zeros((n_steps, n_sites), dtype=np.float32)
        self.counts = np.zeros((n_steps, n_sites), dtype=np.int32)
        self.moments = np.zeros((3, n_sites))

    def add(self, samples: Samples, step: IntArray) -> None:
        """Add a block whose rows belong to these steps."""
        from windgis.power import kernel  # numba takes half a second to load, and a cached run does not need it

        n_sites = self.sums.shape[1]
        shear, least, most = _shear_table(*samples.heights) if samples.heights else (np.empty(0), 0.0, 1.0)
        table, starts = _curve_table(samples.curves, kernel.FASTEST, kernel.POINTS_PER_UNIT)
        curve = np.broadcast_to(samples.curve_of_site, n_sites).astype(np.int64)
        limits = np.array([curve.speed[[0, -1]] for curve in samples.curves] or [np.array([0, kernel.FASTEST])])
        kernel.add_to_steps(
            *_pair(samples.values),
            *_pair(samples.other),
            _single(shear),
            least,
            most,
            _single(samples.factor),
            _single(np.broadcast_to(samples.scale, n_sites)),
            _single(samples.density),
            table,
            starts[curve],
            _single(limits.T[:, curve]),
            step.astype(np.int32),
            self.sums,
            self.counts,
            self.moments,
        )


def _single(values: FloatArray | None) -> FloatArray:
    return _UNUSED if values is None else np.ascontiguousarray(values, dtype=np.float32)


def _pair(blocks: list[FloatArray]) -> tuple[FloatArray, FloatArray]:
    first, second, *_ = *map(_single, blocks), _UNUSED, _UNUSED
    return first, second


@lru_cache(maxsize=8)
def _curve_table(curves: tuple[PowerCurve, ...], fastest: float, points_per_unit: int) -> tuple[FloatArray, IntArray]:
    """The kernel's table of these curves, and the row at which each starts."""
    if not curves:
        return _UNUSED, np.zeros(1, dtype=np.int32)
    speeds = np.arange(fastest * points_per_unit + 2) / points_per_unit
    values = np.concatenate([[0.0], *(np.interp(speeds, curve.speed, curve.cf) for curve in curves)])
    table = np.column_stack([values, np.diff(values, append=0)])
    table[0] = 0
    return _single(table), 1 + len(speeds) * np.arange(len(curves), dtype=np.int32)


@lru_cache(maxsize=64)
def _shear_table(height: float, other_height: float, hub_height: float) -> tuple[FloatArray, float, float]:
    """The power law's factor against the ratio of the two levels' speeds, and the range of that ratio."""
    least, most = sorted((height / other_height) ** exponent for exponent in EXPONENT_RANGE)
    ratios = least + np.arange(_SHEAR_POINTS) * (most - least) / (_SHEAR_POINTS - 2)
    return ratios ** (np.log(hub_height / height) / np.log(height / other_height)), least, most
