"""What to ask the Climate Data Store for: one order a month, since it refuses a year at once."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path
from typing import Any

import pandas as pd

from windgis.model.errors import InputError, suggestion
from windgis.model.grid import WGS84
from windgis.model.notices import warn

Box = tuple[float, float, float, float]

# The store runs about five days behind the present.
_LAG = timedelta(days=6)


@dataclass(frozen=True)
class Product:
    """A data set. `variables` holds the wind, and the extras that can be added by name."""

    dataset: str
    degrees: float
    first: date
    variables: dict[str, tuple[str, ...]]
    fixed: dict[str, Any]


_WIND_10 = ("10m_u_component_of_wind", "10m_v_component_of_wind")
_SOLAR = ("surface_solar_radiation_downwards", "2m_temperature", "forecast_albedo")
_DENSITY = ("2m_temperature", "surface_pressure")
PRODUCTS = {
    "era5": Product(
        "reanalysis-era5-single-levels",
        0.25,
        date(1940, 1, 1),
        {
            "wind": ("100m_u_component_of_wind", "100m_v_component_of_wind", *_WIND_10),
            "solar": (*_SOLAR, "total_sky_direct_solar_radiation_at_surface"),
            "density": _DENSITY,
            "terrain": ("geopotential", "land_sea_mask"),
        },
        {"product_type": ["reanalysis"]},
    ),
    "era5-land": Product(
        "reanalysis-era5-land", 0.1, date(1950, 1, 2), {"wind": _WIND_10, "solar": _SOLAR, "density": _DENSITY}, {}
    ),
}


@dataclass(frozen=True)
class Order:
    """One request. `name` is the stem of its files."""

    name: str
    dataset: str
    request: dict[str, Any]


def plan_orders(name: str, box: Box, start: str, end: str, extras: Sequence[str], today: date) -> list[Order]:
    """The orders for every hour from `start` to `end`, inclusive, in the cells that touch `box`."""
    if name not in PRODUCTS:
        raise InputError(f'"{name}" cannot be fetched.{suggestion(name, PRODUCTS)} Choose era5 or era5-land.')
    product = PRODUCTS[name]
    for extra in extras:
        if extra not in product.variables:
            offered = ", ".join(list(product.variables)[1:])
            raise InputError(f'--with "{extra}" is not offered for {name}. Choose from {offered}.')
    first, last = _period(name, product, start, end, today)
    shared = product.fixed | {"area": _area(box, product.degrees), "data_format": "netcdf"}
    shared["download_format"] = "unarchived"

    def order(label: str, groups: Sequence[str], days: pd.DatetimeIndex, hours: int) -> Order:
        when = {"year": [f"{days[0].year}"], "month": [f"{days[0].month:02d}"]}
        when |= {"day": [f"{day:02d}" for day in days.day], "time": [f"{hour:02d}:00" for hour in range(hours)]}
        variables = sorted({variable for group in groups for variable in product.variables[group]})
        return Order(f"{name}_{label}", product.dataset, shared | {"variable": variables} | when)

    days = pd.date_range(first, last)
    months = days.strftime("%Y-%m")
    hourly = ["wind", *(extra for extra in extras if extra != "terrain")]
    orders = [order(month, hourly, days[months == month], 24) for month in months.unique()]
    if "terrain" in extras:  # it never changes, so any one hour will do
        orders.append(order("terrain", ["terrain"], pd.DatetimeIndex(["2020-01-01"]), 1))
    return orders


def parse_box(text: str) -> Box:
    """West, south, east and north in degrees, from text."""
    try:
        west, south, east, north = map(float, re.split(r"[,;/\s]+", text.strip(" []()")))
    except ValueError as error:
        raise InputError(f'--box "{text}" is not west,south,east,north in degrees, such as 19,34.5,29,42.') from error
    return west, south, east, north


def region_box(path: Path) -> Box:
    """The extent of a vector file in degrees."""
    from windgis.sources.vectors import read_vector

    if not path.exists():
        raise InputError(f"--region {path} does not exist. Check the path.")
    parts = read_vector(path, attributes=False).to_crs(WGS84).explode().bounds.dropna()
    west, east = parts["minx"], parts["maxx"]
    # A country on both sides of the antimeridian is not a band around the globe.
    turn = 360 * (east <= 0)
    if (east + turn).max() - (west + turn).min() < east.max() - west.min() - 1:
        west, east = west + turn, east + turn
    return west.min(), parts["miny"].min(), east.max(), parts["maxy"].max()


def _area(box: Box, degrees: float) -> list[float]:
    """North, west, south, east: widened to the product's own points, since the store interpolates to any others."""
    west, south, east, north = box
    if not (-90 <= south <= north <= 90 and -180 <= west <= east <= 360 and east - west <= 360):
        raise InputError(
            f"The area {west:g},{south:g},{east:g},{north:g} is not west,south,east,north in degrees. "
            "For one across the antimeridian, give east past 180, such as 175,-20,182,-15."
        )
    low, high = (
        [round(widen(round(edge / degrees, 6)) * degrees, 2) for edge in edges]
        for widen, edges in ((math.floor, (west, south)), (math.ceil, (east, north)))
    )
    return [high[1], low[0], low[1], high[0]]


def _period(name: str, product: Product, start: str, end: str, today: date) -> tuple[date, date]:
    first, last = _span(start, "--start").start_time.date(), _span(end, "--end").end_time.date()
    if first > last:
        raise InputError(f"--start {start} is after --end {end}. Swap them.")
    latest = today - _LAG
    if last < product.first or first > latest:
        raise InputError(f"{name} runs from {product.first} to about {latest}. Choose --start and --end within that.")
    if first < product.first or last > latest:
        warn(f"{name} runs from {product.first} to about {latest}, so the period is cut to that.")
    return max(first, product.first), min(last, latest)


def _span(text: str, flag: str) -> pd.Period:
    try:
        if not re.fullmatch(r"[12]\d{3}(-\d\d?){0,2}", text):
            raise ValueError(text)
        return pd.Period(text, ("Y", "M", "D")[text.count("-")])
    except ValueError as error:
        raise InputError(
            f'{flag} "{text}" is not a year, a month or a day, such as 2020, 2020-06 or 2020-06-15.'
        ) from error
