"""Light outlines in WGS 84, for maps."""

import numpy as np
import pyproj
import shapely

from windgis.land.shapes import Geometries, Shapes, moved, polygons, valid
from windgis.model.grid import WGS84, Grid
from windgis.model.projections import centre, convert, in_degrees

# Detail under this share of a map's extent is less than a pixel, even zoomed in a few times.
DETAIL = 1e-4
# More vertices than this would add megabytes to a map.
_MOST_VERTICES = 200_000
# Neighbouring tiles overlap by this share of a cell, so that their seam dissolves.
_OVERLAP = 0.01


class Sketch:
    """One area on a grid, gathered tile by tile and given up if it grows too large to draw."""

    def __init__(self, grid: Grid) -> None:
        self._grid, self._vertices = grid, 0
        self._parts: list[shapely.Geometry] = []

    def add(self, tile: Grid, area: shapely.Geometry) -> None:
        """Add the part in a tile of an area in that tile's coordinates."""
        if self._vertices > _MOST_VERTICES:
            return
        light = valid(shapely.simplify(polygons(area)[0], DETAIL * max(self._grid.shape)))
        box = shapely.box(-_OVERLAP, -_OVERLAP, tile.width + _OVERLAP, tile.height + _OVERLAP)
        parts = polygons(shapely.intersection(light, box))[0]
        self._parts += list(moved(parts, lambda x, y: (tile.west + x * tile.dx, tile.north - y * tile.dy)))
        self._vertices += int(shapely.get_num_coordinates(parts).sum())

    def outline(self) -> shapely.Geometry | None:
        """The whole area, or None if it is empty or too large."""
        if not 0 < self._vertices <= _MOST_VERTICES:
            return None
        whole = shapely.disjoint_subset_union_all(valid(np.array(self._parts)))
        return in_lon_lat(Shapes(np.array([whole]), self._grid.crs))[0]


def in_lon_lat(shapes: Shapes) -> Geometries:
    """The features in WGS 84. Those of a projection across the antimeridian run past 180°, in one piece."""
    west, south, east, north = shapely.total_bounds(shapes.geometry)
    lon = centre(Grid(shapes.crs, west, north, east - west, north - south, 1, 1), WGS84)[0]
    near = None if in_degrees(shapes.crs) and not pyproj.CRS(shapes.crs).is_derived else lon
    dense = shapes.densified(shapes.geometry, 20_000.0)
    return valid(moved(dense, lambda x, y: convert(x, y, shapes.crs, WGS84, near)))


def lightened(geometry: Geometries) -> Geometries:
    """Polygons with no detail too fine for a map of them all. None is lost, however small."""
    west, south, east, north = shapely.total_bounds(geometry)
    parts, owners = polygons(geometry)
    # The quick method drops what is smaller than the detail; the careful one, ten times slower, keeps it.
    light = shapely.simplify(parts, DETAIL * max(east - west, north - south), preserve_topology=False)
    lost = shapely.is_empty(light)
    light[lost] = shapely.simplify(parts[lost], DETAIL * max(east - west, north - south))
    parts, index = polygons(light)
    return valid(shapely.multipolygons(parts, indices=owners[index], out=np.full(len(geometry), None)))


def area_km2(area: shapely.Geometry) -> float:
    """The true size [km²] of an area in WGS 84 whose edges are short."""
    equal_area = pyproj.Proj("+proj=cea +ellps=WGS84 +over")
    return float(shapely.area(moved(np.array([area]), equal_area))[0]) / 1e6
