"""The demo's folder: a study file and its inputs, to edit and run again."""

import json
import shutil
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from filelock import FileLock
from rasterio.features import rasterize

from windgis.demo.climate import INPUTS, packaged_grid
from windgis.demo.netcdf import Variable, write_weather
from windgis.demo.sunshine import simulate_sunshine
from windgis.demo.weather import HEIGHT, simulate
from windgis.model.arrays import IntArray
from windgis.model.errors import InputError
from windgis.model.grid import Grid
from windgis.model.notices import warn
from windgis.model.threads import one_blas_thread

FIRST_YEAR, YEARS = 2015, 5
COPIED = ("regions.geojson", "towns.geojson", "elevation.tif", "CREDITS.md")
WIND_STEP = "3h"
SOLAR_COARSENING = 5  # 0.25°, as ERA5


def prepare(folder: Path | str) -> Path:
    """Write the demo's study file and inputs into `folder`, and return the study file. What is there is kept."""
    folder = Path(folder)
    study = folder / "study.toml"
    writers: dict[str, Callable[[Path], object]] = {
        "inputs/simulated_wind.nc": write_wind,
        "inputs/simulated_solar.nc": write_solar,
        **{f"inputs/{name}": partial(shutil.copyfile, INPUTS / name) for name in COPIED},
        study.name: partial(shutil.copyfile, INPUTS / "study.toml"),
    }
    try:
        (folder / "inputs").mkdir(parents=True, exist_ok=True)
        # The generator makes thousands of small products, for which waiting on threads costs more than it saves.
        with FileLock(folder / "inputs" / ".lock"), one_blas_thread():
            for name, write in writers.items():
                _write_if_absent(folder / name, write)
    except (OSError, RuntimeError) as error:  # netCDF4 reports a full disk as a RuntimeError
        raise InputError(f"Cannot write the demo to {folder}: {error}. Choose a folder with 300 MB free.") from error
    if study.read_bytes() != (INPUTS / "study.toml").read_bytes():
        warn(f"{study} differs from the packaged study and was kept. Delete it to get the original back.")
    return study


def write_wind(path: Path) -> None:
    """Wind speed at 100 m in every 0.05° cell that touches Greece."""
    grid, times = packaged_grid(), _times(WIND_STEP)
    cells = _land_cells(grid)
    wind = simulate(times, *grid.lon_lat(cells))
    speed = Variable("wind_speed", "wind_speed", "m s-1", wind.speed, 0.15, height=HEIGHT)
    write_weather(path, grid, cells, times, [speed], tile=10)


def write_solar(path: Path) -> None:
    """Hourly global radiation and air temperature in every 0.25° cell that touches Greece."""
    fine, times, n = packaged_grid(), _times("1h"), SOLAR_COARSENING
    grid = Grid(fine.crs, fine.west, fine.north, fine.dx * n, fine.dy * n, fine.height // n, fine.width // n)
    cells = np.unique(grid.cell_at(*fine.lon_lat(_land_cells(fine))))
    sun = simulate_sunshine(times, WIND_STEP, *grid.lon_lat(cells))
    variables = [
        Variable("rsds", "surface_downwelling_shortwave_flux_in_air", "W m-2", sun.radiation, 4.5),
        Variable("tas", "air_temperature", "K", sun.temperature, 0.25, offset=255.0),
    ]
    write_weather(path, grid, cells, times, variables, tile=6)


def _write_if_absent(path: Path, write: Callable[[Path], object]) -> None:
    """A file gets its name only when it is whole, so one that exists can be trusted."""
    if path.exists():
        return
    unfinished = path.with_name(f".{path.name}.partial")
    try:
        write(unfinished)
        unfinished.replace(path)
    finally:
        unfinished.unlink(missing_ok=True)


def _times(step: str) -> pd.DatetimeIndex:
    return pd.date_range(str(FIRST_YEAR), str(FIRST_YEAR + YEARS), freq=step, inclusive="left")


def _land_cells(grid: Grid) -> IntArray:
    regions = json.loads((INPUTS / "regions.geojson").read_text(encoding="utf-8"))["features"]
    shapes = [region["geometry"] for region in regions]
    return np.flatnonzero(rasterize(shapes, grid.shape, transform=grid.transform, all_touched=True))
