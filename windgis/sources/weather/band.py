"""One variable of one file at one level, and the fast way to read it."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from windgis.model.arrays import FloatArray, IntArray
from windgis.sources.weather.clock import Clock
from windgis.sources.weather.container import Variable
from windgis.sources.weather.layout import Layout
from windgis.sources.weather.vocabulary import RADIATION, Meaning

# Anything outside is an undeclared fill value or a fault, and counts as missing. The strongest hurricanes stay
# under 98 m/s, and ±99 is a common mark for a gap.
POSSIBLE: dict[Meaning, tuple[float, float]] = {
    "u": (-98, 98),
    "v": (-98, 98),
    "speed": (-0.01, 98),  # packing can take a calm just below zero
    "roughness": (-0.001, 20),
    "temperature": (170, 345),
    "pressure": (25_000, 115_000),
    "density": (0.3, 2),
    "albedo": (-0.01, 1.01),
    "cf": (-0.1, 1.2),
    "elevation": (-500, 9000),
    "land": (-0.01, 1.01),
    "net_solar": (-50, 2000),
    **dict.fromkeys(RADIATION, (-50, 2000)),
}

# The most values taken from a file at once, where a wide window is read for a few scattered cells.
_WINDOW_VALUES = 16_000_000


@dataclass(frozen=True, eq=False)
class Band:
    """`dims` names the time, row and column dimensions ("" where there is none); `fixed` picks from the others.

    Stored values times `scale` plus `shift` are in the units of `meaning`.
    """

    path: Path
    variable: Variable
    meaning: Meaning
    height: float | None
    clock: Clock | None
    layout: Layout
    dims: tuple[str, ...]
    fixed: dict[str, int]
    units: str
    scale: float
    shift: float

    def chunk(self, axis: int) -> int | None:
        """The length of the file's chunks in time (0), rows (1) or columns (2); None without chunks."""
        variable, dim = self.variable, self.dims[axis]
        return variable.chunks[variable.dims.index(dim)] if variable.chunks and dim in variable.dims else None

    def read(self, positions: IntArray, locations: IntArray, possible: tuple[float, float]) -> FloatArray:
        """These time positions × locations in float32, with NaN for fill values and impossible ones."""
        stored = self.layout.stored[locations]
        parts = _windows(stored, self.layout.width)
        if len(parts) == 1 and len(parts[0]) == len(stored):
            return self._read_window(positions, stored, possible)
        values = np.full((len(positions), len(stored)), np.nan, np.float32)
        for part in parts:
            values[:, part] = self._read_window(positions, stored[part], possible)
        return values

    def _read_window(self, positions: IntArray, stored: IntArray, possible: tuple[float, float]) -> FloatArray:
        rows, columns = np.divmod(stored, self.layout.width)
        window = [slice(int(index.min()), int(index.max()) + 1) for index in (rows, columns)]
        rows, columns = rows - window[0].start, columns - window[1].start
        area = (window[0].stop - window[0].start) * (window[1].stop - window[1].start)
        chunk = self.chunk(0) or 1
        length = max(_WINDOW_VALUES // area // chunk, 1) * chunk
        if len(stored) * 2 > area and np.ptp(positions) < 2 * len(positions):
            length = int(positions.max()) + 1  # the window is little larger than the result
        pieces = []
        for part in np.split(positions, np.flatnonzero(np.diff(positions // length)) + 1):
            steps = slice(int(part.min()), int(part.max()) + 1)
            versions = [
                self._decode(_gather(raw, part - steps.start, rows, columns), possible)
                for raw in self._raw([steps, *window])
            ]
            for later in versions[1:]:  # ERA5T fills what final ERA5 does not hold yet
                versions[0] = np.where(np.isnan(versions[0]), later, versions[0])
            pieces.append(versions[0])
        return pieces[0] if len(pieces) == 1 else np.concatenate(pieces)

    def _raw(self, window: list[slice]) -> NDArray[Any]:
        """Version × time × row × column: a view of the stored values. Only `expver` makes several versions."""
        variable = self.variable
        slices = dict(zip(self.dims, window, strict=True)) | {dim: slice(at, at + 1) for dim, at in self.fixed.items()}
        raw = variable.stored[
            tuple(slices.get(dim, slice(0, size)) for dim, size in zip(variable.dims, variable.shape, strict=True))
        ]
        last = [variable.dims.index(dim) for dim in self.dims if dim in variable.dims]
        raw = raw.transpose([axis for axis in range(raw.ndim) if axis not in last] + last)
        return raw.reshape(-1, *(part.stop - part.start for part in window))

    def _decode(self, raw: NDArray[Any], possible: tuple[float, float]) -> FloatArray:
        fills = self.variable.fills(raw.dtype)
        if raw.dtype.kind == "i" and self.variable.text("_Unsigned").casefold() == "true":
            unsigned = raw.dtype.str.replace("i", "u")
            raw, fills = raw.view(unsigned), fills.astype(raw.dtype).view(unsigned)
        with np.errstate(over="ignore", invalid="ignore"):
            if self.scale == 1 and self.shift == 0:
                values = np.require(raw, np.float32, ["C", "A", "W"])
            else:
                values = np.multiply(raw, np.float32(self.scale), dtype=np.float32, order="C", casting="unsafe")
                values += np.float32(self.shift)
            values = values.reshape(len(raw), -1)
            # Two quick passes show that most blocks need no mask.
            low, high = np.fmin.reduce(values, axis=None), np.fmax.reduce(values, axis=None)
            for fill in fills:
                if low <= np.float32(fill) * np.float32(self.scale) + np.float32(self.shift) <= high:
                    values = np.where((raw == fill).reshape(values.shape), np.float32("nan"), values)
            if low < possible[0] or high > possible[1]:
                values = np.where((values < possible[0]) | (values > possible[1]), np.float32("nan"), values)
        if self.meaning == "cf" and np.isfinite(possible[1]) and (low < 0 or high > 1):
            values = values.clip(0, 1)  # an idle plant draws a little, and a turbine overshoots its nameplate
        return values


def _windows(stored: IntArray, width: int) -> list[IntArray]:
    """The positions in `stored` to read together: two groups where a box spans the seam of a global file."""
    present = np.flatnonzero(stored >= 0)
    columns = stored[present] % width
    used = np.flatnonzero(np.bincount(columns))
    gaps = np.diff(used)
    if len(gaps) and gaps.max() > max(width // 2, 64):
        return [present[side] for side in (columns <= used[gaps.argmax()], columns > used[gaps.argmax()])]
    return [present] if len(present) else []


def _gather(raw: NDArray[Any], steps: IntArray, rows: IntArray, columns: IntArray) -> NDArray[Any]:
    """The asked cells of a window: a view if they are all of it, north up or south up; else one copy."""
    if len(steps) != len(raw) or (np.diff(steps) != 1).any():
        raw = raw[steps]
    height, width = raw.shape[1:]
    if len(rows) == height * width:
        for order, view in ((rows, raw), (height - 1 - rows, raw[:, ::-1])):
            if np.array_equal(order * width + columns, np.arange(len(rows))):
                return view
    if raw.flags.c_contiguous and raw.flags.aligned:
        return raw.reshape(len(raw), -1).take(rows * width + columns, axis=1)
    return raw[:, rows, columns]
