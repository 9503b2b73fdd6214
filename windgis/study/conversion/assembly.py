"""The panel of one or more feeds: convert each, apply the gap rules, and lay the sites side by side."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from windgis.model.arrays import BoolArray, FloatArray, IntArray
from windgis.model.errors import InputError
from windgis.model.panel import Panel, strips
from windgis.model.source import Source
from windgis.study.cache import Cache
from windgis.study.conversion.blocks import Job, Plant, convert_blocks
from windgis.study.conversion.gaps import MOST_MISSING, fill_gaps
from windgis.study.conversion.means import StepMeans
from windgis.study.conversion.steps import LEAST_COVERAGE, Clock, Steps, plan_steps
from windgis.study.conversion.store import ZarrStore
from windgis.study.fingerprints import digest
from windgis.study.workers import Workers


@dataclass(frozen=True, eq=False)
class Supply:
    """A plant at some locations of a source, in any order and perhaps repeated. `key` stands for source and plant."""

    source: Source
    plant: Plant
    locations: IntArray
    key: str = ""


@dataclass(frozen=True, eq=False)
class Converted:
    """The panel, and for each supplied location, in order: whether it is in the panel, and what it lacks."""

    panel: Panel
    kept: BoolArray
    missing_share: FloatArray
    speed: FloatArray
    missing_steps: int


def steps_for(
    supplies: list[Supply], step: str, start: pd.Timestamp | None = None, end: pd.Timestamp | None = None
) -> Steps:
    return plan_steps([Clock(s.source.times + s.plant.offset, s.source.step) for s in supplies], step, start, end)


@dataclass(frozen=True)
class Assembler:
    """Where and how a panel is made. With no cache, everything stays in memory."""

    workers: Workers = field(default_factory=Workers)
    cache: Cache | None = None
    progress: Callable[[float], None] = lambda _: None

    def means(self, supplies: list[Supply], steps: Steps) -> list[tuple[StepMeans, IntArray]]:
        """For each supply, the step means of its distinct locations, and which of those each location is."""
        sizes = np.array([len(s.source.times) * len(np.unique(s.locations)) for s in supplies])
        shares = sizes / sizes.sum()
        result: list[tuple[StepMeans, IntArray]] = []
        for index, (supply, binning) in enumerate(zip(supplies, steps.binnings, strict=True)):
            locations, columns = np.unique(supply.locations, return_inverse=True)
            job = Job(supply.source, supply.plant, locations, binning, supply.key)

            def report(fraction: float, index: int = index) -> None:
                self.progress(shares[:index].sum() + fraction * shares[index])

            result.append((StepMeans(job, convert_blocks(job, self.workers, self.cache, report)), columns))
        return result

    def panel(self, supplies: list[Supply], steps: Steps, on_disk: bool = False, keep_all: bool = False) -> Converted:
        """Convert, in memory or `on_disk`. With `keep_all`, no site is left out for its gaps."""
        key = digest([(supply.key, supply.locations) for supply in supplies], steps, keep_all)
        if on_disk and (stored := self._stored(key)):
            return stored
        parts = self.means(supplies, steps)
        coverage = [means.coverage() for means, _ in parts]
        present = np.all([any_site for any_site, _ in coverage], axis=0)
        missing = [
            1 - per_site[columns] / max(int(any_site.sum()), 1)
            for (any_site, per_site), (_, columns) in zip(coverage, parts, strict=True)
        ]
        kept = [share <= (1 if keep_all else MOST_MISSING + 1e-12) for share in missing]
        _require_data(present, np.concatenate(missing), np.concatenate(kept))
        layout = _Layout([(means, columns[keep]) for (means, columns), keep in zip(parts, kept, strict=True)], present)
        shape = int(present.sum()), int(sum(map(np.sum, kept)))
        if on_disk and self.cache:
            store = ZarrStore(self.cache.folder / f"{key}.zarr", shape, key)
            store.create()
            checksums, filled = zip(*self.workers.map(_store_strip, strips(*shape), layout, store), strict=True)
            panel = Panel(store, steps.starts[present], steps.length, np.hstack(filled))
        else:
            values = np.empty(shape, dtype=np.float32)
            filled = tuple(self.workers.local().map(_place_strip, strips(*shape), layout, values))
            panel = Panel(
                values,
                steps.starts[present],
                steps.length,
                np.hstack(filled),
                key if self.cache else None,
                self.workers.threads,
            )
        inner = present[present.argmax() : len(present) - present[::-1].argmax()]
        speed = np.hstack([means.speed()[:, columns] for means, columns in parts])
        converted = Converted(
            panel, np.concatenate(kept), np.concatenate(missing), speed, int((~inner).sum()) + steps.absent
        )
        if not (on_disk and self.cache):
            return converted
        self.cache.put(key, (converted, list(checksums)))
        self.cache.drop([task.key for means, _ in parts for task, _ in means.blocks])
        return self._on_workers(converted)

    def _stored(self, key: str) -> Converted | None:
        entry = self.cache.get(key) if self.cache else None
        if entry is None:
            return None
        converted = self._on_workers(entry[0])
        return converted if converted.panel.values.holds(entry[1]) else None  # type: ignore[union-attr]

    def _on_workers(self, converted: Converted) -> Converted:
        store = replace(converted.panel.values, workers=self.workers)  # type: ignore[type-var]
        return replace(converted, panel=replace(converted.panel, values=store))


def _require_data(present: BoolArray, missing: FloatArray, kept: BoolArray) -> None:
    if not present.any():
        raise InputError(
            f"No time step has {LEAST_COVERAGE:.0%} of its samples at any usable site. Check that the source has "
            'values there (`windgis inspect`), or set time.step = "native".'
        )
    if not kept.any():
        raise InputError(
            f"Every site lacks more than {MOST_MISSING:.0%} of its steps; the best lacks {missing.min():.0%}. "
            "Set time.start and time.end to a period that the sites share."
        )


@dataclass(frozen=True, eq=False)
class _Layout:
    """The panel's columns, part by part, and its rows."""

    parts: list[tuple[StepMeans, IntArray]]
    present: BoolArray

    def strip(self, sites: slice) -> tuple[FloatArray, IntArray]:
        """The values of these columns with gaps filled, and where those were."""
        pieces, first = [], 0
        for means, columns in self.parts:
            wanted = columns[max(sites.start - first, 0) : max(sites.stop - first, 0)]
            first += len(columns)
            if len(wanted):
                pieces.append(means.values(wanted))
        values = np.hstack(pieces) if len(pieces) > 1 else pieces[0]
        values = values if self.present.all() else values[self.present]
        return values, fill_gaps(values) + np.array([[0], [sites.start]])


def _place_strip(sites: slice, layout: _Layout, panel: FloatArray) -> IntArray:
    panel[:, sites], filled = layout.strip(sites)
    return filled


def _store_strip(sites: slice, layout: _Layout, store: ZarrStore) -> tuple[int, IntArray]:
    values, filled = layout.strip(sites)
    return store.write(sites, values), filled
