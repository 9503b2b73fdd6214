"""Series as one file holds them, before files are merged."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from windgis.model.arrays import FloatArray, IntArray

REPORT_FORMAT = "monthly station report"


@dataclass(frozen=True)
class Channel:
    """One series. `site` is empty if the file does not name it. `kind` is "value", or "u" or "v" for a component."""

    site: str
    kind: str = "value"
    height: float | None = None


@dataclass(frozen=True, eq=False)
class Block:
    """Channels that share their rows: `values` is row × channel, with rows in order of time.

    `starts` are seconds since 1970 in UTC, `durations` are seconds, and `lines` say where each row is in the file.
    `zoned` is false where UTC was only assumed.
    """

    path: Path
    starts: IntArray
    durations: IntArray
    lines: IntArray
    channels: tuple[Channel, ...]
    units: tuple[str | None, ...]
    values: FloatArray
    zoned: bool = True


@dataclass(frozen=True, eq=False)
class Reading:
    """All that one file holds. `facts` has a row per site, by name, with the columns of `SiteTable.describe`.

    `aliases` are the other names that the file has for each site, such as an id or the whole heading.
    """

    blocks: list[Block]
    description: dict[str, Any]
    facts: pd.DataFrame = field(default_factory=pd.DataFrame)
    aliases: dict[str, dict[str, str]] = field(default_factory=dict)
