"""The panel: capacity factors, time × site."""

import hashlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property, reduce
from typing import Any, Protocol, TypeVar

import numpy as np
import pandas as pd

from windgis.model.arrays import BoolArray, FloatArray, IntArray
from windgis.model.threads import in_threads, usable_cores

T = TypeVar("T")

# Small enough that a float64 copy of a block is cheap, large enough for matrix products to run at full speed.
BLOCK_VALUES = 4_000_000


class Store(Protocol):
    """Values that are too large for memory, or that other machines work on."""

    @property
    def token(self) -> str: ...

    @property
    def shape(self) -> tuple[int, int]: ...

    def columns(self, sites: IntArray) -> FloatArray: ...

    def results(self, function: Callable[..., T], *arguments: Any) -> Iterator[T]: ...


def _no_gaps() -> IntArray:
    return np.empty((2, 0), dtype=np.int64)


@dataclass(frozen=True, eq=False)
class Panel:
    """Capacity factors with no NaN: float32 in a study, float32 or float64 from the Python API.

    `times` are the starts of the steps, in order; steps that no site has are absent, so they may jump by more
    than `step`. `filled` holds the step and site indices (2 × n) of gaps that were filled with estimates.
    Code that must work at any size reads the values through `map` and `columns` alone.
    """

    values: FloatArray | Store
    times: pd.DatetimeIndex
    step: pd.Timedelta
    filled: IntArray = field(default_factory=_no_gaps)
    key: str | None = None  # of what made the values, which spares reading them for `token`
    threads: int = field(default_factory=usable_cores)  # for a pass over values in memory

    @classmethod
    def of(cls, values: FloatArray, times: pd.DatetimeIndex | None = None) -> "Panel":
        """A panel in memory. Without times, the rows count as consecutive days."""
        if times is None:
            times = pd.date_range("2000-01-01", periods=len(values), freq="D", unit="s")
        step = pd.Timedelta(pd.Series(times).diff().median()) if len(times) > 1 else pd.Timedelta(days=1)
        return cls(values, times, step)

    @property
    def n_steps(self) -> int:
        return self.values.shape[0]

    @property
    def n_sites(self) -> int:
        return self.values.shape[1]

    @property
    def in_memory(self) -> bool:
        return isinstance(self.values, np.ndarray)

    @cached_property
    def token(self) -> str:
        """Stands for the values in cache keys."""
        if not isinstance(self.values, np.ndarray):
            return self.values.token
        if self.key is not None:
            return self.key
        blocks = self.map(lambda block, _: hashlib.sha256(np.ascontiguousarray(block).data).hexdigest())
        return hashlib.sha256(repr((self.values.shape, blocks)).encode()).hexdigest()

    def map(self, function: Callable[..., T], *arguments: Any) -> list[T]:
        """One pass: `function(block, sites, *arguments)` for each block of sites, in order, where the data is.

        `block` is all steps × the sites of the slice `sites`, and must not be changed. The function may run in
        another process, so it should be a module-level one with no side effect and a small result.
        """
        return list(self._results(function, arguments))

    def sum(self, function: Callable[..., FloatArray], *arguments: Any) -> FloatArray:
        """As `map`, but the blocks' results are added up as they come."""
        return reduce(np.add, self._results(function, arguments))

    def _results(self, function: Callable[..., T], arguments: tuple[Any, ...]) -> Iterator[T]:
        if not isinstance(self.values, np.ndarray):
            return self.values.results(function, *arguments)
        values = self.values
        return in_threads(
            lambda sites: function(values[:, sites], sites, *arguments), strips(*values.shape), self.threads
        )

    def columns(self, sites: IntArray) -> FloatArray:
        """The series of these sites, time × site, in memory and not to be changed.

        Ask for many at once: a call may cost a pass.
        """
        if not isinstance(self.values, np.ndarray):
            return self.values.columns(sites)
        if len(sites) == self.n_sites and (sites == np.arange(len(sites))).all():
            return self.values
        return self.values.take(sites, axis=1) if self.values.flags.c_contiguous else self.values[:, sites]

    def select(self, sites: IntArray) -> "Panel":
        """A panel of these sites, in memory."""
        position = np.full(self.n_sites, -1)
        position[sites] = np.arange(len(sites))
        filled = np.stack([self.filled[0], position[self.filled[1]]])
        return Panel(self.columns(sites), self.times, self.step, filled[:, filled[1] >= 0], threads=self.threads)

    def output(self, weights: FloatArray) -> FloatArray:
        """A portfolio's series in float64; for weights of site × portfolio, time × portfolio."""
        held = np.flatnonzero(weights.reshape(self.n_sites, -1).any(axis=1))
        if len(held) * self.n_steps <= BLOCK_VALUES:
            return self.columns(held).astype(np.float64) @ weights[held]
        return self.sum(_weighted_sum, weights)

    def measured(self, sites: slice) -> BoolArray:
        """Time × site for a slice of sites: false where a value was filled."""
        return measured_mask(self.filled, self.n_steps, sites)


def strips(n_steps: int, n_sites: int) -> list[slice]:
    """The blocks of sites in which a panel of this shape is stored and worked on."""
    width = max(1, BLOCK_VALUES // max(1, n_steps))
    return [slice(start, min(start + width, n_sites)) for start in range(0, n_sites, width)]


def measured_mask(filled: IntArray, n_steps: int, sites: slice) -> BoolArray:
    """`Panel.measured` for code inside `Panel.map`, which is handed `filled` and not the panel."""
    mask = np.ones((n_steps, sites.stop - sites.start), dtype=bool)
    inside = (filled[1] >= sites.start) & (filled[1] < sites.stop)
    mask[filled[0, inside], filled[1, inside] - sites.start] = False
    return mask


def _weighted_sum(block: FloatArray, sites: slice, weights: FloatArray) -> FloatArray:
    return block.astype(np.float64) @ weights[sites]
