"""From the study's keys to the areas that the survey measures."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import shapely

from windgis.land.pixels import passing, slope_degrees, widened
from windgis.land.shapes import METRES_PER_DEGREE, Shapes, polygons, single_parts
from windgis.land.survey import Limit
from windgis.model.arrays import FloatArray
from windgis.model.errors import InputError
from windgis.model.grid import WGS84, Grid
from windgis.model.notices import warn
from windgis.model.projections import transformer
from windgis.sources.rasters import Raster, is_raster, open_raster
from windgis.sources.vectors import Bounds, read_vector
from windgis.study.schema.land import Features, Land, Rule
from windgis.study.schema.zones import Zones

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

# On pixels larger than this [m], slopes come out at less than half of what a turbine's crane meets.
_COARSE_FOR_SLOPE = 250.0


def keyed_rules(land: Land) -> list[tuple[str, Rule]]:
    """The rules in the order in which they apply, each with the key of its table."""
    return [(f"land.{kind}", rule) for kind in ("only_within", "exclude") for rule in getattr(land, kind)]


def read_features(features: Features, key: str, near: Bounds | None = None) -> "GeoDataFrame":
    """The features that a table of the study names. Only zones need their attributes."""
    keys = features.model_dump(include={"layer", "crs", "encoding", "where"})
    return read_vector(features.source, key=key, near=near, attributes=isinstance(features, Zones), **keys)


def read_polygons(features: Features, key: str) -> "GeoDataFrame":
    """As `read_features`, for a layer that must have an area."""
    frame = read_features(features, key)
    flat = np.unique(polygons(frame.geometry.to_numpy())[1])
    if not len(flat):
        raise InputError(f"{key}: {features.source.name} has no polygons. Convert its lines or points to polygons.")
    if len(flat) < len(frame):
        warn(
            f"{key}: {len(frame) - len(flat)} of the features of {features.source.name} have no area and are left out."
        )
    return frame.iloc[flat].reset_index(drop=True)


def shapes_of(frame: "GeoDataFrame") -> Shapes:
    return Shapes(frame.geometry.to_numpy(), frame.crs.srs)


def lon_lat_bounds(grid: Grid, margin: float = 0.0) -> Bounds:
    """West, south, east and north of a grid and `margin` [m] around it, in degrees. East may pass 180."""
    box = grid.bounds if grid.is_geographic else transformer(grid.crs, WGS84).transform_bounds(*grid.bounds)
    west, south, east, north = box
    degrees = 1.05 * margin / METRES_PER_DEGREE
    south, north = max(south - degrees, -90.0), min(north + degrees, 90.0)
    degrees /= max(np.cos(np.radians(max(-south, north))), 1e-6)
    return west - degrees, south, east + 360 * (east < west) + degrees, north


def limit_of(key: str, rule: Rule, grid: Grid) -> tuple[Limit, Raster | None]:
    """A rule as the survey takes it, and its raster if it has one."""
    within, name = key.endswith("only_within"), rule.source.name
    tests = rule.tests + ["band"] * bool(rule.band)
    if rule.layer is None and is_raster(rule.source):
        if rule.where:
            raise InputError(f"{key}: {name} is a raster, so it has no attributes. Use classes, above or below.")
        raster = open_raster(rule.source, band=rule.band, crs=rule.crs, key=key)
        pixel = max(raster.pixel_metres(grid))
        if rule.slope_above_degrees is not None and pixel > _COARSE_FOR_SLOPE:
            warn(f"{key}: the pixels of {name} are {pixel:,.0f} m wide, so its slopes are much too gentle.")
        return Limit(partial(_covered, key, rule, raster), within=within), raster
    shapes = shapes_of(read_features(rule, key, near=lon_lat_bounds(grid, rule.buffer)))
    if tests:
        raise InputError(f"{key}.{tests[0]} is for rasters, and {name} is a vector file. Pick features with where.")
    thin = shapely.get_dimensions(single_parts(shapes.geometry)[0]) < 2
    if rule.buffer == 0 and thin.any():
        message = f"{key}: {name} has {thin.sum():,} lines or points, which have no area. Set buffer, in metres."
        if thin.all():
            raise InputError(message)
        warn(message)
    return Limit(shapes, rule.buffer, within), None


def elevation_of(raster: Raster, tile: Grid, where: Grid | FloatArray) -> FloatArray:
    """A raster's own values, as a `Surface` once `raster` is bound."""
    patch = raster.patch(tile)
    return patch.sample(patch.values, where)


def _covered(key: str, rule: Rule, raster: Raster, tile: Grid, where: Grid | FloatArray) -> FloatArray:
    patch = raster.patch(tile, rule.buffer)
    values = patch.values
    if rule.slope_above_degrees is not None:
        mask = slope_degrees(values, patch.metres) > rule.slope_above_degrees
    else:
        mask = passing(values, rule.classes, rule.above, rule.below)
    if not rule.tests and not np.isin(values[mask], (1, 255)).all():
        raise InputError(
            f"{key}: {rule.source.name} is not a mask of 0 and 1. Say which pixels count, with classes, above, below "
            "or slope_above_degrees."
        )
    share = widened(mask, rule.buffer, patch.metres)
    return patch.sample(np.where(np.isnan(values) & (share == 0), np.float32(np.nan), share), where)
