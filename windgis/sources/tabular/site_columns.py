"""The column of a long table that says which site each row belongs to."""

import numpy as np
import pandas as pd

from windgis.model.arrays import FloatArray
from windgis.model.errors import InputError
from windgis.sources.names import fold, listing, words
from windgis.sources.positions import position_columns
from windgis.sources.tables import is_numeric, sample, table_name
from windgis.sources.tabular.headings import is_unit

_SITE_WORDS = "site station stations stn plant farm park name id code duid unit turbine location mast asset"
_SITE_ENDINGS = (
    "name",
    "navn",
    "station",
    "stasjon",
    "standort",
    "anlage",
    "σταθμοσ",
    "windfarm",
    "siteid",
    "stationid",
)


def site_columns(frame: pd.DataFrame, times: FloatArray, levels: pd.Series | None) -> list[pd.Series]:
    """The columns that name each row's site, the best first; none in a wide table. `frame` lacks the time columns.

    Where times repeat, the site column is the one that tells their rows apart, whatever its heading.
    """
    moments = pd.factorize(times)[0]
    if levels is not None:
        moments = _combined(moments, pd.factorize(levels, use_na_sentinel=False)[0])
    columns = [frame[h] for h in frame.columns if _is_named(frame[h]) or not is_numeric(frame[h])]
    columns = [column for column in columns if 0 < column.nunique() <= max(1, len(frame) / 2)]
    columns.sort(key=lambda column: (not _is_named(column), "name" not in fold(column.name), is_numeric(column)))
    distinct = len(np.unique(moments))
    if distinct > 0.9 * len(frame) and not any(_is_named(c) and c.nunique() > 1 for c in columns):
        return [column for column in columns if _is_named(column)]
    told_apart = [len(np.unique(_combined(moments, pd.factorize(column)[0] + 1))) for column in columns]
    if max(told_apart, default=0) < 0.9 * len(frame) and len(axes := position_columns(frame)) == 2:
        east, north = (frame[heading].astype(str) for heading in axes)
        return [(north + ", " + east).rename("position")]
    best = [
        c
        for c, count in zip(columns, told_apart, strict=True)
        if count == max(told_apart) and (count > distinct or _is_named(c))
    ]
    best = [column for column in best if column.nunique() > 1] or best
    alike = [column for column in best if np.array_equal(pd.factorize(column)[0], pd.factorize(best[0])[0])]
    if rivals := [c.name for c in best if not any(c is a for a in alike) and _is_named(c) == _is_named(best[0])]:
        raise InputError(
            f"In {table_name(frame)}, any of {listing([best[0].name, *rivals])} could name the site of each row. "
            f'Set columns.site, for example "{best[0].name}".'
        )
    return alike


def _is_named(column: pd.Series) -> bool:
    named = set(_SITE_WORDS.split()) & set(words(column.name)[-1:]) or fold(column.name).endswith(_SITE_ENDINGS)
    holds_units = fold(column.name) == "unit" and all(len(cell) > 1 and is_unit(cell) for cell in sample(column))
    return bool(named) and not holds_units and not pd.api.types.is_float_dtype(column)


def _combined(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return first * (second.max() + 1) + second
