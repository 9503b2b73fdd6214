"""How far a source's daylight is from where its times and positions put the sun."""

import numpy as np
import pandas as pd

from windgis.model.arrays import IntArray
from windgis.model.source import Source
from windgis.power.solar import radiation_fields
from windgis.power.sun import Horizon, ephemeris

# Enough days and places to average out the weather, and few enough to read in no time.
SAMPLE = pd.Timedelta(days=30)
PLACES = 8
# Light is capped here [W/m²], so that dawn and dusk decide and not the afternoon's clouds.
TWILIGHT = 50.0
# Daylight must lean this much to one side of the clock to say anything: in a polar summer it does not.
LEAST_LEAN = 0.2


def daylight_lag(source: Source, locations: IntArray, offset: pd.Timedelta) -> float:
    """The hours by which the light comes after the sun, from the first month; 0 where that cannot be told.

    Both the light and the sun's own height, capped alike, have a mean hour angle. Gaps then move both the same way.
    """
    locations = np.unique(locations)
    locations = locations[:: -(-len(locations) // PLACES)]
    steps = slice(0, int(source.times.searchsorted(source.times[0] + SAMPLE)))
    light = source.read(list(radiation_fields(source).values())[-1], steps, locations)
    lon, lat = source.sites["lon"][locations], source.sites["lat"][locations]
    positions = ephemeris((source.times[steps] + offset).to_numpy())
    hour_angle = np.exp(1j * (np.radians(lon) - np.arctan2(positions[:, 1], positions[:, 0])[:, None]))
    sun = Horizon(lon, lat).sun(positions)
    known = np.isfinite(light)
    expected, seen = (np.clip(values[known], 0, TWILIGHT) for values in (sun.up * sun.extraterrestrial / 3, light))
    centres = [weights @ hour_angle[known] for weights in (seen, expected)]
    whole_days = abs(hour_angle[known].sum()) <= LEAST_LEAN * known.sum()
    if not whole_days or abs(centres[0]) <= LEAST_LEAN * seen.sum() or abs(centres[1]) <= LEAST_LEAN * expected.sum():
        return 0.0
    return float(np.angle(centres[0] / centres[1]) * 12 / np.pi)
