"""Which columns of a table hold the time."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd

from windgis.model.errors import InputError
from windgis.sources.names import fold, listing, words
from windgis.sources.tables import find_column, require_column, sample, table_name
from windgis.sources.tabular.dates import is_clock, is_stamp, split_stamp
from windgis.sources.tabular.headings import bare
from windgis.sources.tabular.numerals import is_number

END_WORDS = frozenset(("end", "ending", "to", "bis", "til", "fin", "he", "settlementdate"))
_START_WORDS = frozenset(("start", "starting", "begin", "beginning", "from", "von", "fra", "debut"))
_TIME = re.compile(
    "time|date|datum|zeit|^tid|dato|fecha|^data$|ημερομηνια|ωρα|χρονος|epoch|unix|yyyymmdd|aaaammjj|jjjjmmtt|^t$|^day$"
)
_OF_THE_RECORD = re.compile("update|modified|created|publish")
_CLOCK_HEADINGS = (
    "time",
    "hour",
    "hours",
    "hourending",
    "he",
    "hh",
    "hr",
    "hhmm",
    "stunde",
    "uhrzeit",
    "hora",
    "heure",
)
_PARTS = {
    "year": ("year", "yr", "yyyy", "yy", "jahr", "année", "año", "έτος"),
    "month": ("month", "mo", "mon", "MM", "monat", "mois", "mes", "μήνας"),
    "day": ("day", "dy", "dd", "tag", "jour", "día", "ημέρα"),
    "day of year": ("doy", "dayofyear"),
    "minute": ("minute", "minutes", "mi", "mn", "mm"),
}


@dataclass(frozen=True)
class TimeColumns:
    """`parts` has the heading for "date", or for "year", "month" and so on, and perhaps for "clock" and "minute".

    `spare` are other columns of dates, such as the same times in another zone.
    """

    parts: dict[str, str]
    spare: tuple[str, ...] = ()

    @property
    def headings(self) -> list[str]:
        return [*self.parts.values(), *self.spare]


def find_time_columns(frame: pd.DataFrame, given: str | None) -> TimeColumns | None:
    """The time columns, by what they hold and, for plain numbers, by their headings. None if there are none."""
    dated = [heading for heading in _texts(frame) if _mostly(frame[heading], is_stamp)]
    date = require_column(frame, given, "columns.time") if given else _date_column(frame, dated)
    parts = {"date": date} if date else _calendar_parts(frame)
    if not parts:
        return None
    if not date or not any(split_stamp(cell)[1] not in ("", "00:00", "00:00:00") for cell in sample(frame[date])):
        parts |= _clock_parts(frame.drop(columns=list(parts.values())))
    return TimeColumns(parts, tuple(heading for heading in dated if heading != date))


def _texts(frame: pd.DataFrame) -> list[str]:
    return [heading for heading, kind in frame.dtypes.items() if kind.kind != "f"]


def _mostly(column: pd.Series, test: Callable[[str], bool]) -> bool:
    cells = sample(column)
    return 2 * sum(map(test, cells)) > len(cells)


def _date_column(frame: pd.DataFrame, dated: list[str]) -> str | None:
    if not dated:  # serial numbers, seconds since 1970, or digits run together
        named = [h for h in frame.columns if _TIME.search(fold(h)) or h == "column 1"]
        large = [h for h in named if (cells := sample(frame[h])) and all(_is_large(cell) for cell in cells)]
        return next(iter(large), None)
    dated = [heading for heading in dated if not _OF_THE_RECORD.search(fold(heading))] or dated
    # A column such as "commissioned" or "last changed" has fewer distinct values than the time.
    distinct = {heading: frame[heading].nunique() for heading in dated} if len(dated) > 1 else {dated[0]: 1}
    dated = [heading for heading in dated if distinct[heading] > 0.9 * max(distinct.values())]
    for wanted in ({"utc", "gmt"}, _START_WORDS, END_WORDS):
        dated = [heading for heading in dated if wanted.intersection(words(heading))] or dated
    dated = [heading for heading in dated if "local" not in words(heading)] or dated
    dated = [heading for heading in dated if _TIME.search(fold(heading))] or dated
    if any(not frame[other].equals(frame[dated[0]]) for other in dated[1:]):
        raise InputError(
            f"{table_name(frame)} has several columns of times: {listing(dated)}. "
            f'Set columns.time to the one to use, for example "{dated[0]}".'
        )
    return dated[0]


def _is_large(cell: str) -> bool:
    return is_number(cell) and len(re.split("[.,]", cell)[0]) >= 5


def _calendar_parts(frame: pd.DataFrame) -> dict[str, str]:
    found = {part: find_column(frame, *_PARTS[part]) for part in ("year", "month", "day", "day of year")}
    parts = {part: heading for part, heading in found.items() if heading is not None}
    return parts if "year" in parts and ("month" in parts or "day of year" in parts) else {}


def _clock_parts(frame: pd.DataFrame) -> dict[str, str]:
    clocks = [heading for heading in _texts(frame) if _mostly(frame[heading], is_clock)]
    # A daily table may give the time of its highest gust, which is not the time of the row.
    clocks = [
        heading for heading in clocks if not {"max", "maximum", "gust", "high", "low", "min"} & set(words(heading))
    ]
    if clocks:
        return {"clock": next((heading for heading in clocks if _START_WORDS & set(words(heading))), clocks[0])}
    hours = [h for h in frame.columns if bare(h) in _CLOCK_HEADINGS and _mostly(frame[h], is_number)]
    minute = find_column(frame, *_PARTS["minute"]) if hours else None
    return {part: heading for part, heading in (("clock", next(iter(hours), None)), ("minute", minute)) if heading}
