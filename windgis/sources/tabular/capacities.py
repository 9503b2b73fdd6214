"""The installed capacity in a site table."""

import re
from collections import Counter

import numpy as np
import pandas as pd

from windgis.model.arrays import FloatArray
from windgis.model.errors import InputError
from windgis.model.notices import warn
from windgis.sources.names import fold, listing, words
from windgis.sources.tables import cell_place, is_numeric, numbers, require_column, table_name
from windgis.sources.tabular.headings import output_unit, split_heading
from windgis.sources.tabular.options import Options

_CAPACITY = re.compile(
    "capacit|capacidad|kapazitat|kapasitet|nameplate|install|rated|rating|nominal|nennleistung|^pnom|^cap$"
)
_POWER = re.compile("power|effekt|leistung|puissance|potencia|potenza|vermogen|ισχυσ")
_NOT_CAPACITY = re.compile("factor|density|date|year|speed|price|cost|wh$|yield")
# A plant's highest output lies in this band about its true capacity, given a month or more of data.
_PEAK_BAND = (0.9, 1.05)
# The largest wind and solar parks are below this [MW]. A typical site above it is in kW or W.
_LARGEST_MW = 5000


def capacity_columns(frame: pd.DataFrame, plainly: bool = False) -> list[str]:
    """The columns of numbers whose heading says capacity or, unless `plainly`, power or a unit of it."""

    def fits(heading: str) -> bool:
        name = fold(split_heading(heading)[0])
        powered = _POWER.search(name) or _factor(heading) is not None
        is_energy = any((unit := output_unit(word)) and unit[1] for word in words(heading))
        return (
            bool(_CAPACITY.search(name) or (powered and not plainly))
            and not is_energy
            and not _NOT_CAPACITY.search(name)
        )

    return [
        heading for heading in frame.columns if fits(str(heading)) and is_numeric(_without_units(frame[heading])[0])
    ]


def choose_capacity(frame: pd.DataFrame, options: Options, peak_mw: FloatArray | None) -> tuple[str, FloatArray] | None:
    """The heading and the values [MW] of the capacity.

    Among several that differ, it is the one that the plants' peaks bear out, or the only one headed as a capacity.
    """
    given = options.columns.get("capacity")
    headings = [require_column(frame, given, "columns.capacity")] if given else capacity_columns(frame)
    found = {heading: _megawatts(frame[heading], options.capacity_units) for heading in headings}
    found = {heading: values for heading, values in found.items() if not np.isnan(values).all()}
    if not found:
        return None
    best: str | None = next(iter(found))
    if not all(np.allclose(values, found[str(best)], equal_nan=True) for values in found.values()):
        plain = [heading for heading in capacity_columns(frame, plainly=True) if heading in found]
        best = _borne_out(found, peak_mw, table_name(frame)) or (plain[0] if len(plain) == 1 else None)
    if best is not None:
        return best, found[best]
    doubt = f"{table_name(frame)} has several columns of capacity, {listing(found)}"
    if peak_mw is not None:
        raise InputError(f"{doubt}, and the output does not show which is right. Set columns.capacity to one.")
    warn(f"{doubt}, and none is used. Set columns.capacity to one.")
    return None


def _borne_out(found: dict[str, FloatArray], peak_mw: FloatArray | None, name: str) -> str | None:
    """The column that fits the peak output of most plants, if that is half of them or more."""
    if peak_mw is None:
        return None
    low, high = _PEAK_BAND
    fits = Counter({h: int(np.sum((peak_mw >= low * mw) & (peak_mw <= high * mw))) for h, mw in found.items()})
    (best, most), (second, fewer) = fits.most_common(2)
    if most == fewer or 2 * most < len(peak_mw):
        return None
    warn(
        f'Capacities come from "{best}" in {name}: it fits the peak output of {most} of {len(peak_mw)} plants, and '
        f'"{second}" that of {fewer}. To choose, set columns.capacity.'
    )
    return best


def _factor(heading: str) -> float | None:
    """To MW from the unit in a heading, wherever it stands: "effekt_MW_idrift", "CapacityKW"."""
    units = [output_unit(text) for text in (split_heading(heading)[1], *words(heading)) if text and fold(text) != "we"]
    joined = re.search(r"(?:capacity|power)([kmg]w)$", fold(heading))
    return next((unit[0] for unit in (*units, joined and output_unit(joined[1])) if unit and not unit[1]), None)


def _without_units(column: pd.Series) -> tuple[pd.Series, FloatArray]:
    """Cells such as "30 MW" as their numbers, and each one's factor to MW (NaN without a unit)."""
    if pd.api.types.is_numeric_dtype(column) or len(column) > 100_000:
        return column, np.full(len(column), np.nan)
    found = [re.fullmatch(r"(?i)(.*\d)\s*([kmg]w)p?", cell) if isinstance(cell, str) else None for cell in column]
    factors = [(output_unit(match[2]) or (np.nan,))[0] if match else np.nan for match in found]
    plain = column.astype(object)
    plain[:] = [match[1] if match else cell for match, cell in zip(found, column, strict=True)]
    return plain, np.array(factors, dtype=float)


def _megawatts(column: pd.Series, units: str | None) -> FloatArray:
    column, own = _without_units(column)
    factor = _factor(units or str(column.name))
    values = numbers(column) * np.where(np.isnan(own), factor or 1.0, own)
    if (values < 0).any():
        raise InputError(f"{cell_place(column, int(np.argmax(values < 0)))} is a negative capacity. Mend it.")
    values[values == 0] = np.nan
    if factor is None and 2 * (values > _LARGEST_MW).sum() > (~np.isnan(values)).sum():
        place = cell_place(column, int(np.nanargmax(values)))
        raise InputError(f'{place} is too large for MW, and no unit is given. Set capacity_units, for example "kW".')
    return values
