"""One axis of a grid, made regular."""

from dataclasses import dataclass

import numpy as np

from windgis.model.arrays import FloatArray, IntArray

# Coordinates this close to a regular axis, in cells, are taken to lie on it: files round them.
_REGULAR_WITHIN = 0.02
# Most coordinates have been float32 at some time.
_PRECISION = 2 * float(np.finfo(np.float32).eps)


@dataclass(frozen=True, eq=False)
class Axis:
    """Ascending centres from `first`, `step` apart (None for a single one).

    `stored` is each centre's position in the file, or −1. `exact` is false where the nearest one stands in.
    """

    first: float
    step: float | None
    stored: IntArray
    exact: bool = True


def regular_axis(values: FloatArray, *, longitude: bool = False) -> Axis:
    """The regular axis through these centres, which may be in any order and may repeat."""
    precision = _PRECISION * max(float(np.abs(values).max()), 1.0)
    centres, stored = np.unique(_unwrapped(values) if longitude else values, return_index=True)
    distinct = np.diff(centres, prepend=-np.inf) > precision
    centres, stored = centres[distinct], stored[distinct]
    if len(centres) == 1:
        return Axis(_shortest(float(centres[0]), precision), None, stored)
    gaps, length = np.diff(centres), float(centres[-1] - centres[0])
    # Counted gap by gap, so that rounding does not add up along the axis.
    counts = np.r_[0, np.cumsum(np.round(gaps / gaps.min()))].astype(np.int64)
    step = length / int(counts[-1])
    on_lattice = np.abs(centres[0] + counts * step - centres).max() <= _REGULAR_WITHIN * step + precision
    if on_lattice and counts[-1] < 4 * len(centres):
        positions = np.full(counts[-1] + 1, -1)
        positions[counts] = stored
        return Axis(_shortest(float(centres[0]), precision), _shortest(step, precision / counts[-1]), positions)
    count = round(length / float(np.median(gaps)))
    nearest = np.searchsorted(centres[:-1] + gaps / 2, np.linspace(centres[0], centres[-1], count + 1))
    return Axis(float(centres[0]), length / count, stored[nearest], exact=False)


def _unwrapped(longitudes: FloatArray) -> FloatArray:
    """From −180 to 180, except that a box across the antimeridian runs on past 180."""
    wrapped = np.where((longitudes < -180) | (longitudes >= 180), (longitudes + 180) % 360 - 180, longitudes)
    ordered = np.unique(wrapped)
    gaps = np.diff(ordered)
    if len(gaps) and gaps.max() > 1.5 * (ordered[0] + 360 - ordered[-1]):
        return np.where(wrapped <= ordered[gaps.argmax()], wrapped + 360, wrapped)
    return wrapped


def _shortest(value: float, tolerance: float) -> float:
    """The number with the fewest decimals within the tolerance; arc seconds (1/120°) count as short."""
    candidates = [round(value, decimals) for decimals in range(4)]
    candidates += [round(value * 3600) / 3600, *(round(value, decimals) for decimals in range(4, 10))]
    return float(next((near for near in candidates if abs(near - value) <= tolerance), value))
