"""Moving between coordinate systems, and measuring on the ground."""

from functools import lru_cache

import numpy as np
import pyproj

from windgis.model.arrays import FloatArray
from windgis.model.grid import WGS84, Grid, earth_centred


@lru_cache(maxsize=64)
def transformer(source: str, target: str) -> pyproj.Transformer:
    """A transformer in x, y order. Making one costs more than using it on a tile, so they are kept."""
    return pyproj.Transformer.from_crs(source, target, always_xy=True)


@lru_cache(maxsize=64)
def in_degrees(crs: str) -> bool:
    """Whether x is an angle that repeats every 360, as with longitudes, rotated or not."""
    return pyproj.CRS(crs).is_geographic


def convert(
    x: FloatArray, y: FloatArray, source: str, target: str, near: float | None = None
) -> tuple[FloatArray, FloatArray]:
    """Positions in another system. Longitudes come within 180° of `near`, so that no seam runs between them."""
    if source != target:
        x, y = transformer(source, target).transform(x, y)
    x, y = np.asarray(x, dtype=float), np.asarray(y, dtype=float)
    if near is not None and in_degrees(target):
        with np.errstate(invalid="ignore"):
            x = x - 360 * np.round((x - near) / 360)
    return x, y


def centre(grid: Grid, crs: str | None = None, near: float | None = None) -> tuple[float, float]:
    """x and y of the middle of a grid, in its own system or in `crs`."""
    x, y = np.array(grid.west + grid.width * grid.dx / 2), np.array(grid.north - grid.height * grid.dy / 2)
    x, y = convert(x, y, grid.crs, crs or grid.crs, near)
    return float(x), float(y)


def step_metres(crs: str, x: float, y: float, dx: float, dy: float) -> tuple[float, float]:
    """The lengths on the ground [m] of steps of `dy` and of `dx` around the position `x`, `y`."""
    # A short step, scaled up, so that a cell at the pole does not reach beyond it.
    short = 1e-3
    y = float(np.clip(y, -89.9, 89.9)) if in_degrees(crs) else y
    ends = convert(np.array([x, x, x + short * dx]), np.array([y, y + short * dy, y]), crs, WGS84)
    origin, along_y, along_x = earth_centred(*ends)
    return float(np.linalg.norm(along_y - origin)) / short, float(np.linalg.norm(along_x - origin)) / short


def cell_metres(grid: Grid) -> tuple[float, float]:
    """The height and width [m] of the cell in the middle of a grid."""
    return step_metres(grid.crs, *centre(grid), grid.dx, grid.dy)
