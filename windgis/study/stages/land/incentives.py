"""A zone's subsidy, price, cost factor and quota, from a number or a column."""

from itertools import product

import numpy as np
import pandas as pd

from windgis.model.arrays import FloatArray
from windgis.model.errors import InputError
from windgis.model.notices import warn
from windgis.sources.attributes import as_numbers, attribute, named
from windgis.sources.names import listing, words
from windgis.sources.tables import table_name
from windgis.study.schema.zones import Zones

_ENDINGS = {
    "subsidy": ("", "_pct", "_percent", "_fraction", "_rate"),
    "price": ("", "_eur_mwh", "_eur_per_mwh", "_per_mwh"),
    "cost_factor": ("",),
    "quota_mw": ("",),
}
# What else the value could be: a price per kWh, a factor in percent. Each with the words that say what is wanted.
_RANGES = {
    "price": (1.0, np.inf, "a price per MWh"),
    "cost_factor": (0.1, 10.0, "a factor from 0.1 to 10, such as 1.2"),
    "quota_mw": (0.0, np.inf, "a capacity of 0 MW or more"),
}
_PERCENT_WORDS = {"pct", "pc", "perc", "percent", "percentage"}


def incentives(zones: Zones, frame: pd.DataFrame) -> tuple[dict[str, FloatArray], list[str]]:
    """The values that a layer gives, one per polygon (NaN where blank), and where each came from."""
    values, origins = {}, []
    for key in _ENDINGS:
        setting = getattr(zones, key)
        setting = setting[zones.business_size] if isinstance(setting, dict) else setting
        setting = _default_column(frame, key, zones.business_size) if setting is None else setting
        if setting is None:
            continue
        if isinstance(setting, str):
            column = frame[attribute(frame, setting, table_name(frame), f"zones.{key}")]
            origin = f'"{column.name}" of {table_name(frame)}'
        else:
            column, origin = pd.Series([setting] * len(frame), name=""), f"zones.{key} = {setting:g}"
        if key == "subsidy":
            values[key], units = _subsidy(column, zones.subsidy_units, origin)
            origins.append(f"subsidy from {origin}, in {units}" if units == "percent" else f"subsidy from {origin}")
        else:
            values[key] = _in_range(as_numbers(column), *_RANGES[key], origin)
            origins.append(f"{key} from {origin}")
    if zones.table and not values:
        raise InputError(
            f"{zones.table.name} gives the zones nothing: it has {listing(frame.columns, 20)}. "
            "Name a column with zones.subsidy, price, cost_factor or quota_mw."
        )
    return values, origins


def _default_column(frame: pd.DataFrame, key: str, size: str) -> str | None:
    for stems in ([f"{key}_{size}", f"{size}_{key}"] if key == "subsidy" else [], [key]):
        found = {name: None for stem, end in product(stems, _ENDINGS[key]) for name in named(frame, stem + end)}
        if len(found) > 1:
            raise InputError(f"{table_name(frame)} has {listing(found)}. Set zones.{key} to the one that you mean.")
        if found:
            return next(iter(found))
    similar = [column for column in frame if words(key)[0] in words(column)]
    if similar:
        warn(f"{table_name(frame)} has {listing(similar)}, which is not used. To use it, name it with zones.{key}.")
    return None


def _subsidy(column: pd.Series, units: str | None, origin: str) -> tuple[FloatArray, str]:
    """Fractions, and the units that they were written in. Those are inferred only where one reading is possible."""
    signed = np.zeros(len(column), dtype=bool)
    if not pd.api.types.is_numeric_dtype(column):
        text = column.astype("string")
        signed, column = text.str.contains("%").fillna(False).to_numpy(dtype=bool), text.str.replace("%", "")
    values = as_numbers(column)
    plain = values[~signed & (values > 0)]
    if units is None and len(plain):
        labelled = "%" in str(column.name) or bool(_PERCENT_WORDS.intersection(words(column.name)))
        if ((plain > 1).all() and column.name) or (labelled and (plain > 1).any()):
            units = "percent"
        elif (plain < 1).all() and not labelled and not signed.any():
            units = "fraction"
        else:
            raise InputError(
                f"{origin} may be in percent or a fraction (it runs from {plain.min():g} to {plain.max():g}). "
                'Write 0.4 for 40%, or set zones.subsidy_units = "percent" or "fraction".'
            )
    shares = np.where(signed | (units == "percent"), values / 100, values)
    return _in_range(shares, 0.0, 1.0, "a share of the investment", origin), units or "percent"


def _in_range(values: FloatArray, low: float, high: float, wanted: str, origin: str) -> FloatArray:
    wrong = values[(values < low) | (values > high)]
    if len(wrong):
        raise InputError(f"{origin} gives {wrong[0]:g}, where {wanted} is needed. Leave it blank where none applies.")
    return values
