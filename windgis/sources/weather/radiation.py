"""Radiation as the mean flux [W/m²] over a step, however the file accumulates it."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from windgis.model.arrays import FloatArray, IntArray
from windgis.model.errors import InputError
from windgis.sources.weather.band import POSSIBLE
from windgis.sources.weather.checks import UNBOUNDED, sample_locations
from windgis.sources.weather.clock import Stamps
from windgis.sources.weather.track import Readable, Track, nearest
from windgis.sources.weather.vocabulary import is_energy

_HOUR = pd.Timedelta(hours=1)
_ECMWF_NAMES = (
    "ssrd",
    "fdir",
    "ssr",
    "surface_solar_radiation_downwards",
    "total_sky_direct_solar_radiation_at_surface",
)
_ECMWF_RATES = ("msdwswrf", "msdrswrf", "avg_sdswrf", "avg_sdirswrf")
# Packing to 16 bits makes a running total wobble by a few parts in 65,536 of its range.
_PACKING_NOISE = 1e-3
# Below this flux [W/m²] the ratio of net to downward radiation is noise.
_DARK = 5.0
# An hour with this flux [W/m²] is followed by a clear fall, unless the total runs on.
_BRIGHT = 50.0
_ERA5_LAND_DEGREES = 0.1


@dataclass(frozen=True, eq=False)
class Flux:
    """Totals [J/m²] over `seconds` as a flux. A running total first loses that of step `before` (−1: nothing)."""

    totals: Track
    seconds: FloatArray
    before: IntArray | None = None
    possible: tuple[float, float] = POSSIBLE["ghi"]

    def read(self, steps: IntArray, locations: IntArray) -> FloatArray:
        if self.before is None:
            values = self.totals.read(steps, locations)
        else:
            before = self.before[steps]
            needed = np.union1d(steps, before[before >= 0])
            totals = self.totals.read(needed, locations)
            values = totals[np.searchsorted(needed, steps)]
            values[before >= 0] -= totals[np.searchsorted(needed, before[before >= 0])]
        values /= self.seconds[steps, np.newaxis].astype(np.float32)
        low, high = self.possible
        values[(values < low) | (values > high)] = np.nan
        return np.maximum(values, 0, out=values)


@dataclass(frozen=True, eq=False)
class Albedo:
    """The reflected share, from net and downward radiation; 0 in the dark, where it has no effect."""

    net: Readable
    down: Readable

    def read(self, steps: IntArray, locations: IntArray) -> FloatArray:
        net, down = self.net.read(steps, locations), self.down.read(steps, locations)
        return np.clip(1 - np.divide(net, down, out=np.ones_like(net), where=down > _DARK), 0, 1)


def as_flux(track: Track, times: Stamps, step: pd.Timedelta) -> tuple[Flux, pd.Timedelta, str]:
    """The flux, the offset from a stamp to the middle of its period, and how it was read."""
    band = track.bands[0]
    name = band.variable.name.casefold()
    totals = replace(track, possible=UNBOUNDED)
    if not is_energy(band.units):
        flux = Flux(totals, np.ones(len(times)))
        if span := _period(track):
            return flux, (span[0] + span[1]) / 2, "mean between the time bounds"
        if name in _ECMWF_RATES or band.variable.text("module") == "era5":
            return flux, -_HOUR / 2, "mean of the hour before the stamp"
        return flux, pd.Timedelta(0), "flux at the stamp, or a mean centred on it"
    # ERA5-Land's day runs from just after 00 UTC to the next 00 UTC.
    day_start = (times - np.timedelta64(1, "s")).astype("M8[D]").astype("M8[s]")
    if _is_running_total(totals, times, day_start):
        begin = times - step.to_timedelta64()
        before = np.where(begin > day_start, nearest(times, begin, np.timedelta64(0, "s")), -1)
        seconds = np.where((before >= 0) | (begin == day_start), step.total_seconds(), np.nan)
        if np.isnan(seconds).all():
            raise InputError(
                f'{band.path.name}: "{band.variable.name}" is a running total since 00 UTC, and no two steps follow '
                "each other, so it gives no hourly radiation. Download every hour."
            )
        return Flux(totals, seconds, before), -step / 2, "running total since 00 UTC, differenced"
    # ERA5's totals cover one hour, also in a download of every third or sixth hour.
    span = _period(track) or ((-_HOUR if name in _ECMWF_NAMES else -step), pd.Timedelta(0))
    seconds = np.full(len(times), (span[1] - span[0]).total_seconds())
    return Flux(totals, seconds), (span[0] + span[1]) / 2, f"total over {seconds[0] / 3600:g} h"


def _period(track: Track) -> tuple[pd.Timedelta, pd.Timedelta] | None:
    """The start and end of what a value covers, relative to its stamp, from time bounds or GRIB's step range."""
    band = track.bands[0]
    if band.clock and band.clock.span:
        return band.clock.span
    hours = {length for one in track.bands for length in one.variable.attrs.get("windgis_hours", ())} - {0}
    # CERRA's NetCDF files have ERA5's names, and have lost the step range.
    is_cerra = band.variable.text("GRIB_gridType") == "lambert" and is_energy(band.units)
    if len(hours) > 1 or is_cerra:
        raise InputError(
            f'{band.path.name}: "{band.variable.name}" is summed or averaged from the start of each forecast, so its '
            "values may cover different lengths of time. Turn it into W/m² per step, or use ERA5."
        )
    return (-hours.pop() * _HOUR, pd.Timedelta(0)) if hours else None


def _is_running_total(totals: Track, times: Stamps, day_start: Stamps) -> bool:
    """ERA5 and ERA5-Land label their totals alike, so the values must tell: a running one never falls in a day."""
    locations, largest, whole_day = sample_locations(totals), 0.0, False
    days = np.unique(day_start)
    for day in np.unique(days[[len(days) // 2, len(days) // 4, -len(days) // 4]]):
        steps = np.flatnonzero(day_start == day)
        values = totals.read(steps, locations)
        largest = float(np.nanmax(values, initial=largest))
        if np.nanmax(-np.diff(values, axis=0), initial=0) > max(_PACKING_NOISE * largest, _DARK * 3600):
            return False
        whole_day |= len(steps) >= 8 and bool(times[steps[-1]] - times[steps[0]] >= np.timedelta64(20, "h"))
    if largest > POSSIBLE["ghi"][1] * 3600 or (whole_day and largest > _BRIGHT * 3600):
        return True
    # A morning's hours rise in either product; then only ERA5-Land's grid tells them apart.
    grid = totals.bands[0].layout.grid
    return grid is not None and grid.dx == _ERA5_LAND_DEGREES and totals.bands[0].variable.name in _ECMWF_NAMES
