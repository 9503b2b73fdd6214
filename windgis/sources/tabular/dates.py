"""The text of a date and a time of day, in any common spelling."""

import re
from datetime import date
from functools import lru_cache

from windgis.sources.names import words

# How each month's name starts in English, German, Dutch, the Nordic languages, French, Spanish, Portuguese,
# Italian and Greek.
_MONTHS = (
    "jan ene gen ιαν",
    "feb fev φεβ",
    "mar mrz mrt maa mae μαρ",
    "apr avr abr απρ",
    "may mai mei maj mag μαι",
    "jun juin giu ιουν",
    "jul juil lug ιουλ",
    "aug aou ago αυγ",
    "sep set σεπ",
    "oct okt out ott οκτ",
    "nov νοε",
    "dec dez des dic δεκ",
)
_FILLERS = frozenset(("st", "nd", "rd", "th", "of", "de", "at", "t", "年", "月", "日", "년", "월", "일"))
_WEEKDAY = re.compile(r"(mon|tues?|wed(nes)?|thu(rs)?|fri|sat(ur)?|sun)(day)?")
# Hours east of UTC. CST, IST and BST each name several zones, so they are left to the key time_zone.
_ZONES = {
    "z": 0,
    "utc": 0,
    "gmt": 0,
    "wet": 0,
    "west": 1,
    "cet": 1,
    "cest": 2,
    "mez": 1,
    "mesz": 2,
    "eet": 2,
    "eest": 3,
}
_ZONES |= {"est": -5, "edt": -4, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7, "aest": 10, "aedt": 11}
_HALF_DAY = r"[ap]\.? ?m\b\.?|[πμ]\.?μ\.?"
_ZONE = rf"(?:(?:{'|'.join(_ZONES)})\b)?(?:[+-]\d\d?(?::?\d\d)?)?"
_TAIL = rf" ?(?:{_HALF_DAY}|uhr|h\b)? ?{_ZONE}"
_COLONS = re.compile(rf"(?:(?<![\d:])|(?<=\d{{4}}:))\d\d?[:h]\d\d(?::\d\d(?:[.,]\d+)?)?(?!\d){_TAIL}")
_LAST = re.compile(rf"(?<=\d[ t_:])(?:\d\d?(?:\.\d\d){{0,2}}|\d{{4}}|\d{{6}}){_TAIL}$")
_CLOCK = re.compile(
    rf"(\d\d?)(?:[:.h]?(\d\d))?(?:[:.]?(\d\d(?:[.,]\d+)?))? ?(?:({_HALF_DAY})|uhr|h\b)? ?([a-z]*)([+-][\d:]+)?"
)
# The end of a range, or the name of a zone after its offset.
_SURPLUS = re.compile(r"(?<=\d:\d\d)(?: ?\([a-z]+\))? (?:-|–|to) .*|(?<=[+-]\d{4}) utc$")
_TWO_DIGIT_PIVOT = 69  # as in POSIX: 68 is 2068 and 69 is 1969


def split_stamp(cell: str) -> tuple[str, str]:
    """The date and the time of day, in lower case; either may be empty. Of a range, the start."""
    text = cell.lower() if cell.isascii() else " ".join(cell.lower().split())
    text = _SURPLUS.sub("", text)
    clock = _COLONS.search(text)
    if clock is None:
        clock = _LAST.search(text)
        # The last number is an hour only if a whole date precedes it.
        if clock is None or not re.search(r"\d{8}|\w+\W+\w+\W+\d", text[: clock.start()]):
            return text, ""
    return (text[: clock.start()] + " " + text[clock.end() :]).strip(" ,_:"), clock[0].strip()


def split_stamps(cells: list[str]) -> tuple[list[str], list[str]]:
    """`split_stamp` for a column. Where every time of day starts at one place, no cell needs a search."""
    cut = len(split_stamp(cells[0])[0])
    if all(cell[cut : cut + 1] in " T" for cell in cells):
        days, clocks = [cell[:cut] for cell in cells], [cell[cut + 1 :].lower() for cell in cells]
        if all(parse_clock(clock) for clock in set(clocks)) and all(date_readings(day) for day in set(days) if day):
            return days, clocks
    parts = [split_stamp(cell) for cell in cells]
    return [day for day, _ in parts], [clock for _, clock in parts]


def parse_clock(text: str) -> tuple[float, float | None] | None:
    """Seconds since midnight, and the stated offset from UTC [s] if any; None if it is no time of day."""
    if not text:
        return 0.0, None
    found = _CLOCK.fullmatch(text)
    if found is None or (found[5] and found[5] not in _ZONES):
        return None
    hour, minute, second = int(found[1]), int(found[2] or 0), float((found[3] or "0").replace(",", "."))
    if found[4]:
        if hour > 12:
            return None
        hour = hour % 12 + (12 if found[4][0] in "pμ" else 0)
    seconds = hour * 3600 + minute * 60 + second
    if minute > 59 or second > 60 or seconds > 86_400:
        return None
    return seconds, parse_offset(found[6]) if found[6] else _ZONES[found[5]] * 3600.0 if found[5] else None


def parse_offset(text: str) -> float | None:
    """An offset such as "+02:00", "+0200" or "+2", in seconds."""
    found = re.fullmatch(r"([+-])(\d\d?)(?::?(\d\d))?", text)
    return None if found is None else (int(found[2]) * 3600 + int(found[3] or 0) * 60) * float(found[1] + "1")


@lru_cache(maxsize=2**16)
def date_readings(text: str) -> dict[str, date]:
    """The date under each order of day, month and year that gives a real one. A plain date has the key ""."""
    parts = [part for part in words(text) if part not in _FILLERS and not _WEEKDAY.fullmatch(part)]
    digits, names = [part for part in parts if part.isdigit()], [part for part in parts if not part.isdigit()]
    month = month_number(names[0]) if len(names) == 1 else None
    if len(parts) == len(digits) == 1 and len(digits[0]) == 8:
        digits = [digits[0][:4], digits[0][4:6], digits[0][6:]]
    if names and month is None:
        return {}
    if month is not None:
        layouts = _named_month_layouts(digits, str(month))
    elif len(digits) == 2 and not re.search(r"[., ]", text):  # a month; with a point it would be a number
        layouts = {"": (*digits, "1") if len(digits[0]) == 4 else (digits[1], digits[0], "1")}
        layouts = layouts if len(layouts[""][0]) == 4 else {}
    elif len(digits) == 3 and len(digits[0]) == 4:
        layouts = {"": (digits[0], digits[1], digits[2])}
    elif len(digits) == 3:
        first, second, third = digits
        layouts = {"dmy": (third, second, first), "mdy": (third, first, second), "ymd": (first, second, third)}
    else:
        return {}
    readings = {order: _real_date(*layout) for order, layout in layouts.items()}
    return {order: day for order, day in readings.items() if day is not None}


def month_number(name: str) -> int | None:
    """1 to 12 for a month's folded name or abbreviation."""
    return next((i + 1 for i, starts in enumerate(_MONTHS) if name.startswith(tuple(starts.split()))), None)


def is_stamp(cell: str) -> bool:
    """Whether a cell spells a date, with or without a time of day."""
    if not 6 <= len(cell) <= 80:
        return False
    day, clock = split_stamp(cell)
    return bool(date_readings(day)) and parse_clock(clock) is not None


def is_clock(cell: str) -> bool:
    """Whether a cell spells a time of day alone."""
    day, clock = split_stamp(cell)
    return not day and bool(clock) and parse_clock(clock) is not None


def _named_month_layouts(digits: list[str], month: str) -> dict[str, tuple[str, ...]]:
    if len(digits) == 1 and len(digits[0]) == 4:
        return {"": (digits[0], month, "1")}
    if len(digits) != 2:
        return {}
    return {"": (digits[0], month, digits[1]) if len(digits[0]) == 4 else (digits[1], month, digits[0])}


def _real_date(year: str, month: str, day: str) -> date | None:
    if len(year) not in (2, 4) or len(month) > 2 or len(day) > 2:
        return None
    try:
        number = int(year) + (0 if len(year) == 4 else 2000 if int(year) < _TWO_DIGIT_PIVOT else 1900)
        return date(number, int(month), int(day)) if 1800 <= number <= 2200 else None
    except ValueError:
        return None
