"""Which columns of a series table hold the wind speed, or the output."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from windgis.model.errors import InputError, suggestion
from windgis.model.notices import warn
from windgis.sources.names import fold, listing, words
from windgis.sources.tables import is_numeric, numbers, sample, table_name
from windgis.sources.tabular.headings import split_heading
from windgis.sources.tabular.meanings import Meaning, read_headings, without
from windgis.sources.tabular.numerals import is_number
from windgis.sources.tabular.vocabulary import BOOKKEEPING, EASTWARD, NORTHWARD, QUANTITY

_COMPONENTS = ("u", "v")
_AXES = EASTWARD | NORTHWARD | {"x", "y", "east", "north"}
# A sum of rounded or gappy readings may fall a little short of its parts.
_ROUNDING = 0.95


def value_columns(frame: pd.DataFrame, want: str, variable: str | None) -> list[Meaning]:
    """The columns to read, each of the kind "value", "u" or "v". `frame` lacks the time and site columns."""
    name, numeric = table_name(frame), {heading: is_numeric(frame[heading]) for heading in frame.columns}
    headings, texts = [h for h in numeric if numeric[h]], [h for h in numeric if not numeric[h]]
    if texts and not headings:
        numbers(frame[texts[-1]])  # raises, with the first cell that is no number
    if mixed := [heading for heading in texts if any(map(is_number, sample(frame[heading])))]:
        warn(f"{name}: {listing(mixed)} hold mostly text and were not read. If that text marks gaps, set missing.")
    meanings = read_headings(headings, want)
    chosen = _named(meanings, variable, name, want) if variable else _recognised(meanings, frame, want)
    if not chosen:
        found = f"Its columns of numbers are {listing(headings)}: set variable" if headings else "It has no numbers"
        raise InputError(f"{name} has no column of {'wind speed' if want == 'wind' else 'output'}. {found}.")
    return [meaning if meaning.kind in _COMPONENTS else replace(meaning, kind="value") for meaning in chosen]


def _named(meanings: list[Meaning], variable: str, name: str, want: str) -> list[Meaning]:
    """The column that `variable` names, two components, a list, or every column with these words in its heading."""

    def exactly(text: str) -> list[Meaning]:
        same = [meaning for meaning in meanings if fold(meaning.heading) == fold(text)]
        return same or [meaning for meaning in meanings if fold(split_heading(meaning.heading)[0]) == fold(text)]

    if found := exactly(variable):
        return [replace(meaning, kind="value") for meaning in found]
    if all(parts := [exactly(part) for part in variable.split(",")]):
        listed = [found[0] for found in parts]
        if want == "wind" and len(listed) == 2 and not all(map(_says_speed, listed)):
            return [replace(meaning, kind=kind, site="") for meaning, kind in zip(listed, _COMPONENTS, strict=True)]
        return listed
    wanted = frozenset(words(variable))
    if found := [meaning for meaning in meanings if wanted <= set(words(meaning.heading))]:
        found = [meaning for meaning in found if meaning.kind != "other"] or found
        return [replace(meaning, kind="value", site=without(meaning.site, wanted)) for meaning in found]
    headings = [meaning.heading for meaning in meanings]
    raise InputError(
        f'{name} has no column of numbers "{variable}", which variable names.{suggestion(variable, headings)} '
        f"It has {listing(headings, 20)}."
    )


def _says_speed(meaning: Meaning) -> bool:
    """Whether a heading is plainly that of a speed, with no letter or word for a component's direction."""
    return (
        meaning.kind == "value"
        and _AXES.isdisjoint(words(meaning.heading))
        and (meaning.height is not None or not QUANTITY["wind"].isdisjoint(words(meaning.heading)))
    )


def _is_sum(whole: Meaning, parts: list[Meaning], frame: pd.DataFrame) -> bool:
    """Whether a column of output holds at least all that the others do."""
    total, *others = (np.nansum(numbers(frame[meaning.heading])) for meaning in (whole, *parts))
    return bool(total >= _ROUNDING * sum(others))


def _recognised(meanings: list[Meaning], frame: pd.DataFrame, want: str) -> list[Meaning]:
    """The columns that say what they hold or, if most are headed by a name alone, all those."""
    if len(meanings) == 1 and re.fullmatch(r"column \d+", meanings[0].heading):
        return [replace(meanings[0], site="")]
    plain = [meaning for meaning in meanings if meaning.kind == "plain"]
    marked = [meaning for meaning in meanings if meaning.kind not in ("plain", "other")]
    letters = len(plain) > len(marked) and all(len(meaning.heading) == 1 for meaning in marked + plain)
    own = tuple(fold(meaning.site) for meaning in marked)
    strangers = [meaning for meaning in plain if not fold(meaning.heading).startswith(own)]
    others = [meaning for meaning in meanings if meaning.kind == "other"]
    # Where the columns have units of several kinds, one without a unit is one more quantity and not a site.
    by_units = marked and all(meaning.unit for meaning in marked) and any(meaning.unit for meaning in others)
    if letters or (strangers and len(strangers) >= len(marked) and not by_units):
        chosen = [
            replace(meaning, kind="value", site=split_heading(meaning.heading)[0])
            if meaning.kind != "plain"
            else meaning
            for meaning in meanings
            if meaning.kind != "other"
        ]
        unread = [m for m in others if not m.site and not set(words(m.heading)) - {"0", "1"} <= BOOKKEEPING]
    else:
        # "Power" beside "Power setpoint" is the series; beside "Lista power" and "Roan power" it is their sum.
        labelled = [meaning for meaning in marked if meaning.site]
        chosen = [meaning for meaning in marked if not meaning.site]
        if not chosen or (want == "cf" and len(labelled) > 1 and _is_sum(chosen[0], labelled, frame)):
            chosen = labelled
        unread = plain + [meaning for meaning in marked if bool(meaning.site) != bool(chosen[0].site)]
    sites = {fold(meaning.site) for meaning in chosen}
    if len(sites) > 1:  # among many sites, a column that was passed over may be one more
        unread += [m for m in meanings if m.kind == "other" and fold(m.site).strip("01") and fold(m.site) not in sites]
    if chosen and unread:
        read, passed = ([meaning.heading for meaning in some] for some in (chosen, unread))
        warn(
            f"{table_name(frame)}: read {listing(read, 3)}, but not {listing(passed)}. "
            "To change that, rename them or set variable."
        )
    return chosen
