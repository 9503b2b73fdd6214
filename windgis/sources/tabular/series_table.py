"""One table of series, wide (a column per site) or long (a row per site and time)."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from windgis.model.arrays import BoolArray, IntArray
from windgis.model.errors import InputError
from windgis.sources.names import fold, listing
from windgis.sources.site_table import HEIGHT_HEADINGS, facts_in_series
from windgis.sources.tables import cell_place, find_column, numbers, require_column, table_name
from windgis.sources.tabular.blocks import Block, Channel, Reading
from windgis.sources.tabular.headings import split_heading
from windgis.sources.tabular.intervals import find_clock, to_intervals
from windgis.sources.tabular.meanings import Meaning, implied_unit
from windgis.sources.tabular.options import Options
from windgis.sources.tabular.preamble import stated_facts
from windgis.sources.tabular.reshaping import read_rows
from windgis.sources.tabular.site_columns import site_columns
from windgis.sources.tabular.stamps import DAY, Stamps, read_stamps
from windgis.sources.tabular.stated_units import stated_units
from windgis.sources.tabular.time_columns import find_time_columns
from windgis.sources.tabular.value_columns import value_columns

Groups = dict[tuple[str, float | None], IntArray]


@dataclass(frozen=True, eq=False)
class _Roles:
    """`sites` name each row's site, the best first; `levels` is its height; `spare` is what is left over."""

    sites: list[pd.Series]
    levels: pd.Series | None
    values: list[Meaning]
    spare: pd.DataFrame


def read_series_table(path: Path, want: str, options: Options) -> Reading:
    """The series of one file, still in the file's own units."""
    frame, options = read_rows(path, options)
    time = find_time_columns(frame, options.columns.get("time"))
    if time is None:
        raise InputError(
            f"{table_name(frame)} has no column of dates or times, so it is not a time series. Its columns are "
            f"{listing(frame.columns)}. Check that it is the file you meant, or set columns.time."
        )
    others = frame.drop(columns=time.headings)
    needed = others.notna().to_numpy().any(axis=1)
    if not needed.any():
        raise InputError(f"{table_name(frame)} has times but no values. Export it again.")
    stamps = read_stamps(frame, time, options.date_order, needed)
    roles = _roles(others, stamps, want, options)
    groups = _groups(roles, ~np.isnan(stamps.seconds), needed)
    clock = find_clock(stamps, list(groups.values()), options)
    if clock.step == DAY and options.sites is None:
        _refuse_hours_as_sites(roles.values, table_name(frame))
    values = np.column_stack([numbers(frame[meaning.heading]) for meaning in roles.values])
    blocks, lines = [], frame.index.to_numpy()
    for ((site, height), rows), unit in zip(
        groups.items(), stated_units(others, [*groups.values()], want), strict=True
    ):
        rows, starts, durations = to_intervals(stamps, rows, clock, needed)
        channels = tuple(Channel(site or m.site, m.kind, m.height or height) for m in roles.values)
        units = tuple(
            meaning.unit or unit or (implied_unit(meaning.heading) if want == "wind" else None)
            for meaning in roles.values
        )
        blocks.append(Block(path, starts, durations, lines[rows], channels, units, values[rows], bool(clock.zone)))
    description: dict[str, Any] = {
        "format": "long table" if roles.sites else "wide table",
        "time_columns": list(time.parts.values()),
        **({"date_order": stamps.order} if stamps.order else {}),
        **clock.describe(),
        **({"site_column": str(roles.sites[0].name)} if roles.sites else {}),
        "value_columns": listing([meaning.heading for meaning in roles.values], 4),
        "other_columns": listing(roles.spare.columns, 20),
    }
    return Reading(blocks, description, *_about_sites(roles, groups, options))


def _roles(frame: pd.DataFrame, stamps: Stamps, want: str, options: Options) -> _Roles:
    heading = find_column(frame, *HEIGHT_HEADINGS) if want == "wind" else None
    levels = frame[heading] if heading else None
    if given := options.columns.get("site"):
        sites = [frame[require_column(frame, given, "columns.site")]]
    else:
        sites = site_columns(frame, stamps.seconds, levels)
    spare = frame.drop(columns=[heading, *(column.name for column in sites[:1])], errors="ignore")
    spent = [*(column.name for column in sites), *(options.columns.values() if options.sites is None else ())]
    values = value_columns(spare.drop(columns=spent, errors="ignore"), want, options.variable)
    if sites and options.sites and sites[0].nunique() == 1 and len({meaning.site for meaning in values}) > 1:
        sites = []  # a wide table that also names its owner or region
    if sites:
        values = [replace(meaning, site="") for meaning in values]
    _refuse_twins(values, table_name(frame))
    return _Roles(sites, levels, values, spare.drop(columns=[meaning.heading for meaning in values]))


def _groups(roles: _Roles, timed: BoolArray, needed: BoolArray) -> Groups:
    """The rows that have a time, by site and height."""
    if roles.sites and (blank := roles.sites[0].isna().to_numpy() & needed).any():
        raise InputError(
            f"{cell_place(roles.sites[0], int(np.argmax(blank)))} names no site. Fill in every row's site."
        )
    keys = pd.DataFrame(index=np.arange(len(timed)))
    keys["site"] = pd.Categorical(roles.sites[0]) if roles.sites else ""
    keys["height"] = 0.0 if roles.levels is None else np.nan_to_num(numbers(roles.levels))
    rows = np.flatnonzero(timed & keys["site"].notna().to_numpy())
    found = keys.iloc[rows].groupby(["site", "height"], observed=True).indices
    in_order = sorted(found.items(), key=lambda item: item[1][0])
    return {(str(site), float(height) or None): rows[members] for (site, height), members in in_order}


def _about_sites(roles: _Roles, groups: Groups, options: Options) -> tuple[pd.DataFrame, dict[str, dict[str, str]]]:
    """`Reading.facts` and `Reading.aliases`."""
    if not roles.sites and len({meaning.site for meaning in roles.values}) > 1:
        return pd.DataFrame(), {m.site: {"heading": split_heading(m.heading)[0]} for m in roles.values}
    names = roles.sites[0] if roles.sites else pd.Series(roles.values[0].site, index=roles.spare.index)
    aliases = {
        site: {str(column.name): str(column.iloc[rows[0]]) for column in roles.sites[1:]}
        for (site, _), rows in groups.items()
    }
    facts = facts_in_series(roles.spare, names, options)
    if names.nunique() == 1 and (stated := stated_facts(roles.spare.attrs["titles"])):
        stated |= {"height": np.nan} if options.height else {}
        facts = facts.combine_first(pd.DataFrame(stated, index=names.dropna().unique()))
    return facts, aliases


def _refuse_twins(meanings: list[Meaning], name: str) -> None:
    keys = [(meaning.site, meaning.kind, meaning.height) for meaning in meanings]
    key, count = Counter(keys).most_common(1)[0]
    if count > 1:
        twins = [meaning.heading for meaning, other in zip(meanings, keys, strict=True) if other == key]
        raise InputError(
            f"In {name}, {listing(twins)} could each hold the series{f' of {key[0]}' if key[0] else ''}. "
            f'Set variable to the one to use, for example "{twins[0]}", '
            + ("or to a list with one per height." if key[2] else "or rename the columns.")
        )


def _refuse_hours_as_sites(meanings: list[Meaning], name: str) -> None:
    numbered = all(re.fullmatch(r"(h|he|hr|hour|p|period)?\d\d?", fold(meaning.heading)) for meaning in meanings)
    if numbered and len(meanings) in (24, 25, 48, 50, 96):
        raise InputError(
            f"{name} has a row per day and {len(meanings)} numbered columns. If they are times of day, head them "
            "00:00, 01:00 and so on. If they are sites, give them names or set sites."
        )
