"""Capacity factors of PV and CSP from radiation."""

from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd

from windgis.api.arrays import as_table, time_dimension
from windgis.model.errors import InputError
from windgis.model.sites import Sites
from windgis.model.source import Field, MemorySource, Quantity
from windgis.power.solar import TO_MIDDLE
from windgis.study.loading import validated
from windgis.study.schema.solar import Csp, Pv
from windgis.study.solar import check_radiation, solar_converter

PLANTS: dict[str, type[Pv] | type[Csp]] = {"pv": Pv, "csp": Csp}
# Air in °C never reaches this, and air in kelvin never falls to it.
CELSIUS_OR_KELVIN = 150.0
# The most sunlight that reaches the ground [W/m²], with room for the edges of clouds.
BRIGHTEST = 2000.0


def solar_capacity_factor(
    ghi: Any,
    *,
    lon: Any = None,
    lat: Any = None,
    dni: Any = None,
    dhi: Any = None,
    temperature: Any = None,
    technology: Literal["pv", "csp"] = "pv",
    stamps: Literal["start", "middle", "end"] = "middle",
    **plant: Any,
) -> Any:
    """A solar plant's capacity factor at each step, in the form of `ghi`.

    `ghi`, and `dni` or `dhi` if known, are global, direct normal and diffuse irradiance [W/m²]: a Series, a DataFrame
    of time × site, or a DataArray. Times without a zone are UTC, and `stamps` says where in its step each lies
    ("end" for ERA5; "middle" for momentary values too). `temperature` is the air's, in °C or K. `lon` and `lat` are
    one per site, and default to a DataArray's coordinates. Other keywords are those of [solar.pv] or [solar.csp].
    """
    if technology not in PLANTS or stamps not in TO_MIDDLE:
        raise InputError('technology must be "pv" or "csp", and stamps "start", "middle" or "end".')
    settings = validated(PLANTS[technology], plant, Path(), technology)
    values, times, labels = as_table(ghi, "ghi")
    if times is None or len(times) < 2 or not (times.is_monotonic_increasing and times.is_unique):
        raise InputError("ghi needs a time index of two or more steps, in order and each once. Sort it by time.")
    step = pd.Timedelta(pd.Series(times).diff().mode()[0])
    given: dict[Quantity, Any] = {"ghi": ghi, "dni": dni, "dhi": dhi}
    fields = {Field(name): _light(part, ghi, name) for name, part in given.items() if part is not None}
    if temperature is not None:
        air = _like(temperature, ghi, "temperature")
        fields[Field("temperature")] = np.where(air < CELSIUS_OR_KELVIN, air + 273.15, air)
    sites = Sites.at_points(_position(lon, ghi, labels, "lon", 360), _position(lat, ghi, labels, "lat", 90))
    source, locations = MemorySource(times, step, sites, fields), np.arange(values.shape[1])
    check_radiation(source, locations, stamps, "Check the time zone, stamps and the sign of lon.")
    return _shaped(solar_converter(settings, source, stamps)(source, slice(0, len(times)), locations, None)[0], ghi)


def _light(values: Any, ghi: Any, name: str) -> np.ndarray:
    table = _like(values, ghi, name)
    if (table > BRIGHTEST).any():
        raise InputError(
            f"{name} reaches {np.nanmax(table):,.0f}, so is not in W/m². Divide J/m² by the step's seconds."
        )
    return table


def _like(values: Any, ghi: Any, name: str) -> np.ndarray:
    """Time × site, from one number or from values with the labels of `ghi`."""
    try:
        if hasattr(values, "dims") and hasattr(ghi, "dims"):
            values = values.sel({dim: ghi[dim] for dim in values.dims}).broadcast_like(ghi).transpose(*ghi.dims).values
        elif isinstance(values, pd.Series | pd.DataFrame):
            values = values.loc[ghi.index]
            values = values[ghi.columns] if values.ndim == 2 else np.asarray(values).reshape(-1, *[1] * (ghi.ndim - 1))
        array = np.broadcast_to(np.asarray(values, dtype=np.float32), ghi.shape)
    except (AttributeError, KeyError, TypeError, ValueError):
        raise InputError(f"{name} must have the times and sites of ghi.") from None
    time_axis = ghi.dims.index(time_dimension(ghi)) if hasattr(ghi, "dims") else 0
    return np.moveaxis(array, time_axis, 0).reshape(array.shape[time_axis], -1)


def _position(given: Any, ghi: Any, labels: pd.Index, name: str, limit: float) -> np.ndarray:
    if given is None:
        names = {"lon": ("lon", "longitude"), "lat": ("lat", "latitude")}[name]
        given = next((ghi[key] for key in names if key in getattr(ghi, "coords", ())), np.nan)
    try:
        if hasattr(given, "dims"):
            given = _like(given, ghi.isel({time_dimension(ghi): [0]}), name)[0]
        elif isinstance(given, pd.Series) and labels.isin(given.index).all():
            given = given.loc[labels]
        values = np.broadcast_to(np.asarray(given, dtype=float), len(labels))
    except (AttributeError, TypeError, ValueError):
        values = np.array([np.nan])
    if not (np.abs(values) <= limit).all():
        raise InputError(f"The sun's position needs {name} in degrees: one number, or one for each site.")
    return values


def _shaped(cf: np.ndarray, ghi: Any) -> Any:
    if isinstance(ghi, pd.Series):
        return pd.Series(cf[:, 0], index=ghi.index, name="cf")
    if isinstance(ghi, pd.DataFrame):
        return pd.DataFrame(cf, index=ghi.index, columns=ghi.columns)
    ordered = ghi.transpose(time_dimension(ghi), ...)
    return type(ghi)(cf.reshape(ordered.shape), ordered.coords, ordered.dims, name="cf").transpose(*ghi.dims)
