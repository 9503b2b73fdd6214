"""`windgis.capacity_factor`."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from windgis.api.arrays import as_table, time_dimension
from windgis.model.errors import InputError
from windgis.model.panel import Panel
from windgis.model.sites import Sites
from windgis.model.source import Field, MemorySource, Source
from windgis.sources.units import speed_factor
from windgis.study.conversion.assembly import Assembler, steps_for
from windgis.study.hub_wind import HubWind
from windgis.study.inputs import open_section
from windgis.study.loading import validated
from windgis.study.schema.time import Time
from windgis.study.schema.wind import Wind, WindModel


def capacity_factor(
    wind: Any, turbine: Any = "V112/3300", hub_height: float = 100.0, *, step: str = "1D", **keys: Any
) -> Any:
    """Capacity factors, before farm losses, converted sample by sample and then averaged to `step`.

    `wind` is either files (a path, a pattern or a list), which give a DataArray of time × site with `lon` and `lat`;
    or speeds [m/s] as a DataArray, DataFrame, Series or array with time first, which give the same kind back.
    Speeds are at hub height unless `height` says otherwise; without dates, they are not averaged.
    `keys` are those of a study's [wind] section, such as `height`, `shear` and `roughness`.
    A step with under 75% of its samples is NaN.
    """
    keys |= {"turbine": turbine, "hub_height": hub_height}
    time = validated(Time, {"step": step}, Path.cwd(), "capacity_factor")
    first = wind[0] if isinstance(wind, list | tuple) and wind else wind
    if isinstance(first, str | Path):
        return _from_files(validated(Wind, {"source": wind, **keys}, Path.cwd(), "capacity_factor"), time)
    if hasattr(wind, "data_vars"):
        raise InputError("wind is a Dataset. Give its file's path, or a speed such as numpy.hypot(ds.u100, ds.v100).")
    settings = validated(WindModel, keys, Path.cwd(), "capacity_factor")
    plain = not isinstance(wind, pd.Series | pd.DataFrame) and not hasattr(wind, "dims")
    speed, times, _ = as_table(np.ma.atleast_1d(wind).reshape(len(np.atleast_1d(wind)), -1) if plain else wind, "wind")
    if units := getattr(wind, "attrs", {}).get("units"):
        if (factor := speed_factor(units)) is None:
            raise InputError(f'wind has the units "{units}", which are not those of a speed. Give it in m/s.')
        speed = speed * factor
    if times is None:
        time = Time(step="native")
    elif not (times.is_monotonic_increasing and times.is_unique):
        raise InputError("wind's times must be in order, each once. Sort them and drop the duplicates.")
    stamps = pd.date_range("2000-01-01", periods=len(speed), freq="s") if times is None else times
    clock, nowhere = Panel.of(speed, stamps), np.full(speed.shape[1], np.nan)
    field = Field("speed", settings.height or settings.hub_height)
    source = MemorySource(
        stamps,
        clock.step if len(stamps) > 1 else pd.Timedelta(hours=1),
        Sites.at_points(nowhere, nowhere),
        {field: speed},
    )
    cf, starts = _step_means(source, settings, time)
    return cf.reshape(np.shape(wind)) if plain else _like(wind, cf, None if times is None else starts)


def _step_means(source: Source, settings: WindModel, time: Time) -> tuple[np.ndarray, pd.DatetimeIndex]:
    supply = HubWind.of(source, "", settings, time, source.sites).turbines(source.sites)
    steps = steps_for([supply], time.step)
    ((means, columns),) = Assembler().means([supply], steps)
    return means.values(columns), steps.starts


def _from_files(settings: Wind, time: Time) -> Any:
    import xarray

    if settings.atlas:
        raise InputError("Scaling to an atlas is part of a study. Use windgis.run with wind.atlas.")
    source = open_section(settings, "wind")
    cf, starts = _step_means(source, settings, time)
    sites = source.sites
    labels = {"site": sites["name" if "name" in sites else "location"]}
    coordinates = {"time": starts, **labels, "lon": ("site", sites["lon"]), "lat": ("site", sites["lat"])}
    return xarray.DataArray(cf, coordinates, ("time", "site"), "cf", {"simulated": "true"} if source.simulated else {})


def _like(wind: Any, cf: np.ndarray, starts: pd.DatetimeIndex | None) -> Any:
    if isinstance(wind, pd.Series):
        return pd.Series(cf[:, 0], wind.index if starts is None else starts, name=wind.name)
    if isinstance(wind, pd.DataFrame):
        return pd.DataFrame(cf, wind.index if starts is None else starts, wind.columns)
    dimension = time_dimension(wind)
    ordered = wind.transpose(dimension, ...)
    coordinates = {
        name: values for name, values in wind.coords.items() if starts is None or dimension not in values.dims
    }
    coordinates |= {} if starts is None else {dimension: starts}
    return type(wind)(cf.reshape(len(cf), *ordered.shape[1:]), coordinates, ordered.dims, "cf").transpose(*wind.dims)
