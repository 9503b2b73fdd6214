"""Simulated inputs at any size, from the demo's generator. All cover the same box over Greece and its seas."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path

import netCDF4
import numpy as np
import pandas as pd

from windgis.demo.climate import packaged_grid
from windgis.demo.weather import HEIGHT, SEED, SimulatedWind, simulate
from windgis.model.arrays import FloatArray, IntArray
from windgis.model.grid import Grid
from windgis.model.panel import Panel
from windgis.model.sites import Sites
from windgis.model.source import Field

START = "2015-01-01"
MODES = 24  # half the cost per value of the demo's 64; the rest of the variance is local noise
HOURS_PER_WRITE = 744


def box_grid(cells: int) -> Grid:
    """Exactly this many square cells, as near to a square as their number's divisors allow."""
    height = next(rows for rows in range(math.isqrt(cells), 0, -1) if cells % rows == 0)
    width, box = cells // height, packaged_grid()
    size = round(min(box.dx * box.width / width, box.dy * box.height / height), 5)
    return Grid(box.crs, box.west, box.north, size, size, height, width)


def hourly_times(years: float) -> pd.DatetimeIndex:
    """Whole days of hours from 2015: 8,760 for one year, 43,824 for five."""
    return pd.date_range(START, periods=24 * int(years * 365.25), freq="h", unit="s")


@lru_cache(maxsize=2)
def _wind(cells: int, steps: int, step: str, seed: int) -> SimulatedWind:
    times = pd.date_range(START, periods=steps, freq=step)
    return simulate(times, *box_grid(cells).lon_lat(np.arange(cells)), modes=MODES, seed=seed)


@dataclass(frozen=True)
class LazySource:
    """A `Source` of hourly wind speed at 100 m that is made when it is read. Its fields are all that it pickles."""

    cells: int
    years: float
    seed: int = SEED

    step = pd.Timedelta(hours=1)
    fields = (Field("speed", HEIGHT),)
    simulated = True

    def __reduce__(self) -> tuple[type, tuple[int, float, int]]:
        return LazySource, (self.cells, self.years, self.seed)

    @cached_property
    def times(self) -> pd.DatetimeIndex:
        return hourly_times(self.years)

    @cached_property
    def sites(self) -> Sites:
        return Sites.on_grid(box_grid(self.cells))

    @property
    def description(self) -> dict[str, object]:
        return {"product": "simulated wind", "cells": self.cells, "years": self.years, "seed": self.seed}

    def read(self, field: Field, steps: slice, locations: IntArray) -> FloatArray:
        return _wind(self.cells, len(self.times), "h", self.seed).speed(steps, locations)

    def time_chunks(self) -> IntArray:
        return np.arange(len(self.times))

    def tiles(self, locations: IntArray) -> IntArray:
        return np.asarray(locations)


def weather_file(path: Path, cells: int = 5200, years: float = 1, *, era5: bool = False) -> Path:
    """Write `LazySource(cells, years)` as NetCDF.

    Plain: float32 `wind_speed`, uncompressed. With `era5`: `u100` and `v100` on `valid_time`, in shuffled and
    deflated chunks, as the Climate Data Store delivers them.
    """
    source, grid = LazySource(cells, years), box_grid(cells)
    time = "valid_time" if era5 else "time"
    with netCDF4.Dataset(path, "w") as file:
        file.setncatts({"Conventions": "CF-1.8", "simulated": "true"})
        for name, standard_name, units, values in (
            (time, "time", f"hours since {START}", np.arange(len(source.times))),
            ("latitude", "latitude", "degrees_north", grid.centres(np.arange(grid.height) * grid.width)[1]),
            ("longitude", "longitude", "degrees_east", grid.centres(np.arange(grid.width))[0]),
        ):
            file.createDimension(name, len(values))
            axis = file.createVariable(name, values.dtype, (name,))
            axis.setncatts({"standard_name": standard_name, "units": units})
            axis[:] = values
        (_write_components if era5 else _write_speed)(file, source, grid)
    return path


def _speed_blocks(source: LazySource, grid: Grid) -> Iterator[tuple[slice, FloatArray]]:
    for start in range(0, len(source.times), HOURS_PER_WRITE):
        steps = slice(start, min(start + HOURS_PER_WRITE, len(source.times)))
        yield steps, source.read(source.fields[0], steps, np.arange(grid.size)).reshape(-1, *grid.shape)


def _write_speed(file: netCDF4.Dataset, source: LazySource, grid: Grid) -> None:
    height = file.createVariable("height", "f8")
    height.setncatts({"standard_name": "height", "units": "m"})
    height[...] = HEIGHT
    speed = file.createVariable("wind_speed", "f4", ("time", "latitude", "longitude"))
    speed.setncatts({"standard_name": "wind_speed", "units": "m s-1", "coordinates": "height"})
    for steps, block in _speed_blocks(source, grid):
        speed[steps] = block


def _write_components(file: netCDF4.Dataset, source: LazySource, grid: Grid) -> None:
    chunk = (min(HOURS_PER_WRITE, len(source.times)), min(grid.height, 40), min(grid.width, 40))
    direction = np.cumsum(np.random.default_rng(source.seed).normal(0, 0.1, len(source.times)))[:, None, None]
    for name in ("u100", "v100"):
        dimensions = ("valid_time", "latitude", "longitude")
        component = file.createVariable(name, "f4", dimensions, zlib=True, complevel=1, chunksizes=chunk)
        component.setncatts({"long_name": f"100 metre {name[0].upper()} wind component", "units": "m s**-1"})
    for steps, block in _speed_blocks(source, grid):
        for name, part in (("u100", np.cos), ("v100", np.sin)):
            # ERA5 comes from 16-bit GRIB, and compresses as well as that rounding allows.
            file[name][steps] = np.round(block * np.float32(1024 * part(direction[steps]))) / 1024


def panel_block(cells: int, days: int, sites: slice, seed: int = SEED) -> FloatArray:
    """Daily capacity factors, day × site in float32, of a slice of the sites. Any block can be made on its own."""
    speed = _wind(cells, days, "D", seed).speed(slice(None), np.arange(*sites.indices(cells)))
    # A turbine's curve, averaged over the hours of a day: nothing under 2 m/s, half at 8 m/s.
    excess = np.maximum(speed - 2, 0, out=speed)
    cubed = excess * excess * excess
    return np.divide(cubed, cubed + 6**3, out=cubed)


def daily_panel(cells: int = 5200, days: int = 1700, seed: int = SEED) -> Panel:
    """A whole panel in memory. Its sites are `Sites.on_grid(box_grid(cells))`."""
    values = np.empty((days, cells), dtype=np.float32)
    for start in range(0, cells, 2048):
        values[:, start : start + 2048] = panel_block(cells, days, slice(start, start + 2048), seed)
    return Panel.of(values, pd.date_range(START, periods=days, freq="D", unit="s"))
