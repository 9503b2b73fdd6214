"""How weather files were read, as JSON values for `inspect` and the summary."""

from typing import Any

import numpy as np
import pandas as pd
import pyproj

from windgis.sources.weather.band import Band
from windgis.sources.weather.clock import Stamps


def describe(
    formats: list[str],
    files: int,
    times: Stamps,
    step: pd.Timedelta,
    repeated: int,
    band: Band,
    variables: list[dict[str, Any]],
) -> dict[str, Any]:
    """`calendar_steps` are the steps that a model's calendar does not have: they are absent but not missing."""
    layout, calendar = band.layout, band.clock.calendar if band.clock else ""
    absent = np.maximum(np.round(np.diff(times) / step.to_timedelta64()) - 1, 0)
    by_calendar = int(absent[_skipped_days(times, step, calendar)].sum())
    description: dict[str, Any] = {
        "format": ", ".join(formats),
        "files": files,
        "variables": variables,
        "layout": band.variable.text("windgis_layout") or layout.note,
        "missing_steps": int(absent.sum()) - by_calendar,
        "repeated_steps": repeated,
    }
    if calendar:
        description |= {"calendar": calendar, "calendar_steps": by_calendar}
    if layout.grid:
        description["crs"] = crs_name(layout.grid.crs)
    return description


def crs_name(text: str) -> str:
    """The code of a coordinate system or, where it has none, the name of its projection."""
    if text.startswith("EPSG:"):
        return text
    crs = pyproj.CRS(text)
    return crs.coordinate_operation.method_name if crs.coordinate_operation else crs.name


def _skipped_days(times: Stamps, step: pd.Timedelta, calendar: str) -> np.ndarray:
    """Which gaps between stamps are one whole day that the calendar lacks."""
    one_day = np.diff(times) - step.to_timedelta64() == np.timedelta64(1, "D")
    if calendar in ("noleap", "365_day"):
        after = pd.DatetimeIndex(times[1:])
        return one_day & after.is_leap_year & (after.day_of_year == 61)
    return one_day & (calendar == "360_day")
