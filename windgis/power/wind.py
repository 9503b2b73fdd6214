"""A wind turbine at every location of a source."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from windgis.model.arrays import FloatArray, IntArray
from windgis.model.curve import PowerCurve
from windgis.model.errors import InputError
from windgis.model.source import Field, Source
from windgis.power import profile
from windgis.power.step_sums import Samples, StepSums


@dataclass(frozen=True, eq=False)
class WindPlant:
    """How a source's wind becomes output. Per-location values are indexed by the source's `location`.

    `scale` holds every factor on speed that is constant in time. With no `curves`, the output is the speed itself.
    With `average_first`, the curves apply to each step's mean speed, not to each sample.
    """

    hub_height: float
    level: profile.Level
    other_level: profile.Level | None
    roughness: Field | None
    scale: FloatArray
    method: str
    air: tuple[Field, ...] | float = ()
    curves: tuple[PowerCurve, ...] = ()
    curve_of_location: IntArray | None = None
    average_first: bool = False
    has_memory = False

    @property
    def offset(self) -> pd.Timedelta:
        return self.level.fields[0].offset

    def samples(self, source: Source, steps: slice, locations: IntArray) -> Samples:
        """Read one block, ready for the fused pass."""

        def read(fields: tuple[Field, ...]) -> list[FloatArray]:
            return [source.read(field, steps, locations) for field in fields]

        values, factor, density, heights = read(self.level.fields), None, None, None
        if self.other_level and self.level.height and self.other_level.height:
            heights = self.level.height, self.other_level.height, self.hub_height
        if self.roughness:
            height = self.level.height or source.sites["height"][locations]
            factor = profile.log_law(height, self.hub_height, *read((self.roughness,)))
        if self.air:
            air = read(self.air) if isinstance(self.air, tuple) else [np.full_like(values[0], self.air)]
            density = profile.density_factor(
                air[0] if len(air) == 1 else profile.hub_density(air[0], air[1], self.hub_height)
            )
        other = read(self.other_level.fields) if self.other_level else []
        curves, which = ((), 0) if self.average_first else (self.curves, self._curve_at(locations))
        return Samples(values, other, heights, factor, self.scale[locations], density, curves, which)

    def finish(self, means: FloatArray, locations: IntArray) -> FloatArray:
        """Capacity factors from the step means of `samples`."""
        if self.average_first:
            which = np.broadcast_to(self._curve_at(locations), len(locations))
            for index, curve in enumerate(self.curves):
                means[:, which == index] = curve(means[:, which == index])
        return means

    def native(self, source: Source, steps: slice, locations: IntArray) -> FloatArray:
        """The output of every sample of one block, NaN where the wind is missing."""
        samples = self.samples(source, steps, locations)
        sums = StepSums(*samples.values[0].shape)
        sums.add(samples, np.arange(len(sums.sums)))
        sums.sums[sums.counts == 0] = np.nan
        return sums.sums

    def _curve_at(self, locations: IntArray) -> IntArray | int:
        return 0 if self.curve_of_location is None else self.curve_of_location[locations]


def wind_at_hub(
    source: Source,
    hub_height: float,
    shear: profile.Shear = "auto",
    roughness: float | None = None,
    exponent: FloatArray | float = profile.ONSHORE_EXPONENT,
) -> WindPlant:
    """A plant with no curve yet, and the profile that suits the source's heights."""
    level, other = profile.levels_for(source.fields, hub_height, shear)
    height = level.height or source.sites["height"].astype(float)
    if not np.all(height > 0):
        raise InputError("Some sites have no anemometer height. Give each one in the site table, or set wind.height.")
    start = f"{level.height:g} m" if level.height else "each site's anemometer"
    in_file = next((field for field in source.fields if field.quantity == "roughness"), None)
    scale: FloatArray | float = 1.0
    field = None
    if level.height == hub_height:
        method = f"the source's own wind at {hub_height:g} m"
    elif other is not None:
        method = f"a power law through {other.height:g} m and {start}, with the exponent of each time step"
    elif shear == "power":
        scale = profile.power_law(height, hub_height, exponent)
        method = f"a power law from {start} with exponent {' or '.join(f'{e:g}' for e in np.unique(exponent))}"
    elif roughness is None and in_file is not None:
        field, method = in_file, f"the log law from {start} with the source's roughness"
    else:
        scale = profile.log_law(height, hub_height, roughness or profile.ROUGHNESS)
        method = f"the log law from {start} with a roughness of {roughness or profile.ROUGHNESS:g} m"
    return WindPlant(hub_height, level, other, field, np.broadcast_to(scale, len(source.sites)).copy(), method)


def air_fields(source: Source) -> tuple[Field, ...]:
    """The source's density, or its pressure and temperature."""
    by_quantity = {field.quantity: field for field in reversed(source.fields)}
    if "density" in by_quantity:
        return (by_quantity["density"],)
    if "pressure" in by_quantity and "temperature" in by_quantity:
        return by_quantity["pressure"], by_quantity["temperature"]
    raise InputError(
        "wind.air_density is true, but the source has neither air density nor surface pressure and temperature. "
        "Add them, or give a density in kg/m³, such as 1.15."
    )
