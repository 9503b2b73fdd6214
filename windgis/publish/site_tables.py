"""Sites as rows, with a column per layer."""

import numpy as np
import pandas as pd

from windgis.model.arrays import FloatArray, IntArray
from windgis.model.results import Layer
from windgis.model.sites import Sites
from windgis.publish.catalogue import SITE_COLUMNS, Entry


def site_tables(sites: Sites | None, entries: list[Entry]) -> dict[str, pd.DataFrame]:
    """The table "sites", and "points" if a study whose sites are cells also has layers over points."""
    tables = {}
    for name in ("sites", "points"):
        columns = {entry.layer: entry.column for entry in entries if entry.table == name}
        rows = sites if name == "sites" else max((layer.sites for layer in columns), key=len, default=None)
        if rows is not None:
            tables[name] = _site_table(rows, columns)
    return tables


def _site_table(sites: Sites, names: dict[Layer, str]) -> pd.DataFrame:
    columns: dict[str, FloatArray] = {}
    positions_of: dict[int, IntArray | None] = {}
    for layer, name in names.items():
        if id(layer.sites) not in positions_of:
            positions_of[id(layer.sites)] = _positions(sites, layer.sites)
        positions, values = positions_of[id(layer.sites)], np.asarray(layer.values)
        if values.dtype.kind != "f":
            values = values.astype(np.float64)
        if positions is not None:  # an earlier layer of this name may hold another technology's rows
            values = np.where(positions >= 0, values[positions], columns.get(name, np.nan))
        columns[name] = values
    identity = {column: sites.table[column] for column in SITE_COLUMNS if column in sites}
    return pd.DataFrame({"id": np.arange(1, len(sites) + 1), **identity, **columns}, copy=False)


def _positions(sites: Sites, other: Sites) -> IntArray | None:
    """The row of `other` for each site, or None if the rows are the same, so that values need no copy."""
    if other is sites:
        return None
    positions = sites.positions_in(other)
    return None if len(other) == len(sites) and np.array_equal(positions, np.arange(len(sites))) else positions
