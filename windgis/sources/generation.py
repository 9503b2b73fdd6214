"""Measured output as capacity factors."""

from dataclasses import dataclass
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from windgis.model.arrays import BoolArray, FloatArray
from windgis.model.errors import InputError
from windgis.model.notices import warn
from windgis.sources.names import listing

# Fewer odd values than this share of a series are faults of the meter; more are how the series is.
RARE = 0.01
# Turbines overshoot their nameplate by a few percent. Output often above this means that the capacity is wrong.
MOST_OVERSHOOT = 1.1
# Beyond these capacity factors a single value is a fault. An idle plant draws 1 to 2% of its capacity.
_LOWEST, _HIGHEST = -0.1, 1.5
# Within days every plant passes the first capacity factor, and within a month of hours the second. Lower peaks
# point to kW given as MW, or to energy per half hour given as power.
_PEAK_IN_DAYS, _PEAK_IN_A_MONTH = 0.01, 0.52
_ROUNDING = 1e-5


@dataclass(frozen=True, eq=False)
class CapacityFactors:
    """`cf` is time × site, from 0 to 1; `capacity` is what each site was divided by; `notes` count what was mended."""

    cf: FloatArray
    capacity: FloatArray
    notes: dict[str, Any]


def capacity_factors(
    output: FloatArray, capacity: FloatArray, names: list[str], step: pd.Timedelta, remedy: str
) -> CapacityFactors:
    """Output (time × site) over capacity. `remedy` says what to check if the two do not fit at all."""
    cf: FloatArray = np.divide(output, capacity, dtype=np.float32)
    faulty = _codes(cf, cf > _HIGHEST) | _codes(cf, cf < _LOWEST)
    cf[faulty] = np.nan
    peaks = peak(cf)
    outgrown = (cf > MOST_OVERSHOOT).sum(axis=0) > np.maximum(RARE * (~np.isnan(cf)).sum(axis=0), 2)
    _check_scale(cf, peaks, outgrown, names, step, remedy)
    if outgrown.any():
        # Cut off at its listed capacity, such a plant would look the best and the steadiest of all.
        sizes = (f"{name} ({c * p:.4g} against {c:.4g})" for name, c, p in zip(names, capacity, peaks, strict=True))
        warn(
            f"Output is often far above capacity at {listing(compress(sizes, outgrown), 12)}. Their peak output stands "
            "in for their capacity: check the site table."
        )
        scale = np.where(outgrown, peaks, 1)
        cf, capacity = np.divide(cf, scale, dtype=np.float32), capacity * scale
    faulty |= (cf > _HIGHEST) | (cf < _LOWEST)
    cf[faulty] = np.nan
    above = cf > 1 + _ROUNDING
    if faulty.any():
        warn(f"{faulty.sum():,} values far above capacity or below zero count as gaps, at {_at(names, faulty)}.")
    if above.any():
        warn(
            f"{above.sum():,} values are above capacity, by up to {np.nanmax(cf) - 1:.1%}, and count as full output, "
            f"at {_at(names, above)}."
        )
    counts = {"impossible_values": faulty.sum(), "above_capacity": above.sum(), "small_negatives": (cf < 0).sum()}
    notes = {key: int(count) for key, count in counts.items()}
    return CapacityFactors(cf.clip(0, 1), capacity, notes | {"capacity_from_peak": list(compress(names, outgrown))})


def peak(values: FloatArray) -> FloatArray:
    """Each site's highest value, but for the one in a thousand that may be a spike; 0 for a site without any."""
    rank = -1 - len(values) // 1000
    return np.partition(np.nan_to_num(values, nan=0.0), rank, axis=0)[rank].astype(float)


def _check_scale(
    cf: FloatArray, peaks: FloatArray, outgrown: BoolArray, names: list[str], step: pd.Timedelta, remedy: str
) -> None:
    negative = (cf < _LOWEST).sum(axis=0) > (~np.isnan(cf)).sum(axis=0) / 10
    if negative.any():
        found = listing(compress(names, negative))
        raise InputError(f"The output of {found} is often far below zero. Give generation as positive numbers.")
    site, span = int(np.argmax(peaks)), len(cf) * step
    found = f'"{names[site]}" peaks at {peaks[site]:.3g} times its capacity. {remedy}'
    too_high = 2 * outgrown.sum() > len(names) and (outgrown.sum() > 2 or peaks[site] > 3)
    if too_high or (span > pd.Timedelta(days=2) and 0 < peaks[site] < _PEAK_IN_DAYS):
        raise InputError(f"The output does not fit the capacities: {found}")
    if span >= pd.Timedelta(days=28) and step <= pd.Timedelta(hours=1) and 0 < peaks[site] < _PEAK_IN_A_MONTH:
        warn(f"No plant comes near full output: {found}")


def _codes(cf: FloatArray, odd: BoolArray) -> BoolArray:
    """The odd values of the sites where they are all one number, such as 9999, with nothing leading up to it."""
    codes = np.zeros_like(odd)
    for site in np.flatnonzero(odd.any(axis=0)):
        others = cf[~odd[:, site], site]
        if np.ptp(cf[odd[:, site], site]) == 0 and 0 < np.nanmax(others, initial=0) <= MOST_OVERSHOOT:
            codes[:, site] = odd[:, site]
    return codes


def _at(names: list[str], where: BoolArray) -> str:
    return listing(compress(names, where.sum(axis=0)), 12)
