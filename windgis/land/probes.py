"""The sites of one tile, as samples on which areas are measured: parts of cells, or points."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import shapely

from windgis.land.coverage import Pair, coverage
from windgis.land.shapes import tile_coordinates
from windgis.model.arrays import FloatArray, IntArray
from windgis.model.grid import WGS84, Grid
from windgis.model.sites import Sites
from windgis.model.tiles import cell_sums, point_cells, refined, tiles


@dataclass(frozen=True, eq=False)
class Cells:
    """The cells `inside` a tile, each split in `samples`. `members` are their rows in the sites."""

    tile: Grid
    members: IntArray
    inside: IntArray
    samples: Pair

    @property
    def where(self) -> Grid:
        return refined(self.tile, *self.samples)

    def cover(self, area: shapely.Geometry) -> FloatArray:
        """The share of each sample that lies in an area of the tile's coordinates."""
        return coverage(area, self.tile.shape, self.samples)

    def mean(self, values: FloatArray) -> FloatArray:
        """Each site's mean over its samples."""
        return cell_sums(values, self.tile)[self.inside] / (self.samples[0] * self.samples[1])

    def share(self, area: shapely.Geometry, weights: FloatArray | None) -> FloatArray:
        """`mean(cover(area) * weights)`; with no weights the cells need no splitting."""
        if weights is None:
            return coverage(area, self.tile.shape).ravel()[self.inside].astype(np.float64)
        return self.mean(self.cover(area) * weights)

    def claim(self, area: shapely.Geometry, free: FloatArray) -> tuple[IntArray, FloatArray]:
        """Take out of `free` what an area covers of each sample. Returns the sites near it, and the share of each."""
        left, top, right, bottom = area.bounds
        corner = np.clip(np.floor([top, left]), 0, self.tile.shape).astype(int)
        end = np.clip(np.ceil([bottom, right]), 0, self.tile.shape).astype(int)
        rows, columns = np.divmod(self.inside, self.tile.width)
        near = np.flatnonzero((rows >= corner[0]) & (rows < end[0]) & (columns >= corner[1]) & (columns < end[1]))
        if not len(near):
            return near, np.empty(0)
        height, width = end - corner
        window = free[tuple(map(slice, corner * self.samples, end * self.samples))]
        taken = np.minimum(coverage(area, (height, width), self.samples, tuple(corner)), window)
        window -= taken
        means = taken.reshape(height, self.samples[0], width, self.samples[1]).mean(axis=(1, 3))
        return near, means[rows[near] - corner[0], columns[near] - corner[1]]


@dataclass(frozen=True, eq=False)
class Points:
    """As `Cells`, for the points of a tile: each is its own sample. `where` holds longitudes and latitudes."""

    tile: Grid
    members: IntArray
    where: FloatArray

    def cover(self, area: shapely.Geometry) -> FloatArray:
        shapely.prepare(area)
        x, y = tile_coordinates(self.tile, self.where[0], self.where[1], WGS84)
        return shapely.intersects_xy(area, x, y).astype(np.float32)

    def mean(self, values: FloatArray) -> FloatArray:
        return values.astype(np.float64)

    def share(self, area: shapely.Geometry, weights: FloatArray | None) -> FloatArray:
        return self.mean(self.cover(area)) * (1.0 if weights is None else weights > 0.5)

    def claim(self, area: shapely.Geometry, free: FloatArray) -> tuple[IntArray, FloatArray]:
        taken = np.minimum(self.cover(area), free)
        free -= taken
        return np.arange(len(taken)), taken


Probe = Cells | Points


def sampled_grid(sites: Sites) -> Grid:
    """The grid by whose cells `probes` counts: that of the sites, or a fine one around the points."""
    return (sites.grid.window(sites["cell"]) if sites.grid else point_cells(*_positions(sites)[:, sites.located]))[0]


def probes(sites: Sites, samples: Pair, side: Pair) -> Iterator[Probe]:
    """The sites that have a position, in tiles of at most `side` cells."""
    if sites.grid is not None:
        for tile, members, inside in tiles(sites.grid, sites["cell"], *side):
            yield Cells(tile, members, inside, samples)
        return
    located, where = np.flatnonzero(sites.located), _positions(sites)
    for tile, members, _ in tiles(*point_cells(*where[:, located]), *side):
        yield Points(tile, located[members], where[:, located[members]])


def _positions(sites: Sites) -> FloatArray:
    return np.stack([sites["lon"], sites["lat"]])
