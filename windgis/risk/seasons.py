"""Capacity factors by month and season, and calm days. Only measured values count."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from windgis.model.arrays import BoolArray, FloatArray, IntArray
from windgis.model.errors import NotEnoughDataError
from windgis.model.panel import Panel
from windgis.risk.persistence import LONGEST_MONTH, months_of
from windgis.risk.statistics import measured_in, ratio

DAY = pd.Timedelta(days=1)
MONTH_NAMES = tuple(pd.date_range("2000", periods=12, freq="MS").month_name())  # English in any locale
SEASONS = {"djf": (12, 1, 2), "mam": (3, 4, 5), "jja": (6, 7, 8), "son": (9, 10, 11)}
SHORTEST_MONTH = pd.Timedelta(days=14)  # less of a month says little about it
WHOLE_DAY = 0.75  # the share of its steps that a day needs


@dataclass(frozen=True, eq=False)
class MonthlyMeans:
    """For the `months` (1 to 12) that the record covers: sums and counts of values, month × site."""

    months: IntArray
    sums: FloatArray
    counts: FloatArray

    def mean(self, *months: int) -> FloatArray:
        """Each site's mean over these months."""
        rows = np.isin(self.months, months)
        return ratio(self.sums[rows].sum(axis=0), self.counts[rows].sum(axis=0))

    def covers(self, *months: int) -> bool:
        return bool(np.isin(months, self.months).all())


@dataclass(frozen=True, eq=False)
class Calms:
    """Per site: the share of days that are calm, and the longest unbroken run of them [days]."""

    share: FloatArray
    longest: FloatArray


def month_labels(months: IntArray) -> list[str]:
    return [MONTH_NAMES[month - 1][:3] for month in months]


def covered_months(times: pd.DatetimeIndex, step: pd.Timedelta) -> IntArray:
    """The months of which the record holds two weeks or more; there must be two."""
    if step > LONGEST_MONTH:
        raise NotEnoughDataError("Results by month need a time step of a month or less.")
    months = np.flatnonzero(np.bincount(months_of(times, step)) >= SHORTEST_MONTH / step)
    if len(months) < 2:
        raise NotEnoughDataError("Results by month need two weeks or more in each of two months.")
    return months


def monthly_means(panel: Panel) -> MonthlyMeans:
    """One pass over the panel."""
    months = covered_months(panel.times, panel.step)
    member = months[:, None] == months_of(panel.times, panel.step)
    sums, counts = np.concatenate(panel.map(_monthly_sums, member, panel.filled), axis=2)
    return MonthlyMeans(months, sums, counts)


def calm_days(panel: Panel, threshold: float) -> Calms:
    """Days with a mean under `threshold`, in one pass. A missing day is not calm, and ends a run."""
    if panel.step > DAY:
        raise NotEnoughDataError("Counting calm days needs a time step of a day or less.")
    days, starts = np.unique((panel.times.normalize() - panel.times[0].normalize()) // DAY, return_index=True)
    needed = WHOLE_DAY * (DAY // panel.step)
    return Calms(*np.concatenate(panel.map(_calms, days, starts, needed, threshold, panel.filled), axis=1))


def _monthly_sums(block: FloatArray, sites: slice, member: BoolArray, filled: IntArray) -> FloatArray:
    measured = measured_in(filled, block, sites)
    if measured is not None:
        block = block * measured
    sums = np.stack([block[steps].sum(axis=0, dtype=np.float64) for steps in member])
    counts = member.sum(axis=1, keepdims=True) if measured is None else member.astype(np.float32) @ measured
    return np.stack(np.broadcast_arrays(sums, counts), dtype=np.float32)


def _calms(
    block: FloatArray, sites: slice, days: IntArray, starts: IntArray, needed: float, threshold: float, filled: IntArray
) -> FloatArray:
    measured = measured_in(filled, block, sites)
    sums = block if measured is None else block * measured
    counts = np.ones((len(block), 1), dtype=np.float32) if measured is None else measured.astype(np.float32)
    if len(days) < len(block):
        sums, counts = np.add.reduceat(sums, starts), np.add.reduceat(counts, starts)
    known = counts >= needed
    calm = (sums < threshold * counts) & known
    run, longest = np.zeros((2, block.shape[1]), dtype=np.int32)
    for today, follows in zip(calm, np.diff(days, prepend=days[0]) == 1, strict=True):
        run = (run * follows + 1) * today
        np.maximum(longest, run, out=longest)
    n_known = known.sum(axis=0)
    return np.stack([ratio(calm.sum(axis=0), n_known), np.where(n_known > 0, longest, np.nan)])
