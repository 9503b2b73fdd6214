"""Vector features, cut to a tile, buffered on the ground and put in the tile's pixel coordinates."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import pyproj
import shapely
from numpy.typing import NDArray

from windgis.model.arrays import FloatArray, IntArray
from windgis.model.grid import WGS84, Grid
from windgis.model.projections import centre, convert, in_degrees

Geometries = NDArray[np.object_]
Move = Callable[[FloatArray, FloatArray], tuple[FloatArray, FloatArray]]

METRES_PER_DEGREE = 111_195.0
# A straight edge of this length [m] bends by centimetres in another projection.
_EDGE_METRES = 1000.0
# Sixteen segments a quarter miss 0.16% of a circle's area.
_QUARTER_SEGMENTS = 16
# Detail finer than this share of a buffer's width does not show in the buffer, and is slow to widen.
_BUFFER_DETAIL = 0.002
# Wider [m] than any tile is in a sound projection, even Mercator's at 85°.
_BLOWN_UP_METRES = 1.5e7
# Beyond this latitude, what lies around a tile may go round the pole, and would tear in longitude.
_POLAR_DEGREES = 75.0


@dataclass(frozen=True, eq=False)
class Shapes:
    """Valid features (or None) in the coordinate system `crs`."""

    geometry: Geometries
    crs: str

    @cached_property
    def _parts(self) -> tuple[shapely.STRtree, IntArray]:
        parts, owners = single_parts(self.geometry)
        return shapely.STRtree(parts), owners

    def densified(self, geometry: Geometries, metres: float = _EDGE_METRES) -> Geometries:
        """Geometries of this system with no edge longer than about `metres`."""
        return shapely.segmentize(geometry, metres / self.unit_metres)

    @cached_property
    def unit_metres(self) -> float:
        """About how long one unit of the coordinates is [m]."""
        return METRES_PER_DEGREE if in_degrees(self.crs) else pyproj.CRS(self.crs).axis_info[0].unit_conversion_factor

    def in_tile(self, tile: Grid, buffer: float = 0.0) -> tuple[Geometries, IntArray]:
        """The polygons that features, widened by `buffer` [m], make around a tile, and the feature of each.

        x counts the tile's columns and y its rows. Each tile has a stereographic projection of its own, in which
        metres are true to 0.03% at 200 km from the middle; features beyond the tile count if their buffer reaches it.
        """
        lon, lat = centre(tile, WGS84)
        local = pyproj.Proj(proj="stere", lon_0=lon, lat_0=lat, ellps="WGS84")
        parts, owners = self._within(_surroundings(tile, local, buffer), lon, lat)
        source, polar = self.crs, in_degrees(tile.crs) and max(-tile.bounds[1], tile.bounds[3]) > _POLAR_DEGREES
        if buffer > 0 or polar:
            parts = valid(moved(self.densified(parts), lambda x, y: local(*convert(x, y, self.crs, WGS84))))
            if buffer > 0:
                light = shapely.simplify(parts, buffer * _BUFFER_DETAIL)
                parts = shapely.buffer(light, buffer, quad_segs=_QUARTER_SEGMENTS)
            if polar:
                parts = shapely.intersection(parts, _wedge(tile, local))
            parts, source = moved(shapely.segmentize(parts, _EDGE_METRES), partial(local, inverse=True)), WGS84
        elif source != tile.crs:
            parts = self.densified(parts)
        parts, index = polygons(valid(moved(parts, lambda x, y: tile_coordinates(tile, x, y, source))))
        return parts, owners[index]

    def area_in_tile(self, tile: Grid, buffer: float = 0.0) -> shapely.Geometry:
        """The union of `in_tile`."""
        return shapely.disjoint_subset_union_all(self.in_tile(tile, buffer)[0])

    def _within(self, ring: tuple[FloatArray, FloatArray], lon: float, lat: float) -> tuple[Geometries, IntArray]:
        """The parts of features in the box that holds a ring of WGS 84 positions around `lon`, `lat`."""
        tree, owners = self._parts
        found, index = [np.empty(0, dtype=object)], [owners[:0]]
        for box in self._boxes(ring, lon, lat):
            index.append(tree.query(box))
            parts = tree.geometries[index[-1]]
            crossing = ~shapely.contains(box, shapely.envelope(parts))
            parts[crossing] = shapely.intersection(parts[crossing], box)
            found.append(parts)
        return np.concatenate(found), owners[np.concatenate(index)]

    def _boxes(self, ring: tuple[FloatArray, FloatArray], lon: float, lat: float) -> list[shapely.Polygon]:
        middle = convert(np.array(lon), np.array(lat), WGS84, self.crs)
        x, y = convert(*ring, WGS84, self.crs, near=float(middle[0]))
        if not np.isfinite(x + y).all():
            return []
        west, south, east, north = x.min(), y.min(), x.max(), y.max()
        torn = np.abs(np.diff(x)).max() > (east - west) / 2
        if in_degrees(self.crs) and torn:  # the ring goes round a pole
            return [shapely.box(-360, south, 360, 90) if middle[1] > 0 else shapely.box(-360, -90, 360, north)]
        if in_degrees(self.crs):
            return [shapely.box(west + turn, south, east + turn, north) for turn in (-360, 0, 360)]
        if torn:  # by the edge of a world map
            left, span = x < (west + east) / 2, east - west
            ends = (west - span, x[left].max()), (x[~left].min(), east + span)
            return [shapely.box(start, south, stop, north) for start, stop in ends]
        # On the far side of the earth, a regional projection blows the ring up to hold everything.
        return [] if (east - west) * self.unit_metres > _BLOWN_UP_METRES else [shapely.box(west, south, east, north)]


def tile_coordinates(tile: Grid, x: FloatArray, y: FloatArray, crs: str) -> tuple[FloatArray, FloatArray]:
    """Positions in `crs` as fractional columns and rows of a tile."""
    x, y = convert(x, y, crs, tile.crs, near=centre(tile)[0])
    return (x - tile.west) / tile.dx, (tile.north - y) / tile.dy


def moved(geometry: Geometries, move: Move) -> Geometries:
    """Geometries with `move(x, y)` applied to their vertices."""
    return shapely.transform(geometry, lambda points: np.column_stack(move(points[:, 0], points[:, 1])))


def single_parts(geometry: Geometries | shapely.Geometry) -> tuple[Geometries, IntArray]:
    """The points, lines and polygons of geometries, however they are nested, and the geometry of each."""
    parts, owners = shapely.get_parts(geometry, return_index=True)
    while (shapely.get_type_id(parts) > shapely.GeometryType.POLYGON).any():
        parts, index = shapely.get_parts(parts, return_index=True)
        owners = owners[index]
    filled = ~shapely.is_empty(parts)
    return parts[filled], owners[filled]


def polygons(geometry: Geometries | shapely.Geometry) -> tuple[Geometries, IntArray]:
    """As `single_parts`, with only the polygons."""
    parts, owners = single_parts(geometry)
    flat = shapely.get_type_id(parts) == shapely.GeometryType.POLYGON
    return parts[flat], owners[flat]


def valid(geometry: Geometries) -> Geometries:
    """The geometries, repaired in place: projection can fold an outline that nearly touches itself."""
    folded = ~shapely.is_valid(geometry) & ~shapely.is_missing(geometry)
    geometry[folded] = shapely.make_valid(geometry[folded], method="structure", keep_collapsed=False)
    return geometry


def _surroundings(tile: Grid, local: pyproj.Proj, buffer: float) -> tuple[FloatArray, FloatArray]:
    """WGS 84 positions on a ring that holds the tile and everything within `buffer` [m] of it."""
    west, south, east, north = tile.bounds
    x, y = np.meshgrid(np.linspace(west, east, 9), np.linspace(south, north, 9))
    x, y = local(*convert(x, np.clip(y, -90, 90) if in_degrees(tile.crs) else y, tile.crs, WGS84))
    # The slack covers the projection's scale and the bulge between the points of the ring.
    margin = 1.05 * buffer + 0.01 * max(np.ptp(x), np.ptp(y))
    box = shapely.box(x.min() - margin, y.min() - margin, x.max() + margin, y.max() + margin)
    ring = shapely.get_coordinates(shapely.segmentize(box, box.length / 128))
    return local(ring[:, 0], ring[:, 1], inverse=True)


def _wedge(tile: Grid, local: pyproj.Proj) -> shapely.Geometry:
    """A tile of longitudes and latitudes in its own projection, a little wider and short of the pole."""
    west, south, east, north = tile.bounds
    slack = 0.01 * min(tile.dx, tile.dy)
    box = shapely.box(west - slack, max(south - slack, slack - 90), east + slack, min(north + slack, 90 - slack))
    outline = np.array([shapely.segmentize(box, 0.05)])
    return valid(moved(outline, lambda x, y: local(*convert(x, y, tile.crs, WGS84))))[0]
