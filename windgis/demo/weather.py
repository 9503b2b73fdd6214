"""Simulated Greek wind at any places and times. It is a plausible invention, and no record of real weather."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from windgis.demo.climate import packaged_values
from windgis.demo.noise import LocalNoise, persistent, spatial_modes
from windgis.model.arrays import FloatArray, IntArray

SEED = 2019
HEIGHT = 100.0  # [m]
# The square of 1 + 0.3 z, for normal z, is close to a Weibull variable of shape 1.9; seasons and storms add the rest.
SPREAD = 0.27
LOCAL_SHARE = 0.02  # of the variance, at least: what neighbouring cells do not share
# Values worked on at once: they stay in the processor's cache while they are turned round.
TILE_PLACES, TILE_STEPS = 128, 1024


@dataclass(frozen=True, eq=False)
class SimulatedWind:
    """Speed is `(patterns · drivers + local_scale × local noise)²`, so any block can be made on its own.

    `patterns` is place × driver and `drivers` is driver × time. The last drivers are the weather systems.
    """

    patterns: FloatArray
    drivers: FloatArray
    local_scale: FloatArray
    local: LocalNoise

    def speed(self, steps: slice, places: IntArray) -> FloatArray:
        """Time × place at 100 m [m/s], in float32."""
        first, last, _ = steps.indices(self.drivers.shape[1])
        speed = np.empty((last - first, len(places)), dtype=np.float32)
        for left in range(0, len(places), TILE_PLACES):
            some = places[left : left + TILE_PLACES]
            for start in range(first, last, TILE_STEPS):
                stop = min(start + TILE_STEPS, last)
                root = self.local.read(start, stop, some)
                root *= self.local_scale[some, None]
                root += self.patterns[some] @ self.drivers[:, start:stop]
                speed[start - first : stop - first, left : left + TILE_PLACES] = np.square(root, out=root).T
        return speed


def simulate(
    times: pd.DatetimeIndex, lon: FloatArray, lat: FloatArray, *, modes: int = 64, seed: int = SEED
) -> SimulatedWind:
    """Wind at evenly spaced UTC `times`, whose mean at each place is that of the packaged map.

    More `modes` resolve smaller weather systems, and cost more per value.
    """
    systems = spatial_modes(lon, lat, modes) * np.float32(np.sqrt(1 - LOCAL_SHARE))
    local_scale = SPREAD * np.sqrt(1 - np.einsum("pm,pm->p", systems, systems))
    patterns = np.hstack([_climate_patterns(lon, lat), SPREAD * systems], dtype=np.float32)
    drivers = np.vstack([_climate_drivers(times, seed), weather_systems(times, modes, seed)], dtype=np.float32)
    mean_square = np.einsum("pd,pd->p", patterns @ (drivers @ drivers.T / len(times)), patterns) + local_scale**2
    scale = np.sqrt(packaged_values("mean_speed", lon, lat) / mean_square)
    local = LocalNoise.draw(np.random.default_rng([seed, 0]), len(lon), len(times), 0.3 * steps_per_day(times))
    return SimulatedWind(patterns * scale[:, None], drivers, local_scale * scale, local)


def steps_per_day(times: pd.DatetimeIndex) -> float:
    return float(pd.Timedelta(days=1) / (times[1] - times[0]))


def season(times: pd.DatetimeIndex, peak_day: int) -> FloatArray:
    """1 on this day of the year, −1 half a year later."""
    return np.cos(2 * np.pi * (times.day_of_year.to_numpy() - peak_day) / 365.25)


def weather_systems(times: pd.DatetimeIndex, modes: int, seed: int) -> FloatArray:
    """The strength of each spatial mode, mode × time: large systems last longest, and all are stronger in winter."""
    days = 1.7 / (1 + np.arange(modes)) ** 0.3
    series = persistent(np.random.default_rng([seed, 1]), len(times), days * steps_per_day(times))
    return series * (1 + 0.22 * season(times, 20)).astype(np.float32)


def _climate_drivers(times: pd.DatetimeIndex, seed: int) -> FloatArray:
    """Constant, winter, windy and calm seasons, Etesians, afternoon breeze, and storms in the west and the east."""
    rng, per_day = np.random.default_rng([seed, 2]), steps_per_day(times)
    slow, spells = persistent(rng, len(times), np.array([90.0, 4.0]) * per_day)
    etesians = np.maximum(season(times, 212), 0) ** 2 * np.maximum(1 + 0.7 * spells, 0)
    breeze = np.cos(2 * np.pi * (times.hour.to_numpy() - 13) / 24) * (1 + 0.6 * season(times, 195)) * (per_day > 1)
    # Up to five storms a month, which reach the Aegean half a day after the Ionian coast.
    arrivals = rng.random(len(times)) < np.maximum(season(times, 15), 0) / 6 / per_day
    strength = arrivals * rng.uniform(0.5, 1.5, len(times))
    days = np.arange(4 * per_day) / per_day
    storms = [np.convolve(strength, np.exp(-(((days - peak) / 0.6) ** 2)))[: len(times)] for peak in (1.5, 2.0)]
    return np.stack([np.ones(len(times)), season(times, 25), slow, etesians, breeze, *storms])


def _climate_patterns(lon: FloatArray, lat: FloatArray) -> FloatArray:
    """Place × driver, for `_climate_drivers`."""
    upland = np.minimum(packaged_values("elevation", lon, lat) / 1200, 1)
    aegean = np.exp(-(((lon - 26.0) / 2.1) ** 2) - ((lat - 36.6) / 2.9) ** 2)
    east = np.clip((lon - 20) / 7, 0, 1)
    one = np.ones(len(lon))
    winter, breeze = 0.035 + 0.035 * upland, 0.06 * (1 - upland) * (1 - 0.7 * aegean)
    return np.stack([one, winter, 0.018 * one, 0.24 * aegean, breeze, 0.3 * (1 - east), 0.3 * east], axis=1)
