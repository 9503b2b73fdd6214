"""A regular, north-up raster grid."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyproj
from affine import Affine

from windgis.model.arrays import FloatArray, IntArray

WGS84 = "EPSG:4326"


@dataclass(frozen=True)
class Grid:
    """Cells of `dx` by `dy` (both positive, in CRS units) from the north-west corner `west`, `north`.

    A cell's index is `row * width + column`, with row 0 in the north. `crs` is any text that pyproj reads.
    """

    crs: str
    west: float
    north: float
    dx: float
    dy: float
    height: int
    width: int

    @property
    def shape(self) -> tuple[int, int]:
        return self.height, self.width

    @property
    def size(self) -> int:
        return self.height * self.width

    @property
    def transform(self) -> Affine:
        return Affine(self.dx, 0.0, self.west, 0.0, -self.dy, self.north)

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        """West, south, east and north edges."""
        return self.west, self.north - self.height * self.dy, self.west + self.width * self.dx, self.north

    @cached_property
    def is_geographic(self) -> bool:
        """Whether x and y are plain longitude and latitude (a rotated pole's are not)."""
        crs = pyproj.CRS(self.crs)
        return crs.is_geographic and not crs.is_derived

    def centres(self, cells: IntArray) -> tuple[FloatArray, FloatArray]:
        """x and y of the cells' centres, in the grid's CRS."""
        rows, columns = np.divmod(cells, self.width)
        return self.west + (columns + 0.5) * self.dx, self.north - (rows + 0.5) * self.dy

    def lon_lat(self, cells: IntArray) -> tuple[FloatArray, FloatArray]:
        """Longitude (−180 to 180) and latitude of the cells' centres, in WGS 84."""
        lon, lat = self._to_wgs84(*self.centres(cells))
        return np.where(np.abs(lon) > 180, (lon + 180) % 360 - 180, lon), lat

    def cell_at(self, lon: FloatArray, lat: FloatArray) -> IntArray:
        """The cell that holds each WGS 84 position, or −1 outside the grid."""
        transformer = pyproj.Transformer.from_crs(WGS84, self.crs, always_xy=True)
        x, y = (np.asarray(axis, dtype=float) for axis in transformer.transform(lon, lat))
        with np.errstate(invalid="ignore"):
            east = (x - self.west) % 360 if self.is_geographic else x - self.west
            columns, rows = np.floor(east / self.dx), np.floor((self.north - y) / self.dy)
            inside = (columns >= 0) & (columns < self.width) & (rows >= 0) & (rows < self.height)
            return np.where(inside, rows * self.width + columns, -1).astype(np.int64)

    def area_km2(self, cells: IntArray) -> FloatArray:
        """Each cell's true area on the WGS 84 ellipsoid [km²], whatever the projection distorts."""
        x, y = self.centres(cells)
        if self.is_geographic:
            band = _area_from_equator(y + self.dy / 2) - _area_from_equator(y - self.dy / 2)
            return band * np.radians(self.dx) / 1e6
        # Half the cross product of the two diagonals, taken between earth-centred positions.
        north_west, north_east, south_east, south_west = (
            earth_centred(*self._to_wgs84(x + i * self.dx / 2, y + j * self.dy / 2))
            for i, j in ((-1, 1), (1, 1), (1, -1), (-1, -1))
        )
        return np.linalg.norm(np.cross(south_east - north_west, north_east - south_west), axis=-1) / 2e6

    def window(self, cells: IntArray) -> "tuple[Grid, IntArray]":
        """The smallest part of this grid that holds `cells`, and their indices in it."""
        rows, columns = np.divmod(cells, self.width)
        top, left = int(rows.min()), int(columns.min())
        height, width = int(rows.max()) - top + 1, int(columns.max()) - left + 1
        west, north = self.west + left * self.dx, self.north - top * self.dy
        return Grid(self.crs, west, north, self.dx, self.dy, height, width), (rows - top) * width + columns - left

    def _to_wgs84(self, x: FloatArray, y: FloatArray) -> tuple[FloatArray, FloatArray]:
        lon, lat = pyproj.Transformer.from_crs(self.crs, WGS84, always_xy=True).transform(x, y)
        return np.asarray(lon, dtype=float), np.asarray(lat, dtype=float)


_ELLIPSOID = pyproj.Geod(ellps="WGS84")


def earth_centred(lon: FloatArray, lat: FloatArray) -> FloatArray:
    """Positions as earth-centred x, y, z [m] along a last axis: straight lines in it suit a KD-tree."""
    lam, phi = np.radians(lon), np.radians(lat)
    normal = _ELLIPSOID.a / np.sqrt(1 - _ELLIPSOID.es * np.sin(phi) ** 2)
    flat = normal * np.cos(phi)
    return np.stack([flat * np.cos(lam), flat * np.sin(lam), normal * (1 - _ELLIPSOID.es) * np.sin(phi)], axis=-1)


def _area_from_equator(lat: FloatArray) -> FloatArray:
    """Area [m²] between the equator and `lat`, per radian of longitude."""
    sine, e = np.sin(np.radians(np.clip(lat, -90, 90))), np.sqrt(_ELLIPSOID.es)
    return _ELLIPSOID.b**2 / 2 * (sine / (1 - (e * sine) ** 2) + np.arctanh(e * sine) / e)
