"""A block's values in m/s, in MW or as capacity factors."""

from dataclasses import replace

import numpy as np

from windgis.model.arrays import BoolArray
from windgis.model.errors import InputError
from windgis.model.notices import warn
from windgis.sources.generation import MOST_OVERSHOOT, RARE
from windgis.sources.names import fold
from windgis.sources.tabular.blocks import Block
from windgis.sources.tabular.headings import is_percent, output_unit
from windgis.sources.units import speed_factor

# Above the highest sustained wind ever measured near the ground [m/s].
_FASTEST = 80.0
_NINES = (99.0, 99.9, 99.99, 999.0, 999.9, 999.99, 9999.0, 9999.9, 99999.0)
_FRACTIONS = ("", "1", "cf", "pu", "fraction", "capacityfactor", "01")


def to_speeds(block: Block, given: str | None) -> Block:
    """Speeds in m/s. Codes such as 999.9 and rare impossible values become gaps."""
    values = block.values.copy()
    for column, (channel, stated) in enumerate(zip(block.channels, block.units, strict=True)):
        unit, raw = given or stated, block.values[:, column]
        factor = speed_factor(unit or "")
        if factor is None:
            cause = (
                f'"{unit}" is not a unit of speed' if unit else f"{_first(block, column, ~np.isnan(raw))} has no unit"
            )
            raise InputError(f'{cause}. Set units to "m/s", "km/h", "knots", "mph" or "0.1 m/s".')
        _warn_if_overruled(block, stated, given, speed_factor(stated or "") not in (None, factor))
        impossible = (np.abs(raw) * factor > _FASTEST) | ((raw < 0) & (channel.kind == "value"))
        odd = impossible & ~np.isin(np.abs(raw), _NINES)
        if odd.sum() > max(RARE * len(raw), 1):
            raise InputError(
                f"{_first(block, column, odd)} is not a possible wind speed in {unit}, nor are {odd.sum() - 1:,} more. "
                f"Check units and variable or, if it marks a gap, set missing = [{raw[odd][0]:g}]."
            )
        if odd.any():
            warn(f"{_first(block, column, odd)} is not a possible wind speed in {unit}. Such values count as gaps.")
        values[:, column] = np.where(impossible, np.nan, raw * factor)
    return replace(block, values=values, units=tuple(given or unit for unit in block.units))


def to_output(block: Block, given: str | None) -> Block:
    """Power or energy per step as mean MW, and percentages as fractions."""
    values = block.values.copy()
    for column, stated in enumerate(block.units):
        unit, raw = given or stated, block.values[:, column]
        _warn_if_overruled(
            block, stated, given, (output_unit(stated), is_percent(stated)) != (output_unit(unit), is_percent(unit))
        )
        if scale := output_unit(unit):
            values[:, column] *= scale[0] * (3600 / block.durations if scale[1] else 1)
        elif is_percent(unit):
            values[:, column] /= 100
        elif fold(unit or "") not in _FRACTIONS:
            raise InputError(f'"{unit}" is not a unit of output. Set units to one such as "MW", "kWh", "%" or "1".')
        elif (beyond := (raw > MOST_OVERSHOOT) & ~np.isin(raw, _NINES[3:])).sum() > RARE * np.sum(~np.isnan(raw)):
            raise InputError(
                f"{_first(block, column, beyond)} is not a capacity factor from 0 to 1. Set units, such as "
                '"MW", "kWh" or "%", and for power or energy also sites, a table with the capacities.'
            )
    percent = [is_percent(given or unit) for unit in block.units]
    if 0 < np.nanmax(block.values[:, percent], initial=0) <= 1:
        raise InputError(
            f'{block.path.name} should be in percent, but has no value above 1. Set units = "1": a cell that shows '
            "35% holds 0.35."
        )
    return replace(block, values=values, units=tuple(given or unit or "1" for unit in block.units))


def _warn_if_overruled(block: Block, stated: str | None, given: str | None, differs: bool) -> None:
    if stated and given and differs:
        warn(f'{block.path.name} gives its values in {stated}, but units = "{given}" overrules that.')


def _first(block: Block, column: int, where: BoolArray) -> str:
    row = int(np.argmax(where))
    return (
        f'{block.path.name}, line {block.lines[row]}: {block.values[row, column]:g} at "{block.channels[column].site}"'
    )
