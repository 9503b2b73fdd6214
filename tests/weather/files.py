"""Small weather files of known content."""

import numpy as np
import pandas as pd
import xarray as xr

from windgis.model.notices import collect_warnings
from windgis.sources.opening import open_series


def speeds(*shape, seed=0):
    return (8 * np.random.default_rng(seed).weibull(2, shape)).astype(np.float32)


def wind(lon=(20.0, 20.25, 20.5, 20.75), lat=(38.5, 38.25, 38.0), times=48, seed=0, name="ws100"):
    """A CF grid of speed at 100 m."""
    times = pd.date_range("2020-01-01", periods=times, freq="h") if isinstance(times, int) else pd.DatetimeIndex(times)
    values = speeds(len(times), len(lat), len(lon), seed=seed)
    return xr.Dataset(
        {name: (("time", "lat", "lon"), values, {"units": "m s-1"})},
        {"time": times, "lat": np.asarray(lat), "lon": np.asarray(lon)},
    )


def components(dataset):
    """The same speeds as ERA5's u100 and v100."""
    speed = dataset["ws100"]
    parts = {"u100": -0.6 * speed, "v100": 0.8 * speed}
    return xr.Dataset({name: part.assign_attrs(units="m s**-1") for name, part in parts.items()})


def save(dataset, path, **options):
    dataset.to_netcdf(path, **options)
    return path


def opened(paths, want="wind", **keys):
    """The source, and the warnings that opening it gave."""
    with collect_warnings() as messages:
        return open_series(paths if isinstance(paths, list) else [paths], want, **keys), messages


def read(source, quantity="speed", height=None):
    """A whole field; the speed also from components."""
    found = [field for field in source.fields if field.quantity == quantity and height in (None, field.height)]
    if not found and quantity == "speed":
        return np.hypot(read(source, "u", height), read(source, "v", height))
    return source.read(found[-1], slice(None), np.arange(len(source.sites)))


def at(source, lon, lat, quantity="speed"):
    """The series of the cells that hold these positions."""
    cells = source.sites.grid.cell_at(np.ravel(lon), np.ravel(lat))
    assert (cells >= 0).all()
    return read(source, quantity)[:, cells]


def assert_same_wind(source, dataset, atol=1e-5):
    """Every value of `dataset` is found at its own time and place."""
    assert list(source.times) == list(dataset.indexes["time"])
    expected = dataset["ws100"].transpose("time", "lat", "lon").to_numpy().reshape(len(source.times), -1)
    np.testing.assert_allclose(at(source, *np.meshgrid(dataset.lon, dataset.lat)), expected, atol=atol)
