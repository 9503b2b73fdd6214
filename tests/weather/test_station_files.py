"""Stations and points that each have their own times or files."""

import numpy as np
import pytest
import xarray as xr

from tests.weather.files import opened, read, save, wind
from windgis.model.errors import InputError

HOURS = {"units": "hours since 2020-01-01"}
SPEED = {"standard_name": "wind_speed", "units": "m/s", "height": 10}
LAYOUTS = {
    "contiguous": {
        "time": ("obs", [0, 1, 2, 1, 2], HOURS),
        "ff": ("obs", [1.0, 2, 3, 5, 6], SPEED),
        "row_size": ("station", [3, 2], {"sample_dimension": "obs"}),
    },
    "indexed": {
        "time": ("obs", [0, 1, 1, 2, 2], HOURS),
        "ff": ("obs", [1.0, 5, 2, 3, 6], SPEED),
        "index": ("obs", [0, 1, 0, 0, 1], {"instance_dimension": "station"}),
    },
    "padded": {
        "time": (("station", "obs"), [[0, 1, 2], [1, 2, np.nan]], HOURS),
        "ff": (("station", "obs"), [[1, 2, 3], [5, 6, np.nan]], SPEED),
    },
}


@pytest.mark.parametrize("variables", LAYOUTS.values(), ids=LAYOUTS)
def test_each_station_keeps_its_own_values(tmp_path, variables):
    stations = {
        "lon": ("station", [4.0, 5.0]),
        "lat": ("station", [50.0, 51.0], {"standard_name": "latitude"}),
        "station_name": ("station", ["A", "B"]),
    }
    dataset = xr.Dataset(variables, stations)
    dataset["ff"].encoding = {"dtype": "int16", "scale_factor": 0.5, "_FillValue": -1}
    source, _ = opened(save(dataset, tmp_path / "a.nc"))
    np.testing.assert_array_equal(read(source), [[1, np.nan], [2, 5], [3, 6]])
    assert (list(source.sites["name"]), list(source.sites["lat"])) == (["A", "B"], [50, 51])
    assert list(source.times.hour) == [0, 1, 2]


def test_a_file_per_point_gives_a_site_per_point(tmp_path):
    grid = wind()
    west, east = grid.isel(lon=0, lat=0), grid.isel(lon=3, lat=1, time=slice(24, None))
    paths = [save(west, tmp_path / "west.nc"), save(east, tmp_path / "east.nc")]
    source, _ = opened(paths)
    assert source.sites.table[["name", "lon", "lat"]].to_numpy().tolist() == [
        ["west", 20, 38.5],
        ["east", 20.75, 38.25],
    ]
    np.testing.assert_array_equal(read(source).T, [west["ws100"], east["ws100"].reindex(time=grid.time)])
    save(east.rename(ws100="ws10"), paths[1])
    with pytest.raises(InputError, match="different variables, heights"):
        opened(paths)
