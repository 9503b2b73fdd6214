"""The column of a long table that says which site each row belongs to."""

import numpy as np
import pandas as pd

from windgis.model.arrays import FloatArray, IntArray
from windgis.model.errors import InputError
from windgis.sources.names import fold, listing, site_key, words
from windgis.sources.positions import position_columns
from windgis.sources.tables import is_numeric, sample, table_name
from windgis.sources.tabular.headings import is_unit
from windgis.sources.tabular.vocabulary import SITE

_SITE_ENDINGS = ("name", "navn", "station", "stasjon", "standort", "anlage", "σταθμοσ", "siteid", "stationid")
# Rows are told apart if this share of them is: real tables repeat a few.
_MOSTLY = 0.9


def site_columns(frame: pd.DataFrame, times: FloatArray, levels: pd.Series | None) -> list[pd.Series]:
    """The columns that name each row's site, the best first; none in a wide table. `frame` lacks the time columns.

    Where times repeat, the site column is the one that tells their rows apart, whatever its heading.
    """
    moments = pd.factorize(times)[0]
    if levels is not None:
        moments = _combined(moments, _codes(levels))
    named = {heading for heading in frame.columns if _is_named(frame[heading])}
    codes = {h: _codes(frame[h]) for h in frame.columns if h in named or not is_numeric(frame[h])}
    headings = [heading for heading in codes if 0 < codes[heading].max() <= max(1, len(frame) * 0.75)]
    headings.sort(key=lambda heading: (heading not in named, "name" not in fold(heading), is_numeric(frame[heading])))
    distinct = len(pd.unique(moments))
    if distinct > _MOSTLY * len(frame):  # one site, or several in turn
        best = [h for h in headings if h in named and (np.diff(codes[h][codes[h] > 0]) >= 0).all()]
    else:
        apart = {heading: len(pd.unique(_combined(moments, codes[heading]))) for heading in headings}
        most = max(apart.values(), default=0)
        if most < _MOSTLY * len(frame) and len(axes := position_columns(frame)) == 2:
            east, north = (frame[heading].astype(str) for heading in axes)
            return [(north + ", " + east).rename("position")]
        best = [heading for heading in headings if apart[heading] == most and (most > distinct or heading in named)]
    best = [heading for heading in best if codes[heading].max() > 1] or best
    alike = [heading for heading in best if np.array_equal(codes[heading], codes[best[0]])]
    if rivals := [h for h in best if h not in alike and (h in named) == (best[0] in named)]:
        raise InputError(
            f"In {table_name(frame)}, any of {listing([best[0], *rivals])} could name the site of each row. "
            f'Set columns.site, for example "{best[0]}".'
        )
    return [frame[heading] for heading in alike]


def _is_named(column: pd.Series) -> bool:
    """Whether the heading says site. Over numbers it may say nothing else, since "Lista wind farm" is a series."""
    if pd.api.types.is_float_dtype(column):
        return False
    parts = set(words(column.name)) - {"wind", "weather", "no", "nr", "number"}
    if parts and parts <= SITE:
        return parts != {"unit"} or not all(len(cell) > 1 and is_unit(cell) for cell in sample(column))
    return fold(column.name).endswith(_SITE_ENDINGS) and not is_numeric(column)


def _codes(column: pd.Series) -> IntArray:
    """1, 2 … for the distinct names in order of appearance, and 0 for a blank."""
    codes, cells = pd.factorize(column)
    return np.append(pd.factorize(np.array([site_key(str(cell)) for cell in cells], dtype=object))[0] + 1, 0)[codes]


def _combined(first: IntArray, second: IntArray) -> IntArray:
    return first * (second.max() + 1) + second
