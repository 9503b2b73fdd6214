"""One field through time, across files."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from windgis.model.arrays import FloatArray, IntArray
from windgis.sources.weather.band import POSSIBLE, Band
from windgis.sources.weather.clock import Stamps


class Readable(Protocol):
    """A track, or a field computed from tracks."""

    def read(self, steps: IntArray, locations: IntArray) -> FloatArray: ...


@dataclass(frozen=True, eq=False)
class Track:
    """For each step, which of `bands` holds it (−1 for none) and at what position."""

    bands: tuple[Band, ...]
    band: IntArray
    position: IntArray
    possible: tuple[float, float]

    def read(self, steps: IntArray, locations: IntArray) -> FloatArray:
        """Steps × locations. Each file is decoded on its own, since each is packed in its own way."""
        band, position = self.band[steps], self.position[steps]
        numbers = np.unique(band)
        if len(numbers) == 1 and numbers[0] >= 0:
            return self.bands[numbers[0]].read(position, locations, self.possible)
        values = np.empty((len(steps), len(locations)), np.float32)
        for number in numbers:
            rows = np.flatnonzero(band == number)
            values[rows] = self.bands[number].read(position[rows], locations, self.possible) if number >= 0 else np.nan
        return values

    def at(self, rows: IntArray) -> "Track":
        """The track with these of its steps; −1 gives a missing one."""
        return Track(self.bands, np.where(rows < 0, -1, self.band[rows]), self.position[rows], self.possible)

    def chunk_starts(self) -> IntArray:
        """The steps that begin a file or one of its chunks."""
        lengths = np.array([band.chunk(0) or 1 for band in self.bands])
        chunk = self.position // lengths[self.band]
        return np.flatnonzero(np.r_[True, (np.diff(self.band) != 0) | (np.diff(chunk) != 0)])


def join(bands: Sequence[Band]) -> tuple[Stamps, Track, Track]:
    """The stamps of these bands in order, the track of the first value for each, and that of the last."""
    each = [band.clock.stamps if band.clock else np.zeros(1, "M8[s]") for band in bands]
    stamps = np.concatenate(each)
    number = np.repeat(np.arange(len(bands)), [len(part) for part in each])
    position = np.concatenate([np.arange(len(part)) for part in each])
    every = Track(tuple(bands), number, position, POSSIBLE[bands[0].meaning])
    order = np.argsort(stamps, kind="stable")[: np.count_nonzero(~np.isnat(stamps))]
    unique, first, counts = np.unique(stamps[order], return_index=True, return_counts=True)
    return unique, every.at(order[first]), every.at(order[first + counts - 1])


def nearest(stamps: Stamps, times: Stamps, within: np.timedelta64) -> IntArray:
    """For each of `times`, the position of the nearest stamp, or −1 if none is `within` reach."""
    after = np.searchsorted(stamps, times).clip(0, len(stamps) - 1)
    before = (after - 1).clip(0)
    rows = np.where(np.abs(stamps[after] - times) < np.abs(stamps[before] - times), after, before)
    return np.where(np.abs(stamps[rows] - times) <= within, rows, -1)
