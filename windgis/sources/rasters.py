"""Raster files, read a patch at a time."""

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from affine import Affine

from windgis.model.arrays import FloatArray
from windgis.model.errors import InputError
from windgis.model.grid import WGS84, Grid
from windgis.model.projections import cell_metres, centre, convert, in_degrees, step_metres
from windgis.model.sites import Sites
from windgis.model.tiles import cell_means, point_cells, refined, tiles
from windgis.sources.archives import unpack
from windgis.sources.declared_crs import settle_crs
from windgis.sources.kinds import file_kind

# Positions are projected at this many nodes a side and are linear in between: over a tile, well within a pixel.
_NODES = 65
# About 1,500 pixels a side: tens of megabytes with the arrays derived from it.
PATCH_SIDE = 1500
# One cell is never split, and a slope or a buffer on this many pixels takes gigabytes.
_MOST_PIXELS = 60_000_000
# Samples per cell side when pixels are no smaller than cells, so that a cell on two pixels gets its share of each.
LEAST_SAMPLES = 8
# Marks of no data that files often fail to declare.
_FILLS = (-9999, -32767, -32768)
_HUGE = 1e30


@dataclass(frozen=True)
class Raster:
    """One band of a file. Values come with their scale and offset applied, and NaN for no data."""

    path: Path
    band: int
    crs: str
    transform: Affine
    shape: tuple[int, int]

    def read(self, rows: range, columns: range) -> FloatArray:
        """A window, which may reach beyond the file. A raster of the whole globe repeats to east and west."""
        from rasterio.windows import Window

        values = np.full((len(rows), len(columns)), np.nan, dtype=np.float32)
        top, bottom = max(rows.start, 0), min(rows.stop, self.shape[0])
        with _opened(self.path) as file:
            for shift in (-self._turn, self._turn, 0) if self._turn else (0,):
                left, right = max(columns.start + shift, 0), min(columns.stop + shift, self.shape[1])
                if top < bottom and left < right:
                    block = file.read(self.band, window=Window(left, top, right - left, bottom - top), masked=True)
                    scaled = _known(block) * file.scales[self.band - 1]
                    start = left - shift - columns.start
                    target = values[top - rows.start : bottom - rows.start, start : start + right - left]
                    target[:] = scaled + file.offsets[self.band - 1]
        return values

    def pixels(self, x: FloatArray, y: FloatArray, crs: str, near: float) -> tuple[FloatArray, FloatArray]:
        """The fractional rows and columns of positions in `crs`, with longitudes taken close to `near`."""
        x, y = convert(x, y, crs, self.crs, near)
        a, b, c, d, e, f = tuple(~self.transform)[:6]
        with np.errstate(invalid="ignore"):
            return d * x + e * y + f, a * x + b * y + c

    def pixel_metres(self, grid: Grid) -> tuple[float, float]:
        """A pixel's height and width on the ground [m] in the middle of `grid`, or else of the raster."""
        a, b, _, d, e, _ = tuple(self.transform)[:6]
        x, y = centre(grid, self.crs, self._middle[0])
        if not np.isfinite([x, y]).all():
            x, y = self._middle
        return step_metres(self.crs, x, y, math.hypot(a, d), math.hypot(b, e))

    def patch(self, tile: Grid, margin: float = 0.0) -> "Patch":
        """The pixels under `tile`, and those within `margin` [m] of it."""
        west, south, east, north = tile.bounds
        x, y = np.meshgrid(np.linspace(west, east, _NODES), np.linspace(north, south, _NODES))
        near = centre(tile, self.crs, self._middle[0])[0]
        rows, columns = self.pixels(x, y, tile.crs, near)
        metres = self.pixel_metres(tile)
        # Two more pixels: one for a slope's neighbours, one for the bulge between nodes.
        extra = [math.ceil(margin / size) + 2 for size in metres]
        row_range = _span(rows, extra[0], self.shape[0])
        column_range = _span(
            columns, extra[1], None if self._turn and self.shape[1] > self._turn / 2 else self.shape[1]
        )
        if not row_range or not column_range:
            row_range = column_range = range(0)
        if len(row_range) * len(column_range) > _MOST_PIXELS:
            raise InputError(
                f"{self.path.name} has {len(row_range):,} × {len(column_range):,} pixels under one cell and its "
                "buffer, too many to hold. Resample it to larger pixels."
            )
        values = self.read(row_range, column_range)
        return Patch(self, values, metres, (row_range.start, column_range.start), near, np.stack([rows, columns]))

    @property
    def _turn(self) -> int:
        """The columns in 360° of longitude; 0 in a projection."""
        return round(360 / abs(self.transform.a)) if in_degrees(self.crs) and self.transform.a else 0

    @property
    def _middle(self) -> tuple[float, float]:
        a, b, c, d, e, f = tuple(self.transform)[:6]
        row, column = self.shape[0] / 2, self.shape[1] / 2
        return a * column + b * row + c, d * column + e * row + f


@dataclass(frozen=True, eq=False)
class Patch:
    """A raster's pixels under one tile. `metres` is a pixel's height and width on the ground."""

    raster: Raster
    values: FloatArray
    metres: tuple[float, float]
    origin: tuple[int, int]
    near: float
    nodes: FloatArray

    def sample(self, image: FloatArray, where: Grid | FloatArray) -> FloatArray:
        """An image of the patch's shape, at the centres of a refinement of the tile or at WGS 84 positions (2 × n)."""
        if not image.size:
            return np.full(where.shape if isinstance(where, Grid) else where.shape[1], np.nan, dtype=np.float32)
        if isinstance(where, Grid):
            nodes = self.nodes - np.reshape(self.origin, (2, 1, 1))
            rows, columns = (_spread(_spread(each.T, where.width).T, where.height) for each in nodes)
        else:
            rows, columns = self.raster.pixels(where[0], where[1], WGS84, self.near)
            rows, columns = rows - self.origin[0], columns - self.origin[1]
        height, width = image.shape
        inside = (rows >= 0) & (rows < height) & (columns >= 0) & (columns < width)
        with np.errstate(invalid="ignore"):
            index = np.where(inside, rows.astype(np.int32) * width + columns.astype(np.int32), image.size)
        return np.append(image, np.float32(np.nan)).take(index)


def is_raster(path: Path) -> bool:
    """Whether the file is a TIFF, sound or not, or opens as another kind of raster."""
    # GDAL would take a table of evenly spaced points for a raster.
    if path.suffix.lower() in (".csv", ".tsv", ".txt", ".shp", ".geojson", ".json", ".xlsx"):
        return False
    try:
        with _opened(_unzipped(path)) as file:
            return bool(file.count or file.subdatasets)
    except InputError:
        return file_kind(path) == "tiff"


def open_raster(path: Path, *, band: int | None = None, crs: str | None = None, key: str | None = None) -> Raster:
    """Check a raster file. `key` is the study's table that has its `band` and `crs`, for messages."""
    path = _unzipped(Path(path))
    with _opened(path) as file:
        if not file.count:
            raise InputError(f"{path.name} holds several rasters. Save the one that you mean as a GeoTIFF.")
        if (band or 1) > file.count or (band is None and file.count > 1):
            remedy = f"Set {key}.band to one of them" if key else "Save the one that you mean as a GeoTIFF"
            raise InputError(f"{path.name} has {file.count} band(s). {remedy}.")
        if file.transform.is_identity:
            raise InputError(f"{path.name} is not georeferenced. Export it from a GIS as a GeoTIFF.")
        declared = file.crs.to_wkt(version="WKT2_2019") if file.crs else None
        half = abs(file.res[1]) / 2  # a global grid's outer cells are centred on the poles
        west, south, east, north = file.bounds
        extent = (west, min(south, north) + half, east, max(south, north) - half)
        return Raster(path, band or 1, settle_crs(path.name, declared, crs, extent, key), file.transform, file.shape)


def sampling(grid: Grid, rasters: list[Raster]) -> tuple[tuple[int, int], tuple[int, int]]:
    """Samples per cell (rows, columns) that miss no pixel of these rasters, and the cells per tile that suit it."""
    pixel = np.min([raster.pixel_metres(grid) for raster in rasters] or [(np.inf, np.inf)], axis=0)
    # A whole number of samples per pixel keeps grids that line up exact.
    pixels = np.maximum(np.ceil(np.array(cell_metres(grid)) / pixel - 0.01), 1)
    samples = np.minimum(pixels * np.ceil(LEAST_SAMPLES / pixels), 2 * PATCH_SIDE).astype(int)
    cells = np.maximum(PATCH_SIDE // samples, 1)
    return (int(samples[0]), int(samples[1])), (int(cells[0]), int(cells[1]))


def sample_raster(
    path: Path, sites: Sites, *, band: int | None = None, crs: str | None = None, key: str | None = None
) -> FloatArray:
    """A value per site: on a grid, the mean over the part of the cell that has data; at a point, its pixel's.

    NaN where the raster has no data or the site no position.
    """
    raster = open_raster(path, band=band, crs=crs, key=key)
    values = np.full(len(sites), np.nan)
    if sites.grid is None:
        located = np.flatnonzero(sites.located)
        lon, lat = sites["lon"][located], sites["lat"][located]
        grid, cells = point_cells(lon, lat)
        for tile, members, _ in tiles(grid, cells, *sampling(grid, [raster])[1]):
            patch = raster.patch(tile)
            values[located[members]] = patch.sample(patch.values, np.stack([lon[members], lat[members]]))
        return values
    samples, side = sampling(sites.grid, [raster])
    for tile, members, inside in tiles(sites.grid, sites["cell"], *side):
        patch = raster.patch(tile)
        values[members] = cell_means(patch.sample(patch.values, refined(tile, *samples)), tile)[inside]
    return values


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    import rasterio

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
            file = rasterio.open(path)
        with file:
            yield file
    except rasterio.errors.RasterioError as error:
        raise InputError(
            f"{path.name} cannot be read as a raster ({error.__cause__ or error}). "
            "Check that it is whole, or export it as a GeoTIFF."
        ) from error


def _known(block: np.ma.MaskedArray) -> FloatArray:
    with np.errstate(over="ignore"):
        values = block.data.astype(np.float32)
    values[np.ma.getmaskarray(block) | np.isin(values, _FILLS) | (np.abs(values) > _HUGE)] = np.nan
    return values


def _unzipped(path: Path) -> Path:
    """The one GeoTIFF of a zip, as land cover is often delivered; any other path as it is."""
    if not path.is_file() or file_kind(path) != "zip":
        return path
    found = [file for file in unpack(path) if file.suffix.lower() in (".tif", ".tiff")]
    return found[0] if len(found) == 1 else path


def _span(nodes: FloatArray, margin: int, size: int | None) -> range:
    """The pixels within `margin` of the nodes and, if its `size` is given, of the raster."""
    finite = nodes[np.isfinite(nodes)]
    if not finite.size:
        return range(0)
    start, stop = math.floor(finite.min()) - margin, math.ceil(finite.max()) + margin
    return range(start, stop) if size is None else range(max(start, -margin), min(stop, size + margin))


def _spread(nodes: FloatArray, count: int) -> FloatArray:
    """Linear interpolation down the columns, from nodes that span edge to edge to `count` cell centres."""
    position = (np.arange(count) + 0.5) * (_NODES - 1) / count
    before = position.astype(int)
    nodes = nodes.astype(np.float32)
    with np.errstate(invalid="ignore"):
        return nodes[before] + np.diff(nodes, axis=0)[before] * (position - before).astype(np.float32)[:, None]
