"""Scaling a coarse series to a wind atlas: the series gives the timing, and the atlas the level."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from windgis.model.arrays import FloatArray, IntArray
from windgis.model.errors import InputError
from windgis.model.grid import Grid
from windgis.model.notices import warn
from windgis.model.sites import Sites
from windgis.model.source import Field, Source
from windgis.sources.rasters import open_raster, sample_raster
from windgis.study.budget import Budget
from windgis.study.context import Run
from windgis.study.conversion.assembly import Assembler
from windgis.study.conversion.steps import one_step
from windgis.study.hub_wind import HubWind
from windgis.study.schema.wind import Wind

# No long-term mean speed [m/s] is higher, so a raster with more holds something else, such as power density.
FASTEST_MEAN = 35.0


@dataclass(frozen=True, eq=False)
class RefinedSource:
    """A source seen on a finer grid: location i has the series of location `parents[i]`."""

    coarse: Source
    sites: Sites
    parents: IntArray

    @property
    def times(self) -> pd.DatetimeIndex:
        return self.coarse.times

    @property
    def step(self) -> pd.Timedelta:
        return self.coarse.step

    @property
    def fields(self) -> tuple[Field, ...]:
        return self.coarse.fields

    @property
    def simulated(self) -> bool:
        return self.coarse.simulated

    @property
    def description(self) -> Mapping[str, Any]:
        return {**self.coarse.description, "published_on": "the atlas's grid"}

    def read(self, field: Field, steps: slice, locations: IntArray) -> FloatArray:
        parents, which = np.unique(self.parents[locations], return_inverse=True)
        return self.coarse.read(field, steps, parents).take(which, axis=1)

    def time_chunks(self) -> IntArray:
        return self.coarse.time_chunks()

    def tiles(self, locations: IntArray) -> IntArray:
        # Many cells share each stored series, so decoding a chunk twice costs little beside converting it.
        return np.argsort(np.argsort(self.parents[locations], kind="stable"))


def on_atlas_grid(source: Source, atlas: Path, coarsen: int, budget: Budget) -> RefinedSource:
    """The source on those cells of the atlas whose centres it covers."""
    from rasterio.warp import transform_bounds

    coarse, raster = source.sites.grid, open_raster(atlas)
    transform = raster.transform
    if coarse is None or transform.b or transform.d or transform.e > 0:
        raise InputError("wind.atlas_grid needs weather on a grid, and an atlas with north up. Remove the key.")
    dx, dy = transform.a * coarsen, -transform.e * coarsen
    west, south, east, north = transform_bounds(coarse.crs, raster.crs, *coarse.bounds)
    height, width = (-(-size // coarsen) for size in raster.shape)
    origin = transform.c
    if Grid(raster.crs, 0, 0, dx, dy, 1, 1).is_geographic:  # one of the two may count longitude from 0 to 360
        origin += 360 * round(((west + east) / 2 - (origin + width * dx / 2)) / 360)
    left, right = np.clip([np.floor((west - origin) / dx + 0.5), np.ceil((east - origin) / dx - 0.5)], 0, width)
    top, bottom = np.clip(
        [np.floor((transform.f - north) / dy + 0.5), np.ceil((transform.f - south) / dy - 0.5)], 0, height
    )
    grid = Grid(
        raster.crs,
        float(origin + left * dx),
        float(transform.f - top * dy),
        dx,
        dy,
        int(bottom - top),
        int(right - left),
    )
    if grid.size > budget.memory / 200:
        raise InputError(
            f"{atlas.name} has {grid.size:,} cells over the weather, too many for the memory limit. "
            "Set wind.atlas_coarsen to join pixels, or clip the atlas."
        )
    fine = Sites.on_grid(grid)
    row_of_cell = np.full(coarse.size + 1, -1)
    row_of_cell[source.sites["cell"]] = source.sites["location"]
    parents = row_of_cell[coarse.cell_at(fine["lon"], fine["lat"])]
    if not (parents >= 0).any():
        raise InputError(f"{atlas.name} does not overlap the weather. Give an atlas of the same area.")
    covered = parents >= 0
    inherited = {name: source.sites[name][parents[covered]] for name in ("sea", "elevation") if name in source.sites}
    return RefinedSource(
        source, fine.take(covered).assign(location=np.arange(covered.sum()), **inherited), parents[covered]
    )


def scaled_to_atlas(run: Run, wind: HubWind, settings: Wind, atlas: Path) -> tuple[HubWind, Sites]:
    """The wind times atlas mean / series mean, and the sites at which the atlas has a value."""
    target = run.cached(sample_raster, atlas, Sites(run.sites.table[_position_columns(run.sites)], run.sites.grid))
    known = target > 0
    if not known.any():
        raise InputError(
            f"{atlas.name} has no value at any site. Give an atlas that covers them, and sites with positions."
        )
    if target[known].max() > FASTEST_MEAN:
        raise InputError(
            f"{atlas.name} reaches {target[known].max():.4g}, so it is not a mean speed in m/s. "
            "Give the atlas's wind-speed layer, not power density."
        )
    if not known.all():
        warn(f"{atlas.name} has no value at {(~known).sum():,} of {len(known):,} sites, which were left out.")
    sites = run.sites.take(known)
    supply = wind.supply(wind.plant(settings.atlas_height or settings.hub_height), sites)
    # The atlas is a long-term mean, so it is set against the whole record, not the study's part of it.
    ((means, columns),) = Assembler(run.workers, run.cache).means([supply], one_step(wind.source.times))
    scale = np.ones(len(wind.scale))
    with np.errstate(divide="ignore"):
        scale[sites["location"]] = target[known] / means.speed()[0, columns]
    if wind.source.times[-1] - wind.source.times[0] < pd.Timedelta(days=360):
        warn("Less than a year of wind was scaled to the atlas's long-term mean, which erases that period's own level.")
    return replace(wind, scale=scale), sites


def _position_columns(sites: Sites) -> list[str]:
    return [name for name in ("location", "cell", "lon", "lat") if name in sites]
