"""Simulated weather as a packed CF NetCDF file."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import netCDF4
import numpy as np
import pandas as pd

from windgis.model.arrays import FloatArray, IntArray
from windgis.model.grid import Grid
from windgis.model.threads import in_threads, usable_cores

MISSING = 255
CHUNK_DAYS = 92


@dataclass(frozen=True)
class Variable:
    """One byte per value: `offset + scale × byte`. `values(steps, places)` gives time × place."""

    name: str
    standard_name: str
    units: str
    values: Callable[[slice, IntArray], FloatArray]
    scale: float
    offset: float = 0.0
    height: float | None = None


def write_weather(
    path: Path, grid: Grid, cells: IntArray, times: pd.DatetimeIndex, variables: Sequence[Variable], tile: int
) -> None:
    """Write place i to `cells[i]`; all other cells are missing.

    Square chunks of `tile` cells that hold no place are never stored, which saves more time than compression would.
    """
    chunk = (int(times.searchsorted(times[0] + pd.Timedelta(days=CHUNK_DAYS))), tile, tile)
    rows, columns = np.divmod(cells, grid.width)
    corners = np.stack([rows, columns], axis=1) // tile * tile

    def block(variable: Variable, corner: IntArray) -> IntArray:
        (top, left), places = corner, np.flatnonzero((corners == corner).all(axis=1))
        # Missing cells read the last column, which is quicker than scattering the others.
        source = np.full((min(tile, grid.height - top), min(tile, grid.width - left)), len(places))
        source[rows[places] - top, columns[places] - left] = np.arange(len(places))
        return _packed(variable, places).take(source, axis=1)

    with netCDF4.Dataset(path, "w") as file:
        file.setncatts({"Conventions": "CF-1.8", "title": "Simulated weather, not a record", "simulated": "true"})
        _write_axes(file, grid, times)
        for variable in variables:
            stored = _define(file, variable, chunk)
            tiles = np.unique(corners, axis=0)
            for (top, left), values in zip(
                tiles, in_threads(partial(block, variable), list(tiles), usable_cores()), strict=True
            ):
                stored[:, top : top + values.shape[1], left : left + values.shape[2]] = values


def _packed(variable: Variable, places: IntArray) -> IntArray:
    """Time × place as bytes, and a last column of missing values."""
    values = variable.values(slice(None), places)
    values *= 1 / variable.scale
    values += 0.5 - variable.offset / variable.scale
    packed = np.full((len(values), len(places) + 1), MISSING, dtype=np.uint8)
    packed[:, :-1] = values.clip(0, MISSING - 1, out=values)
    return packed


def _write_axes(file: netCDF4.Dataset, grid: Grid, times: pd.DatetimeIndex) -> None:
    axes = {
        "time": ((times - times[0]) / pd.Timedelta(hours=1), f"hours since {times[0]}"),
        "latitude": (grid.centres(np.arange(grid.height) * grid.width)[1], "degrees_north"),
        "longitude": (grid.centres(np.arange(grid.width))[0], "degrees_east"),
    }
    for name, (values, units) in axes.items():
        file.createDimension(name, len(values))
        axis = file.createVariable(name, "f8", (name,))
        axis.setncatts({"standard_name": name, "units": units})
        axis[:] = np.round(values, 6)


def _define(file: netCDF4.Dataset, variable: Variable, chunk: tuple[int, int, int]) -> netCDF4.Variable:
    dimensions = ("time", "latitude", "longitude")
    stored = file.createVariable(variable.name, "u1", dimensions, chunksizes=chunk, fill_value=MISSING)
    stored.standard_name, stored.units = variable.standard_name, variable.units
    stored.long_name = "simulated " + variable.standard_name.replace("_", " ")
    stored.scale_factor, stored.add_offset = np.float32(variable.scale), np.float32(variable.offset)
    stored.set_auto_maskandscale(False)
    if variable.height is not None:
        height = file.createVariable("height", "f8")
        height.setncatts({"standard_name": "height", "units": "m", "positive": "up"})
        height[...] = variable.height
        stored.coordinates = "height"
    return stored
