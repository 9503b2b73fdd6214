"""A column's heading, taken apart into its name and its unit."""

import re
import unicodedata
from functools import lru_cache

from windgis.sources.names import fold

FOOT = 0.3048  # [m]

_PREFIXES = {"": 1e-6, "k": 1e-3, "m": 1.0, "g": 1e3, "t": 1e6}
_PREFIX_WORDS = {"kilo": "k", "mega": "m", "giga": "g", "tera": "t"}
_SPEED = r"m ?[/_]? ?s(?:ec)?|m[ .·*]?s(?:\^|\*\*)?-1|mps|km ?[/_]? ?hr?|km ?h-1|kph|mph|mi/h|kn|kts?|knots?|ft/s"
_SPEED += r"|met(?:er|re)s?(?:/| per )sec(?:ond)?|(?:miles?|kilomet(?:er|re)s?)(?:/| per )hour"
_OUTPUT = r"[kmg]wh?|twh|[km]wp|wh"
_OTHER = r"[°º] ?[cfne]?|deg(?:rees?)?(?: ?[cfne])?|[cfkmwv%]|ft|k?m|mm|[hk]?pa|mbar|w/m\^?2|kg/m\^?3|p\.?u\.?|utc|gmt"
_ROW_WORDS = r"units?|percent|fraction|text|ts|rn|avg|smp|wvc|std|max|min|[ymdhs/.: -]{6,}"
_UNIT_CELL = re.compile(rf"[(\[].*[)\]]|{_SPEED}|{_OUTPUT}|{_OTHER}|{_ROW_WORDS}", re.IGNORECASE)
_BRACKETS = re.compile(r"\s*[(\[]([^()\[\]]*)[)\]]")
_TRAILING = re.compile(rf"(?:^|(?<=.)[\s_,/.-]+(?:in[\s_]+)?)({_SPEED}|{_OUTPUT}|%|pct|percent)$", re.IGNORECASE)
_REPEAT = re.compile(r" ‹\d+›$")


def is_unit(cell: str) -> bool:
    """Whether a cell belongs in a row of units."""
    return bool(_UNIT_CELL.fullmatch(_plain(cell)))


def is_speed_unit(unit: str | None) -> bool:
    return unit is not None and bool(re.fullmatch(_SPEED, _plain(unit), re.IGNORECASE))


def is_percent(unit: str | None) -> bool:
    return unit is not None and unit.strip().lower() in ("%", "pct", "percent", "per cent")


def output_unit(unit: str | None) -> tuple[float, bool] | None:
    """For W to TW and Wh to TWh: the factor to MW or MWh, and whether it is an energy."""
    text = fold(unit or "")
    for word, letter in _PREFIX_WORDS.items():
        text = text.replace(word, letter)
    found = re.fullmatch(r"([kmgt]?)w(?:atts?)?(?:(h|hours?)|p|e|el|ac)?", text)
    return None if found is None else (_PREFIXES[found[1]], found[2] is not None)


def split_heading(heading: str) -> tuple[str, str | None]:
    """The name and the unit of "Athens (km/h)" or "Athens_km/h". Brackets that hold no unit stay in the name."""
    heading = _REPEAT.sub("", heading)
    for bracket in reversed(list(_BRACKETS.finditer(heading))):
        unit = re.sub(r"^in\s+", "", _plain(bracket[1]))
        if (is_unit(unit) and unit.lower() not in ("avg", "max", "min", "std")) or output_unit(unit):
            return (heading[: bracket.start()] + heading[bracket.end() :]).strip(), unit
    trailing = _TRAILING.search(heading)
    return (heading[: trailing.start()], trailing[1].replace("_", "/")) if trailing else (heading, None)


@lru_cache(maxsize=2**16)
def bare(heading: str) -> str:
    """The folded name, without its unit or anything else in brackets."""
    return fold(_BRACKETS.sub("", split_heading(heading)[0]))


def repeated(heading: str, count: int) -> str:
    """A heading of its own for the `count`-th column that is so named. `split_heading` takes the mark off again."""
    return heading if count == 1 else f"{heading} ‹{count}›"


def is_repeat(heading: str, first: str) -> bool:
    return _REPEAT.sub("", heading) == first


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text.replace("º", "°")).replace("−", "-").strip()
