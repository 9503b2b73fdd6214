"""The turbine library: the power curves that windpowerlib ships, from the Open Energy Database."""

import csv
import difflib
import re
from dataclasses import dataclass
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from windgis.model.arrays import FloatArray
from windgis.model.curve import PowerCurve
from windgis.model.errors import InputError, WindgisError
from windgis.sources.names import fold, words


@dataclass(frozen=True, eq=False)
class Turbine:
    """A turbine of the library. `model` is the maker's own name for it; lengths are in metres."""

    name: str
    manufacturer: str
    model: str
    rated_mw: float
    rotor_diameter: float
    hub_heights: tuple[float, ...]
    curve: PowerCurve


@cache
def library() -> tuple[Turbine, ...]:
    """Every turbine that has a power curve."""
    facts = {row["turbine_type"]: row for row in _rows("turbine_data.csv")}
    return tuple(_turbine(facts[row.pop("turbine_type")], row) for row in _rows("power_curves.csv"))


def turbine_pairs() -> list[tuple[Turbine, float]]:
    """Every turbine with each hub height [m] that its maker offers."""
    return [(turbine, height) for turbine in library() for height in turbine.hub_heights]


def find_turbine(name: str) -> Turbine:
    """The turbine of this name, in any spelling: "V112/3300", "v112-3300" or "Vestas V112-3.3 MW"."""
    for spellings in (lambda turbine: {fold(turbine.name)}, _spellings):
        matches = [turbine for turbine in library() if fold(name) in spellings(turbine)]
        if len(matches) == 1:
            return matches[0]
    near = matches or search_turbines(name) or nearest_turbines(name)
    raise InputError(f'The library has no turbine "{name}".{offer(near)}')


def offer(near: list[Turbine]) -> str:
    """The end of a message about a name that was not found."""
    names = " or ".join(f'"{turbine.name}"' for turbine in near[:5])
    return (f" Did you mean {names}?" if near else "") + " `windgis turbines` lists them all."


def search_turbines(query: str) -> list[Turbine]:
    """The turbines whose name, model or maker holds every word of `query`."""
    parts = [fold(part) for part in query.split()]
    return [t for t in library() if all(any(part in spelling for spelling in _spellings(t)) for part in parts)]


def nearest_turbines(query: str, most: int = 3) -> list[Turbine]:
    """The turbines that a mistyped name or maker most resembles."""

    def likeness(turbine: Turbine) -> float:
        spellings = _spellings(turbine) | set(words(turbine.manufacturer))
        return max(difflib.SequenceMatcher(None, fold(query), spelling).ratio() for spelling in spellings)

    return [turbine for turbine in sorted(library(), key=likeness, reverse=True)[:most] if likeness(turbine) > 0.6]


def capped_curve(name: str, speed: FloatArray, cf: FloatArray, rated_mw: float | None) -> PowerCurve:
    """A maker's table, cut off at the nameplate. Points to the hundredth of a m/s keep the line straight up to it."""
    crossed = np.flatnonzero((cf[:-1] - 1) * (cf[1:] - 1) < 0)
    crossings = 100 * (speed[crossed] + (1 - cf[crossed]) * np.diff(speed)[crossed] / np.diff(cf)[crossed])
    points = np.union1d(speed, np.clip(np.r_[np.floor(crossings), np.ceil(crossings)] / 100, speed[0], speed[-1]))
    return PowerCurve(name, points, np.minimum(np.interp(points, speed, cf), 1.0), rated_mw)


def _spellings(turbine: Turbine) -> set[str]:
    family, _, *variant = turbine.name.split("/")
    rated = (f"{turbine.rated_mw:g}", f"{turbine.rated_mw:.1f}" if turbine.rated_mw.is_integer() else "")
    names = [turbine.name, turbine.model, *(f"{family}{mw}{''.join(variant)}" for mw in rated if mw)]
    makers = ["", turbine.manufacturer, *words(turbine.manufacturer)]
    return {fold(maker + name + unit) for maker in makers for name in names if name for unit in ("", "mw")}


def _rows(file_name: str) -> list[dict[str, str]]:
    # Importing windpowerlib takes a second, and only its data is needed.
    package = find_spec("windpowerlib")
    if package is None or package.origin is None:
        raise WindgisError("The turbine library needs the package windpowerlib. Install windgis again.")
    with (Path(package.origin).parent / "oedb" / file_name).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def _turbine(facts: dict[str, str], watts: dict[str, str]) -> Turbine:
    name, rated = facts["turbine_type"], float(facts["nominal_power"])
    speed, power = np.array(sorted((float(speed), float(power)) for speed, power in watts.items() if power)).T
    curve = capped_curve(name, speed, power / rated, rated / 1e6)
    # Heights are listed with ";" or "/" between them, and some with a decimal comma.
    heights = tuple(float(h.replace(",", ".")) for h in re.findall(r"\d+(?:[.,]\d+)?", facts["hub_height"]))
    diameter = float(facts["rotor_diameter"])
    return Turbine(name, facts["manufacturer"], facts["name"], rated / 1e6, diameter, heights, curve)
