"""How much of each site the rules leave, and which zones it lies in.

Vector rules are overlaid as exact geometry. Raster rules are sampled at least as finely as their pixels.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from windgis.land.coverage import Pair
from windgis.land.probes import Cells, Points, Probe, probes, sampled_grid
from windgis.land.shapes import Shapes, polygons
from windgis.land.sketch import Sketch
from windgis.model.arrays import FloatArray, IntArray
from windgis.model.grid import Grid
from windgis.model.projections import cell_metres, in_degrees
from windgis.model.sites import Sites

Surface = Callable[[Grid, Grid | FloatArray], FloatArray]
"""A raster's values on a tile, at the centres of a finer grid or at positions; NaN where it has none."""

# A tile's side [m]. Buffers are drawn in its own projection, which is true to 0.03% within the smaller one.
_TILE_METRES, _BUFFER_TILE_METRES = 900_000.0, 300_000.0
# A raster's pixels count as one size across a tile. Over this side [m], a degree of longitude varies by ±1.4% at 60°.
_RASTER_TILE_METRES = 100_000.0
_TILE_DEGREES = 20.0
# Two layers digitised along one line differ by decimetres once projected. What that leaves is under both of these,
# and smaller than a crane's pad.
_SLIVER_KM2 = 1e-3
_SLIVER_SHARE = 0.01
# An even split, but for rounding, counts as half.
_HALF = 0.4999


@dataclass(frozen=True, eq=False)
class Limit:
    """An area that is excluded or, with `within`, outside which all is. A `Surface` gives the share covered."""

    area: Shapes | Surface
    buffer: float = 0.0
    within: bool = False

    @property
    def tile_metres(self) -> float:
        if not isinstance(self.area, Shapes):
            return _RASTER_TILE_METRES
        return _BUFFER_TILE_METRES if self.buffer else _TILE_METRES


@dataclass(frozen=True, eq=False)
class Survey:
    """Per site: its `size` (km², 1 for a point, 0 outside the region), its share in the `region`, the share
    `available`, its mean `elevation` and its feature in each layer of `zones` (−1 for none). A site with no position
    has NaN shares.

    Per rule, in km² or in points: what it `covers` of the region, what is `left` after it and those before it, and
    where its raster has no data (`unknown`). `outlines` draw the vector exclusions in WGS 84.
    """

    size: FloatArray
    region: FloatArray
    available: FloatArray
    elevation: FloatArray
    zones: IntArray
    covers: FloatArray
    left: FloatArray
    unknown: FloatArray
    outlines: list[shapely.Geometry | None]


def survey(
    sites: Sites,
    region: Sequence[Shapes],
    limits: Sequence[Limit],
    zones: Sequence[Shapes],
    elevation: Surface | None,
    samples: Pair,
    side: Pair,
) -> Survey:
    """Survey what lies in all the areas of `region`, in tiles of at most `side` cells, each split in `samples`."""
    grid, count = sampled_grid(sites), len(sites)
    widest = min((limit.tile_metres for limit in limits), default=_TILE_METRES) // np.array(cell_metres(grid))
    if in_degrees(grid.crs):  # near a pole, few metres span many degrees
        widest[1] = min(widest[1], _TILE_DEGREES // grid.dx)
    rows, columns = np.clip(widest, 1, side).astype(int).tolist()
    in_region, available, height = np.full((3, count), np.nan)
    features = np.full((len(zones), count), -1, dtype=np.int32)
    by_rule, sketches = np.zeros((3, len(limits), count)), [Sketch(grid) for _ in limits]
    for probe in probes(sites, samples, (rows, columns)):
        members, area = probe.members, _region(probe.tile, region)
        in_region[members] = available[members] = probe.share(area, None)
        if isinstance(probe, Cells) and not in_region[members].any():
            continue
        area, weights, shares = _apply(probe, area, limits, sketches)
        by_rule[:, :, members] = shares
        available[members] = shares[1, -1] if limits else in_region[members]
        if zones or elevation:
            usable = _usable(probe, area, weights)
            for layer, shapes in enumerate(zones):
                features[layer, members] = _zone(probe, shapes, usable)
            if elevation:
                height[members] = _weighted_mean(probe, elevation(probe.tile, probe.where), usable)
    size = (in_region > 0).astype(np.float64)
    if sites.grid:
        size[size > 0] = sites.grid.area_km2(sites["cell"][size > 0])
    for share in (in_region, available):
        share[(share * size < _SLIVER_KM2) & (share < _SLIVER_SHARE)] = 0
    covers, left, unknown = by_rule @ size
    outlines = [sketch.outline() for sketch in sketches]
    return Survey(size, in_region, available, height, features, covers, left, unknown, outlines)


def _region(tile: Grid, region: Sequence[Shapes]) -> shapely.Geometry:
    areas = [shapes.area_in_tile(tile) for shapes in region] or [shapely.box(-1, -1, tile.width + 1, tile.height + 1)]
    return _flat(shapely.intersection_all(areas) if len(areas) > 1 else areas[0])


def _apply(
    probe: Probe, region: shapely.Geometry, limits: Sequence[Limit], sketches: list[Sketch]
) -> tuple[shapely.Geometry, FloatArray | None, FloatArray]:
    """What the vector rules leave, the share of each sample that the raster rules leave, and `Survey`'s totals."""
    left, weights = region, None
    whole, shares = probe.share(region, None), np.zeros((3, len(limits), len(probe.members)))
    for number, limit in enumerate(limits):
        if isinstance(limit.area, Shapes):
            area = limit.area.area_in_tile(probe.tile, limit.buffer)
            overlay = shapely.intersection if limit.within else shapely.difference
            alone = _flat(overlay(region, area))
            left = alone if left is region else _flat(overlay(left, area))
            shares[0, number] = whole - probe.share(alone, None)
            if isinstance(probe, Cells) and not limit.within:
                sketches[number].add(probe.tile, area)
        else:
            covered = limit.area(probe.tile, probe.where)
            kept = np.nan_to_num(covered) if limit.within else 1 - np.nan_to_num(covered)
            weights = kept if weights is None else weights * kept
            shares[0, number] = whole - probe.share(region, kept)
            shares[2, number] = probe.share(region, np.isnan(covered).astype(np.float32))
        shares[1, number] = probe.share(left, weights)
    return left, weights, shares


def _flat(area: shapely.Geometry) -> shapely.Geometry:
    """Without the lines and points that are left where outlines touch."""
    return shapely.MultiPolygon(list(polygons(area)[0]))


def _usable(probe: Probe, area: shapely.Geometry, weights: FloatArray | None) -> FloatArray:
    if isinstance(probe, Points):  # an excluded station still has a zone and a height
        return np.ones(len(probe.members), dtype=np.float32)
    return probe.cover(area) if weights is None else probe.cover(area) * weights


def _zone(probe: Probe, shapes: Shapes, usable: FloatArray) -> IntArray:
    """The feature with the most of each site's usable land, if the layer has half of it. Smaller features go first."""
    parts, owners = shapes.in_tile(probe.tile)
    features = np.unique(owners)
    free, best = usable.copy(), np.full(len(probe.members), -1)
    most, total = np.zeros((2, len(probe.members)))
    for feature in features[np.argsort(shapely.area(shapes.geometry[features]), kind="stable")]:
        near, share = probe.claim(shapely.multipolygons(parts[owners == feature]), free)
        total[near] += share
        ahead = share > most[near]
        best[near[ahead]], most[near[ahead]] = feature, share[ahead]
    return np.where(total >= _HALF * probe.mean(usable), best, -1)


def _weighted_mean(probe: Probe, values: FloatArray, weights: FloatArray) -> FloatArray:
    with np.errstate(invalid="ignore"):
        return probe.mean(np.nan_to_num(values) * weights) / probe.mean(np.isfinite(values) * weights)
