"""What a heading says of its column: which quantity, at which site and height, in which unit."""

import re
from collections.abc import Set
from dataclasses import dataclass, replace
from itertools import pairwise

from windgis.sources.names import fold, words
from windgis.sources.tabular.body import TOTAL
from windgis.sources.tabular.headings import FOOT, is_percent, is_speed_unit, output_unit, split_heading
from windgis.sources.tabular.vocabulary import (
    DESCRIBING,
    EASTWARD,
    LOOSELY_OTHER,
    NORTHWARD,
    OTHER,
    QUANTITY,
    STATISTICS,
)

# "80m", "80 metres" or "33 ft", perhaps with the letter of a mast's boom after it.
_HEIGHT = re.compile(
    r"[\s_(\[@]*(?<![\d.])(\d+(?:[.,]\d+)?)[ _]?(?i:met(?:er|re)s?|m|(ft|feet))"
    r"(?:[ _][NSEWAB][EW]?(?![^\W_])|[NSEWAB]{0,2})(?![a-z/])(?![A-Z]{2})[)\]]?"
)
# A logger's channel, as in "Ch1_Anem_80m".
_CHANNEL = re.compile(r"(?i)^ch\d+[ _](?=anem)")
# Alone, x and y are positions.
_ALONG_AXES = {r"(?i)\b(x[ _-]wind|wind[ _]x\b)": "u", r"(?i)\b(y[ _-]wind|wind[ _]y\b)": "v"}
# ERA5, MERRA-2 and airport reports give these names one unit, which their tables do not repeat.
_IMPLIED_UNITS = {"m/s": re.compile("[uv]100?|[UV](10|50)M"), "knots": re.compile("sknt")}
_TOKEN = re.compile(r"[^\s_:/|,.\-]+")


@dataclass(frozen=True)
class Meaning:
    """`site` is what is left of the heading without the words for the quantity; it is empty if nothing is.

    `kind` is "value" for the quantity itself, "u" or "v" for a component of the wind, and "other" for anything
    else. It is "plain" where the heading does not say, as when it is only a station's name.
    """

    heading: str
    kind: str
    site: str
    height: float | None
    unit: str | None


def read_headings(headings: list[str], want: str) -> list[Meaning]:
    """The meaning of each heading, where `want` is "wind" or "cf"."""
    bare_heights = want == "wind" and _numbers_are_heights(headings)
    meanings = [_meaning(heading, want, bare_heights) for heading in headings]
    if not any(meaning.kind == "u" for meaning in meanings):  # alone, v stands for velocity
        meanings = [replace(meaning, kind="value") if meaning.kind == "v" else meaning for meaning in meanings]
    sites = {fold(meaning.site) for meaning in meanings if meaning.kind != "other"}

    def settled(meaning: Meaning) -> Meaning:
        # "Athens rain" goes with "Athens", but "Rain Hill" is a place.
        owner = without(meaning.site, OTHER | DESCRIBING[want])
        belongs = meaning.kind == "plain" and OTHER.intersection(words(meaning.site)) and fold(owner) in sites
        return replace(meaning, kind="other", site=owner) if belongs else meaning

    return [settled(meaning) for meaning in meanings]


def implied_unit(heading: str) -> str | None:
    """The unit of speed that goes with a well-known name."""
    return next((unit for unit, names in _IMPLIED_UNITS.items() if names.fullmatch(heading)), None)


def without(name: str, vocabulary: Set[str]) -> str:
    """The name, less the words of the vocabulary at its two ends."""
    kept = [token for token in _TOKEN.finditer(name) if not set(words(token[0])) <= vocabulary]
    return name[kept[0].start() : kept[-1].end()] if kept else ""


def _meaning(heading: str, want: str, bare_heights: bool) -> Meaning:
    name, unit = split_heading(heading)
    name, height = _CHANNEL.sub("", name), None
    for pattern, component in _ALONG_AXES.items():
        name = re.sub(pattern, component, name) if want == "wind" else name
    if want == "wind" and (found := _HEIGHT.search(name) or (bare_heights and _bare_number(name))):
        height = float(found[1].replace(",", ".")) * (FOOT if found.lastindex == 2 else 1)
        name = f"{name[: found.start()]} {name[found.end() :]}".strip()
    site = without(name, DESCRIBING[want])
    own_unit = is_speed_unit(unit) if want == "wind" else bool(output_unit(unit)) or is_percent(unit)
    foreign_unit = unit is not None and not own_unit and fold(unit) not in ("pu", "fraction", "unit", "units")
    is_statistic = own_unit and not STATISTICS.isdisjoint(words(name)[-1:])
    if foreign_unit or is_statistic or TOTAL.fullmatch(fold(site)) or _is_other(name, want):
        return Meaning(heading, "other", without(site, OTHER | DESCRIBING[want]), height, unit)
    described = set(words(name)) - set(words(site))
    marked = own_unit or not site or not QUANTITY[want].isdisjoint(words(name))
    if want == "wind" and (marked or height or name.lower().endswith(("_u", "_v"))):
        for kind, spellings in (("u", EASTWARD), ("v", NORTHWARD)):
            if spellings & described:
                return Meaning(heading, kind, site, height, unit)
    return Meaning(heading, "value", site, height, unit) if marked else Meaning(heading, "plain", name, height, unit)


def _is_other(name: str, want: str) -> bool:
    """Whether a word for something else stands alone, or qualifies the quantity as in "Athens speed max"."""
    parts = [part for part in words(name) if not part.isdigit()]
    other = (OTHER | QUANTITY["cf" if want == "wind" else "wind"]) - ({"capacity"} if "factor" in parts else set())
    beyond = set(parts) - (DESCRIBING[want] - other)
    quantified = not QUANTITY[want].isdisjoint(parts)
    if beyond and beyond <= other | LOOSELY_OTHER:
        return bool(beyond & other) or (quantified and beyond != {"wind"})
    beside = [first for first, second in pairwise(parts) if second in DESCRIBING[want]]
    return quantified and not other.isdisjoint([parts[-1], *beside])


def _bare_number(name: str) -> re.Match[str] | None:
    """The number in "ws80", "u100" or "speed_80"."""
    for found in re.finditer(r"[\s_]?(\d+)", name):
        before = words(name[: found.start()])[-1:]
        if before and before[0] in QUANTITY["wind"] | EASTWARD | NORTHWARD | {"wind"}:
            return found
    return None


def _numbers_are_heights(headings: list[str]) -> bool:
    """In "ws_40" and "ws_80" they are heights; in "ws_1" to "ws_20" they number the sites."""
    names = [split_heading(heading)[0] for heading in headings if not _HEIGHT.search(heading)]
    found = [int(number[1]) for number in map(_bare_number, names) if number]
    return all(10 <= number <= 300 and number % 5 == 0 for number in found)
