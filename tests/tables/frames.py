"""A table series as a DataFrame, to compare with what was written."""

import pandas as pd

from windgis.sources.series import open_table_series


def as_frame(source, field=0):
    return pd.DataFrame(source.values[source.fields[field]], index=source.times, columns=list(source.sites["name"]))


def wind(*paths, **keys):
    return as_frame(open_table_series(paths, "wind", **{"units": "m/s", "height": 10} | keys))


def output(*paths, **keys):
    return as_frame(open_table_series(paths, "cf", **keys))


def hourly(header, rows, start="2020-01-01", step="1h"):
    """CSV text: the header, then each row after a time."""
    times = pd.date_range(start, periods=len(rows), freq=step)
    return "".join(f"{line}\n" for line in (header, *(f"{t},{row}" for t, row in zip(times, rows, strict=True))))
