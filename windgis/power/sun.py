"""Where the sun stands, for many times and places at once.

The costly part, NREL's solar position algorithm in pvlib, does not depend on the place and changes slowly. It is
run once a day and interpolated, which leaves a few products for each time and place.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from windgis.model.arrays import FloatArray

SECONDS_PER_DAY = 86_400


@dataclass(frozen=True, eq=False)
class Sun:
    """The unit vector to the sun, time × place, and its irradiance above the air [W/m²], time × 1.

    `up` is the cosine of the zenith angle, and is negative at night. Refraction is left out.
    """

    east: FloatArray
    north: FloatArray
    up: FloatArray
    extraterrestrial: FloatArray


def ephemeris(moments: NDArray[np.datetime64]) -> FloatArray:
    """Moment (UTC) × 4: the earth-fixed unit vector to the sun (x to Greenwich, z north), and its irradiance [W/m²]."""
    days = moments.astype("datetime64[s]").astype(np.int64) / SECONDS_PER_DAY
    years = np.unique(moments.astype("datetime64[Y]"))
    knots, *daily = np.concatenate([_daily(str(year)) for year in years], axis=1)
    declination, equation_of_time, irradiance = (np.interp(days, knots, values) for values in daily)
    longitude = np.pi - 2 * np.pi * (days % 1) - equation_of_time  # of the point under the sun
    across = np.cos(declination)
    columns = [across * np.cos(longitude), across * np.sin(longitude), np.sin(declination), irradiance]
    return np.stack(columns, axis=1).astype(np.float32)


@cache
def _daily(year: str) -> FloatArray:
    """For each midnight of a year and its last second: days since 1970, declination and equation of time [rad],
    and the irradiance above the air [W/m²]."""
    import pvlib

    start, end = np.datetime64(year, "s"), (np.datetime64(year) + 1).astype("datetime64[s]")
    knots = np.append(np.arange(start, end, SECONDS_PER_DAY), end - 1)
    times = pd.DatetimeIndex(knots, tz="UTC")
    at_pole = pvlib.solarposition.spa_python(times, latitude=90, longitude=0)  # there, elevation is declination
    return np.stack(
        [
            knots.astype(np.int64) / SECONDS_PER_DAY,
            np.radians(at_pole["elevation"]),
            np.radians(at_pole["equation_of_time"] / 4),
            pvlib.irradiance.get_extra_radiation(times),
        ]
    )


class Horizon:
    """The local east, north and up of some places."""

    def __init__(self, lon: FloatArray, lat: FloatArray) -> None:
        self.lat = lat
        self._cos_lon, self._sin_lon, self._cos_lat, self._sin_lat = (
            function(np.radians(angle)).astype(np.float32) for angle in (lon, lat) for function in (np.cos, np.sin)
        )

    def sun(self, ephemeris: FloatArray) -> Sun:
        """The sun as these places see it."""
        x, y, z, irradiance = ephemeris.T[:, :, None]
        # Not a matrix product, whose rounding would depend on the size of the block.
        outward = x * self._cos_lon + y * self._sin_lon
        return Sun(
            east=y * self._cos_lon - x * self._sin_lon,
            north=z * self._cos_lat - outward * self._sin_lat,
            up=z * self._sin_lat + outward * self._cos_lat,
            extraterrestrial=irradiance,
        )
