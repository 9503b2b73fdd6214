"""A study's wind at any hub height, and the turbine that stands in it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from windgis.model.arrays import FloatArray, IntArray
from windgis.model.curve import PowerCurve
from windgis.model.notices import warn
from windgis.model.sites import Sites
from windgis.model.source import Source
from windgis.model.threads import in_threads
from windgis.power import curves, profile
from windgis.power.wind import WindPlant, air_fields, wind_at_hub
from windgis.sources.curves import load_curve
from windgis.study.conversion.assembly import Supply, steps_for
from windgis.study.conversion.blocks import Job, plan_tasks
from windgis.study.fingerprints import digest
from windgis.study.schema.time import Time
from windgis.study.schema.turbine import ParametricTurbine
from windgis.study.schema.wind import WindModel

UPLAND = 400.0  # [m] McLean (2008), TradeWind WP2.6
TERRAINS = ("lowland", "upland", "offshore")
READ_AHEAD_THREADS = 2


def turbine_curve(
    turbine: str | Path | ParametricTurbine, smoothing: float = 0.0, decimal: str | None = None
) -> PowerCurve:
    """The curve that a study's `turbine` names. Plain "epc" gives the lowland one."""
    if isinstance(turbine, ParametricTurbine):
        curve = curves.parametric_curve(**turbine.model_dump())
    elif isinstance(turbine, str) and turbine.lower().startswith("epc"):
        curve = curves.equivalent_curve(turbine.lower()[3:].strip("-_ ") or "lowland")  # type: ignore[arg-type]
    else:
        curve = load_curve(turbine, decimal=decimal)
    return curves.smooth(curve, smoothing) if smoothing else curve


def site_curves(
    turbine: str | Path | ParametricTurbine, smoothing: float, sites: Sites, decimal: str | None = None
) -> tuple[tuple[PowerCurve, ...], IntArray]:
    """The curves in use, and which one each site has: only "epc" has several, by elevation and sea."""
    if not (isinstance(turbine, str) and turbine.lower() == "epc"):
        return (turbine_curve(turbine, smoothing, decimal),), np.zeros(len(sites), dtype=np.int64)
    if "elevation" not in sites and not at_sea(sites).all():
        warn(
            'With no elevations, turbine = "epc" takes all land as lowland. Set land.elevation to a DEM, '
            'or name one curve, such as "epc-offshore".'
        )
    upland = sites["elevation"] > UPLAND if "elevation" in sites else np.zeros(len(sites), dtype=bool)
    which = np.where(at_sea(sites), TERRAINS.index("offshore"), upland)
    return tuple(turbine_curve(f"epc-{terrain}", smoothing) for terrain in TERRAINS), which


def at_sea(sites: Sites) -> np.ndarray:
    return sites["sea"].astype(bool) if "sea" in sites else np.zeros(len(sites), dtype=bool)


@dataclass(frozen=True, eq=False)
class HubWind:
    """It can be an argument of `Run.cached`: `key` stands for the source. Arrays are indexed by `location`."""

    source: Source = field(compare=False)
    key: str
    settings: WindModel
    time: Time
    exponent: FloatArray
    scale: FloatArray

    @classmethod
    def of(cls, source: Source, key: str, settings: WindModel, time: Time, sites: Sites) -> "HubWind":
        exponent = np.full(len(source.sites), profile.ONSHORE_EXPONENT)
        exponent[sites["location"][at_sea(sites)]] = profile.OFFSHORE_EXPONENT
        if settings.exponent is not None:
            exponent[:] = settings.exponent
        return cls(source, key, settings, time, exponent, np.ones(len(source.sites)))

    def plant(self, hub_height: float, for_curve: bool = False) -> WindPlant:
        """The speed at this height; `for_curve`, with the air-density correction that a power curve needs."""
        plant = wind_at_hub(self.source, hub_height, self.settings.shear, self.settings.roughness, self.exponent)
        density = for_curve and self.settings.air_density
        return replace(
            plant, scale=plant.scale * self.scale, air=air_fields(self.source) if density is True else density or ()
        )

    def turbines(self, sites: Sites) -> Supply:
        """The study's turbine at these sites."""
        decimal = getattr(self.settings, "decimal", None)
        in_use, which = site_curves(self.settings.turbine, self.settings.smoothing, sites, decimal)
        by_location = np.zeros(len(self.source.sites), dtype=np.int64)
        by_location[sites["location"]] = which
        plant = self.plant(self.settings.hub_height, for_curve=True)
        if self.source.step >= pd.Timedelta(days=1):
            cancel = ", and means of u and v understate the speed" if len(plant.level.fields) > 1 else ""
            warn(
                "The wind has one value a day or fewer. A power curve on daily means overstates the variability and "
                f"biases the capacity factor{cancel}. Prefer hourly data."
            )
        plant = replace(plant, curves=in_use, curve_of_location=by_location, average_first=self.settings.average_first)
        return self.supply(plant, sites)

    def supply(self, plant: WindPlant, sites: Sites) -> Supply:
        return Supply(self.source, plant, sites["location"], digest(self.key, plant))

    def fixed_ratios(self, sites: Sites, hub_heights: Sequence[float]) -> FloatArray | None:
        """Height × site: the speed over that at the first height, if those ratios are the same at all times."""
        level, scales = self.plant(hub_heights[0]).level, []
        for plant in map(self.plant, hub_heights):
            if plant.other_level or plant.roughness or plant.level != level:
                return None
            scales.append(plant.scale[sites["location"]])
        return np.array(scales) / scales[0]

    def speeds(
        self, sites: Sites, hub_heights: Sequence[float], for_curve: bool = False
    ) -> Iterator[tuple[pd.DatetimeIndex, IntArray, dict[float, FloatArray]]]:
        """Blocks of native samples: their times, their rows of `sites`, and time × site speeds [m/s] per height."""
        plants = {height: self.plant(height, for_curve) for height in hub_heights}
        supply = self.supply(next(iter(plants.values())), sites)
        binning = steps_for([supply], "native", *self.time.limits).binnings[0]
        rows = np.argsort(supply.locations, kind="stable")
        job = Job(self.source, supply.plant, supply.locations[rows], binning, "")
        tasks = (task for chain in plan_tasks(job) for task in chain)
        reads = [(slice(*cut), task.columns) for task in tasks for cut in pairwise(task.cuts.tolist())]

        def block(read: tuple[slice, IntArray]) -> tuple[pd.DatetimeIndex, IntArray, dict[float, FloatArray]]:
            steps, columns = read
            source: Any = _ReadOnce(self.source)
            speeds = {height: plant.native(source, steps, job.locations[columns]) for height, plant in plants.items()}
            return self.source.times[steps], rows[columns], speeds

        # The next blocks are read while the caller works on this one.
        yield from in_threads(block, reads, READ_AHEAD_THREADS)


class _ReadOnce:
    """A source for one block, which several heights read."""

    def __init__(self, source: Source) -> None:
        self.sites, self._read = source.sites, source.read
        self._blocks: dict[object, FloatArray] = {}

    def read(self, field: object, steps: slice, locations: IntArray) -> FloatArray:
        if field not in self._blocks:
            self._blocks[field] = self._read(field, steps, locations)  # type: ignore[arg-type]
        return self._blocks[field]
