"""One module per file format. Each shows a file as a `Container`, and imports its library only when needed."""

from pathlib import Path

from windgis.model.errors import InputError
from windgis.sources.kinds import file_kind
from windgis.sources.weather.container import Container
from windgis.sources.weather.request import Request


def open_container(path: Path, request: Request) -> Container:
    """Read a file's metadata and coordinates."""
    kind = file_kind(path)
    if kind not in ("netcdf3", "hdf5"):
        raise InputError(f"{path.name} is not NetCDF, HDF5, GRIB, Zarr or GeoTIFF. Check that it is the right file.")
    from windgis.sources.weather.formats.netcdf import open_netcdf

    return open_netcdf(path)
