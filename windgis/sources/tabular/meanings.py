"""What the value columns of a series table hold: which quantity, at which site and height, in which unit."""

import re
from dataclasses import dataclass, replace
from typing import Literal

from windgis.model.errors import InputError, suggestion
from windgis.model.notices import warn
from windgis.sources.names import fold, listing, words
from windgis.sources.tabular.body import TOTAL
from windgis.sources.tabular.headings import is_percent, is_speed_unit, output_unit, split_heading


def _vocabulary(text: str) -> frozenset[str]:
    return frozenset(map(fold, text.split()))


_QUANTITY = {
    "wind": _vocabulary(
        "speed spd ws wspd wsp wnd windspeed sfcwind ff ffm fh sknt sped vel velocity windgeschwindigkeit "
        "geschwindigkeit vitesse velocidad velocità velocidade vindstyrke vindhastighet windsnelheid ταχύτητα"
    ),
    "cf": _vocabulary(
        "power activepower production prod generation gen output energy electricity yield scadavalue cf capacityfactor "
        "loadfactor factor erzeugung einspeisung leistung produksjon produktion puissance producción potencia παραγωγή ισχύς"
    ),
}
_AROUND = {
    "wind": _vocabulary("wind vent viento vento vind ανέμου anemometer scalar horizontal hub height agl component"),
    "cf": _vocabulary("capacity load active net gross actual real metered"),
}
_FILLERS = _vocabulary("value values val data avg average mean at in of de du del hourly daily measured observed obs")
_OTHER = _vocabulary(
    "dir direction wd wdir drct dd richtung windrichtung gust gusts max maximum high peak min minimum std sd stdev stddev "
    "dev deviation sigma ti turbulence vertical temp temperature tmp pressure humidity rh rain precipitation precip dew "
    "density radiation ghi dni flag quality qc qn status count samples id index row record no nr year month day hour "
    "minute week weekday season period lat latitude lon longitude elevation altitude capacity installed rated price "
    "forecast theoretical possible available availability curtailed curtailment reactive battery voltage error"
)
_EASTWARD, _NORTHWARD = _vocabulary("u uas ua eastward zonal"), _vocabulary("v vas va northward meridional")
_METRES = re.compile(
    r"(?i)[\s_(\[@]*(?<![\d.])(\d+(?:[.,]\d+)?)[ _]?m(?:[nsewab]{0,2}(?![a-z/])|(?-i:(?=[A-Z][a-z])))[)\]]?"
)
_TOKEN = re.compile(r"[^\s_:/|,.\-]+")


@dataclass(frozen=True)
class Meaning:
    """`site` is what is left of the heading without the words for the quantity; it is empty if nothing is.

    `kind` is "plain" where the heading does not say what is measured, as when it is only a station's name, and
    "doubtful" where it has a word such as "rain" beside a name.
    """

    heading: str
    kind: Literal["value", "u", "v", "plain", "doubtful", "other"]
    site: str
    height: float | None
    unit: str | None


def value_columns(headings: list[str], want: str, variable: str | None, name: str) -> list[Meaning]:
    """Those of a table's columns of numbers that hold wind speed, or output. `name` is the table's."""
    bare_heights = want == "wind" and _numbers_are_heights(headings)
    meanings = [_meaning(heading, want, bare_heights) for heading in headings]
    if not any(meaning.kind == "u" for meaning in meanings):  # alone, v stands for velocity
        meanings = [replace(m, kind="value") if m.kind == "v" else m for m in meanings]
    chosen = _named(meanings, variable, name) if variable else _recognised(meanings, name)
    if not chosen:
        found = f"Its columns of numbers are {listing(headings)}: set variable" if headings else "It has no numbers"
        raise InputError(f"{name} has no column of {'wind speed' if want == 'wind' else 'output'}. {found}.")
    if any(meaning.kind == "value" and not meaning.site for meaning in chosen):
        chosen = [meaning for meaning in chosen if meaning.kind not in ("u", "v")]
    return [meaning if meaning.kind in ("u", "v") else replace(meaning, kind="value") for meaning in chosen]


def _named(meanings: list[Meaning], variable: str, name: str) -> list[Meaning]:
    """The column that `variable` names, its two components, or every column with these words in its heading."""

    def exactly(text: str) -> list[Meaning]:
        same = [meaning for meaning in meanings if fold(meaning.heading) == fold(text)]
        return same or [meaning for meaning in meanings if fold(split_heading(meaning.heading)[0]) == fold(text)]

    if found := exactly(variable):
        return [replace(meaning, kind="value") for meaning in found]
    pair = [exactly(part) for part in variable.split(",")]
    if len(pair) == 2 and all(pair):
        return [replace(pair[0][0], kind="u", site=""), replace(pair[1][0], kind="v", site="")]
    wanted = frozenset(words(variable))
    if found := [meaning for meaning in meanings if wanted <= set(words(meaning.heading))]:
        found = [meaning for meaning in found if meaning.kind != "other"] or found
        return [replace(meaning, kind="value", site=_without(meaning.site, wanted)) for meaning in found]
    headings = [meaning.heading for meaning in meanings]
    raise InputError(
        f'{name} has no column of numbers "{variable}", which variable names.{suggestion(variable, headings)} '
        f"It has {listing(headings, 20)}."
    )


def _recognised(meanings: list[Meaning], name: str) -> list[Meaning]:
    marked = [meaning for meaning in meanings if meaning.kind in ("value", "u", "v")]
    sites = {fold(meaning.site) for meaning in meanings if meaning.kind not in ("doubtful", "other")}
    # "Athens flag" goes with "Athens", but "Rain Hill" is a place.
    named = [
        m
        for m in meanings
        if m.kind == "plain" or (m.kind == "doubtful" and fold(_without(m.site, _OTHER)) not in sites)
    ]
    if len(named) > len(marked) and all(len(meaning.heading) == 1 for meaning in marked + named):
        return [replace(m, kind="value", site=m.heading) for m in meanings if m in marked + named]  # sites A to Z
    if not marked:
        return named
    if all(meaning.site for meaning in marked):
        own = tuple(fold(meaning.site) for meaning in marked)
        named = [meaning for meaning in named if not fold(meaning.heading).startswith(own)]
        if len(named) >= len(marked):
            return [meaning for meaning in meanings if meaning in marked or meaning in named]
    if unknown := [meaning.heading for meaning in named if meaning.kind == "plain"]:
        warn(
            f"{name}: read {listing([m.heading for m in marked], 3)}, but not {listing(unknown)}. To choose, set variable."
        )
    return marked


def _meaning(heading: str, want: str, bare_heights: bool) -> Meaning:
    name, unit = split_heading(heading)
    height = None
    if want == "wind" and (found := _METRES.search(name) or (bare_heights and _bare_number(name))):
        height, name = float(found[1].replace(",", ".")), f"{name[: found.start()]} {name[found.end() :]}".strip()
    parts = set(words(name))
    known = _QUANTITY[want] | _AROUND[want] | _FILLERS | (_EASTWARD | _NORTHWARD if want == "wind" else set())
    other = (_OTHER | _QUANTITY["cf" if want == "wind" else "wind"]) - ({"capacity"} if "factor" in parts else set())
    own_unit = is_speed_unit(unit) if want == "wind" else bool(output_unit(unit)) or is_percent(unit)
    foreign_unit = unit is not None and not own_unit and fold(unit) not in ("1", "pu", "fraction", "unit", "units")
    marked = own_unit or bool(parts & _QUANTITY[want])
    rest = _without(name, known)
    if (TOTAL.fullmatch(fold(rest)) or re.fullmatch(r"column \d+|Unnamed: \d+", heading)) and not own_unit:
        return Meaning(heading, "other", "", height, unit)
    if foreign_unit or parts & other:
        wholly = not fold(_without(name, known | other | {"air", "wind", "relative", "m"})).strip("0123456789")
        is_other = foreign_unit or wholly or bool(parts & _QUANTITY[want] and _is_at_end(name, other))
        if is_other or not marked:
            return Meaning(heading, "other" if is_other else "doubtful", name, height, unit)
    if want == "wind" and (not rest or marked or height or fold(name.split("_")[-1]) in ("u", "v")):
        for kind, spellings in (("u", _EASTWARD), ("v", _NORTHWARD)):
            if spellings & (parts - set(words(rest))):
                return Meaning(heading, kind, rest, height, unit)  # type: ignore[arg-type]
    if marked or not rest:
        return Meaning(heading, "other" if TOTAL.fullmatch(fold(rest)) else "value", rest, height, unit)
    return Meaning(heading, "plain", name, height, unit)


def _is_at_end(name: str, vocabulary: frozenset[str]) -> bool:
    """Whether such a word qualifies the quantity, as in "Athens speed max", and is no part of the site's name."""
    known = frozenset().union(*_QUANTITY.values(), *_AROUND.values(), _FILLERS)
    parts = words(name)
    beside = [pair for pair in zip(parts, parts[1:], strict=False) if known.intersection(pair)]
    return parts[-1] in vocabulary or any(first in vocabulary for first, _ in beside)


def _without(name: str, vocabulary: frozenset[str] | set[str]) -> str:
    """The name, less the words of the vocabulary at its two ends."""
    kept = [token for token in _TOKEN.finditer(name) if not vocabulary.issuperset(words(token[0]))]
    return name[kept[0].start() : kept[-1].end()] if kept else ""


def _bare_number(name: str) -> re.Match[str] | None:
    """The number in "ws80", "u100" or "speed_80"."""
    for found in re.finditer(r"[\s_]?(\d+)", name):
        before = words(name[: found.start()])[-1:]
        if before and before[0] in _QUANTITY["wind"] | _EASTWARD | _NORTHWARD | {"wind"}:
            return found
    return None


def _numbers_are_heights(headings: list[str]) -> bool:
    """In "ws_40" and "ws_80" they are heights; in "ws_1" to "ws_20" they number the sites."""
    names = [split_heading(heading)[0] for heading in headings if not _METRES.search(heading)]
    found = [int(number[1]) for number in map(_bare_number, names) if number]
    return all(10 <= number <= 300 and number % 5 == 0 for number in found)
