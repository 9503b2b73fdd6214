"""Which row of a site table each series belongs to."""

import re
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import takewhile

import numpy as np
import pandas as pd

from windgis.model.arrays import IntArray
from windgis.model.errors import InputError
from windgis.sources.names import fold, listing
from windgis.sources.tables import table_name


@dataclass(frozen=True, eq=False)
class Match:
    """For each series, its row under `heading`, or −1. `repeated` are the rows of a name that is there twice."""

    heading: str
    rows: IntArray
    repeated: tuple[int, ...]

    @property
    def count(self) -> int:
        return int((self.rows >= 0).sum())


def match_names(frame: pd.DataFrame, spellings: Sequence[Sequence[str]]) -> Match | None:
    """The column that matches most series, under any of their `spellings` (lists of one name per series)."""
    cells = {heading: [cell_text(cell) for cell in frame[heading]] for heading in frame.columns}
    matches = [_match(heading, cells[heading], names) for names in spellings for heading in cells]
    short = _without_shared_ends(spellings[0])
    # "WT_1" without its prefix would match any column of row numbers, so that is the last resort.
    if not any(match.count for match in matches) or not all(name.isdigit() for name in short):
        matches += [_match(heading, cells[heading], short) for heading in cells]
    most = max((match.count for match in matches), default=0)
    if most == 0:
        return None
    best = [match for match in matches if match.count == most]
    best = [match for match in best if not match.repeated] or best
    rivals = {match.heading for match in best if not np.array_equal(match.rows, best[0].rows)} - {best[0].heading}
    if rivals:
        raise InputError(
            f"In {table_name(frame)}, the series' names fit {listing([best[0].heading, *sorted(rivals)])} equally "
            f'well, but on different rows. Set columns.name, for example "{best[0].heading}".'
        )
    if best[0].repeated:
        first, second = best[0].repeated[:2]
        raise InputError(
            f'{table_name(frame)} has "{cells[best[0].heading][first]}" twice in "{best[0].heading}", in rows '
            f"{frame.index[first]} and {frame.index[second]}. Keep one row per site."
        )
    return best[0]


def cell_text(cell: object) -> str:
    """A name or an id as text. A vector file may hold the id 12 as 12.0."""
    if pd.isna(cell):
        return ""
    return f"{cell:.0f}" if isinstance(cell, float) and cell.is_integer() else " ".join(str(cell).split())


def _loose(name: str) -> str:
    """Folded; a whole number also loses the zeros that a spreadsheet would drop or add."""
    return (name.removesuffix(".0").lstrip("0") or "0") if re.fullmatch(r"\d+(\.0)?", name) else fold(name)


def _match(heading: str, cells: list[str], names: Sequence[str]) -> Match:
    rows = np.full(len(names), -1)
    repeated: list[int] = []
    keys: tuple[Callable[[str], str], ...] = (str.strip, _loose)
    for key in keys:  # exact names first, so that "A-1" and "A1" can both be sites
        index = _index(cells, key, set(rows.tolist()))
        for position in np.flatnonzero(rows < 0).tolist():
            if found := index.get(key(names[position])):
                rows[position] = found[0]
                repeated += found if len(found) > 1 else []
    return Match(heading, rows, tuple(repeated))


def _index(cells: list[str], key: Callable[[str], str], taken: set[int]) -> Mapping[str, list[int]]:
    index = defaultdict(list)
    for row, cell in enumerate(cells):
        if row not in taken and key(cell):
            index[key(cell)].append(row)
    return index


def _without_shared_ends(names: Sequence[str]) -> list[str]:
    """The names, less the whole words that all of them start or end with."""
    parts = [re.split(r"[\s_:/|.-]+", name.strip().casefold()) for name in names]
    start, end = (
        len(list(takewhile(lambda same: len(set(same)) == 1, zip(*ordered, strict=False))))
        for ordered in (parts, [part[::-1] for part in parts])
    )
    return [" ".join(part[start : len(part) - end]) for part in parts]
