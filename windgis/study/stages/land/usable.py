"""The geometry of the land stage, as one pure function: no price or other attribute enters it."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import shapely

from windgis.land.distances import nearest
from windgis.land.probes import sampled_grid
from windgis.land.shapes import Shapes, polygons
from windgis.land.sketch import area_km2, in_lon_lat, lightened
from windgis.land.survey import Survey, survey
from windgis.model.arrays import FloatArray
from windgis.model.errors import InputError
from windgis.model.grid import WGS84, Grid
from windgis.model.notices import warn
from windgis.model.sites import Sites
from windgis.sources.rasters import open_raster, sampling
from windgis.study.schema.land import Land
from windgis.study.stages.land.areas import (
    elevation_of,
    keyed_rules,
    limit_of,
    lon_lat_bounds,
    read_polygons,
    shapes_of,
)

Packed = tuple[str, tuple[bytes, ...]]
"""A layer's coordinate system and its geometries as WKB, which the cache can compare."""

# A share of the region below this is the rounding of coasts and edges, not a gap worth a warning.
_NOTABLE_SHARE = 0.01
# Station positions are often rounded to 0.1°, which puts a coastal one up to this far out at sea [km].
_OFF_THE_COAST_KM = 15.0
# Two maps of one coast differ by up to this much [km].
_COAST_DOUBT_KM = 1.0


@dataclass(frozen=True, eq=False)
class UsableLand:
    """A survey, the region's light `outline` in WGS 84, and how far each point lies outside the region [km]."""

    survey: Survey
    outline: shapely.Geometry | None
    outside_km: FloatArray


def unpacked(packed: Packed) -> Shapes:
    return Shapes(shapely.from_wkb(list(packed[1])), packed[0])


def positions_only(sites: Sites) -> Sites:
    return Sites(sites.table[["lon", "lat", "cell"] if sites.grid else ["lon", "lat"]], sites.grid)


def geometry_only(land: Land) -> Land:
    keys = ("region", "bounds", "exclude", "only_within", "elevation")
    return Land().model_copy(update={key: getattr(land, key) for key in keys})


def usable_land(sites: Sites, land: Land, packed: tuple[Packed, ...]) -> UsableLand:
    """Read the region and the rules, and survey the sites. Raises if the region misses them or nothing is left."""
    grid, rules = sampled_grid(sites), keyed_rules(land)
    region, outline = _region(land)
    zones = list(map(unpacked, packed))
    read = [limit_of(key, rule, grid) for key, rule in rules]
    rasters, elevation = [raster for _, raster in read if raster], None
    if land.elevation:
        rasters.append(open_raster(land.elevation))
        elevation = partial(elevation_of, rasters[-1])
    found = survey(sites, region, [limit for limit, _ in read], zones, elevation, *sampling(grid, rasters))
    total = float(np.nansum(found.region * found.size))
    if outline is not None:
        _check_overlap(land, outline, grid, total, on_grid=sites.grid is not None)
    _check_rules(land, found, total, on_grid=sites.grid is not None)
    outside: FloatArray = np.zeros(len(sites))
    if outline is not None and sites.grid is None:
        outside = _attach_to_coast(sites, found, Shapes(np.array([outline]), WGS84), zones)
    return UsableLand(found, None if outline is None else lightened(np.array([outline]))[0], outside)


def region_bounds(land: Land) -> tuple[float, float, float, float] | None:
    """West, south, east and north of the region in degrees, if there is one."""
    outline = _region(land)[1]
    return None if outline is None else outline.bounds


def _region(land: Land) -> tuple[list[Shapes], shapely.Geometry | None]:
    """The areas that a site must lie in, and what they share in WGS 84."""
    region, outline = [], None
    if land.region:
        shapes = shapes_of(read_polygons(land.region, "land.region"))
        whole = shapely.disjoint_subset_union_all(polygons(shapes.geometry)[0])
        region.append(Shapes(np.array([whole]), shapes.crs))
        outline = in_lon_lat(region[0])[0]
    if land.bounds:
        box = shapely.box(*land.bounds)
        region.append(Shapes(np.array([box]), WGS84))
        boxes = shapely.union_all([shapely.transform(box, partial(np.add, (turn, 0))) for turn in (-360, 0, 360)])
        outline = box if outline is None else shapely.multipolygons(polygons(shapely.intersection(outline, boxes))[0])
        if outline is None or outline.is_empty:
            raise InputError("land.bounds does not overlap land.region. Write it as [west, south, east, north].")
    return region, outline


def extent(bounds: tuple[float, float, float, float]) -> str:
    """Bounds in degrees, for a message."""
    west, south, east, north = bounds
    return f"{west:.2f} to {east:.2f} E, {south:.2f} to {north:.2f} N"


def _check_overlap(land: Land, outline: shapely.Geometry, grid: Grid, covered: float, *, on_grid: bool) -> None:
    name = land.region.source.name if land.region else "land.bounds"
    sites = f"{'the weather grid' if on_grid else 'any site'} ({extent(lon_lat_bounds(grid))})"
    if covered == 0:
        remedy = "If that is wrong, set land.region.crs." if land.region else "Write [west, south, east, north]."
        raise InputError(f"{name} does not overlap {sites}. It lies at {extent(outline.bounds)}. {remedy}")
    whole = area_km2(outline)
    if on_grid and covered < (1 - _NOTABLE_SHARE) * whole:
        warn(
            f"{sites[0].upper()}{sites[1:]} covers {covered:,.0f} of the {whole:,.0f} km² of {name} "
            f"({covered / whole:.1%}). The rest is left out."
        )


def _check_rules(land: Land, found: Survey, total: float, *, on_grid: bool) -> None:
    for number, (key, rule) in enumerate(keyed_rules(land)):
        name, within = f"{key}: {rule.source.name}", key.endswith("only_within")
        unknown = found.unknown[number] / total
        if on_grid and not np.nansum(found.available) and found.left[number] <= found.left[-1] + 1e-9 * total:
            raise InputError(f"No usable land is left after {name}. Check its crs, its filter and its buffer.")
        if found.covers[number] <= 1e-9 * total and on_grid and not within:
            warn(f"{name} excludes nothing in the study's area. If it should, check its crs and its filter.")
        elif unknown > _NOTABLE_SHARE and not within and rule.tests:  # a mask's zeros are often "no data"
            warn(f"{name} has no data for {unknown:.0%} of the study's area, where it excludes nothing.")
        elif unknown > _NOTABLE_SHARE and within:
            warn(f"{name} has no data for {unknown:.0%} of the study's area, which is left out.")


def _attach_to_coast(sites: Sites, found: Survey, region: Shapes, zones: list[Shapes]) -> FloatArray:
    """Give points just outside the region the zones of the nearest land. Returns each point's distance [km]."""
    outside = np.zeros(len(sites))
    away = np.flatnonzero(found.region == 0)
    if len(away):
        lon, lat = sites["lon"][away], sites["lat"][away]
        outside[away] = nearest(region, lon, lat)[0]
        for features, shapes in zip(found.zones, zones, strict=True):
            distance, feature = nearest(shapes, lon, lat)
            near = (outside[away] <= _OFF_THE_COAST_KM) & (distance <= outside[away] + _COAST_DOUBT_KM)
            features[away] = np.where(near & (features[away] < 0), feature, features[away])
    return outside
