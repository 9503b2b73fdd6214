"""Units that a series table states apart from its headings: in a column of their own, or in its title."""

import re

import numpy as np
import pandas as pd

from windgis.model.arrays import IntArray
from windgis.model.errors import InputError
from windgis.sources.names import fold
from windgis.sources.tables import cell_place, find_column
from windgis.sources.tabular.headings import is_speed_unit


def stated_units(frame: pd.DataFrame, groups: list[IntArray], want: str) -> list[str | None]:
    """The unit of each group of rows, if the table states one."""
    heading = find_column(frame, "units", "unit", "uom", "einheit", "enhet")
    if heading and any(_is_own_unit(str(cell), want) for cell in frame[heading].dropna().unique()):
        return [_one_unit(frame[heading].iloc[rows].dropna()) for rows in groups]
    # A title such as "Output in MWh" gives the unit, but "Capacity: 30 MW" does not.
    titles = re.sub(r"(?im)\d ?[a-z/]+|^.*(capacity|rated|installed).*$", "", frame.attrs["titles"])
    found = {word.rstrip(".") for word in re.split(r"[\s,;:=()\[\]]+", titles) if _is_own_unit(word.rstrip("."), want)}
    return [found.pop() if len(found) == 1 else None] * len(groups)


def _is_own_unit(text: str, want: str) -> bool:
    if want == "wind":
        return is_speed_unit(text) and text.lower() != "ms"
    return bool(re.fullmatch("[kMG]Wh?", text, re.IGNORECASE))


def _one_unit(cells: pd.Series) -> str | None:
    units = cells.unique()
    if other := next((unit for unit in units if fold(unit) != fold(units[0])), None):
        place = cell_place(cells, int(np.argmax(cells == other)))
        raise InputError(f'{place} differs from "{units[0]}" above it. Give each site one unit.')
    return next(iter(units), None)
