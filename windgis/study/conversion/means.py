"""Step means of any sites of one job, gathered from its blocks."""

from dataclasses import dataclass

import numpy as np

from windgis.model.arrays import BoolArray, FloatArray, IntArray
from windgis.model.panel import strips
from windgis.power.wind import WindPlant
from windgis.study.cache import SavedArray
from windgis.study.conversion.blocks import Block, Job, Task


@dataclass(frozen=True, eq=False)
class StepMeans:
    """A step may straddle two blocks, so sums and counts are added up before they are divided."""

    job: Job
    blocks: list[tuple[Task, Block]]

    def values(self, columns: IntArray) -> FloatArray:
        """Step × site for these of the job's locations, NaN where a step has too few samples."""
        wanted, order = np.unique(columns, return_inverse=True)
        means, counts = self._gather("sums", wanted), self._counts(wanted)
        means /= np.where(counts >= self.job.binning.needed[:, None], counts, np.nan).astype(np.float32)
        if isinstance(self.job.plant, WindPlant):
            means = self.job.plant.finish(means, self.job.locations[wanted])
        return means if np.array_equal(wanted, columns) else means.take(order, axis=1)

    def coverage(self) -> tuple[BoolArray, IntArray]:
        """Which steps any site has, and how many steps each site has."""
        needed, n_sites = self.job.binning.needed, len(self.job.locations)
        any_site, per_site = np.zeros(len(needed), dtype=bool), np.empty(n_sites, dtype=np.int64)
        for strip in strips(len(needed), n_sites):
            present = self._counts(np.arange(strip.start, strip.stop)) >= needed[:, None]
            any_site |= present.any(axis=1)
            per_site[strip] = present.sum(axis=0)
        return any_site, per_site

    def speed(self) -> FloatArray:
        """The mean and the standard deviation of every sample's speed [m/s], 2 × site."""
        count, first, second = moments = np.zeros((3, len(self.job.locations)))
        for task, block in self.blocks:
            moments[:, task.columns] += block.moments
        with np.errstate(invalid="ignore", divide="ignore"):
            return np.array([first / count, np.sqrt(np.maximum(second - first**2 / count, 0) / (count - 1))])

    def _counts(self, wanted: IntArray) -> FloatArray:
        if all(block.complete for _, block in self.blocks):
            return np.bincount(self.job.binning.step_of, minlength=len(self.job.binning.needed))[:, None] * 1.0
        return self._gather("counts", wanted)

    def _gather(self, part: str, wanted: IntArray) -> FloatArray:
        total = np.zeros((len(self.job.binning.needed), len(wanted)), dtype=np.float32)
        shared: dict[int, tuple[IntArray | slice, IntArray | slice] | None] = {}
        for task, block in self.blocks:
            if id(task.columns) not in shared:
                shared[id(task.columns)] = _overlap(wanted, task.columns)
            if (overlap := shared[id(task.columns)]) is not None:
                stored = getattr(block, part)
                array = stored.open() if isinstance(stored, SavedArray) else stored
                rows = slice(block.first_step, block.first_step + len(array))
                total[rows, overlap[0]] += array if array.shape[1] == 1 else array[:, overlap[1]]
        return total


def _overlap(wanted: IntArray, held: IntArray) -> tuple[IntArray | slice, IntArray | slice] | None:
    """Where the common entries of two ascending arrays are in each: as slices, which copy faster, if they can be."""
    position = np.minimum(np.searchsorted(held, wanted), len(held) - 1)
    found = np.flatnonzero(held[position] == wanted)
    if not len(found):
        return None
    here, there = (slice(i[0], i[-1] + 1) if i[-1] - i[0] + 1 == len(i) else i for i in (found, position[found]))
    return here, there
