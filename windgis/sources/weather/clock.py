"""A variable's time stamps, as real dates in UTC."""

import re
import warnings
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from windgis.model.errors import InputError
from windgis.sources import limits
from windgis.sources.weather.container import Container, Variable
from windgis.sources.weather.request import Request

Stamps = NDArray[np.datetime64]

_SECONDS = {"ns": 1e-9, "nano": 1e-9, "micro": 1e-6, "ms": 1e-3, "milli": 1e-3, "mi": 60, "s": 1, "h": 3600, "d": 86400}
_REAL_CALENDARS = ("", "standard", "gregorian", "proleptic_gregorian")
_NAMES = ("valid_time", "time", "times", "time_index", "datetime", "date", "timestamp")


@dataclass(frozen=True, eq=False)
class Clock:
    """`stamps` has one axis per name in `dims`, and NaT where there is no real date.

    `span` is the start and the end of the first step, relative to its stamp, where the file gives bounds.
    """

    dims: tuple[str, ...]
    stamps: Stamps
    calendar: str = ""
    span: tuple[pd.Timedelta, pd.Timedelta] | None = None


def time_coordinate(container: Container, variable: Variable, request: Request) -> Variable | None:
    """The variable that holds the times of `variable`. A forecast's valid time wins over its start."""
    if name := request.columns.get("time"):
        if name not in container.variables:
            raise InputError(f'{container.path.name} has no variable "{name}". Correct {request.key("columns")}.')
        named = container.variables[name]
        return named if set(named.dims[:1]) <= set(variable.dims) else None
    found = [other for other in container.around(variable) if _is_time(other)]
    found += [
        other for other in container if other.name.casefold() in _NAMES and set(other.dims[:1]) <= set(variable.dims)
    ]
    return min(
        found,
        key=lambda other: (not other.dims, other.name != "valid_time", "reference" in other.text("standard_name")),
        default=None,
    )


def _is_time(variable: Variable) -> bool:
    return " since " in variable.text("units").casefold() or variable.text("axis") == "T"


def read_clock(container: Container, time: Variable, request: Request) -> Clock:
    """Decode a time coordinate."""
    limits.STEPS.check(max(time.shape, default=1), container.path.name)
    units, calendar = time.text("units"), time.text("calendar").casefold()
    raw = time.raw()
    try:
        if raw.dtype.kind == "M":
            return Clock(time.dims, raw.astype("M8[s]"))
        if raw.dtype.kind in "SUO":
            return Clock(time.dims[:1], _from_texts(time.texts()).reshape(time.shape[:1] if time.dims else ()))
        values = time.numbers()
        stamps = _from_numbers(values, units, calendar, raw.dtype)
    except (ValueError, OverflowError) as error:
        raise InputError(
            f'{container.path.name}: the times in "{time.name}" cannot be read (units "{units}"). Give it units such '
            f'as "hours since 2020-01-01", or set {request.key("start")} and {request.key("interval")}.'
        ) from error
    span = None
    bounds = container.variables.get(time.text("bounds"))
    if bounds and len(time.dims) == 1 and bounds.shape == (len(values), 2) and len(values) and _unit(units):
        edges = np.sort(bounds.numbers(**{time.dims[0]: 0}) - values[0]) * _unit(units)
        if edges[1] > edges[0]:
            span = pd.Timedelta(seconds=round(edges[0])), pd.Timedelta(seconds=round(edges[1]))
    return Clock(time.dims, stamps, "" if calendar in _REAL_CALENDARS else calendar, span)


def counted_stamps(count: int, request: Request) -> Stamps:
    """Stamps from the study's `start` and `interval`."""
    try:
        start, interval = _from_texts([str(request.start)])[0], pd.Timedelta(request.interval)
        if not interval >= pd.Timedelta(seconds=1):
            raise ValueError("the interval is not positive")
    except ValueError as error:
        raise InputError(
            f'{request.key("start")} and {request.key("interval")} go together, as in start = "2020-01-01 00:00" '
            f'and interval = "1h"; they are {request.start!r} and {request.interval!r}.'
        ) from error
    return start + np.arange(count) * interval.to_timedelta64().astype("m8[s]")


def in_utc(clock: Clock, container: Container, request: Request) -> Clock:
    """For a file that, against the conventions, is in the study's `time_zone`."""
    try:
        local = pd.DatetimeIndex(clock.stamps.ravel()).tz_localize(request.time_zone, ambiguous="infer")
    except Exception as error:  # zoneinfo, pytz and pandas each raise their own kinds
        raise InputError(
            f'The times of {container.path.name} cannot be read in the zone "{request.time_zone}". Set '
            f'{request.key("time_zone")} to a name such as "Europe/Athens" or, if the clock has no daylight saving, '
            'to an offset such as "+02:00".'
        ) from error
    return replace(clock, stamps=local.tz_convert(None).to_numpy().astype("M8[s]").reshape(clock.stamps.shape))


def usual_step(stamps: Stamps) -> pd.Timedelta | None:
    """The commonest time between stamps that are in order."""
    steps, counts = np.unique(np.diff(stamps), return_counts=True)
    return pd.Timedelta(steps[counts.argmax()]) if len(steps) else None


def _from_texts(texts: list[str]) -> Stamps:
    parsed = pd.to_datetime([text.replace("_", " ") for text in texts], format="ISO8601", utc=True)
    return parsed.tz_localize(None).to_numpy().astype("M8[s]")


def _unit(units: str) -> float:
    """Seconds per unit of a "... since ..." text; 0 for any other."""
    match = re.match(rf"({'|'.join(_SECONDS)})[a-z]* +since ", units.casefold())
    return _SECONDS[match[1]] if match else 0


def _from_numbers(values: NDArray[np.float64], units: str, calendar: str, dtype: np.dtype[np.number]) -> Stamps:
    known = np.isfinite(values) & (np.abs(values) < 2.0**63)
    stamps = np.full(values.shape, "NaT", "M8[s]")
    values = values[known]
    if not len(values):
        return stamps
    if units.startswith("day as %Y%m%d"):  # CDO's absolute axis
        days = _from_texts([f"{int(value):08d}" for value in values])
        stamps[known] = days + np.round(values % 1 * 1440).astype("m8[m]")
    elif units.casefold().startswith("months since"):
        stamps[known] = np.datetime64(pd.Timestamp(units[12:]), "M") + values.astype("m8[M]")
    elif unit := _unit(units):
        # Fractions of a day are not exact in binary, least of all in float32: round to what the type can tell.
        error = float(np.spacing(dtype.type(np.abs(values).max()))) * unit / 2 if dtype.kind == "f" else 0.0
        grain = next((grain for grain in (1, 60, 600) if error < grain / 2), 1800)
        seconds = np.round(values * unit / grain).astype(np.int64) * grain
        stamps[known] = _real_dates(seconds, re.split("(?i) since ", units)[1].strip(), calendar or "standard")
        # Days written with few decimals miss the minute by a few seconds.
        if dtype.kind == "f" and unit >= 3600 and (np.abs(np.diff(seconds)) >= 300).all():
            stamps = (stamps + np.timedelta64(30, "s")).astype("M8[m]").astype("M8[s]")
    else:
        raise ValueError(units)
    return stamps


def _real_dates(seconds: NDArray[np.int64], origin: str, calendar: str) -> Stamps:
    """Model calendars keep their day and month. A 360-day year is spread evenly over the real one."""
    import cftime

    def dates(offsets: Any) -> Any:
        with warnings.catch_warnings(action="ignore"):  # about year zero
            return cftime.num2date(offsets, f"seconds since {origin}", cast(Any, calendar))

    first = dates([int(seconds.min())])[0]
    of_day = 3600 * first.hour + 60 * first.minute + first.second
    if calendar in _REAL_CALENDARS:
        return np.datetime64(first.isoformat(), "s") + (seconds - seconds.min()).astype("m8[s]")
    days, within = np.divmod(seconds - seconds.min() + of_day, 86400)
    days, inverse = np.unique(days, return_inverse=True)
    real = np.full(len(days), "NaT", "M8[D]")
    for position, date in enumerate(dates(seconds.min() + days * 86400)):
        year = np.datetime64(f"{date.year:04d}")
        length = int(((year + 1).astype("M8[D]") - year.astype("M8[D]")).astype(int))
        if calendar == "360_day":
            real[position] = year.astype("M8[D]") + round((date.dayofyr - 1) * (length - 1) / 359)
        elif length == 366 or (date.month, date.day) != (2, 29):
            real[position] = f"{date.year:04d}-{date.month:02d}-{date.day:02d}"
    return real[inverse] + within.astype("m8[s]")
