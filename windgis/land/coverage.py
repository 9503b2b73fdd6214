"""The exact share of each pixel that polygons cover."""

import numpy as np
import shapely

from windgis.model.arrays import FloatArray

Pair = tuple[int, int]

# Sums of edge contributions leave rounding noise near 1e-12 of a pixel where they should cancel.
_NOISE = 1e-9


def coverage(area: shapely.Geometry, shape: Pair, scale: Pair = (1, 1), corner: Pair = (0, 0)) -> FloatArray:
    """The covered share of each pixel, for polygons that do not overlap.

    x counts columns of cells and y rows. The raster is `shape` cells from `corner`, each of `scale` pixels.
    By Green's theorem each piece of an outline adds its signed height to the pixels on its right, and a part of
    that to its own pixel. The cost is linear in the vertices and pixels, and no sliver is too thin to count.
    """
    height, width = shape[0] * scale[0], shape[1] * scale[1]
    rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(area)))
    points, ring = shapely.get_coordinates(rings, return_index=True)
    points = (points - corner[::-1]) * scale[::-1]
    edge = ring[1:] == ring[:-1]
    start, end = _cut(points[:-1][edge], points[1:][edge], axis=1)
    start, end = (np.clip(ends, 0, (width, height)) for ends in _cut(start, end, axis=0))
    x, y = ((start + end) / 2).T
    column, row = np.minimum(x.astype(np.int64), width - 1), np.minimum(y.astype(np.int64), height - 1)
    rise, left = start[:, 1] - end[:, 1], x - column
    pixel = row * (width + 1) + column
    steps = np.bincount(np.r_[pixel, pixel + 1], np.r_[rise * (1 - left), rise * left], height * (width + 1))
    shares = np.cumsum(steps.reshape(height, width + 1)[:, :-1], axis=1).astype(np.float32)
    shares[shares < _NOISE] = 0
    return np.minimum(shares, 1, out=shares)


def _cut(start: FloatArray, end: FloatArray, axis: int) -> tuple[FloatArray, FloatArray]:
    """Split edges wherever their coordinate on `axis` is a whole number."""
    low, high = np.minimum(start[:, axis], end[:, axis]), np.maximum(start[:, axis], end[:, axis])
    counts = np.maximum(np.ceil(high) - np.floor(low), 1).astype(np.int64)
    edge = np.repeat(np.arange(len(start)), counts)
    line = np.floor(low)[edge] + np.arange(len(edge)) - (np.cumsum(counts) - counts)[edge]
    origin, run = start[edge], (end - start)[edge]
    with np.errstate(divide="ignore", invalid="ignore"):
        ends = (np.stack([line, line + 1]) - origin[:, axis]) / run[:, axis]
    ends = np.where(run[:, axis] == 0, [[0.0], [1.0]], np.clip(ends, 0, 1))
    return origin + ends.min(axis=0)[:, None] * run, origin + ends.max(axis=0)[:, None] * run
