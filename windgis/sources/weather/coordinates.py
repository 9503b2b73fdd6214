"""Find a variable's horizontal coordinates and its projection."""

import hashlib
import json
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from windgis.model.arrays import FloatArray
from windgis.model.errors import InputError
from windgis.sources import limits
from windgis.sources.units import plain_units
from windgis.sources.weather.container import Container, Variable, as_text
from windgis.sources.weather.request import Request

# For each role: CF standard names, units (without spaces) and usual names.
_ROLES = {
    "lon": ("longitude", "degreeeast degreee", "lon longitude long lons xlong nav_lon"),
    "lat": ("latitude", "degreenorth degreen", "lat latitude lats xlat nav_lat"),
    "x": ("projection_x_coordinate grid_longitude", "", "x rlon xc easting west_east"),
    "y": ("projection_y_coordinate grid_latitude", "", "y rlat yc northing south_north"),
}
_NAME_VARIABLES = ("name", "names", "station_name", "site_name", "plant_name", "station_id", "site_id")
_CRS_ATTRIBUTES = ("crs_wkt", "spatial_ref", "crs", "esri_pe_string", "epsg_code", "proj4", "proj4_params", "proj")
_ERA5_DEGREES = 0.25


@dataclass(frozen=True, eq=False)
class Coordinates:
    """`dims` are y and x for a grid, one dimension for a list of sites, and none for a single point.

    `x` and `y` are a grid's axes; `lon` and `lat` have the shape of `dims`. `crs` is a text or, as JSON, the
    attributes of a CF grid mapping. `cell` is the cell size that the file states or its product is known to have.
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

    @cached_property
    def token(self) -> bytes:
        """Equal for equal coordinates, so that hundreds of files share one layout."""
        digest = hashlib.sha256(repr((self.shape, self.crs, self.cell, self.names)).encode())
        for values in (self.x, self.y, self.lon, self.lat):
            digest.update(b"|" if values is None else values.tobytes())
        return digest.digest()


def find_coordinates(container: Container, variable: Variable, other: set[str], request: Request) -> Coordinates:
    """The coordinates of `variable`, whose dimensions in `other` are known not to be horizontal."""
    sizes = {dim: size for dim, size in zip(variable.dims, variable.shape, strict=True) if dim not in other}
    lon, lat, x, y = (_find(container, variable, role, request) for role in _ROLES)
    crs, cell = request.crs or _stated_crs(container, variable), _cell_size(container, variable, lon, lat)

    def horizontal(coordinate: Variable) -> tuple[str, ...]:
        return tuple(dim for dim in coordinate.dims if dim in sizes)

    def values(coordinate: Variable) -> FloatArray:
        found = coordinate.numbers(**dict.fromkeys(other & set(coordinate.dims), 0))
        return found * 1000 if plain_units(coordinate.text("units")) in ("km", "kilometer", "kilometre") else found

    pairs = [(east, north) for east, north in ((lon, lat), (x, y)) if east and north]
    dims = next((tuple(dict.fromkeys(horizontal(north) + horizontal(east))) for east, north in pairs), None)
    if dims is None:
        dims = tuple(sizes) if len(sizes) < 2 else tuple(dim for dim, size in sizes.items() if size > 1)
    if len(dims) > (2 if pairs else 1):
        raise InputError(
            f'{container.path.name}: "{variable.name}" has the dimensions {", ".join(dims)}, but no coordinates that '
            f'place it. Name them in {request.key("columns")}, such as {{ lon = "...", lat = "..." }}.'
        )
    if len(dims) == 2 and x and y and {*x.dims, *y.dims} == set(dims) and len(x.dims) == len(y.dims) == 1:
        dims = (y.dims[0], x.dims[0]) if lon is None or len(horizontal(lon)) == 2 else dims
    shape = tuple(sizes[dim] for dim in dims)
    limits.CELLS.check(int(np.prod(shape)), container.path.name)
    found: dict[str, Any] = {}
    for names, (east, north) in zip((("lon", "lat"), ("x", "y")), ((lon, lat), (x, y)), strict=True):
        if not east or not north or {*horizontal(east), *horizontal(north)} != set(dims):
            continue
        if len(dims) != 1 and len(horizontal(east)) == len(horizontal(north)) == 2 and names[0] == "lon":
            found |= {
                name: values(one) if horizontal(one) == dims else values(one).T
                for name, one in zip(names, (east, north), strict=True)
            }
        elif len(dims) == 1 and horizontal(east) == horizontal(north):  # a list of sites
            found |= {names[0]: values(east), names[1]: values(north)}
        elif max(len(horizontal(east)), len(horizontal(north))) < 2:  # axes, which may be single values
            dims = (*(horizontal(north) or ("",)), *(horizontal(east) or ("",)))
            found |= {"x": values(east).ravel(), "y": values(north).ravel()}
            shape = (len(found["y"]), len(found["x"]))
            if names[0] == "lon":
                crs = request.crs or "EPSG:4326"
                break
    return Coordinates(dims, shape, crs=crs, cell=cell, names=_names(container, dims, shape, request), **found)


def _find(container: Container, variable: Variable, role: str, request: Request) -> Variable | None:
    if name := request.columns.get(role):
        if name not in container.variables:
            raise InputError(f'{container.path.name} has no variable "{name}". Correct {request.key("columns")}.')
        return container.variables[name]
    standard_names, units, names = (words.split() for words in _ROLES[role])
    around = container.around(variable)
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
    return None


def _cell_size(
    container: Container, variable: Variable, lon: Variable | None, lat: Variable | None
) -> tuple[float, float] | None:
    """For a grid of one row or one column, whose coordinates cannot tell."""
    if not lon or not lat or len(lon.dims) > 1 or min(int(np.prod(lon.shape)), int(np.prod(lat.shape))) > 1:
        return None
    bounds = [container.variables.get(axis.text("bounds")) for axis in (lon, lat)]
    stated = [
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


def _names(
    container: Container, dims: tuple[str, ...], shape: tuple[int, ...], request: Request
) -> tuple[str, ...] | None:
    """What a list of sites calls them. Plain row numbers are not names."""
    if len(dims) != 1:
        return None
    along = [other for other in container if other.dims[:1] == dims and other.shape[0] == shape[0]]
    tests = (
        lambda other: other.name == request.columns.get("name"),
        lambda other: other.name.casefold() in _NAME_VARIABLES,
        lambda other: other.text("cf_role") == "timeseries_id",
        lambda other: other.name == dims[0],
    )
    for other in (other for test in tests for other in along if test(other)):
        names = other.texts()
        if len(names) == shape[0] and names != [str(row) for row in range(shape[0])]:
            return tuple(names)
    return None
