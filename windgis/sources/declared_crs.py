"""The coordinate system of a vector or raster file, checked against its coordinates."""

import pyproj

from windgis.model.errors import InputError
from windgis.model.grid import WGS84
from windgis.model.notices import warn

# Global grids reach half a cell beyond the usual range.
_SLACK_DEGREES = 2.0


def settle_crs(name: str, declared: str | None, given: str | None, extent: tuple[float, ...], key: str | None) -> str:
    """The user's system, else the file's, else WGS 84 if the extent (west, south, east, north) can be degrees."""
    west, south, east, north = extent
    slack = _SLACK_DEGREES
    beyond_degrees = west < -180 - slack or east > 360 + slack or south < -90 - slack or north > 90 + slack
    remedy = f'Set {key}.crs, for example "EPSG:2100".' if key else "Assign the right one in a GIS, and save it again."
    crs = parse_crs(given, key) if given else pyproj.CRS(declared) if declared else None
    if not given and (crs is None or crs.is_engineering or crs.name.startswith("Undefined")):
        if beyond_degrees:
            raise InputError(f"{name} declares no CRS, and its coordinates look like metres. {remedy}")
        warn(f"{name} declares no CRS. Its coordinates look like degrees, and were read as longitude and latitude.")
        return WGS84
    assert crs is not None
    crs = crs.to_2d()
    if crs.is_geographic and beyond_degrees:
        raise InputError(
            f"{name} is said to be in degrees ({crs.name}), but its coordinates run from {west:,.0f}, {south:,.0f} "
            f"to {east:,.0f}, {north:,.0f}. {remedy}"
        )
    if crs.is_projected and not given and not beyond_degrees and west <= east:
        raise InputError(f"{name} declares {crs.name}, but its coordinates look like degrees. {remedy}")
    code = crs.to_authority(min_confidence=100)
    return ":".join(code) if code else crs.to_wkt()


def parse_crs(text: str, key: str | None) -> pyproj.CRS:
    """The system that the `crs` of the study's table `key` names."""
    try:
        crs = pyproj.CRS(text)
    except pyproj.exceptions.CRSError:
        crs = None
    if crs is None or not (crs.is_geographic or crs.is_projected):
        raise InputError(
            f'{f"{key}." if key else ""}crs = "{text}" is no map coordinate system. Write it as "EPSG:2100".'
        )
    return crs
