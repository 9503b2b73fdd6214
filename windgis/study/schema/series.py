"""The keys that say how to read a time series input."""

from typing import Annotated

from pydantic import BeforeValidator

from windgis.study.schema.section import InputPath, InputPaths
from windgis.study.schema.table import TableKeys


class Series(TableKeys):
    """Keys shared by [wind], [generation] and [solar]. All but `source` are for files that do not say."""

    source: InputPaths
    """A file, a folder, a pattern such as `"era5/*.nc"`, or a list of them."""
    variable: str | None = None
    """The variable or, in a long table, the column that holds the values. Two wind components: `"U, V"`."""
    units: str | None = None
    """The units of the values."""
    sites: InputPath | None = None
    """A site table (CSV, xlsx or vector file) with positions and capacities."""
    crs: str | None = None
    """The coordinate system of the grid or the site table, such as `"EPSG:2100"`."""
    start: Annotated[str, BeforeValidator(str)] | None = None
    """The time of the first step, such as `"2020-01-01 00:00"`, for weather files that hold no times."""
    interval: str | None = None
    """The time between steps, such as `"1h"`. It goes with `start`."""
