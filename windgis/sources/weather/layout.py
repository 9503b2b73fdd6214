"""Where a file's values lie on the earth: a north-up grid, or points."""

import json
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
import pyproj

from windgis.model.arrays import FloatArray, IntArray
from windgis.model.errors import InputError
from windgis.model.grid import WGS84, Grid, earth_centred
from windgis.model.sites import Sites
from windgis.sources import limits
from windgis.sources.weather.axes import regular_axis
from windgis.sources.weather.coordinates import Coordinates

# How far, in cells, a file's longitudes and latitudes may lie from where its projection puts them.
_PROJECTED_WITHIN = 0.1
# Points of two files this close [degrees] are the same; float32 tells about a tenth of it.
_SAME_DEGREES = 2e-4


@dataclass(frozen=True, eq=False)
class Layout:
    """For each location, `stored` is its position in the file's rows × `width` columns, or −1 if it has none.

    `note` says how the file's coordinates became the grid or the points.
    """

    stored: IntArray
    width: int
    note: str
    grid: Grid | None = None
    lon: FloatArray | None = None
    lat: FloatArray | None = None
    names: tuple[str, ...] | None = None

    def sites(self) -> Sites:
        if self.grid:
            return Sites.on_grid(self.grid)
        unknown = np.full(len(self.stored), np.nan)
        lon, lat = (unknown if values is None else values for values in (self.lon, self.lat))
        return Sites.at_points(lon, lat, **({"name": self.names} if self.names else {}))

    def matches(self, other: "Layout") -> bool:
        """Whether both have the same locations, however each file orders them."""
        if self is other or len(self.stored) != len(other.stored):
            return self is other
        if self.grid and other.grid:
            near = np.allclose(self.grid.bounds, other.grid.bounds, rtol=0, atol=self.grid.dx / 50)
            return near and self.grid.shape == other.grid.shape and pyproj.CRS(self.grid.crs) == other.grid.crs
        ours, theirs = (layout.sites().table[["lon", "lat"]] for layout in (self, other))
        return self.names == other.names and np.allclose(ours, theirs, rtol=0, atol=_SAME_DEGREES, equal_nan=True)

    def __str__(self) -> str:
        if not self.grid:
            return f"{len(self.stored):,} sites"
        west, south, east, north = self.grid.bounds
        return f"{self.grid.height} × {self.grid.width} cells, x {west:.7g} to {east:.7g}, y {south:.7g} to {north:.7g}"


def lay_out(coordinates: Coordinates, name: str, crs_key: str) -> Layout:
    """The layout of the file `name`. A regular grid is kept as it is, in its own coordinate system."""
    crs = _system(coordinates, name, crs_key)
    x, y, lon, lat = coordinates.x, coordinates.y, coordinates.lon, coordinates.lat
    if crs and x is not None and y is not None:
        if coordinates.in_km:
            x, y = (axis * 1000 / crs.axis_info[0].unit_conversion_factor for axis in (x, y))
            coordinates = replace(coordinates, x=x, y=y)
        if lon is None and not coordinates.listed:
            if not (np.isfinite(x).all() and np.isfinite(y).all()):
                raise InputError(f"{name} has missing values among its coordinates. Download or export it again.")
            if crs.is_geographic:
                _check_degrees(x, y, name, crs_key)
            if not _is_rotated(crs) and (kept := _on_axes(x, y, crs, coordinates, name)):
                return kept
            x, y = np.meshgrid(x, y)
        if lon is None:
            lon, lat = _transform(crs, WGS84, x, y)
    if lon is None or lat is None:
        count = int(np.prod(coordinates.shape))
        return Layout(np.arange(count), count, "sites without positions", names=coordinates.names)
    _check_degrees(lon, lat, name, crs_key)
    if lon.ndim == 2 and min(lon.shape) > 1:
        return _from_mesh(lon, lat, crs, coordinates, name)
    lon = np.where(np.abs(lon) > 180, (lon + 180) % 360 - 180, lon)
    return Layout(np.arange(lon.size), lon.shape[-1], "points", None, lon.ravel(), lat.ravel(), coordinates.names)


def _system(coordinates: Coordinates, name: str, crs_key: str) -> pyproj.CRS | None:
    """It may be absent or unknown only where longitudes and latitudes place the values."""
    cause = "has x and y coordinates but states no coordinate system"
    if coordinates.crs:
        try:
            return _parse_crs(coordinates.crs)
        except (pyproj.exceptions.CRSError, KeyError, ValueError):
            cause = f'has the coordinate system "{coordinates.crs[:80]}", which is not understood'
    if coordinates.lon is None and coordinates.x is not None:
        raise InputError(
            f'{name} {cause}. Set {crs_key}, for example "EPSG:3035", or "EPSG:4326" for longitude and latitude.'
        )
    return None


@lru_cache(maxsize=8)
def _parse_crs(text: str) -> pyproj.CRS:
    if "grid_mapping_name" not in text:
        return pyproj.CRS(text)
    # Left to its default, pyproj searches its database for the meridian, which takes most of a second.
    return pyproj.CRS.from_cf({"longitude_of_prime_meridian": 0.0} | json.loads(text))


def _is_rotated(crs: pyproj.CRS) -> bool:
    """A GeoTIFF has no keys for a rotated pole."""
    return (crs.is_geographic and crs.is_derived) or "ob_tran" in crs.to_wkt()


def _transform(source: object, target: object, x: FloatArray, y: FloatArray) -> tuple[FloatArray, FloatArray]:
    return pyproj.Transformer.from_crs(source, target, always_xy=True).transform(x, y)


def _check_degrees(lon: FloatArray, lat: FloatArray, name: str, crs_key: str) -> None:
    if (np.abs(lat) > 90.001).any() or (np.abs(lon) > 720).any():
        raise InputError(
            f"{name}: its coordinates reach {np.nanmax(np.abs(lon)):.7g} and {np.nanmax(np.abs(lat)):.7g}, which are "
            f"not longitude and latitude. If they are projected, set {crs_key}."
        )


def _on_axes(x: FloatArray, y: FloatArray, crs: pyproj.CRS, coordinates: Coordinates, name: str) -> Layout | None:
    """None for a single row or column of cells of unknown size."""
    columns, rows = regular_axis(x, longitude=crs.is_geographic), regular_axis(y)
    known = coordinates.cell or (None, None)
    dx, dy = columns.step or known[0], rows.step or known[1]
    if not dx or not dy:
        return None
    height, width = len(rows.stored), len(columns.stored)
    limits.CELLS.check(height * width, name)
    west, north = round(columns.first - dx / 2, 10), round(rows.first + (height - 0.5) * dy, 10)
    row, column = rows.stored[::-1, np.newaxis], columns.stored
    stored = np.where((row < 0) | (column < 0), -1, row * len(x) + column).ravel()
    note = "regular, kept as it is"
    if not (rows.exact and columns.exact):
        note = "unevenly spaced, resampled to a regular grid by nearest neighbour"
    return Layout(stored, len(x), note, Grid(_crs_text(crs), west, north, dx, dy, height, width))


def _crs_text(crs: pyproj.CRS) -> str:
    if code := crs.to_epsg():
        return f"EPSG:{code}"
    # Weather models put WGS 84 positions on their sphere unchanged.
    return WGS84 if crs.is_geographic else crs.to_wkt()


def _from_mesh(lon: FloatArray, lat: FloatArray, crs: pyproj.CRS | None, coordinates: Coordinates, name: str) -> Layout:
    """A position for each cell: find the system in which they are regular, or else resample."""
    rotated = crs is not None and _is_rotated(crs)
    for system in [crs, pyproj.CRS(WGS84)] if crs and crs.is_projected and not rotated else [pyproj.CRS(WGS84)]:
        x, y = _transform(WGS84, system, lon, lat)
        with np.errstate(invalid="ignore"):
            east, north = x.mean(axis=0), y.mean(axis=1)
            cell = min(np.abs(np.diff(east)).min(), np.abs(np.diff(north)).min())
            if not max(np.abs(x - east).max(), np.abs(y - north[:, np.newaxis]).max()) < _PROJECTED_WITHIN * cell:
                continue
        # The file's own axes are exact, unless they start from a corner or are in other units.
        own_x, own_y = coordinates.x, coordinates.y
        if own_x is not None and own_y is not None and np.abs(np.r_[own_x - east, own_y - north]).max() < cell / 4:
            east, north = own_x, own_y
        if kept := _on_axes(east, north, system, coordinates, name):
            return kept
    return _resampled(lon, lat, "rotated pole" if rotated else "curvilinear", name)


def _resampled(lon: FloatArray, lat: FloatArray, kind: str, name: str) -> Layout:
    """Nearest neighbour, onto an equal-area grid so fine that the pixel at each cell's centre takes that cell."""
    from scipy.spatial import KDTree

    placed = np.isfinite(lon) & np.isfinite(lat)
    if not (placed[1:] & placed[:-1]).any() or not (placed[:, 1:] & placed[:, :-1]).any():
        raise InputError(f"{name} has missing values among its coordinates. Download or export it again.")
    middle = earth_centred(lon[placed], lat[placed]).mean(axis=0)
    lon_0, lat_0 = np.degrees([np.arctan2(middle[1], middle[0]), np.arctan2(middle[2], np.hypot(*middle[:2]))])
    crs = f"+proj=laea +lat_0={lat_0:.2f} +lon_0={lon_0:.2f} +datum=WGS84 +units=m"
    x, y = _transform(WGS84, crs, np.where(placed, lon, np.nan), np.where(placed, lat, np.nan))
    sides = [np.hypot(np.diff(x, axis=axis), np.diff(y, axis=axis)) for axis in (0, 1)]
    sides = [side[np.isfinite(side) & (side > 0)] for side in sides]
    if not all(len(side) for side in sides):
        raise InputError(f"{name} gives many cells the same position. Download or export it again.")
    size = float(f"{min(np.percentile(side, 5) for side in sides) / np.sqrt(2):.3g}")
    reach = np.hypot(*(np.percentile(side, 95) for side in sides)) / 2
    cells = np.flatnonzero(np.isfinite(x) & np.isfinite(y))
    x, y = x.ravel()[cells], y.ravel()[cells]
    west, north = np.floor(x.min() / size - 0.5) * size, np.ceil(y.max() / size + 0.5) * size
    height, width = int((north - y.min()) / size + 1.5), int((x.max() - west) / size + 1.5)
    limits.CELLS.check(height * width, f"{name}, once resampled,")
    grid = Grid(pyproj.CRS(crs).to_wkt(), float(west), float(north), size, size, height, width)
    centres = np.column_stack(grid.centres(np.arange(grid.size)))
    _, nearest = KDTree(np.column_stack([x, y])).query(centres, distance_upper_bound=reach)
    note = f"{kind}, resampled by nearest neighbour to an equal-area grid of {size:g} m"
    return Layout(np.r_[cells, -1][nearest], lon.shape[1], note, grid)
