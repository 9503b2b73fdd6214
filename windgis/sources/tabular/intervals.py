"""From the times in a table to the intervals that its values stand for, in UTC."""

import re
from dataclasses import dataclass
from datetime import UTC, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
import pandas as pd

from windgis.model.arrays import BoolArray, IntArray
from windgis.model.errors import InputError, suggestion
from windgis.model.notices import warn
from windgis.sources.names import words
from windgis.sources.tables import cell_place, table_name
from windgis.sources.tabular.dates import parse_offset
from windgis.sources.tabular.options import Options
from windgis.sources.tabular.preamble import stated_offset
from windgis.sources.tabular.stamps import DAY, Stamps

SHORTEST_MONTH = 28 * DAY
# So many equal gaps in a row are a step of their own, as when a market goes from hours to quarter-hours.
_RUN = 24
# With steps this long, odd seconds are a logger's drift or a spreadsheet's rounding.
_ROUNDED_ABOVE = 240
_STATED_ZONE = re.compile(r"(?<![a-z])(?:(?:utc|gmt)(?: ?[+-]\d\d?(?::?\d\d)?)?|cet|eet|wet)(?![a-z])", re.IGNORECASE)
_LOCAL_TIME = re.compile(r"time.?zone|local time|\bLST\b", re.IGNORECASE)


@dataclass(frozen=True)
class Clock:
    """How a table keeps time. `zone` is None where nothing says, and UTC is then assumed."""

    zone: tzinfo | None
    ends: bool
    step: int

    def describe(self) -> dict[str, str]:
        zone = "calendar days" if self.step >= DAY else str(self.zone or "UTC (assumed)")
        return {"time_zone": zone, "stamps": "end" if self.ends else "start"}


def find_clock(stamps: Stamps, groups: list[IntArray], options: Options) -> Clock:
    """The zone, the usual step, and which end of it is stamped. Each of `groups` holds the rows of one site."""
    gaps = np.concatenate([np.diff(np.unique(stamps.seconds[rows])) for rows in groups])
    if len(gaps) and np.median(gaps) >= _ROUNDED_ABOVE:
        gaps = np.round(gaps[gaps >= 30] / 60) * 60
    lengths, counts = np.unique(np.maximum(np.round(gaps), 1), return_counts=True)
    step = int(lengths[np.argmax(counts)]) if len(gaps) else 0
    ends = options.stamps == "end" if options.stamps else stamps.ends
    first, last = np.nanmin(stamps.seconds) % DAY, np.nanmax(stamps.seconds) % DAY
    if not ends and not options.stamps and 0 < step < DAY / 2 and first == step and last == 0:
        warn(
            f"The times in {table_name(stamps.column)} run from one step after midnight to midnight, as if each ended "
            'its step. They were read as starts: set stamps = "end" or "start".'
        )
    zone = UTC if stamps.offsets is not None else _zone(stamps, options.time_zone)
    is_local = {"local", "lst"} & {*words(stamps.headings)} or _LOCAL_TIME.search(stamps.column.attrs["titles"])
    if zone is None and is_local and step < DAY:
        warn(f"{table_name(stamps.column)} may have local times, but they were read as UTC. Set time_zone.")
    return Clock(zone, ends, step)


def to_intervals(
    stamps: Stamps, rows: IntArray, clock: Clock, needed: BoolArray
) -> tuple[IntArray, IntArray, IntArray]:
    """One site's rows in order of time, when each one's interval starts, and how long it is [s].

    Days and months keep their calendar dates, whatever the zone.
    """
    if stamps.seconds[rows[0]] > stamps.seconds[rows[-1]]:
        rows = rows[::-1]  # newest first: of a repeated hour, the later one comes first
    unit = 60 if clock.step >= _ROUNDED_ABOVE else 1
    seconds: IntArray = (np.round(stamps.seconds[rows] / unit) * unit).astype(np.int64)
    if stamps.offsets is not None and clock.step < DAY:
        seconds -= np.nan_to_num(stamps.offsets[rows]).astype(np.int64)
    elif clock.zone is not None and clock.step < DAY:
        seconds, real = _to_utc(seconds, clock)
        if (~real & needed[rows]).any():
            raise InputError(
                f"{cell_place(stamps.column, int(rows[np.argmax(~real & needed[rows])]))} does not exist in "
                f"{clock.zone}, where clocks skip that hour. If the table keeps standard time all year, set "
                'time_zone to its offset, such as "+01:00".'
            )
        rows, seconds = rows[real], seconds[real]
    order = np.argsort(seconds, kind="stable")
    rows, seconds = rows[order], seconds[order]
    if SHORTEST_MONTH <= clock.step <= 31 * DAY:
        months = (seconds - clock.ends).astype("datetime64[s]").astype("datetime64[M]")
        starts, ends = (edge.astype("datetime64[s]").astype(np.int64) for edge in (months, months + 1))
        return rows, starts, ends - starts
    durations = _durations(-seconds[::-1], clock.step)[::-1] if clock.ends else _durations(seconds, clock.step)
    return rows, seconds - durations * clock.ends, durations


def _parse_zone(text: str) -> tzinfo:
    """A zone from a name such as "Europe/Athens", or from an offset such as "+10:00" or "UTC+2"."""
    offset = parse_offset(re.sub(r"^(utc|gmt|z$)", "", text.lower().replace(" ", "")) or "+0")
    if offset is not None and abs(offset) < DAY:
        return timezone(timedelta(seconds=offset))
    known = {name.lower(): name for name in available_timezones()}
    if text.strip().lower() not in known:
        raise InputError(
            f'time_zone = "{text}" is not a known zone.{suggestion(text, known.values())} '
            'Write it like "Europe/Athens" or "+02:00".'
        )
    return ZoneInfo(known[text.strip().lower()])


def _zone(stamps: Stamps, given: str | None) -> tzinfo | None:
    """UTC in a heading; else the key; else a zone in a heading or on a title line such as "Times in CET"."""
    in_heading = _STATED_ZONE.search(stamps.headings)
    if in_heading and (not given or in_heading[0].lower().startswith(("utc", "gmt"))):
        return _parse_zone(in_heading[0])
    if given:
        return _parse_zone(given)
    if in_cell := _STATED_ZONE.search(str(stamps.column.iloc[0]).partition("(")[2]):  # after a range, by ENTSO-E
        return _parse_zone(in_cell[0])
    if (offset := stated_offset(stamps.column.attrs["titles"])) is not None:
        return timezone(timedelta(seconds=offset))
    # A line with a date on it, such as the time of the export, says nothing about the rows.
    lines = re.findall(r"(?im)^(?!.*\d{4}).*\btime.*$", stamps.column.attrs["titles"])
    stated = {zone.upper() for line in lines for zone in _STATED_ZONE.findall(line)}
    return _parse_zone(stated.pop()) if len(stated) == 1 else None


def _to_utc(seconds: IntArray, clock: Clock) -> tuple[IntArray, BoolArray]:
    """UTC, and which times exist. Of the hour that autumn repeats, the first pass is summer time."""
    attempts = []
    # An end may be stamped with the clock as it then reads, or with the clock that held during the step.
    for shift in (0, clock.step) if clock.ends else (0,):
        local = pd.DatetimeIndex((seconds - shift).astype("datetime64[s]"))
        passed = np.concatenate([[False], seconds[1:] <= np.maximum.accumulate(seconds)[:-1]])
        in_order = passed.mean() < 0.1 or len(seconds) < 100
        second_pass = passed if in_order else local.duplicated()
        utc = local.tz_localize(clock.zone, ambiguous=~second_pass, nonexistent="NaT")
        faults = utc.isna().sum() + utc.duplicated().sum()
        attempts.append((faults, utc.as_unit("s").asi8 + shift, ~utc.isna()))
    return min(attempts, key=lambda attempt: attempt[0])[1:]


def _durations(seconds: IntArray, step: int) -> IntArray:
    """The usual step, except in long runs of another. A time before a gap lasts as long as the one before it."""
    gaps = np.diff(seconds, append=seconds[-1:])
    run = np.cumsum(np.diff(gaps, prepend=-1) != 0)
    other = (np.bincount(run)[run] >= _RUN) & (gaps > 0) & (gaps != step)
    if not other.any():
        return np.full(len(seconds), step)
    return pd.Series(gaps).where(other | (gaps == step)).ffill().bfill().to_numpy(dtype=np.int64)
