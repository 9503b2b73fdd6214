"""A photovoltaic plant: pvlib's chain of models, worked out for many places at once in float32.

Hay–Davies transposition, Martin–Ruiz reflection, PVsyst's cell temperature, and PVWatts for modules and inverter.
"""

from dataclasses import dataclass

import numpy as np

from windgis.model.arrays import FloatArray
from windgis.power.sky import LOW_SUN, Sky
from windgis.power.sun import Sun

# Trackers: module width over row spacing, and the cosine of their widest turn, 60°.
GROUND_COVER = 0.35
WIDEST_TURN = 0.5
# Martin and Ruiz's angular loss coefficient for clean glass.
ANGULAR_LOSS = 0.16
# Cell above air temperature [K per W/m²]: 90% absorbed, 20% of that turned to power, 29 W/m²K lost in a free stand.
HEATING = 0.9 * (1 - 0.2) / 29
# PVWatts's nominal inverter efficiency, and that of the inverter its curve was fitted to.
INVERTER = 0.96
REFERENCE_INVERTER = 0.9637
# Standard test conditions [K, W/m²].
TEST_TEMPERATURE = 298.15
TEST_IRRADIANCE = 1000.0


@dataclass(frozen=True)
class PvPlant:
    """Angles in degrees; without them, fixed modules face the equator at a tilt that suits the latitude."""

    tracking: bool
    tilt: float | None
    azimuth: float | None
    temperature_coefficient: float
    losses: float
    dc_ac_ratio: float

    def normal(self, lat: FloatArray) -> FloatArray:
        """East, north and up of the fixed modules' normal, 3 × place."""
        tilt = np.minimum(0.76 * np.abs(lat) + 3.1, 40.0) if self.tilt is None else np.full(len(lat), self.tilt)
        azimuth = np.where(lat >= 0, 180.0, 0.0) if self.azimuth is None else self.azimuth
        slope, turn = np.sin(np.radians(tilt)), np.radians(azimuth)
        return np.array([slope * np.sin(turn), slope * np.cos(turn), np.cos(np.radians(tilt))], dtype=np.float32)

    def capacity_factor(
        self, sun: Sun, sky: Sky, normal: FloatArray, temperature: FloatArray | float, albedo: FloatArray | float
    ) -> FloatArray:
        """Output per unit of inverter rating, time × place, for an air `temperature` [K]."""
        up = np.maximum(sun.up, 0)
        if self.tracking:
            facing, level = _tracker(np.abs(sun.east), up)
        else:
            facing, level = np.maximum(sun.east * normal[0] + sun.north * normal[1] + sun.up * normal[2], 0), normal[2]
        direct = sky.dni * facing
        near_sun = sky.dni / sun.extraterrestrial
        diffuse = sky.dhi * (near_sun * facing / np.maximum(up, LOW_SUN) + (1 - near_sun) * ((1 + level) / 2))
        diffuse += (sky.dni * up + sky.dhi) * (albedo * (1 - level) / 2)
        through_glass = (1 - np.exp(facing * (-1 / ANGULAR_LOSS))) / float(1 - np.exp(-1 / ANGULAR_LOSS))
        warmer = temperature - TEST_TEMPERATURE + HEATING * (direct + diffuse)
        modules = (direct * through_glass + diffuse) * (1 + self.temperature_coefficient * warmer)
        return _inverter(modules * ((1 - self.losses) * self.dc_ac_ratio / TEST_IRRADIANCE))


def _tracker(aside: FloatArray, up: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The cosines of the angle of incidence and of the tilt, for a sun that stands `aside` of the axis.

    At low sun the rows turn back just enough not to shade each other: Anderson and Mikofski (2020), as in pvlib.
    """
    across = np.sqrt(aside * aside + up * up) + np.float32(1e-12)
    back = np.minimum(up / (across * GROUND_COVER), 1)
    level = np.clip((up * back + aside * np.sqrt(1 - back * back)) / across, WIDEST_TURN, 1)
    return aside * np.sqrt(1 - level * level) + up * level, level


def _inverter(direct_current: FloatArray) -> FloatArray:
    """PVWatts's inverter curve, multiplied out so that nothing is divided by zero; both sides per unit of rating."""
    load = direct_current * INVERTER
    return np.clip((load * (0.9858 - 0.0162 * load) - 0.0059) / REFERENCE_INVERTER, 0, 1)
