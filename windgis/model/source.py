"""The canonical form of every time series input. Nothing after `sources` knows the product or the format."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, Protocol

import numpy as np
import pandas as pd

from windgis.model.arrays import FloatArray, IntArray
from windgis.model.sites import Sites

Quantity = Literal[
    "u",  # eastward (or along-grid) wind [m/s]; comes with v at the same height
    "v",
    "speed",  # [m/s]
    "roughness",  # [m]
    "temperature",  # air [K]
    "pressure",  # at the surface [Pa]
    "density",  # air [kg/m³]
    "ghi",  # global on the horizontal [W/m²]
    "bhi",  # direct on the horizontal [W/m²]
    "dni",  # direct normal [W/m²]
    "dhi",  # diffuse on the horizontal [W/m²]
    "albedo",  # [1]
    "cf",  # capacity factor [1]
]


@dataclass(frozen=True)
class Field:
    """One variable of a source.

    `height` [m] is above ground; for wind it is None only where each site has its own, in `sites["height"]`.
    `offset` is added to a time stamp to give the moment that the value stands for: −30 minutes for a
    total over the hour that ends at the stamp.
    """

    quantity: Quantity
    height: float | None = None
    offset: pd.Timedelta = field(default_factory=lambda: pd.Timedelta(0))


class Source(Protocol):
    """Series at many locations, read lazily. It can be pickled, and `read` may be called from several threads."""

    @property
    def times(self) -> pd.DatetimeIndex:
        """UTC without a zone, in order, each once. There may be gaps."""

    @property
    def step(self) -> pd.Timedelta:
        """The usual time between stamps."""

    @property
    def sites(self) -> Sites:
        """Every location, in order: row i has `location` i."""

    @property
    def fields(self) -> tuple[Field, ...]: ...

    @property
    def simulated(self) -> bool:
        """Whether the data declares itself simulated."""

    @property
    def description(self) -> Mapping[str, Any]:
        """How the input was read, as JSON values, for `inspect` and the summary."""

    def read(self, field: Field, steps: slice, locations: IntArray) -> FloatArray:
        """Time × location as C-ordered float32 in the quantity's units, NaN where missing. `locations` ascend."""

    def time_chunks(self) -> IntArray:
        """The positions in `times` at which a read can start without decoding anything twice; 0 is one."""

    def tiles(self, locations: IntArray) -> IntArray:
        """A label per location. Locations with the same label are stored together, so are best read together."""


@dataclass(frozen=True, eq=False)
class MemorySource:
    """A source whose values, time × location, are already in memory."""

    times: pd.DatetimeIndex
    step: pd.Timedelta
    sites: Sites
    values: Mapping[Field, FloatArray]
    description: Mapping[str, Any] = field(default_factory=dict)
    simulated: bool = False

    @property
    def fields(self) -> tuple[Field, ...]:
        return tuple(self.values)

    def read(self, field: Field, steps: slice, locations: IntArray) -> FloatArray:
        block = self.values[field][steps]
        if len(locations) < block.shape[1]:
            block = block.take(locations, axis=1)
        return np.ascontiguousarray(block, dtype=np.float32)

    def time_chunks(self) -> IntArray:
        return np.arange(len(self.times))

    def tiles(self, locations: IntArray) -> IntArray:
        return np.asarray(locations)


class Converter(Protocol):
    """Turns a source's weather into capacity factors at its native step. It can be pickled."""

    @property
    def offset(self) -> pd.Timedelta:
        """As `Field.offset`, for the capacity factors."""

    @property
    def has_memory(self) -> bool:
        """Whether a step depends on those before it, as with storage. If not, steps come in any order."""

    def __call__(self, source: Source, steps: slice, locations: IntArray, state: Any) -> tuple[FloatArray, Any]:
        """Time × location in float32 (NaN where the weather is missing), and the state for the next steps.

        The same locations come with consecutive `steps`. `state` is None for the first, and stays None for a
        plant that has no memory.
        """


@dataclass(frozen=True, eq=False)
class Feed:
    """Where one technology's capacity factors come from: for each place of a study, a location of `source`.

    Several places may share a location; −1 marks a place that the source does not cover.
    """

    technology: str
    source: Source
    locations: IntArray
    converter: Converter
