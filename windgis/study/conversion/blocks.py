"""Cutting one source into blocks that follow its chunks, and converting a block to sums per step."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from windgis.model.arrays import FloatArray, IntArray
from windgis.model.source import Converter, Source
from windgis.power.step_sums import Samples, StepSums
from windgis.power.wind import WindPlant
from windgis.study.cache import Cache, SavedArray
from windgis.study.conversion.steps import Binning
from windgis.study.fingerprints import digest
from windgis.study.workers import Workers

# Values per variable. A read of the first size stays in the processor's cache; no read passes the second.
READ_VALUES, MOST_READ_VALUES = 2_000_000, 16_000_000
# A block is the unit of work that is saved: several seconds of reading at most, and 32 MB of sums.
BLOCK_READ_VALUES, BLOCK_SUMS = 500_000_000, 8_000_000
LEAST_BLOCKS = 12
# Each read also costs something per site, which this many rows make negligible.
LEAST_ROWS = 168

Plant = WindPlant | Converter


@dataclass(frozen=True, eq=False)
class Job:
    """One plant at some `locations` (ascending) of a source. `key` stands for the source's values and the plant."""

    source: Source
    plant: Plant
    locations: IntArray
    binning: Binning
    key: str


@dataclass(frozen=True, eq=False)
class Task:
    """The `columns` of a job's locations over the samples between consecutive `cuts`, read one cut at a time."""

    columns: IntArray
    cuts: IntArray
    key: str
    state: Any = None


@dataclass(frozen=True, eq=False)
class Block:
    """Sums and counts from step `first_step` on. A `complete` block lacks no sample: one column counts for all."""

    first_step: int
    sums: FloatArray | SavedArray
    counts: IntArray | SavedArray
    complete: bool
    moments: FloatArray
    state: Any


def plan_tasks(job: Job) -> list[list[Task]]:
    """For each group of locations that are stored together, its tasks in order of time."""
    first, n_samples = job.binning.first, len(job.binning.step_of)
    chunks = np.asarray(job.source.time_chunks())
    edges = np.union1d(chunks[(chunks > first) & (chunks < first + n_samples)], [first, first + n_samples])
    labels = job.source.tiles(job.locations)
    order = np.argsort(labels, kind="stable")
    tile_edges = np.append(np.unique(labels[order], return_index=True)[1], len(order))
    width = READ_VALUES / max(np.median(np.diff(edges)), min(LEAST_ROWS, n_samples))
    samples_per_step = n_samples / len(job.binning.needed)
    total = n_samples * len(job.locations)
    block_values = min(max(total / LEAST_BLOCKS, 2 * READ_VALUES), BLOCK_READ_VALUES, BLOCK_SUMS * samples_per_step)
    chains = []
    for left, right in pairwise(_thin(tile_edges, width)):
        columns = np.sort(order[left:right])
        cuts = _split(_thin(edges, READ_VALUES / len(columns)), max(1, MOST_READ_VALUES // len(columns)))
        bounds = np.searchsorted(cuts, _thin(cuts, block_values / len(columns)))
        key = digest(job.key, job.binning, job.locations[columns])
        chains.append([Task(columns, cuts[a : b + 1], digest(key, cuts[[a, b]])) for a, b in pairwise(bounds)])
    return chains


def _thin(edges: IntArray, spacing: float) -> IntArray:
    """The first edge in each stretch of `spacing`, and the last edge."""
    kept = edges[np.unique((edges - edges[0]) // max(spacing, 1), return_index=True)[1]]
    return np.union1d(kept, edges[-1:])


def _split(edges: IntArray, longest: int) -> IntArray:
    return np.concatenate([*(np.arange(a, b, longest) for a, b in pairwise(edges)), edges[-1:]])


def convert_block(task: Task, job: Job, folder: Path | None) -> Block:
    """Read, convert and sum one task. With a `folder`, the sums stay there and not in memory."""
    locations, state = job.locations[task.columns], task.state
    step_of = job.binning.step_of[task.cuts[0] - job.binning.first : task.cuts[-1] - job.binning.first]
    total = StepSums(int(step_of[-1] - step_of[0]) + 1, len(locations))
    for start, stop in pairwise(task.cuts.tolist()):
        if isinstance(job.plant, WindPlant):
            samples = job.plant.samples(job.source, slice(start, stop), locations)
        else:
            cf, state = job.plant(job.source, slice(start, stop), locations, state)
            samples = Samples([cf])
        total.add(samples, step_of[start - task.cuts[0] : stop - task.cuts[0]] - step_of[0])
    sums: FloatArray | SavedArray = total.sums
    counts: IntArray | SavedArray = total.counts
    complete = bool(total.counts.sum(dtype=np.int64) == len(step_of) * len(locations))
    if complete:
        counts = total.counts[:, :1].copy()
    elif folder is not None:
        counts = SavedArray.save(total.counts, folder / f"{task.key}.counts.npy")
    if folder is not None:
        sums = SavedArray.save(total.sums, folder / f"{task.key}.sums.npy")
    return Block(int(step_of[0]), sums, counts, complete, total.moments, state)


def convert_blocks(
    job: Job, workers: Workers, cache: Cache | None, progress: Callable[[float], None]
) -> list[tuple[Task, Block]]:
    """Every block of a job, from the cache where an earlier run finished it."""
    chains = plan_tasks(job)
    blocks: dict[str, Block] = {}
    for task in (task for chain in chains for task in chain):
        block = cache.get(task.key) if cache else None
        if block and all(part.is_whole() for part in (block.sums, block.counts) if isinstance(part, SavedArray)):
            blocks[task.key] = block
    n_tasks = sum(map(len, chains))
    while len(blocks) < n_tasks:
        ready = [task for chain in chains for task in _ready(chain, blocks, job.plant.has_memory)]
        for task, block in zip(ready, workers.map(convert_block, ready, job, cache and cache.folder), strict=True):
            blocks[task.key] = block
            if cache:
                cache.put(task.key, block)
            progress(len(blocks) / n_tasks)
    return [(task, blocks[task.key]) for chain in chains for task in chain]


def _ready(chain: list[Task], blocks: dict[str, Block], has_memory: bool) -> list[Task]:
    """The unfinished tasks that can start: all, or for a plant with memory the first, with the state before it."""
    waiting = [index for index, task in enumerate(chain) if task.key not in blocks]
    if not has_memory or not waiting:
        return [chain[index] for index in waiting]
    task, state = chain[waiting[0]], blocks[chain[waiting[0] - 1].key].state if waiting[0] else None
    return [Task(task.columns, task.cuts, task.key, state)]
