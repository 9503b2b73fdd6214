"""The study's time steps, and which of them each sample falls in."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd
from pandas.tseries import offsets
from pandas.tseries.frequencies import to_offset

from windgis.model.arrays import FloatArray, IntArray
from windgis.model.errors import InputError
from windgis.model.notices import warn

# A step with a smaller share of its samples is missing.
LEAST_COVERAGE = 0.75
# Spellings that pandas has retired, and period ends, which name the same periods as their starts.
_ALIASES = {
    "d": "D",
    "H": "h",
    "T": "min",
    "w": "W-MON",
    "W": "W-MON",
    "M": "MS",
    "ME": "MS",
    "Q": "QS",
    "QE": "QS",
    "Y": "YS",
    "YE": "YS",
    "A": "YS",
}
_CALENDAR = (offsets.Week, offsets.MonthBegin, offsets.QuarterBegin, offsets.YearBegin)


def parse_step(text: str) -> pd.DateOffset:
    """A pandas frequency whose periods follow one another without holes."""
    count, unit = re.fullmatch(r"\s*([\d.]*)\s*(.*?)\s*", text, re.DOTALL).groups()  # type: ignore[union-attr]
    try:
        frequency = to_offset(count + _ALIASES.get(unit, unit))
    except ValueError:
        frequency = None
    if not isinstance(frequency, (offsets.Tick, offsets.Day, *_CALENDAR)) or frequency.n <= 0:
        raise ValueError(f'"{text}" is not a time step. Use "native" or a frequency such as "1h", "1D", "7D" or "MS"')
    return frequency


@dataclass(frozen=True, eq=False)
class Clock:
    """The moments that a source's samples stand for, and their usual spacing."""

    moments: pd.DatetimeIndex
    step: pd.Timedelta


@dataclass(frozen=True, eq=False)
class Binning:
    """The samples `first` onward of one source fall in the steps `step_of`; a step needs `needed` of them."""

    first: int
    step_of: IntArray
    needed: FloatArray


@dataclass(frozen=True, eq=False)
class Steps:
    """The starts of the steps, their usual length, and a binning per source.

    `absent` counts the steps that fall in holes of a native time axis, which have no place in `starts`.
    """

    starts: pd.DatetimeIndex
    length: pd.Timedelta
    binnings: tuple[Binning, ...]
    absent: int = 0


def plan_steps(clocks: list[Clock], step: str, start: pd.Timestamp | None, end: pd.Timestamp | None) -> Steps:
    """Steps over the period that all the sources cover, from `start` up to but not including `end`."""
    spans = _common_spans(clocks, start, end)
    coarsest = max(clock.step for clock in clocks)
    if step != "native":
        frequency = parse_step(step)
        start_of_step = frequency.rollback(pd.Timestamp("2024-01-01"))  # of the longest month and year
        if coarsest > start_of_step + frequency - start_of_step:
            warn(f"The data's step ({describe(coarsest)}) is longer than time.step ({step}), so it was used instead.")
        elif min(map(_share_in_full_steps, (steps := _binned(clocks, spans, frequency)).binnings)) >= 0.5:
            return steps
        else:
            warn(
                f"Most steps of {step} hold under {LEAST_COVERAGE:.0%} of their samples, so the data's own time "
                "stamps were used as steps. The means stand only for the times that were sampled."
            )
    if len(clocks) > 1:
        return _binned(clocks, spans, to_offset("MS" if 28 <= coarsest.days <= 31 else coarsest))
    moments, length = clocks[0].moments[spans[0]], clocks[0].step
    holes = np.maximum(np.round(np.asarray((moments[1:] - moments[:-1]) / length)) - 1, 0)
    binning = Binning(spans[0].start, np.arange(len(moments)), np.ones(len(moments)))
    return Steps(moments, length, (binning,), int(holes.sum()))


def one_step(times: pd.DatetimeIndex) -> Steps:
    """A single step over a whole record."""
    return Steps(times[:1], times[-1] - times[0], (Binning(0, np.zeros(len(times), dtype=np.int64), np.ones(1)),))


def describe(length: pd.Timedelta) -> str:
    """A step's length in words, such as "30 minutes"."""
    name = next((unit for unit in ("day", "hour", "minute") if length >= pd.Timedelta(1, unit)), "second")
    count = length / pd.Timedelta(1, name)
    return f"{count:.3g} {name}{'' if count == 1 else 's'}"


def _common_spans(clocks: list[Clock], start: pd.Timestamp | None, end: pd.Timestamp | None) -> list[slice]:
    periods = " and ".join(f"{c.moments[0]:%Y-%m-%d %H:%M} to {c.moments[-1]:%Y-%m-%d %H:%M}" for c in clocks)
    first = max(clock.moments[0] - clock.step / 2 for clock in clocks)
    last = min(clock.moments[-1] + clock.step for clock in clocks)
    if first >= last:
        raise InputError(f"The inputs cover {periods}, which do not overlap. Give wind and solar data of one period.")
    low, high = max(first, start or first), min(last, end or last)
    spans = [slice(int((clock.moments < low).sum()), int((clock.moments < high).sum())) for clock in clocks]
    if any(span.start >= span.stop for span in spans):
        raise InputError(f"The data covers {periods}, and has no step between time.start and time.end. Change them.")
    if any(np.mean((clock.moments < first) | (clock.moments >= last)) > 0.05 for clock in clocks):
        warn(f"The inputs cover {periods}. Only the period that they share was used.")
    return spans


def _binned(clocks: list[Clock], spans: list[slice], frequency: pd.DateOffset) -> Steps:
    moments = [clock.moments[span] for clock, span in zip(clocks, spans, strict=True)]
    first, last = min(each[0] for each in moments), max(each[-1] for each in moments)
    origin = frequency.rollback(first.normalize())
    edges = pd.date_range(origin, last + frequency, freq=frequency).as_unit("us")
    edges = edges[int((edges <= first).sum()) - 1 :]
    lengths = edges[1:] - edges[:-1]
    binnings = tuple(
        Binning(
            span.start,
            edges.searchsorted(each.as_unit("us"), side="right") - 1,
            np.maximum(1, np.ceil(LEAST_COVERAGE * np.floor(np.asarray(lengths / clock.step) + 0.1))),
        )
        for clock, span, each in zip(clocks, spans, moments, strict=True)
    )
    return Steps(edges[:-1], pd.Timedelta(lengths.to_series().median()), binnings)


def _share_in_full_steps(binning: Binning) -> float:
    counts = np.bincount(binning.step_of, minlength=len(binning.needed))
    return counts[counts >= binning.needed].sum() / counts.sum()
