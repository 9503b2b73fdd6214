"""Small weather files for tests."""

import numpy as np
import pandas as pd
import xarray as xr


def wind_dataset(days=20, shape=(3, 4), seed=0, start="2020-01-01", freq="h"):
    """ERA5's names, with wind at 10 and 100 m that is correlated between cells."""
    rng = np.random.default_rng(seed)
    times = pd.date_range(start, pd.Timestamp(start) + pd.Timedelta(days=days), freq=freq, inclusive="left")
    size = (len(times), *shape)
    daily = np.repeat(rng.normal(size=(days, *shape)), len(times) // days, axis=0)
    speed = np.abs(7 + rng.normal(size=shape) + 3 * rng.normal(size=(len(times), 1, 1)) + 2 * daily)
    angle = rng.uniform(0, 2 * np.pi, size)
    low = speed * 0.1 ** rng.uniform(0.05, 0.4, size)
    values = {"u100": speed * np.cos(angle), "v100": speed * np.sin(angle)}
    values |= {"u10": low * np.cos(angle), "v10": low * np.sin(angle)}
    return xr.Dataset(
        {name: (("time", "latitude", "longitude"), v.astype("f4"), {"units": "m s**-1"}) for name, v in values.items()},
        {"time": times, "latitude": 38 - 0.25 * np.arange(shape[0]), "longitude": 24 + 0.25 * np.arange(shape[1])},
    )


def write_study(folder, text="", dataset=None):
    (wind_dataset() if dataset is None else dataset).to_netcdf(folder / "wind.nc")
    (folder / "study.toml").write_text(f'[wind]\nsource = "wind.nc"\n{text}', encoding="utf-8")
    return folder / "study.toml"


def published(folder):
    """The content of every result file."""
    files = (path for path in folder.rglob("*") if path.is_file() and ".windgis" not in path.parts)
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}
