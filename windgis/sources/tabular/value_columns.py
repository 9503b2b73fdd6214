"""Which columns of a series table hold the wind speed, or the output."""

import re
from dataclasses import replace

import pandas as pd

from windgis.model.errors import InputError, suggestion
from windgis.model.notices import warn
from windgis.sources.names import fold, listing, words
from windgis.sources.tables import is_numeric, numbers, sample, table_name
from windgis.sources.tabular.headings import split_heading
from windgis.sources.tabular.meanings import Meaning, read_headings, without
from windgis.sources.tabular.numerals import is_number
from windgis.sources.tabular.vocabulary import BOOKKEEPING

_COMPONENTS = ("u", "v")


def value_columns(frame: pd.DataFrame, want: str, variable: str | None) -> list[Meaning]:
    """The columns to read, each of the kind "value", "u" or "v". `frame` lacks the time and site columns."""
    name, numeric = table_name(frame), {heading: is_numeric(frame[heading]) for heading in frame.columns}
    headings, texts = [h for h in numeric if numeric[h]], [h for h in numeric if not numeric[h]]
    if texts and not headings:
        numbers(frame[texts[-1]])  # raises, with the first cell that is no number
    if mixed := [heading for heading in texts if any(map(is_number, sample(frame[heading])))]:
        warn(f"{name}: {listing(mixed)} hold mostly text and were not read. If that text marks gaps, set missing.")
    meanings = read_headings(headings, want)
    chosen = _named(meanings, variable, name) if variable else _recognised(meanings, name)
    if not chosen:
        found = f"Its columns of numbers are {listing(headings)}: set variable" if headings else "It has no numbers"
        raise InputError(f"{name} has no column of {'wind speed' if want == 'wind' else 'output'}. {found}.")
    return [meaning if meaning.kind in _COMPONENTS else replace(meaning, kind="value") for meaning in chosen]


def _named(meanings: list[Meaning], variable: str, name: str) -> list[Meaning]:
    """The column that `variable` names, its two components, or every column with these words in its heading."""

    def exactly(text: str) -> list[Meaning]:
        same = [meaning for meaning in meanings if fold(meaning.heading) == fold(text)]
        return same or [meaning for meaning in meanings if fold(split_heading(meaning.heading)[0]) == fold(text)]

    if found := exactly(variable):
        return [replace(meaning, kind="value") for meaning in found]
    pair = [exactly(part) for part in variable.split(",")]
    if len(pair) == 2 and all(pair):
        return [replace(found[0], kind=kind, site="") for found, kind in zip(pair, _COMPONENTS, strict=True)]
    wanted = frozenset(words(variable))
    if found := [meaning for meaning in meanings if wanted <= set(words(meaning.heading))]:
        found = [meaning for meaning in found if meaning.kind != "other"] or found
        return [replace(meaning, kind="value", site=without(meaning.site, wanted)) for meaning in found]
    headings = [meaning.heading for meaning in meanings]
    raise InputError(
        f'{name} has no column of numbers "{variable}", which variable names.{suggestion(variable, headings)} '
        f"It has {listing(headings, 20)}."
    )


def _recognised(meanings: list[Meaning], name: str) -> list[Meaning]:
    """The columns that say what they hold or, if most are headed by a name alone, all those."""
    if len(meanings) == 1 and re.fullmatch(r"column \d+", meanings[0].heading):
        return [replace(meanings[0], site="")]
    plain = [meaning for meaning in meanings if meaning.kind == "plain"]
    marked = [meaning for meaning in meanings if meaning.kind not in ("plain", "other")]
    letters = len(plain) > len(marked) and all(len(meaning.heading) == 1 for meaning in marked + plain)
    own = tuple(fold(meaning.site) for meaning in marked)
    strangers = [meaning for meaning in plain if not fold(meaning.heading).startswith(own)]
    if letters or (strangers and len(strangers) >= len(marked)):
        others = [meaning for meaning in meanings if meaning.kind == "other"]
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
        chosen = labelled if len(labelled) > 1 else [meaning for meaning in marked if not meaning.site] or labelled
        unread = plain + [meaning for meaning in marked if bool(meaning.site) != bool(chosen[0].site)]
    sites = {fold(meaning.site) for meaning in chosen}
    if len(sites) > 1:  # among many sites, a column that was passed over may be one more
        unread += [m for m in meanings if m.kind == "other" and fold(m.site).strip("01") and fold(m.site) not in sites]
    if chosen and unread:
        read, passed = ([meaning.heading for meaning in some] for some in (chosen, unread))
        warn(
            f"{name}: read {listing(read, 3)}, but not {listing(passed)}. To change that, rename them or set variable."
        )
    return chosen
