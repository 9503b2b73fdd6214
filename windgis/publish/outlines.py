"""Coasts, borders and excluded land, cut and simplified for a page."""

from importlib.resources import files
from typing import TYPE_CHECKING

import numpy as np
import shapely
from numpy.typing import NDArray

from windgis.model.arrays import FloatArray
from windgis.model.grid import WGS84
from windgis.publish.view import View

if TYPE_CHECKING:
    import geopandas

Shapes = NDArray[np.object_]

LAND_CREDIT = "Coastlines: Natural Earth"
# The unit of the coordinates in assets/land.npz [degrees].
LAND_STEP = 0.002
# A bound on one layer's points, which keeps a page small and quick on a phone.
_MOST_POINTS = 30_000


def world_land() -> Shapes:
    """The world's land, good to about a kilometre."""
    with files("windgis.publish").joinpath("assets", "land.npz").open("rb") as file, np.load(file) as stored:
        points = np.cumsum(stored["steps"], axis=0) * LAND_STEP
        return shapely.from_ragged_array(shapely.GeometryType.POLYGON, points, (stored["rings"], stored["polygons"]))


def in_degrees(frame: "geopandas.GeoDataFrame") -> Shapes:
    """A vector's shapes in WGS 84."""
    return (frame.geometry.to_crs(WGS84) if frame.crs else frame.geometry).to_numpy()


def rings(shapes: Shapes, view: View, reach: float, tolerance: float) -> list[list[FloatArray]]:
    """Each polygon's rings as lon, lat, to `reach` spans beyond the view and within `tolerance` degrees."""
    parts = shapely.get_parts(shapely.get_parts(shapes))  # a collection can hold multipolygons
    parts = parts[shapely.get_type_id(parts) == shapely.GeometryType.POLYGON]
    margin = reach * view.span
    box = np.array([view.west - margin, view.south - margin, view.east + margin, view.north + margin])
    near = np.concatenate([_within(parts, box, turn) for turn in (-360, 0, 360)])
    while True:
        kept = shapely.simplify(near[shapely.area(near) > tolerance**2], tolerance, preserve_topology=False)
        kept = shapely.get_parts(kept[~shapely.is_empty(kept)])
        if shapely.get_num_coordinates(kept).sum() <= _MOST_POINTS:
            break
        tolerance *= 1.5
    outlines, owners = shapely.get_rings(kept, return_index=True)
    polygons: list[list[FloatArray]] = [[] for _ in kept]
    for ring, owner in zip(outlines, owners, strict=True):
        polygons[owner].append(shapely.get_coordinates(ring)[:-1])
    return polygons


def _within(parts: Shapes, box: FloatArray, turn: int) -> Shapes:
    """The parts that fall in the box when moved `turn` degrees east."""
    west, south, east, north = box - np.array([turn, 0, turn, 0])
    left, bottom, right, top = shapely.bounds(parts).T
    touching = parts[(right >= west) & (left <= east) & (top >= south) & (bottom <= north)]
    cut = shapely.get_parts(shapely.clip_by_rect(touching, west, south, east, north))
    return shapely.transform(cut, lambda points: points + np.array([turn, 0]))
