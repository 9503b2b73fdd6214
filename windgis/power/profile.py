"""From the wind that a file holds to the wind at hub height."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from windgis.model.arrays import FloatArray
from windgis.model.errors import InputError
from windgis.model.source import Field

Shear = Literal["auto", "log", "power"]

ROUGHNESS = 0.03  # [m] open farmland
ONSHORE_EXPONENT, OFFSHORE_EXPONENT = 0.20, 0.14  # IEC 61400-1 and 61400-3
# In near calms the ratio of two speeds is noise. These bounds leave ordinary shear and stable nights as they are.
EXPONENT_RANGE = (-0.2, 0.7)
# A roughness of zero (open water in some products) or near the measuring height breaks the log law.
LEAST_ROUGHNESS, MOST_ROUGHNESS_SHARE = 1e-6, 0.5
STANDARD_DENSITY = 1.225  # [kg/m³]


def log_law(height: FloatArray | float, hub_height: float, roughness: FloatArray | float) -> FloatArray:
    """The factor that takes a speed from `height` to `hub_height` [m] over the given roughness length [m].

    Zisos and Efstratiadis (2025), eq. 5. doi:10.3390/en18174717
    """
    ceiling = MOST_ROUGHNESS_SHARE * np.minimum(height, hub_height)
    dtype = np.asarray(roughness).dtype
    log_roughness = np.log(np.clip(roughness, LEAST_ROUGHNESS, ceiling.astype(dtype)))
    return 1 + np.log(hub_height / height).astype(dtype) / (np.log(height).astype(dtype) - log_roughness)


def power_law(height: FloatArray | float, hub_height: float, exponent: FloatArray | float) -> FloatArray:
    """The factor that takes a speed from `height` to `hub_height` [m] with the given shear exponent."""
    return np.power(hub_height / height, exponent)


def density_factor(density: FloatArray) -> FloatArray:
    """The factor on speed that stands in for air density [kg/m³] on a standard power curve (IEC 61400-12-1)."""
    return np.cbrt(density / STANDARD_DENSITY)


def hub_density(pressure: FloatArray, temperature: FloatArray, hub_height: float) -> FloatArray:
    """Dry-air density [kg/m³] at the hub from surface pressure [Pa] and temperature [K], by the standard lapse rate."""
    gas_constant, gravity, lapse_rate = 287.05, 9.80665, 0.0065
    aloft = temperature - lapse_rate * hub_height
    return pressure * np.exp(-gravity * hub_height / (gas_constant * temperature)) / (gas_constant * aloft)


@dataclass(frozen=True)
class Level:
    """The wind at one height: a speed, or two components. The height is None where each site has its own."""

    height: float | None
    fields: tuple[Field, ...]


def levels_for(fields: tuple[Field, ...], hub_height: float, shear: Shear) -> tuple[Level, Level | None]:
    """The level nearest the hub and, if the shear is to come from two heights, the second one."""
    levels = {}
    for field in fields:
        partner = next((other for other in fields if other.quantity == "v" and other.height == field.height), None)
        if field.quantity == "speed":
            levels[field.height] = Level(field.height, (field,))
        elif field.quantity == "u" and partner is not None:
            levels.setdefault(field.height, Level(field.height, (field, partner)))
    if not levels:
        raise InputError("wind.source holds no wind speed. Check it with `windgis inspect`.")
    heights = sorted((height for height in levels if height), key=lambda height: abs(np.log(height / hub_height)))
    if not heights:
        return levels[None], None
    nearest, others = heights[0], heights[1:]
    if nearest == hub_height or shear != "auto" or not others:
        return levels[nearest], None
    across = [height for height in others if (height > hub_height) != (nearest > hub_height)]
    return levels[nearest], levels[(across or others)[0]]
