"""Tiles of a grid, so that work finer than a cell takes bounded memory."""

from collections.abc import Iterator

import numpy as np

from windgis.model.arrays import FloatArray, IntArray
from windgis.model.grid import Grid

# Points are grouped by the cells of this grid; their values never depend on it.
_WORLD = Grid("EPSG:4326", -180.0, 90.0, 0.002, 0.002, 90_001, 180_000)


def tiles(grid: Grid, cells: IntArray, rows: int, columns: int) -> Iterator[tuple[Grid, IntArray, IntArray]]:
    """Group `cells` in tiles of at most `rows` × `columns`.

    Yields each tile, the positions in `cells` of those that it holds, and their indices in the tile.
    """
    row, column = np.divmod(cells, grid.width)
    label = row // rows * grid.width + column // columns
    order = np.argsort(label, kind="stable")
    for members in np.split(order, np.flatnonzero(np.diff(label[order])) + 1) if len(cells) else ():
        tile, inside = grid.window(cells[members])
        yield tile, members, inside


def point_cells(lon: FloatArray, lat: FloatArray) -> tuple[Grid, IntArray]:
    """A fine grid around positions and the cell of each, by which to group points in tiles."""
    cells = _WORLD.cell_at(lon, lat)
    return _WORLD.window(cells) if len(cells) else (_WORLD, cells)


def refined(grid: Grid, rows: int, columns: int) -> Grid:
    """The same extent with each cell split in `rows` × `columns`."""
    height, width = grid.height * rows, grid.width * columns
    return Grid(grid.crs, grid.west, grid.north, grid.dx / columns, grid.dy / rows, height, width)


def cell_sums(fine: FloatArray, grid: Grid) -> FloatArray:
    """Sum the raster of a refined grid over each cell of `grid`, by cell index."""
    by_row = fine.reshape(grid.height, -1, fine.shape[1]).sum(axis=1, dtype=np.float64)
    return by_row.reshape(grid.size, -1).sum(axis=1)


def cell_means(fine: FloatArray, grid: Grid) -> FloatArray:
    """The mean of the finite values of such a raster in each cell, or NaN."""
    known = np.isfinite(fine)
    with np.errstate(invalid="ignore"):
        return cell_sums(np.where(known, fine, 0), grid) / cell_sums(known.astype(np.float32), grid)
