"""Find a variable's horizontal coordinates and its projection."""

import hashlib
import json
import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from windgis.model.arrays import FloatArray
from windgis.model.errors import InputError
from windgis.model.grid import WGS84
from windgis.sources import limits
from windgis.sources.units import plain_units
from windgis.sources.weather.container import Container, Variable, as_text
from windgis.sources.weather.request import Request

# For each role: CF standard names, units (without spaces) and usual names.
_ROLES = {
    "lon": ("longitude", "degreeeast degreee", "lon longitude long lons xlong xlon nav_lon"),
    "lat": ("latitude", "degreenorth degreen", "lat latitude lats xlat nav_lat"),
    "x": ("projection_x_coordinate grid_longitude", "", "x rlon xc easting west_east"),
    "y": ("projection_y_coordinate grid_latitude", "", "y rlat yc northing south_north"),
}
_NAME_VARIABLES = ("name", "names", "station_name", "site_name", "plant_name", "station_id", "site_id")
_CRS_ATTRIBUTES = ("crs_wkt", "spatial_ref", "crs", "esri_pe_string", "epsg_code", "proj4", "proj4_params", "proj")
_ERA5_DEGREES = 0.25
_MOVED_DEGREES = 1e-4


@dataclass(frozen=True, eq=False)
class Coordinates:
    """`dims` are y and x for a grid, one dimension for a list of sites, and none for a single point.

    `x` and `y` are a grid's axes or, if `listed`, given for each place; `lon` and `lat` have the shape of `dims`.
    `crs` is a text or, as JSON, the attributes of a CF grid mapping.
    `cell` is the cell size that the file states or its product is known to have.
    """

    dims: tuple[str, ...]
    shape: tuple[int, ...]
    x: FloatArray | None = None
    y: FloatArray | None = None
    lon: FloatArray | None = None
    lat: FloatArray | None = None
    crs: str | None = None
    cell: tuple[float, float] | None = None
    names: tuple[str, ...] | None = None
    in_km: bool = False
    listed: bool = False

    @cached_property
    def token(self) -> bytes:
        """Equal for equal coordinates, so that hundreds of files share one layout."""
        digest = hashlib.sha256(repr((self.shape, self.crs, self.cell, self.names, self.in_km)).encode())
        for values in (self.x, self.y, self.lon, self.lat):
            digest.update(b"|" if values is None else values.tobytes())
        return digest.digest()


def find_coordinates(container: Container, variable: Variable, other: set[str], request: Request) -> Coordinates:
    """The coordinates of `variable`, whose dimensions in `other` are known not to be horizontal."""
    sizes = {dim: size for dim, size in zip(variable.dims, variable.shape, strict=True) if dim not in other}
    limits.CELLS.check(math.prod(sizes.values()), container.path.name)
    found = [_find(container, variable, role, request) for role in _ROLES]
    lon, lat, x, y = (fixed_position(container, one, set(sizes)) if one else None for one in found)
    crs = request.crs or _stated_crs(container, variable)
    own_axes = x and y and len(x.dims) < 2 and len(y.dims) < 2 and (x.dims != y.dims or not x.dims)
    if lon and lat and len(lon.dims) == 2 and set(lon.dims) == set(lat.dims):
        projected = _axes(x, y, crs) if x and y and own_axes and {*x.dims, *y.dims} == set(lon.dims) else None
        grid = projected or Coordinates(lon.dims, lon.shape, crs=crs)
        east, north = (one.raw() if one.dims == grid.dims else one.raw().T for one in (lon, lat))
        return replace(grid, lon=east, lat=north)
    if lon and lat and len(lon.dims) == 1 and lon.dims == lat.dims:
        return Coordinates(
            lon.dims, lon.shape, lon=lon.raw(), lat=lat.raw(), names=_names(container, lon.dims, request)
        )
    if lon and lat and len(lon.dims) < 2 and len(lat.dims) < 2:
        return replace(_axes(lon, lat, request.crs or WGS84), cell=_cell_size(container, variable, lon, lat))
    if x and y and own_axes:
        return replace(_axes(x, y, crs), cell=_cell_size(container, variable, x, y))
    if x and y and x.dims == y.dims:
        return replace(
            _axes(x, y, crs), dims=x.dims, shape=x.shape, listed=True, names=_names(container, x.dims, request)
        )
    dims = tuple(dim for dim, size in sizes.items() if size > 1 or len(sizes) == 1)
    if len(dims) > 1:
        raise InputError(
            f'{container.path.name}: "{variable.name}" has the dimensions {", ".join(dims)}, but no coordinates that '
            f'place it. Name them in {request.key("columns")}, such as {{ lon = "...", lat = "..." }}.'
        )
    return Coordinates(dims, tuple(sizes[dim] for dim in dims), names=_names(container, dims, request))


def fixed_position(container: Container, coordinate: Variable, horizontal: set[str]) -> Variable:
    """The coordinate in memory, with its horizontal dimensions only. It may not change along the others."""
    others = {dim: size for dim, size in zip(coordinate.dims, coordinate.shape, strict=True) if dim not in horizontal}
    if 0 in coordinate.shape:
        raise InputError(f'{container.path.name} holds no values: "{coordinate.name}" is empty. Get it again.')
    values = coordinate.numbers(**dict.fromkeys(others, 0))
    for share in (0.5, 1.0) if others else ():
        later = coordinate.numbers(**{dim: int((size - 1) * share) for dim, size in others.items()})
        if (np.abs(later - values) > _MOVED_DEGREES).any():
            raise InputError(
                f"{container.path.name} is a moving nest: its cells are at other places in each time step, so no cell "
                "has a time series. Use a fixed domain of the run, such as d01."
            )
    dims = tuple(dim for dim in coordinate.dims if dim in horizontal)
    kept = {key: coordinate.attrs[key] for key in ("units", "bounds", "resolution") if key in coordinate.attrs}
    return Variable.of(coordinate.name, dims, values, **kept)


def _axes(x: Variable, y: Variable, crs: str | None) -> Coordinates:
    """Either may be a single value with no dimension."""
    east, north = np.atleast_1d(x.raw()), np.atleast_1d(y.raw())
    dims = (*(y.dims or ("",)), *(x.dims or ("",)))
    in_km = plain_units(x.text("units")) in ("km", "kilometer", "kilometre")
    return Coordinates(dims, (len(north), len(east)), east, north, crs=crs, in_km=in_km)


def _find(container: Container, variable: Variable, role: str, request: Request) -> Variable | None:
    if name := request.columns.get(role):
        if name not in container.variables:
            raise InputError(f'{container.path.name} has no variable "{name}". Correct {request.key("columns")}.')
        return container.variables[name]
    standard_names, units, names = (words.split() for words in _ROLES[role])
    around = container.around(variable) + [other for other in container if other.shape == (1,)]
    if role in ("lon", "lat"):  # some files give a rotated axis the units of a true one
        around = [
            other
            for other in around
            if not other.text("standard_name").startswith(("grid_", "projection_"))
            and other.name not in ("rlon", "rlat")
        ]
    tests = (
        lambda other: other.text("standard_name").casefold() in standard_names,
        lambda other: plain_units(other.text("units")) in units,
        lambda other: other.name.casefold() in names,
        lambda other: other.text("axis").casefold() == role,
    )
    return next((other for test in tests for other in around if test(other)), None)


def _stated_crs(container: Container, variable: Variable) -> str | None:
    mapping = container.variables.get(variable.text("grid_mapping").split(":")[0]) or next(
        (other for other in container if {"grid_mapping_name", "crs_wkt", "spatial_ref"} & set(other.attrs)), None
    )
    for attrs in (mapping.attrs if mapping else {}, variable.attrs, container.attrs):
        folded = {name.casefold(): value for name, value in attrs.items()}
        if text := next((as_text(folded[name]) for name in _CRS_ATTRIBUTES if name in folded), None):
            return text
        if "grid_mapping_name" in attrs:
            return json.dumps({name: np.asarray(value).tolist() for name, value in attrs.items() if name[0] != "_"})
    if variable.text("GRIB_gridType") == "lambert":  # CERRA and HRRR as NetCDF keep only their GRIB keys
        angles = (variable.number(f"GRIB_{key}InDegrees", np.nan) for key in ("Latin1", "Latin2", "LaD", "LoV"))
        return "+proj=lcc +lat_1={} +lat_2={} +lat_0={} +lon_0={} +R=6371229".format(*angles)
    return None


def _cell_size(container: Container, variable: Variable, lon: Variable, lat: Variable) -> tuple[float, float] | None:
    """For a grid of one row or one column, whose coordinates cannot tell."""
    if min(math.prod(lon.shape), math.prod(lat.shape)) > 1:
        return None
    bounds = [container.variables.get(axis.text("bounds")) for axis in (lon, lat)]
    stated = [
        [axis.number("resolution", 0.0) for axis in (lon, lat)],
        [float(np.ptp(edges.numbers().ravel()[:2])) if edges else 0.0 for edges in bounds],
        [variable.number(f"GRIB_{axis}DirectionIncrementInDegrees", 0.0) for axis in "ij"],
        [0.625, 0.5] if "MERRA2" in container.text("Filename") + container.text("Title").replace("-", "") else [0, 0],
    ]
    if "grib_to_netcdf" in container.text("history") or container.text("module") == "era5":
        # ECMWF's cells are square. Of its products only ERA5 has 100 m wind, which settles a single point.
        spacings = [abs(float(np.diff(axis.numbers()[:2])[0])) for axis in (lon, lat) if np.prod(axis.shape) > 1]
        is_era5 = bool({"u100", "wnd100m"} & set(container.variables))
        stated.append([round(spacings[0], 4) if spacings else _ERA5_DEGREES * is_era5] * 2)
    return next(((dx, dy) for dx, dy in stated if dx > 0 and dy > 0), None)


def _names(container: Container, dims: tuple[str, ...], request: Request) -> tuple[str, ...] | None:
    """What a list of sites calls them. Plain row numbers are not names."""
    if len(dims) != 1:
        return None
    along = [other for other in container if other.dims[:1] == dims]
    tests = (
        lambda other: other.name == request.columns.get("name"),
        lambda other: other.name.casefold() in _NAME_VARIABLES,
        lambda other: other.text("cf_role") == "timeseries_id",
        lambda other: other.name == dims[0],
    )
    for other in (other for test in tests for other in along if test(other)):
        names = other.texts()
        if len(names) == other.shape[0] and names != [str(row) for row in range(len(names))]:
            return tuple(names)
    return None
