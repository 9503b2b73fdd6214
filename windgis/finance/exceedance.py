"""P50 and P90 of yearly output, from the spread between whole years."""

from itertools import pairwise

import numpy as np
import pandas as pd

from windgis.model.arrays import FloatArray
from windgis.model.errors import NotEnoughDataError
from windgis.model.panel import Panel

# The standard normal value that is exceeded with a probability of 10%.
Z_90 = 1.2815515655446004
# With two years the spread is one difference, which says next to nothing.
FEWEST_YEARS = 3
# A year that lacks more than about a month may lack a season's wind.
LEAST_COVERAGE = 0.9


def whole_years(times: pd.DatetimeIndex, step: pd.Timedelta) -> list[slice]:
    """The rows of each twelve months, counted from the first step, that the record nearly fills."""
    count = times[-1].year - times[0].year + 2
    starts = times.searchsorted([times[0] + pd.DateOffset(years=year) for year in range(count)])
    needed = LEAST_COVERAGE * (pd.Timedelta(days=365) / step)
    return [slice(int(a), int(b)) for a, b in pairwise(starts) if b - a >= needed]


def p50_and_p90(panel: Panel) -> tuple[FloatArray, FloatArray, int]:
    """Each site's capacity factor that one year exceeds with a probability of 50% and 90%, and the years used.

    Yearly means are taken as normal. The error of the weather data and of the plant's model is not included.
    """
    years = whole_years(panel.times, panel.step)
    if len(years) < FEWEST_YEARS:
        raise NotEnoughDataError(
            f"P50 and P90 need at least {FEWEST_YEARS} whole years of data, and there are {len(years)}."
        )
    mean, spread = np.concatenate(panel.map(_between_years, years), axis=1)
    return mean, np.maximum(mean - Z_90 * spread, 0.0), len(years)


def _between_years(block: FloatArray, sites: slice, years: list[slice]) -> FloatArray:
    means = np.stack([block[year].mean(axis=0, dtype=np.float64) for year in years])
    return np.stack([means.mean(axis=0), means.std(axis=0, ddof=1)])
