"""How a series behaves in time: its autocorrelation, and its spread in each month."""

import numpy as np
import pandas as pd

from windgis.model.arrays import FloatArray, IntArray

BOX_QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95)
LONGEST_MONTH = pd.Timedelta(days=31)


def autocorrelation(series: FloatArray, times: pd.DatetimeIndex, step: pd.Timedelta, lags: int) -> FloatArray:
    """Lag (0 … `lags`) × series, for series of zero mean given as time × series. Lags count steps across gaps."""
    ticks = np.cumsum(np.r_[0, np.maximum(np.round((times[1:] - times[:-1]) / step), 1)]).astype(np.int64)
    sums = np.full((lags + 1, series.shape[1]), np.nan)
    for lag in range(lags + 1):
        _, early, late = np.intersect1d(ticks + lag, ticks, assume_unique=True, return_indices=True)
        if len(early):
            # Scaled to the number of pairs that an unbroken record has, so that gaps do not pull it to zero.
            sums[lag] = (series[early] * series[late]).mean(axis=0) * max(len(ticks) - lag, 0)
    return sums / sums[0]


def white_noise_band(n_steps: int) -> float:
    """The autocorrelation of unrelated values stays within ± this 95% of the time."""
    return 1.96 / np.sqrt(n_steps)


def months_of(times: pd.DatetimeIndex, step: pd.Timedelta) -> IntArray:
    """The month (1 to 12) in which the middle of each step lies."""
    return (times + step / 2).month.to_numpy()


def monthly_boxes(series: FloatArray, months: IntArray) -> tuple[IntArray, FloatArray]:
    """The months present, and `BOX_QUANTILES` × month of one series."""
    present = np.unique(months)
    return present, np.transpose([np.quantile(series[months == month], BOX_QUANTILES) for month in present])
