"""Weather services whose headings do not say which column is the wind speed."""

import pandas as pd

from windgis.sources.tables import is_numeric

_SPEED = "wind speed (m/s)"
# DWD's hourly, synoptic and daily means.
_DWD_SPEEDS = ("F", "FF", "FM")


def with_plain_speed(frame: pd.DataFrame) -> pd.DataFrame:
    """A table of NOAA's ISD or of DWD, with a column that says what it holds. Any other is returned as it is."""
    if "WND" in frame and not is_numeric(frame["WND"]):
        return _from_isd(frame)
    if "MESS_DATUM" in frame and (speed := next((name for name in _DWD_SPEEDS if name in frame), None)):
        return frame.filter(["STATIONS_ID", "MESS_DATUM", speed]).rename(columns={speed: _SPEED})
    return frame


def _from_isd(frame: pd.DataFrame) -> pd.DataFrame:
    """One cell holds the direction, its quality, the type of report, the speed [0.1 m/s] and its quality."""
    group = frame["WND"].str.extract(r"^\d{3},\w,\w,(\d{4}),(\w)$")
    if group[0].isna().all():
        return frame
    doubtful = (group[0] == "9999") | group[1].isin(list("2367"))  # missing, suspect or erroneous
    kept = frame.filter(["STATION", "NAME", "DATE", "LATITUDE", "LONGITUDE", "ELEVATION"])
    return kept.assign(**{_SPEED: group[0].astype(float).mask(doubtful) / 10})
