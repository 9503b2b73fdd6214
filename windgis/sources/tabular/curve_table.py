"""The speeds and powers in a power-curve table."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from windgis.model.arrays import FloatArray
from windgis.model.errors import InputError
from windgis.sources.names import fold, listing
from windgis.sources.tables import is_numeric, numbers, read_table, table_name
from windgis.sources.tabular.headings import is_percent, is_speed_unit, output_unit, split_heading
from windgis.sources.tabular.numerals import is_number, parse_number
from windgis.sources.units import speed_factor

STANDARD_DENSITY = 1.225  # [kg/m³]

_SPEED = re.compile("speed|^(v|u|ws|wind|vhub|vwind)$|veloci|geschwind|vitesse|hastighet|ταχυτητα")
_POWER = re.compile("power|^(p|pel|value)$|output|leistung|effekt|puissance|potencia|potenza|ισχυσ")
_FRACTION = re.compile("^cf$|capacityfactor|normali|relative|fraction|pu$")
_NEITHER = re.compile("coeff|^c[pte]$|thrust|sound|noise|rotor|rpm|pitch|density|std|deviation|tipspeed|uncert")
_RATED = r"(?:rated|nominal|nameplate)[ _]?(?:power|capacity)|nennleistung"
# A curve peaks within this share of its turbine's nameplate.
_NEAR_RATED = 0.15


@dataclass(frozen=True, eq=False)
class CurvePoints:
    """Speeds [m/s] and powers in any one unit, with the power that counts as a capacity factor of 1."""

    speed: FloatArray
    power: FloatArray
    full_power: float
    rated_mw: float | None


def read_curve_table(path: Path, decimal: str | None) -> CurvePoints:
    """Read a column of speeds and one of powers, or two such rows."""
    frame = _upright(read_table(path, decimal=decimal, fits=lambda sheet: any(map(_is_speed, sheet.columns))))
    speed, power = _columns(frame)
    unit = split_heading(speed)[1] if is_speed_unit(split_heading(speed)[1]) else "m/s"
    values = numbers(frame[power])
    full, rated_mw = _full_power(frame, power, float(np.nanmax(values, initial=0)))
    return CurvePoints(numbers(frame[speed]) * (speed_factor(unit or "") or 1.0), values, full, rated_mw)


def _upright(frame: pd.DataFrame) -> pd.DataFrame:
    """Turn a table whose speeds run along its first row."""
    label, *speeds = frame.columns
    if len(speeds) < 4 or len(speeds) <= len(frame) or not all(map(is_number, speeds)):
        return frame
    columns = {str(row[0]): row[1:] for row in frame.to_numpy()}
    turned = pd.DataFrame({label if _is_speed(label) else "speed": speeds, **columns}, dtype=object)
    turned.index = pd.Index([frame.index[0]] * len(turned))
    turned.attrs = frame.attrs
    return turned


def _is_speed(heading: str) -> bool:
    name, unit = split_heading(heading)
    return (is_speed_unit(unit) or bool(_SPEED.search(fold(name)))) and not _NEITHER.search(fold(name))


def _is_power(heading: str) -> bool:
    name, unit = split_heading(heading)
    return bool(output_unit(unit) or is_percent(unit) or _POWER.search(fold(name)) or _FRACTION.search(fold(name)))


def _columns(frame: pd.DataFrame) -> tuple[str, str]:
    numeric = [heading for heading in frame.columns if is_numeric(frame[heading]) and frame[heading].nunique() > 1]
    if len(numeric) in (2, 3) and all(re.fullmatch(r"column \d", heading) for heading in frame.columns):
        return numeric[0], numeric[1]  # without a header, a third column is the thrust coefficient
    speeds = [heading for heading in numeric if _is_speed(heading)]
    others = [h for h in numeric if h not in speeds and not _NEITHER.search(fold(split_heading(h)[0]))]
    standard = [heading for heading in others if re.search(r"1[.,]225", heading)]
    powers = standard or [h for h in others if _is_power(h)] or [h for h in others if not re.match(r"column \d", h)]
    powers = [heading for heading in powers if output_unit(split_heading(heading)[1])] or powers
    speeds = [heading for heading in speeds if speed_factor(split_heading(heading)[1] or "") == 1] or speeds
    if not speeds or not powers:
        raise InputError(
            f"{table_name(frame)} is not a power curve: it has no column of {'power' if speeds else 'wind speed'}, "
            f'only {listing(frame.columns)}. Head the columns like "speed (m/s)" and "power (kW)".'
        )
    if len(speeds) > 1 or len(powers) > 1:
        found = listing(speeds if len(speeds) > 1 else powers)
        raise InputError(f"{table_name(frame)} has several columns that could make the curve: {found}. Keep one.")
    return speeds[0], powers[0]


def _full_power(frame: pd.DataFrame, heading: str, peak: float) -> tuple[float, float | None]:
    """The nameplate in the column's own unit, and in MW if known. It is the peak unless the file states another."""
    name, unit = split_heading(heading)
    scale = output_unit(unit)
    if scale is None:
        if is_percent(unit) and peak > 1.1:
            return 100.0, None
        if peak <= 1.1 and (is_percent(unit) or unit or _FRACTION.search(fold(name)) or peak >= 0.99):
            return 1.0, None
        if 0 < peak < 0.99 or 70 <= peak < 99:
            raise InputError(
                f'In {table_name(frame)}, "{heading}" peaks at {peak:g}, which may be a power or a share of the rated '
                'power. Put the unit in the heading, as in "power (kW)", "power (%)" or "capacity factor".'
            )
    # Without a unit, only one gives a turbine of a size that farms use, 0.2 to 30 MW.
    to_mw = scale[0] if scale else next((factor for factor in (1, 1e-3, 1e-6) if 0.2 <= peak * factor <= 30), None)
    if to_mw is None:
        return peak, None
    rated_mw = _stated_nameplate(frame)
    if rated_mw is None or peak == 0:
        return peak, round(peak * to_mw, 9)
    if abs(peak * to_mw / rated_mw - 1) > _NEAR_RATED:
        raise InputError(
            f'{table_name(frame)} states a rated power of {rated_mw:g} MW, but "{heading}" peaks at '
            f"{peak * to_mw:g} MW. Check the units, and that no rows are missing."
        )
    return rated_mw / to_mw, rated_mw


def _stated_nameplate(frame: pd.DataFrame) -> float | None:
    """From a title such as "Rated power: 3200 kW" or "Rated power (kW), 3200" [MW]."""
    found = re.search(rf"(?i)(?:{_RATED})\W*([km]w)?[^\w\n]*(\d[\d., ]*\d|\d) ?([km]w)?", frame.attrs["titles"])
    scale = found and output_unit(found[1] or found[3])
    if not found or not scale or not is_number(found[2]):
        return None
    # "3,300 kW" and "3.075 MW" each have one reading that is a turbine.
    readings = [parse_number(found[2], decimal) * scale[0] for decimal in ".,"]
    return next((mw for mw in readings if 0.01 <= mw <= 30), readings[0])
