"""Measured output as capacity factors."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from windgis.model.arrays import BoolArray, FloatArray
from windgis.model.errors import InputError
from windgis.model.notices import warn
from windgis.sources.names import listing

# An idle plant draws 1 to 2% of its capacity from the grid. Far more is a code or a fault.
MOST_DRAWN = 0.1
# Turbines overshoot their nameplate by a few percent. Output often above this means that the capacity is wrong.
MOST_OVERSHOOT = 1.1
# Fewer odd values than this share of a series are faults of the meter; more are how the series is.
RARE = 0.01
# No calm or night lasts this long.
LONGEST_CALM = pd.Timedelta(days=7)
# Every plant passes this capacity factor within a few days, so peaks below it mean a wrong unit.
_LEAST_PEAK = 0.01
_ROUNDING = 1e-5


def capacity_factors(
    output: FloatArray, capacity: FloatArray, names: Sequence[str], remedy: str
) -> tuple[FloatArray, FloatArray, dict[str, Any]]:
    """Output (time × site) over capacity, from 0 to 1; the capacities used; and what was mended.

    `remedy` says what to check if the two do not fit at all.
    """
    cf = (output / capacity).astype(np.float32)
    counts = np.maximum((~np.isnan(cf)).sum(axis=0), 1)
    faulty = _codes(cf, cf > 1.5) | _codes(cf, cf < -MOST_DRAWN)
    cf[faulty] = np.nan
    undersized = (cf > MOST_OVERSHOOT).sum(axis=0) > np.maximum(RARE * counts, 2)
    negative = (cf < -MOST_DRAWN).sum(axis=0) > counts / 10
    peaks = peak(cf)
    if negative.any():
        raise InputError(
            f"The output of {_some(names, negative)} is often far below zero. Give generation as positive numbers."
        )
    if 2 * undersized.sum() > len(names) or (counts.max() > 48 and 0 < peaks.max() < _LEAST_PEAK):
        site = int(np.argmax(peaks))
        raise InputError(
            f'The output does not fit the capacities: "{names[site]}" peaks at {peaks[site]:.3g} times its own. {remedy}'
        )
    notes: dict[str, Any] = {}
    if undersized.any():
        found = [
            f"{names[i]} ({capacity[i] * peaks[i]:.4g} against {capacity[i]:.4g})" for i in np.flatnonzero(undersized)
        ]
        warn(
            f"Output is often far above capacity at {', '.join(found)}. Their peak output stands in for their capacity: check the site table."
        )
        notes["capacity_from_peak"] = [names[i] for i in np.flatnonzero(undersized)]
        scale = np.where(undersized, peaks, 1)
        cf, capacity = cf / scale.astype(np.float32), capacity * scale
    faulty |= (cf > 1.5) | (cf < -MOST_DRAWN)
    cf[faulty] = np.nan
    if faulty.any():
        warn(
            f"{faulty.sum():,} values far above capacity or below zero count as gaps, at {_some(names, faulty.any(axis=0))}."
        )
    above = cf > 1 + _ROUNDING
    if above.any():
        warn(
            f"{above.sum():,} values are above capacity, by up to {np.nanmax(cf) - 1:.1%}, and count as full output, at {_some(names, above.any(axis=0))}."
        )
    notes |= {
        "impossible_values": int(faulty.sum()),
        "above_capacity": int(above.sum()),
        "small_negatives": int((cf < 0).sum()),
    }
    return cf.clip(0, 1), capacity, notes


def peak(values: FloatArray) -> FloatArray:
    """Each site's highest value, but for the one in a thousand that may be a spike; 0 for a site without any."""
    filled = np.nan_to_num(values, nan=0.0)
    return np.partition(filled, -1 - len(filled) // 1000, axis=0)[-1 - len(filled) // 1000].astype(float)


def before_start(values: FloatArray, times: pd.DatetimeIndex, step: pd.Timedelta) -> BoolArray:
    """Time × site: the steps before a site first gives anything, if that is too long to be a calm."""
    running = values > 0
    first = np.where(running.any(axis=0), running.argmax(axis=0), len(times))
    before = np.arange(len(times))[:, None] < first
    idle = (before & ~np.isnan(values)).sum(axis=0)
    blank = np.isnan(values[0]) & (first >= LONGEST_CALM / step)
    return before & np.where(idle >= max(LONGEST_CALM / step, 2), True, blank & np.isnan(values))


def _codes(cf: FloatArray, odd: BoolArray) -> BoolArray:
    """The odd values of the sites where they are all one number, such as 9999, with nothing leading up to it."""
    sites = np.flatnonzero(odd.any(axis=0))
    codes = np.zeros_like(odd)
    for site in sites:
        others = cf[~odd[:, site], site]
        codes[:, site] = (
            odd[:, site] & (np.ptp(cf[odd[:, site], site]) == 0) & ~(others > MOST_OVERSHOOT).any() & (others > 0).any()
        )
    return codes


def _some(names: Sequence[str], which: BoolArray) -> str:
    return listing([names[i] for i in np.flatnonzero(which)], 12)
