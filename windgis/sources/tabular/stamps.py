"""A table's time columns as seconds since 1970, on the clock that the table itself keeps."""

import re
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from windgis.model.arrays import BoolArray, FloatArray, IntArray
from windgis.model.errors import InputError
from windgis.sources.names import fold, words
from windgis.sources.tables import cell_place, numbers, sample
from windgis.sources.tabular.dates import date_readings, month_number, parse_clock, split_stamp, split_stamps
from windgis.sources.tabular.numerals import is_number
from windgis.sources.tabular.time_columns import END_WORDS, TimeColumns

DAY = 86_400
_EPOCH = date(1970, 1, 1).toordinal()
_SERIAL_EPOCH = 25_569  # the number that spreadsheets give to 1 January 1970
_ORDER_TITLES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
# No table spans more zones than this. More "offsets" are the ends of ranges such as 05:00-06:00.
_MOST_OFFSETS = 12


class DateOrderError(InputError):
    """Dates that can be read in two ways. Another file of the same series may settle it."""


@dataclass(frozen=True, eq=False)
class Stamps:
    """`seconds` is NaN in a row without a time. `offsets` from UTC [s] are there if the cells state them.

    `order` is that of day, month and year, where it mattered. `ends`: the table shows that times end their step.
    """

    column: pd.Series
    headings: str
    seconds: FloatArray
    offsets: FloatArray | None
    order: str | None
    ends: bool


def read_stamps(frame: pd.DataFrame, time: TimeColumns, order: str | None, needed: BoolArray) -> Stamps:
    """Read the time of each row. One that cannot be read is an error in the `needed` rows."""
    column = frame[next(iter(time.parts.values()))]
    clock: FloatArray = np.zeros(len(frame))
    offsets: FloatArray = np.full(len(frame), np.nan)
    used_order = None
    if "date" not in time.parts:
        days = _from_parts(frame, time.parts)
    elif all(map(is_number, sample(column))):
        days = _from_numbers(column)
    else:
        days, clock, offsets, used_order = _from_text(column, order)
    _require(column, np.isnan(days + clock) & needed, "a date and time", "2024-01-31 13:00")
    if "clock" in time.parts:
        clock, offsets = _from_clock(frame, time.parts)
        _require(frame[time.parts["clock"]], np.isnan(clock) & needed, "a time of day", "13:00")
    stated = np.unique(offsets[~np.isnan(offsets)])
    has_offsets = 0 < len(stated) <= _MOST_OFFSETS
    if has_offsets:
        _require(column, np.isnan(offsets) & needed, "a time with a zone, as others are", "2024-01-31 13:00+02:00")
    named_end = any(END_WORDS & {*words(heading), fold(heading)} for heading in time.parts.values())
    titled_end = re.search(r"(?i)\bstamps?\b[^.\n]{0,30}\bend\b|\bhour[ -]ending", frame.attrs["titles"])
    ends = named_end or titled_end or ((clock == DAY).any() and not (clock == 0).any())
    return Stamps(
        column, " ".join(time.parts.values()), days + clock, offsets if has_offsets else None, used_order, bool(ends)
    )


def _require(column: pd.Series, bad: BoolArray, what: str, example: str) -> None:
    if bad.any():
        raise InputError(f"{cell_place(column, int(np.argmax(bad)))} is not {what}. Write it like {example}.")


def _from_text(column: pd.Series, order: str | None) -> tuple[FloatArray, FloatArray, FloatArray, str | None]:
    # A long series has few distinct days and times of day, so each is parsed once.
    codes, cells = pd.factorize(column.fillna("").to_numpy())
    day_texts, clock_texts = (np.array(texts, dtype=object) for texts in split_stamps(cells.tolist()))
    day_codes, day_cells = pd.factorize(day_texts)
    readings = [date_readings(cell) for cell in day_cells]
    order = _settle_order(column, readings, day_codes[codes], order)
    found = [reading.get("") or reading.get(order or "") for reading in readings]
    days = np.array([np.nan if day is None else (day.toordinal() - _EPOCH) * DAY for day in found])
    clock, offsets = _clocks(clock_texts)
    return days[day_codes[codes]], clock[codes], offsets[codes], order


def _clocks(texts: np.ndarray) -> tuple[FloatArray, FloatArray]:
    codes, cells = pd.factorize(texts)
    parsed = np.array([parse_clock(cell) or (None, None) for cell in cells], dtype=float)
    return parsed[codes, 0], parsed[codes, 1]


def _settle_order(column: pd.Series, readings: list[dict[str, date]], rows: IntArray, given: str | None) -> str | None:
    """The one order of day, month and year that fits every date. `rows` gives each row's place in `readings`."""
    open_ = {i: reading for i, reading in enumerate(readings) if reading and "" not in reading}
    if not open_:
        return None

    def place(i: int) -> str:
        return cell_place(column, int(np.argmax(rows == i)))

    orders = [order for order in _ORDER_TITLES if all(order in reading for reading in open_.values())]
    if not orders or (given and given not in orders):
        order = given or next(iter(next(iter(open_.values()))))
        odd = next(i for i, reading in open_.items() if order not in reading)
        cause = f'date_order = "{given}" says' if given else "the first date is"
        raise InputError(f"{place(odd)} cannot be {_ORDER_TITLES[order]}, as {cause}. Spell all dates in one way.")
    if given:
        return given
    if "ymd" in orders and len(orders) > 1:
        # With two-digit years, taking the day for the year scatters a few weeks over decades.
        spans = {o: (max(r[o] for r in open_.values()) - min(r[o] for r in open_.values())).days + 1 for o in orders}
        others = min(span for order, span in spans.items() if order != "ymd")
        orders = ["ymd"] if others > 50 * spans["ymd"] else orders[:-1] if spans["ymd"] > 10 * others else orders
    shown = re.search(r"(d)d\W?(m)m\W?(y)y|(m)m\W?(d)d\W?(y)y|(y)y\W?(m)m\W?(d)d", str(column.name).lower())
    if shown and (order := "".join(filter(None, shown.groups()))) in orders:
        return order
    if orders == ["dmy", "mdy"] and all(re.match(r"\d+\.\d+\.", cell) for cell in sample(column)):
        return "dmy"  # no country writes the month first between points
    unclear = next((i for i, reading in open_.items() if len({reading[order] for order in orders}) > 1), None)
    if unclear is None:
        return orders[0]
    options = " or ".join(f"{open_[unclear][order]:%d %B %Y}" for order in orders)
    keys = " or ".join(f'"{order}" ({_ORDER_TITLES[order]})' for order in orders)
    raise DateOrderError(f"{place(unclear)} may be {options}, and no other date shows which. Set date_order = {keys}.")


def _from_numbers(column: pd.Series) -> FloatArray:
    """Spreadsheet serial numbers, digits run together (yyyymmdd, with or without hhmmss), or Unix time."""
    values = numbers(column)
    typical = np.nanmedian(values)
    if 10_000 < typical < 100_000:
        seconds = np.where((values > 0) & (values < 100_000), (values - _SERIAL_EPOCH) * DAY, np.nan)
        return np.round(seconds)
    digits = len(f"{typical:.0f}")
    if digits in (6, 8, 10, 12, 14):
        day, clock = np.divmod(values * 10.0 ** (14 - digits) + (1e6 if digits == 6 else 0), 1e6)
        hour, minute, second = clock // 10_000, clock // 100 % 100, clock % 100
        seconds = _calendar(day // 10_000, day // 100 % 100, day % 100) + hour * 3600 + minute * 60 + second
        seconds[(clock > 240_000) | (minute > 59) | (second > 59)] = np.nan
        if np.isnan(seconds).mean() < 0.1 or digits < 10:
            return seconds
    unix = values / 1000.0 ** ((digits - 8) // 3)
    return np.where((digits > 8) & (np.abs(unix) < 7e9), np.round(unix), np.nan)


def _from_parts(frame: pd.DataFrame, parts: dict[str, str]) -> FloatArray:
    year, one = numbers(frame[parts["year"]]), np.ones(len(frame))
    if "day of year" in parts and "day" not in parts:
        return _calendar(year, one, one) + (numbers(frame[parts["day of year"]]) - 1) * DAY
    months = frame[parts["month"]]
    named = {cell: month_number(fold(cell)) for cell in months.dropna().unique()}
    month = months.map(named).to_numpy(dtype=float) if any(named.values()) else numbers(months)
    return _calendar(year, month, numbers(frame[parts["day"]]) if "day" in parts else one)


def _calendar(year: FloatArray, month: FloatArray, day: FloatArray) -> FloatArray:
    real = (year >= 1800) & (year <= 2200) & (month >= 1) & (month <= 12) & (day >= 1)
    first = np.where(real, (year - 1970) * 12 + month - 1, 0).astype(np.int64).astype("datetime64[M]")
    start, end = (edge.astype("datetime64[D]").astype(np.int64) for edge in (first, first + 1))
    return np.where(real & (day <= end - start), (start + day - 1) * DAY, np.nan)


def _from_clock(frame: pd.DataFrame, parts: dict[str, str]) -> tuple[FloatArray, FloatArray]:
    column = frame[parts["clock"]]
    if not all(map(is_number, sample(column))):
        texts = column.map({cell: split_stamp(cell)[1] or cell for cell in column.dropna().unique()})
        return _clocks(texts.fillna("?").to_numpy(dtype=object))
    values = numbers(column)
    largest = np.nanmax(values)
    if largest >= 100:  # hhmm
        seconds = np.where(values % 100 < 60, values // 100 * 3600 + values % 100 * 60, np.nan)
    else:  # a spreadsheet keeps a time of day as a fraction of the day
        seconds = np.round(values * (DAY if largest < 1 else 3600))
    if "minute" in parts:
        seconds += numbers(frame[parts["minute"]]) * 60
    return np.where((seconds >= 0) & (seconds <= DAY), seconds, np.nan), np.full(len(frame), np.nan)
