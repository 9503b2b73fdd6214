"""Simulated Greek sunshine and air temperature, under the weather systems of the simulated wind."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from windgis.demo.climate import packaged_values
from windgis.demo.noise import persistent, spatial_modes
from windgis.demo.weather import SEED, season, steps_per_day, weather_systems
from windgis.model.arrays import FloatArray, IntArray

MODES = 32
WIND_SHARE = 0.45  # the correlation of cloud with the weather systems that bring wind


@dataclass(frozen=True, eq=False)
class SimulatedSunshine:
    """Each quantity is place × term times term × time, so any block can be made on its own."""

    sun: tuple[FloatArray, FloatArray]
    cloud: tuple[FloatArray, FloatArray]
    warmth: tuple[FloatArray, FloatArray]

    def radiation(self, steps: slice, places: IntArray) -> FloatArray:
        """Global radiation on the horizontal [W/m²], time × place. The clear sky is that of Haurwitz (1945)."""
        cos_zenith = np.maximum(_product(self.sun, steps, places), np.float32(0.01))
        clear = 1098 * cos_zenith * np.exp(-0.059 / cos_zenith)
        return np.where(cos_zenith > 0.01, clear * (0.6 - 0.4 * np.tanh(_product(self.cloud, steps, places))), 0)

    def temperature(self, steps: slice, places: IntArray) -> FloatArray:
        """Air temperature [K], time × place."""
        return _product(self.warmth, steps, places)


def simulate_sunshine(
    times: pd.DatetimeIndex, step_of_wind: str, lon: FloatArray, lat: FloatArray, seed: int = SEED
) -> SimulatedSunshine:
    """Sunshine at evenly spaced UTC `times`, for wind that was simulated over the same period at `step_of_wind`."""
    wind_times = pd.date_range(times[0], times[-1], freq=step_of_wind)
    systems = weather_systems(wind_times, MODES, seed)[:, wind_times.searchsorted(times, side="right") - 1]
    own = persistent(np.random.default_rng([seed, 3]), len(times), np.full(MODES, 0.8 * steps_per_day(times)))
    clouds = WIND_SHARE * systems + np.sqrt(1 - WIND_SHARE**2) * own
    elevation, modes = packaged_values("elevation", lon, lat), spatial_modes(lon, lat, MODES)
    one, always, winter = np.ones(len(lon)), np.ones(len(times)), season(times, 15)
    cloudiness = -0.72 + 0.09 * (lat - 38) - 0.03 * (lon - 24) + 1.3e-4 * elevation
    afternoon = np.cos(2 * np.pi * (times.hour.to_numpy() - 13) / 24)
    mean_temperature = 291.3 - 0.7 * (lat - 38) - 0.006 * elevation
    return SimulatedSunshine(
        _sun(times, lon, lat),
        _terms([cloudiness, 0.7 * one, *modes.T], [always, winter, *clouds]),
        _terms([mean_temperature, -8.5 - 0.7 * (lat - 38), 4 * one], [always, season(times, 22), afternoon]),
    )


def _sun(times: pd.DatetimeIndex, lon: FloatArray, lat: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The cosine of the zenith angle, with Cooper's declination and the usual three-term equation of time."""
    day = times.day_of_year.to_numpy()
    declination = np.radians(23.45) * np.sin(2 * np.pi * (284 + day) / 365)
    b = 2 * np.pi * (day - 81) / 365
    minutes = 9.87 * np.sin(2 * b) - 7.53 * np.cos(b) - 1.5 * np.sin(b) + times.minute.to_numpy()
    hour_angle = np.radians(15 * (times.hour.to_numpy() + minutes / 60 - 12))
    lam, phi = np.radians(lon), np.radians(lat)
    return _terms(
        [np.sin(phi), np.cos(phi) * np.cos(lam), -np.cos(phi) * np.sin(lam)],
        [np.sin(declination), np.cos(declination) * np.cos(hour_angle), np.cos(declination) * np.sin(hour_angle)],
    )


def _terms(of_place: list[FloatArray], of_time: list[FloatArray]) -> tuple[FloatArray, FloatArray]:
    return np.stack(of_place, axis=1, dtype=np.float32), np.stack(of_time, dtype=np.float32)


def _product(terms: tuple[FloatArray, FloatArray], steps: slice, places: IntArray) -> FloatArray:
    return terms[1][:, steps].T @ terms[0][places].T
