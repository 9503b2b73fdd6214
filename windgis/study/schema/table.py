"""The keys that settle what a table leaves open."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator

from windgis.study.schema.section import Section


def _as_texts(value: Any) -> tuple[str, ...]:
    return tuple(str(entry) for entry in (value if isinstance(value, list | tuple) else [value]))


Role = Literal["time", "site", "name", "capacity", "technology", "lon", "lat", "x", "y", "elevation", "height"]


class TableKeys(Section):
    """Keys for a CSV or xlsx series and its site table. A message names the key when a file needs one."""

    encoding: str | None = None
    """The code page of text that is not Unicode, such as `"cp1253"`."""
    sheet: str | None = None
    """The sheet that holds the series, in a workbook with several."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark, where a number such as 1,234 can be read in two ways."""
    missing: Annotated[tuple[str, ...], BeforeValidator(_as_texts)] = ()
    """More marks for a missing value, such as `["fault", 88.8]`. Blanks, NA, -999 and the like need no setting."""
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    """The order of day, month and year, where a date such as 01/02/2024 can be read in two ways."""
    time_zone: str | None = None
    """The zone of times that state none, such as `"Europe/Athens"` or `"+10:00"`. Default: UTC."""
    stamps: Literal["start", "end"] | None = None
    """Whether a time marks the start or the end of its step. Default: as the heading says, else the start."""
    columns: dict[Role, str] | None = None
    """The heading of each column that is not recognised, such as `{ time = "Zeit", capacity = "P_inst" }`.
    `time` and `site` are columns of the series; `name`, `capacity`, `technology`, `lon`, `lat`, `x`, `y`,
    `elevation` and `height` (the anemometer's) are columns of the site table."""
    capacity_units: Literal["W", "kW", "MW", "GW"] | None = None
    """The units of the site table's capacities. Default: as the heading says, else MW."""
