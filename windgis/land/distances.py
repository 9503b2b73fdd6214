"""Distances over the ground."""

import numpy as np
import shapely

from windgis.land.shapes import Shapes, single_parts
from windgis.model.arrays import FloatArray, IntArray
from windgis.model.grid import WGS84, earth_centred
from windgis.model.projections import convert

EARTH_RADIUS_KM = 6371.0
# Lines are measured to points this far apart [m], so a distance is at most half of it too long.
_SPACING_METRES = 100.0
# Beyond this many points, which take about 200 MB, the spacing widens.
_MOST_POINTS = 2_000_000


def positions_km(lon: FloatArray, lat: FloatArray) -> FloatArray:
    """Earth-centred positions [km]: straight lines between them know no seam and no pole."""
    return earth_centred(np.asarray(lon, dtype=float), np.asarray(lat, dtype=float)) / 1000


def arc_km(chord: FloatArray) -> FloatArray:
    """The distance over the ground for a straight line through the earth [km]."""
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(chord / (2 * EARTH_RADIUS_KM), 1))


def nearest(shapes: Shapes, lon: FloatArray, lat: FloatArray) -> tuple[FloatArray, IntArray]:
    """The distance [km] to the nearest point, line or outline, and its feature; NaN and −1 with no position."""
    from scipy.spatial import KDTree

    parts, owners = single_parts(shapes.geometry)
    spacing = max(_SPACING_METRES, shapely.length(parts).sum() * shapes.unit_metres / _MOST_POINTS)
    points, part = shapely.get_coordinates(shapes.densified(parts, spacing), return_index=True)
    # Points along lines make thin boxes, which a tree that neither balances nor shrinks them searches faster.
    tree = KDTree(
        positions_km(*convert(points[:, 0], points[:, 1], shapes.crs, WGS84)), balanced_tree=False, compact_nodes=False
    )
    located = np.isfinite(lon + lat)
    distance, feature = np.full(len(lon), np.nan), np.full(len(lon), -1)
    chord, index = tree.query(positions_km(lon[located], lat[located]), workers=-1)
    distance[located], feature[located] = arc_km(chord), owners[part[index]]
    return distance, feature
