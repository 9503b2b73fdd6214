"""One cell as a number, with a decimal point or comma and any common mark between thousands."""

import math
import re
import unicodedata
from collections.abc import Iterable

_SPELLED_GAPS = ("na", "n/a", "n.a.", "n/e", "nd", "n.d.", "nan", "-nan", "nat", "null", "none", "nil", "<na>", "\\n")
_SHEET_ERRORS = ("#n/a", "#nv", "#value!", "#wert!", "#div/0!", "#ref!", "#num!", "#name?", "#null!")
MISSING_MARKS = frozenset((*_SPELLED_GAPS, *_SHEET_ERRORS, "missing", "no data", "nodata"))
# NOAA marks a gap so. They count only among numbers, since they are units and headings too.
_LETTER_GAPS = ("M", "MM")
# Loggers and archives write these for a gap.
MISSING_NUMBERS = (-999.0, -999.9, -999.99, -9999.0, -9999.9, -9999.99, -99999.0, -999999.0, -32767.0, -32768.0)

_TYPOGRAPHY = str.maketrans({"−": "-", "–": "-", "—": "-", "’": "'", "€": None, "$": None, "£": None})
_TWO_READINGS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_PLAIN = re.compile(r"[+-]?(?:\d+(?P<mark>[.,])?\d*|(?P<bare>[.,])\d+)(?:[eE][+-]?\d+)?")
_GROUPED = re.compile(
    r"[+-]?[1-9]\d{0,2}(?P<group>[ '.,])\d{3}(?:(?P=group)\d{3})*(?:(?!(?P=group))(?P<mark>[.,])\d*)?"
)


class TwoReadingsError(ValueError):
    """A number such as 1,234, when the decimal mark is not known."""


def is_missing(cell: str) -> bool:
    """Whether a cell is blank or marks a gap."""
    return not cell.strip(" \xa0-–—−.?*_/") or cell.strip().lower() in MISSING_MARKS


def is_number(cell: str) -> bool:
    text = _tidy(cell).rstrip("% ")
    return bool(_PLAIN.fullmatch(text) or _GROUPED.fullmatch(text))


def parse_number(cell: str, decimal: str | None) -> float:
    """The cell's value, or NaN for a gap; "15%" is 0.15. `decimal` matters only where there are two readings."""
    text = _tidy(cell)
    if text.endswith("%"):
        return parse_number(text.rstrip("% "), decimal) / 100
    if _TWO_READINGS.fullmatch(text):
        if decimal is None:
            raise TwoReadingsError(cell)
        return float(text.replace(",", ".") if decimal in text else text[:-4] + text[-3:])
    if _PLAIN.fullmatch(text):
        value = float(text.replace(",", "."))
    elif grouped := _GROUPED.fullmatch(text):
        value = float(text.replace(grouped["group"], "").replace(",", "."))
    elif is_missing(text) or text in _LETTER_GAPS:
        return math.nan
    else:
        raise ValueError(cell)
    if math.isinf(value):
        raise ValueError(cell)
    return value


def evident_decimal(cells: Iterable[str]) -> str | None:
    """The decimal mark that the cells with only one reading all use, if there is one."""
    marks = set()
    for cell in cells:
        text = _tidy(cell).rstrip("% ")
        if _TWO_READINGS.fullmatch(text):
            continue
        if plain := _PLAIN.fullmatch(text):
            marks.add(plain["mark"] or plain["bare"])
        elif grouped := _GROUPED.fullmatch(text):
            marks.add(grouped["mark"] or {".": ",", ",": "."}.get(grouped["group"]))
    marks.discard(None)
    return marks.pop() if len(marks) == 1 else None


def _tidy(cell: str) -> str:
    if not cell.isascii() or "$" in cell:
        cell = unicodedata.normalize("NFKC", cell).translate(_TYPOGRAPHY)
    cell = cell.strip()
    return f"-{cell[:-1]}" if cell.endswith("-") else cell  # as accounting programs write a negative number
