"""From a source's radiation to the capacity factors of a solar plant."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from windgis.model.arrays import FloatArray, IntArray
from windgis.model.source import Field, Source
from windgis.power.pv import PvPlant
from windgis.power.sky import Sky, sky_of
from windgis.power.sun import Horizon, Sun, ephemeris

if TYPE_CHECKING:
    from windgis.power.csp import CspPlant

HOUR = pd.Timedelta(hours=1)
# From a stamp to the middle of its step, in steps.
TO_MIDDLE = {"start": 0.5, "middle": 0.0, "end": -0.5}
# Less light [W/m²] is the noise of packed files and of sensors at night, and starts no plant.
DARK = 1.0
# Values per pass, so that the temporary arrays stay in the processor's cache.
CHUNK = 65_536
# Where the source has no value: air temperature [K], and the albedo of grass.
MILD_AIR = 293.15
GRASS = 0.2


def radiation_fields(source: Source) -> dict[str, Field]:
    """The two parts of the radiation that say most, or the only one."""
    found: dict[str, Field] = {field.quantity: field for field in source.fields}
    names = [name for name in ("dni", "bhi") if name in found][:1] + [name for name in ("dhi", "ghi") if name in found]
    return {name: found[name] for name in names[:2]}


def radiation_offset(source: Source, stamps: str | None = None) -> pd.Timedelta:
    """From a stamp to the moment that the radiation stands for: as the source says, unless `stamps` is given."""
    if stamps is not None:
        return TO_MIDDLE[stamps] * source.step
    return next((field.offset for field in radiation_fields(source).values()), pd.Timedelta(0))


def _lowest_field(source: Source, quantity: str) -> Field | None:
    return min((f for f in source.fields if f.quantity == quantity), key=lambda f: f.height or 0.0, default=None)


class Daylight:
    """A block of radiation with its sun. A step of over an hour is split into `parts`."""

    def __init__(self, source: Source, steps: slice, locations: IntArray, offset: pd.Timedelta) -> None:
        self.radiation = {name: source.read(f, steps, locations) for name, f in radiation_fields(source).items()}
        self.horizon = Horizon(source.sites["lon"][locations], source.sites["lat"][locations])
        self.parts = int(np.ceil(source.step / HOUR))
        self.moments = (source.times[steps] + offset).to_numpy()
        self._within = ((np.arange(self.parts) + 0.5) / self.parts - 0.5) * source.step.as_unit("ns").to_timedelta64()

    def map(self, function: Callable[[Sun, Sky, IntArray], FloatArray], mean: bool = False) -> FloatArray:
        """`function(sun, sky, steps)` for each part of each step, or its `mean` per step; 0 where all is dark."""
        brightest = reduce(np.maximum, self.radiation.values())
        count, places = brightest.shape
        result = np.empty((count, 1 if mean else self.parts, places), dtype=np.float32)
        dark = ~(np.fmax.reduce(brightest, axis=1) >= DARK)
        result[dark] = 0 * np.abs(brightest[dark, None])  # 0, but NaN in a gap
        lit = np.flatnonzero(~dark)
        if not len(lit):
            return result.reshape(-1, places)
        positions = ephemeris((self.moments[lit, None] + self._within).ravel())
        size = max(1, CHUNK // (places * self.parts))
        for start in range(0, len(lit), size):
            rows = lit[start : start + size]
            sun = self.horizon.sun(positions[start * self.parts : (start + size) * self.parts])
            radiation = {name: _without_noise(values[rows]) for name, values in self.radiation.items()}
            values = function(sun, sky_of(radiation, sun, self.parts), np.repeat(rows, self.parts))
            result[rows] = step_means(values, self.parts if mean else 1).reshape(len(rows), -1, places)
        return result.reshape(-1, places)


def step_means(values: FloatArray, parts: int) -> FloatArray:
    return values if parts == 1 else values.reshape(-1, parts, values.shape[1]).sum(axis=1) / parts


def _without_noise(radiation: FloatArray) -> FloatArray:
    return radiation * (radiation >= DARK)


@dataclass(frozen=True)
class PvConverter:
    """A `Converter` for PV, which has no memory."""

    plant: PvPlant
    offset: pd.Timedelta
    has_memory = False

    def __call__(self, source: Source, steps: slice, locations: IntArray, state: Any) -> tuple[FloatArray, None]:
        light = Daylight(source, steps, locations, self.offset)
        normal = self.plant.normal(light.horizon.lat)
        temperature = _reader(source, "temperature", steps, locations, MILD_AIR)
        albedo = _reader(source, "albedo", steps, locations, GRASS)

        def power(sun: Sun, sky: Sky, rows: IntArray) -> FloatArray:
            return self.plant.capacity_factor(sun, sky, normal, temperature(rows), albedo(rows))

        return light.map(power, mean=True), None


def _reader(
    source: Source, quantity: str, steps: slice, locations: IntArray, otherwise: float
) -> Callable[[IntArray], FloatArray | float]:
    """Rows of a minor quantity. Its gaps take a usual value: they move the output too little to cost a step."""
    field = _lowest_field(source, quantity)
    if field is None:
        return lambda _: otherwise
    values = source.read(field, steps, locations)
    if np.isnan(values.min(initial=0)):
        values = np.where(np.isnan(values), np.float32(otherwise), values)
    return lambda rows: values[rows]


@dataclass(frozen=True)
class CspConverter:
    """A `Converter` for CSP, whose state is the heat in its field and its store."""

    plant: "CspPlant"
    offset: pd.Timedelta
    has_memory = True

    def __call__(self, source: Source, steps: slice, locations: IntArray, state: Any) -> tuple[FloatArray, FloatArray]:
        light = Daylight(source, steps, locations, self.offset)
        absorbed = light.map(lambda sun, sky, _: self.plant.absorbed(sun, sky))
        gaps = np.zeros(len(absorbed))
        gaps[:: light.parts] = _gaps(source, steps)
        state = self.plant.cold_state(len(locations)) if state is None else state
        output, state = self.plant.dispatch(absorbed, source.step / HOUR / light.parts, gaps, state)
        return step_means(output, light.parts), state


def _gaps(source: Source, steps: slice) -> FloatArray:
    """The hours that the record lacks before each of these steps."""
    rows = np.arange(*steps.indices(len(source.times)))
    times = source.times.to_numpy()
    return np.maximum((times[rows] - times[np.maximum(rows - 1, 0)]) / np.timedelta64(1, "h") - source.step / HOUR, 0)
