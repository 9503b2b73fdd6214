"""Joining a table to polygons, by names as people write them."""

from collections.abc import Mapping
from itertools import product

import numpy as np
import pandas as pd

from windgis.model.arrays import IntArray
from windgis.model.errors import InputError
from windgis.model.notices import warn
from windgis.sources.attributes import attribute
from windgis.sources.names import fold, listing
from windgis.sources.tables import require_column, table_name


def joined(
    polygons: pd.DataFrame, table: pd.DataFrame, join: tuple[str, ...] | None, spellings: Mapping[str, str]
) -> tuple[pd.DataFrame, str]:
    """The polygons' attributes with their row of `table` (blank if they have none), and the attribute joined on.

    `spellings` leads from other folded names to the table's own.
    """
    if join is None:
        left, right = _best_pair(polygons, table, spellings)
    else:
        left = attribute(polygons, join[0], table_name(polygons), "zones.join")
        right = require_column(table, join[-1], "zones.join")
    keys, row_keys = _keys(polygons[left], spellings), _keys(table[right], spellings)
    rows = _rows(keys, row_keys)
    if (rows < 0).all():
        raise InputError(
            f'No "{left}" of {table_name(polygons)} ({_examples(polygons[left])}) is a "{right}" of '
            f"{table_name(table)} ({_examples(table[right])}). Set zones.join = [attribute, column]."
        )
    distinct = table.drop(columns=right).assign(**{right: row_keys})[row_keys.isin(keys.dropna())].drop_duplicates()
    if distinct[right].duplicated().any():
        twice = table.loc[distinct.index[distinct[right].duplicated()], right]
        raise InputError(f"{table_name(table)} has different rows for {listing(twice.unique())}. Keep one for each.")
    _report(polygons[left][rows < 0], f"Polygons of {table_name(polygons)} with no row in {table_name(table)}")
    _report(table[right][~row_keys.isin(keys.dropna())], f"Rows of {table_name(table)} that match no polygon")
    added = table.reset_index(drop=True).reindex(rows).set_axis(polygons.index)
    twins = {own: new for own, new in product(polygons, added) if fold(own) == fold(new)}
    for own, new in twins.items():  # the table overrides an attribute of the same name, where it has a value
        added[new] = added[new].fillna(polygons[own].astype("string"))
    added = added.rename(columns={new: own for own, new in twins.items()}).drop(columns=left, errors="ignore")
    merged = pd.concat([polygons.drop(columns=added.columns, errors="ignore"), added], axis=1)
    merged.attrs = table.attrs | {"file": f"{table_name(polygons)} with {table_name(table)}"}
    return merged, left


def _keys(column: pd.Series, spellings: Mapping[str, str]) -> pd.Series:
    """Folded names. A spreadsheet drops the zeros before a code, and a GIS may add ".0" after it."""
    text = column.astype("string").str.strip().str.replace(r"^0*(\d+?)(\.0+)?$", r"\1", regex=True)
    coded = text.str.fullmatch(r"[\d.\-/]+").fillna(False)  # "1.11" and "11.1" are different codes
    folded = text.map(lambda name: spellings.get(fold(name), fold(name)), na_action="ignore")
    return text.where(coded, folded).replace("", None).astype(object)


def _rows(keys: pd.Series, row_keys: pd.Series) -> IntArray:
    first = {key: row for row, key in reversed(list(enumerate(row_keys))) if isinstance(key, str)}
    return np.array([first.get(key, -1) if isinstance(key, str) else -1 for key in keys])


def _best_pair(polygons: pd.DataFrame, table: pd.DataFrame, spellings: Mapping[str, str]) -> tuple[str, str]:
    """The attribute and the column that match the most rows. Numbers match by chance, so they need one heading."""
    lefts, rights = ({name: _keys(frame[name], spellings) for name in frame} for frame in (polygons, table))
    matches = {}
    for left, right in product(lefts, rights):
        if fold(left) == fold(right) or _worded(rights[right]):
            matches[left, right] = _rows(lefts[left], rights[right])
    counts = {pair: len(np.unique(rows[rows >= 0])) for pair, rows in matches.items()}
    if not any(counts.values()):
        raise InputError(
            f"No attribute of {table_name(polygons)} ({listing(polygons.columns)}) has the names in a column of "
            f"{table_name(table)} ({listing(table.columns)}). Spell them alike, or set zones.join."
        )
    best = max(counts, key=lambda pair: (counts[pair], (matches[pair] >= 0).sum(), _worded(rights[pair[1]])))
    for pair, rows in matches.items():
        both = (rows >= 0) & (matches[best] >= 0)
        if counts[pair] == counts[best] and (rows[both] != matches[best][both]).any():
            raise InputError(
                f"{table_name(table)} joins to {table_name(polygons)} in two ways that disagree. "
                f"Set zones.join = [{listing(best)}] or [{listing(pair)}]."
            )
    return best


def _worded(keys: pd.Series) -> bool:
    return any(map(str.isalpha, "".join(keys.dropna())))


def _examples(column: pd.Series) -> str:
    return listing(column.dropna().unique()[:3])


def _report(unmatched: pd.Series, what: str) -> None:
    if len(unmatched):
        warn(f"{what} ({len(unmatched)}): {listing(unmatched.astype('string').fillna('').unique())}.")
