"""The `Source` for weather files."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from windgis.model.arrays import FloatArray, IntArray
from windgis.model.sites import Sites
from windgis.model.source import Field
from windgis.sources.weather.track import Readable, Track


@dataclass(frozen=True, eq=False)
class WeatherSource:
    """Reads lazily, and holds no open file. `main` is the track whose storage sets the best blocks to read.

    `cells` are the locations of `main` that the sites stand for, where a site table has picked some.
    """

    times: pd.DatetimeIndex
    step: pd.Timedelta
    sites: Sites
    tracks: Mapping[Field, Readable]
    main: Track
    description: Mapping[str, Any]
    simulated: bool
    cells: IntArray | None = None

    @property
    def fields(self) -> tuple[Field, ...]:
        return tuple(self.tracks)

    def read(self, field: Field, steps: slice, locations: IntArray) -> FloatArray:
        positions = np.arange(*steps.indices(len(self.times)))
        if not len(positions) or not len(locations):
            return np.empty((len(positions), len(locations)), np.float32)
        return self.tracks[field].read(positions, np.asarray(locations))

    def time_chunks(self) -> IntArray:
        return self.main.chunk_starts()

    def tiles(self, locations: IntArray) -> IntArray:
        band = self.main.bands[0]
        stored, width = (
            band.layout.stored[locations if self.cells is None else self.cells[locations]],
            band.layout.width,
        )
        if band.variable.chunks is None:  # any window is cheap, and rows lie together
            return np.asarray(locations) // (self.sites.grid.width if self.sites.grid else 1)
        rows, columns = np.divmod(stored.clip(0), width)
        return rows // (band.chunk(1) or 1) * width + columns // (band.chunk(2) or 1)
