"""Series from many files, on one time axis."""

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from windgis.model.arrays import FloatArray, IntArray
from windgis.model.errors import InputError
from windgis.model.notices import warn
from windgis.sources.limits import STEPS, VALUES
from windgis.sources.tabular.blocks import Block, Channel
from windgis.sources.tabular.intervals import SHORTEST_MONTH

# As for the study's own steps: a longer step needs this share of its shorter ones.
_LEAST_COVER = 0.75
# A longer step sets the common one if it makes up this share of a series; less is a spell of sparse readings.
_LEAST_SHARE = 0.05
# More contradictions than this share are no slip of a logger: the table has been misunderstood.
_MOST_CONFLICTS = 0.01


@dataclass(frozen=True, eq=False)
class Merged:
    """`values` is time × channel."""

    times: pd.DatetimeIndex
    step: pd.Timedelta
    channels: list[Channel]
    values: FloatArray


def merge(blocks: list[Block]) -> Merged:
    """Put every channel on the longest step among them. A value counts in the step that holds its middle."""
    steps = [_longest_step(block) for block in blocks]
    step, coarsest = max(steps), blocks[int(np.argmax(steps))]
    if any(0 < block.durations.min() < 0.9 * step for block in blocks):
        warn(f"{coarsest.path.name} has a step of {_span(step)}, so values with shorter steps were averaged to that.")
    phases, counts = np.unique(coarsest.starts[coarsest.durations == step] % step, return_counts=True)
    slots = [_slots(block, step, int(phases[np.argmax(counts)])) for block in blocks]
    times = np.sort(pd.unique(np.concatenate(slots)))
    pieces: dict[Channel, list[tuple[Block, int, IntArray]]] = defaultdict(list)
    for block, slot in zip(blocks, slots, strict=True):
        rows = np.searchsorted(times, slot)
        for column, channel in enumerate(block.channels):
            pieces[channel].append((block, column, rows))
    STEPS.check(len(times), blocks[0].path.name)
    VALUES.check(len(times) * len(pieces), blocks[0].path.name)
    values = np.empty((len(pieces), len(times)), dtype=np.float32)
    conflicts: list[str] = []
    for position, (channel, parts) in enumerate(pieces.items()):
        values[position] = _series(channel, parts, len(times), min(step, SHORTEST_MONTH), conflicts)
    if conflicts:
        warn(f"{conflicts[0]} Such times count as gaps, in {len(conflicts)} series.")
    index = pd.DatetimeIndex(times.astype("datetime64[s]")).as_unit("ns")
    return Merged(index, pd.Timedelta(seconds=step), list(pieces), np.ascontiguousarray(values.T))


def with_steps(blocks: list[Block]) -> list[Block]:
    """Give files with a single time, such as one per day, the step between the files."""
    known = [block.durations[0] for block in blocks if block.durations[0] > 0]
    gaps = known or np.diff(np.unique(np.concatenate([block.starts for block in blocks])))
    if not len(gaps):
        raise InputError(f"{blocks[0].path.name} has only one time, so it is not a series. Export a longer period.")
    step = pd.Series(gaps).mode()[0]
    return [
        block if block.durations[0] else replace(block, durations=np.full(len(block.starts), step)) for block in blocks
    ]


def _longest_step(block: Block) -> int:
    lengths, counts = np.unique(block.durations, return_counts=True)
    return int(lengths[lengths * counts >= min(_LEAST_SHARE * block.durations.sum(), max(lengths * counts))].max())


def _slots(block: Block, step: int, phase: int) -> IntArray:
    """The start of the common step that each row falls in."""
    middles = block.starts + (np.minimum(block.durations, step) - 1) // 2
    if step >= 2 * SHORTEST_MONTH:
        return block.starts
    if step >= SHORTEST_MONTH:
        return middles.astype("datetime64[s]").astype("datetime64[M]").astype("datetime64[s]").astype(np.int64)
    return middles - (middles - phase) % step


def _series(
    channel: Channel, parts: list[tuple[Block, int, IntArray]], size: int, step: int, conflicts: list[str]
) -> FloatArray:
    values = np.concatenate([block.values[:, column] for block, column, _ in parts])
    starts = np.concatenate([block.starts for block, _, _ in parts])
    kept = np.flatnonzero(~np.isnan(values))
    if (np.diff(starts[kept]) <= 0).any():
        kept = kept[np.argsort(starts[kept], kind="stable")]
        again = np.diff(starts[kept], prepend=starts[kept[0]] - 1) == 0
        differing = np.flatnonzero(again & ~np.isclose(values[kept], np.roll(values[kept], 1), rtol=1e-6, atol=0))
        if len(differing):
            conflicts.append(_conflict(channel, parts, starts, kept[differing - 1], kept[differing], len(kept)))
        kept = kept[~again & ~np.isin(starts[kept], starts[kept[differing]])]
    rows = np.concatenate([rows for _, _, rows in parts])[kept]
    weights = np.concatenate([block.durations for block, _, _ in parts])[kept]
    cover = np.bincount(rows, weights, size)
    sums = np.bincount(rows, weights * values[kept], size)
    return np.divide(sums, cover, out=np.full(size, np.nan), where=cover >= _LEAST_COVER * step)


def _conflict(
    channel: Channel,
    parts: list[tuple[Block, int, IntArray]],
    starts: IntArray,
    firsts: IntArray,
    seconds: IntArray,
    count: int,
) -> str:
    """Say where one time has two values. It is an error if summer time explains it, or if it is common."""
    owners = np.repeat(np.arange(len(parts)), [len(block.lines) for block, _, _ in parts])
    lines = np.concatenate([block.lines for block, _, _ in parts])
    places = [f"{parts[owners[row]][0].path.name}, line {lines[row]}" for row in (firsts[0], seconds[0])]
    times = pd.DatetimeIndex(starts[firsts].astype("datetime64[s]"))
    found = f"{places[0]} and {places[1]} give {channel.site} different values for {times[0]:%Y-%m-%d %H:%M}."
    clocks_go_back = (times.day_of_week == 6) & (times.hour < 5) & times.month.isin((3, 4, 9, 10, 11))
    if clocks_go_back.all() and not all(block.zoned for block, _, _ in parts):
        raise InputError(f'{found} That is when summer time ends: set time_zone, for example "Europe/Athens".')
    if len(firsts) > _MOST_CONFLICTS * count:
        raise InputError(
            f"{found} Repeated times: {len(firsts):,}. If the rows belong to different sites, set columns.site; "
            "otherwise give each row its whole time, or remove the repeats."
        )
    return found


def _span(seconds: int) -> str:
    return f"{seconds / 3600:g} h" if seconds >= 3600 else f"{seconds / 60:g} min"
