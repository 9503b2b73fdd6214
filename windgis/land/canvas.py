"""New grids over a box of longitudes and latitudes."""

import math

import numpy as np

from windgis.land.contours import round_step
from windgis.model.errors import InputError
from windgis.model.grid import WGS84, Grid
from windgis.model.projections import convert

Bounds = tuple[float, float, float, float]

_CELLS_A_SIDE = 300
# A bound that is on a cell's edge but for rounding must not add a row.
_ROUNDING = 1e-9


def projected(bounds: Bounds, crs: str, near: float | None = None) -> Bounds:
    """The box in `crs` that holds a box in degrees, with its longitudes close to `near` if given."""
    west, south, east, north = bounds
    lon, lat = np.meshgrid(np.linspace(west, east, 101), np.linspace(south, north, 101))
    middle = convert(lon[50, 50], lat[50, 50], WGS84, crs, near)[0]
    x, y = convert(lon, lat, WGS84, crs, near=float(middle))
    known = np.isfinite(x + y)
    if not known.any():
        raise InputError(f"The study's area cannot be shown in the coordinate system {crs[:60]}. Choose another.")
    return float(x[known].min()), float(y[known].min()), float(x[known].max()), float(y[known].max())


def grid_over(bounds: Bounds, crs: str, resolution: float | None) -> Grid:
    """Square cells, with edges on multiples of their size, that cover a box in degrees."""
    west, south, east, north = projected(bounds, crs)
    size = resolution or round_step(max(east - west, north - south), _CELLS_A_SIDE)
    left, bottom = math.floor(west / size + _ROUNDING), math.floor(south / size + _ROUNDING)
    right, top = math.ceil(east / size - _ROUNDING), math.ceil(north / size - _ROUNDING)
    corner = round(left * size, 10), round(top * size, 10)
    return Grid(crs, *corner, size, size, max(top - bottom, 1), max(right - left, 1))
