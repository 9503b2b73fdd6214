"""Power curves, by library name or from a file."""

import re
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from windgis.model.arrays import FloatArray
from windgis.model.curve import PowerCurve
from windgis.model.errors import InputError
from windgis.model.notices import warn
from windgis.sources.tabular.curve_table import STANDARD_DENSITY, CurvePoints, read_curve_table
from windgis.sources.tabular.numerals import parse_number
from windgis.sources.text import read_bytes, read_text
from windgis.sources.turbines import capped_curve, find_turbine

_FILE_NAME = re.compile(r"\.(csv|tsv|txt|dat|xlsx?|xlsm|wtg|xml)$", re.IGNORECASE)
# Turbines cut out between these speeds [m/s]. A table that ends below the first is incomplete.
_LOWEST_CUT_OUT, _USUAL_CUT_OUT, _HIGHEST_CUT_OUT = 15.0, 20.0, 45.0
# A stall-regulated turbine dips after its peak by less than this share. A deeper dip that recovers is a wrong number.
_DEEPEST_DIP = 0.3


def load_curve(name_or_path: str | Path, decimal: str | None = None) -> PowerCurve:
    """The curve of a library turbine, or the one in a CSV, xlsx or WAsP .wtg file. `decimal` is as in `read_table`."""
    path = Path(name_or_path)
    if isinstance(name_or_path, Path) or _FILE_NAME.search(name_or_path):
        is_wtg = b"<WindTurbineGenerator" in read_bytes(path, 4096).replace(b"\x00", b"")
        curve = _curve(_read_wtg(path) if is_wtg else read_curve_table(path, decimal), path)
    else:
        curve = find_turbine(name_or_path).curve
    if curve.speed[-1] < _USUAL_CUT_OUT and curve.cf[-1] > 0:
        warn(
            f"The power curve {curve.name} ends at {curve.speed[-1]:g} m/s, so stronger winds count as giving no power."
        )
    return curve


def _read_wtg(path: Path) -> CurvePoints:
    """The table nearest to standard air density, between its cut-in and cut-out speeds."""

    def number(element: ElementTree.Element | None, name: str, default: str = "") -> float:
        text = default if element is None else element.get(name, default)
        return parse_number(text, "," if "," in text else ".")

    try:
        tables = list(ElementTree.fromstring(read_text(path).strip()).iterfind(".//{*}PerformanceTable"))
        offsets = [abs(number(table, "AirDensity", str(STANDARD_DENSITY)) - STANDARD_DENSITY) for table in tables]
        table = tables[int(np.argmin(offsets))]
        points = [(number(p, "WindSpeed"), number(p, "PowerOutput")) for p in table.iterfind(".//{*}DataPoint")]
        speed, watts = np.array(sorted(points)).T
        strategy = table.find("{*}StartStopStrategy")
        low, high = number(strategy, "LowSpeedCutIn"), number(strategy, "HighSpeedCutOut")
    except (ElementTree.ParseError, ValueError) as error:
        raise InputError(
            f"{path.name} is a WAsP turbine file that is cut short or damaged. Export it again."
        ) from error
    if offsets.count(min(offsets)) > 1:
        warn(f"{path.name} has {offsets.count(min(offsets))} tables for the same air density. The first is used.")
    if min(offsets) > 0.01:
        warn(f"{path.name} has no table for {STANDARD_DENSITY} kg/m³. That for {table.get('AirDensity')} is used.")
    low, high = max(speed[0], np.nan_to_num(low)), min(speed[-1], high if high > 0 else np.inf)
    running = np.union1d(speed[(speed >= low) & (speed <= high)], [low, high])
    return CurvePoints(running, np.interp(running, speed, watts), float(watts.max()), float(watts.max()) / 1e6)


def _curve(points: CurvePoints, path: Path) -> PowerCurve:
    known = ~np.isnan(points.speed) & ~np.isnan(points.power)
    speed, power = np.unique(np.column_stack([points.speed[known], points.power[known].clip(0)]), axis=0).T
    if len(speed) < 3 or not power.max() > 0 or speed[0] < 0:
        raise InputError(f"{path.name} is not a power curve: it needs three or more speeds, and some power.")
    first, last = speed[power > 0][[0, -1]]
    # A table may give cut-in or cut-out twice, with and without power. The curve is zero outside its points anyway.
    beyond = ((speed <= first) & (np.sum(speed == first) > 1)) | ((speed >= last) & (np.sum(speed == last) > 1))
    kept = (power > 0) | ~beyond
    speed, power = speed[kept], power[kept]
    _check_shape(speed, power, path.name)
    if len(gaps := points.power[np.isnan(points.speed) & (points.power > 0)]):
        warn(f"{path.name} gives no speed for the power {gaps[0]:g}. That row is left out of the curve.")
    if len(gaps := points.speed[~known & (points.speed > first)]):
        warn(f"{path.name} gives no power at {gaps[0]:g} m/s. That row is left out of the curve.")
    return capped_curve(path.stem, speed, power / points.full_power, points.rated_mw)


def _check_shape(speed: FloatArray, power: FloatArray, name: str) -> None:
    if len(twice := speed[1:][np.diff(speed) == 0]):
        raise InputError(f"{name} gives two powers at {twice[0]:g} m/s. Keep one curve, with one row per speed.")
    last = speed[power > 0][-1]
    if last > _HIGHEST_CUT_OUT:
        raise InputError(
            f"{name} gives power at {last:g} m/s, which no turbine does. If its speeds are in another unit, say so in "
            'the heading, as in "speed (km/h)".'
        )
    if last < _LOWEST_CUT_OUT and power[-1] > 0:
        raise InputError(
            f"{name} ends at {last:g} m/s with the turbine still running. Add the rows up to its cut-out speed."
        )
    dips = np.maximum.accumulate(power) - power > _DEEPEST_DIP * power.max()
    if len(wrong := np.flatnonzero(dips[:-1] & (np.diff(power) > 0))):
        raise InputError(
            f"In {name}, the power drops to {power[wrong[0]]:g} at {speed[wrong[0]]:g} m/s and then rises again. Check "
            "that value, and any marks between thousands."
        )
