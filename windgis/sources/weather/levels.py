"""The heights above ground at which a variable is given."""

import re

import numpy as np

from windgis.sources.units import plain_units
from windgis.sources.weather import vocabulary
from windgis.sources.weather.container import Container, Variable
from windgis.sources.weather.vocabulary import WIND, Meaning

_HEIGHT_NAMES = ("height", "heightaboveground", "height_above_ground", "hub_height", "hubheight", "agl")
_LEVEL_NAMES = ("level", "lev", "z", "plev", "pressure_level", "isobaricinhpa", "hybrid", "model_level", "bottom_top")
_PRESSURE_UNITS = ("pa", "hpa", "mb", "mbar", "millibar", "millibars")
_METRES = ("m", "meter", "metre")
_REMEDY = "Use wind at a height above ground, such as ERA5's u100 and v100 or CMIP's sfcWind."


class UnusableError(Exception):
    """Why one variable cannot be used. It matters only if no other can."""


def find_levels(container: Container, variable: Variable, meaning: Meaning) -> tuple[str, list[float | None]]:
    """The vertical dimension ("" if there is none) and the height [m] of each level (None if it is not stated)."""
    around = [other for other in container.around(variable) if len(other.dims) < 2]
    axes = [other for other in around if other.dims == (other.name,)]
    listed = [other for other in around if not other.dims and other.name in variable.text("coordinates").split()]
    named = vocabulary.named_height(variable, meaning)
    on_pressure = any(plain_units(other.text("units")) in _PRESSURE_UNITS for other in axes + listed * (named is None))
    if on_pressure or vocabulary.on_pressure_level(variable):
        raise UnusableError(
            f"its wind is on pressure levels only, whose height above ground is unknown and changes. {_REMEDY}"
        )
    if (kind := variable.text("GRIB_typeOfLevel")) not in ("", "surface", "heightAboveGround", "unknown"):
        raise UnusableError(f'its wind is on levels of the type "{kind}", with no heights above ground. {_REMEDY}')
    for axis in axes:
        if _is_height(axis):
            return axis.name, [round(float(height), 3) for height in axis.numbers()]
        if axis.name.casefold() in _LEVEL_NAMES and named is None:
            raise UnusableError(f'its wind is on model levels ("{axis.name}") with no heights above ground. {_REMEDY}')
    if meaning not in (*WIND, "temperature", "density"):
        return "", [None]
    # Merging ERA5's 10 m and 100 m wind leaves one scalar height for both, so a name that states one wins.
    scalars = [float(other.numbers()) for other in around if not other.dims and _is_height(other)]
    # So does a convention, where the scalar is that of the 2 m temperature.
    usual = vocabulary.conventional_height(variable)
    stated = [named, *(height for height in scalars if height != 2 or not usual), usual]
    return "", [next((height for height in stated if height and np.isfinite(height)), None)]


def _is_height(coordinate: Variable) -> bool:
    units, name = plain_units(coordinate.text("units")), coordinate.name.casefold()
    standard = coordinate.text("standard_name")
    if standard in ("altitude", "depth", "surface_altitude") or units not in ("", *_METRES):
        return False
    if re.search("sea|elevation|altitude|terrain|station|orography", coordinate.text("long_name").casefold()):
        return standard == "height"
    vertical = name in _LEVEL_NAMES or coordinate.text("axis") == "Z" or coordinate.text("positive") == "up"
    return standard == "height" or name.rstrip("_0123456789") in _HEIGHT_NAMES or (vertical and units in _METRES)
