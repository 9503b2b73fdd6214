"""Contour lines of a raster."""

import math

import numpy as np
import shapely

from windgis.model.arrays import FloatArray
from windgis.model.grid import Grid

_LEVELS = 10


def round_step(span: float, count: int) -> float:
    """The smallest of 1, 2 and 5 times a power of ten that cuts `span` in at most `count` steps."""
    exponent = math.floor(math.log10(span / count))
    return next(step for digit in (1, 2, 5, 10) if (step := float(f"{digit}e{exponent}")) * count >= span)


def contours(raster: FloatArray, grid: Grid) -> list[tuple[float, shapely.Geometry]]:
    """Lines at round levels, in the grid's coordinates. They stop where the raster is NaN."""
    import contourpy

    known = raster[np.isfinite(raster)]
    if min(grid.shape) < 2 or not known.size or known.min() == known.max():
        return []
    low, high = float(known.min()), float(known.max())
    step = round_step(high - low, _LEVELS)
    x, y = grid.centres(np.arange(grid.width))[0], grid.centres(np.arange(grid.height) * grid.width)[1]
    generator = contourpy.contour_generator(x, y, np.ma.masked_invalid(raster), line_type="Separate")
    levels = [round(number * step, 12) for number in range(math.floor(low / step) + 1, math.ceil(high / step))]
    lines = {level: [line for line in generator.lines(level) if len(line) > 1] for level in levels}
    return [(level, shapely.MultiLineString(parts)) for level, parts in lines.items() if parts]
