"""Small studies, computed without writing their outputs."""

import numpy as np
import pandas as pd
import tomli_w
import xarray as xr

from windgis.demo.weather import simulate
from windgis.study.loading import load_study
from windgis.study.pipeline import compute, new_run, select_stages

LON, LAT = np.arange(21.25, 26, 0.5), np.arange(39.75, 36, -0.5)


def write_grid(path, days=365, edit=lambda speed: None):
    """Simulated 3-hourly wind at 100 m on 8 × 10 cells."""
    times = pd.date_range("2021", periods=days * 8, freq="3h")
    lon, lat = (axis.ravel() for axis in np.meshgrid(LON, LAT))
    speed = simulate(times, lon, lat).speed(slice(None), np.arange(len(lon))).reshape(len(times), len(LAT), -1)
    edit(speed)
    array = xr.DataArray(speed, {"time": times, "lat": LAT, "lon": LON}, attrs={"units": "m s-1"})
    array.to_dataset(name="wind_speed").to_netcdf(path)
    return array


def computed(folder, stages=("factors", "reliability"), **sections):
    (folder / "study.toml").write_text(tomli_w.dumps(sections))
    run = new_run(load_study(folder / "study.toml").study, "test")
    compute(run, select_stages(stages))
    return run


def layers(run):
    return {layer.name: layer for chapter in run.results.chapters for layer in chapter.layers}


def tables(run):
    return {table.name: table.frame for chapter in run.results.chapters for table in chapter.tables}
