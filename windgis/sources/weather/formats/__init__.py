"""One module per file format. Each shows a file as a `Container`, and imports its library only when needed."""

from pathlib import Path

from windgis.model.errors import InputError
from windgis.sources.kinds import file_kind
from windgis.sources.weather.container import Container
from windgis.sources.weather.request import Request


def open_container(path: Path, request: Request) -> Container:
    """Read a file's metadata and coordinates."""
    kind = file_kind(path)
    if kind in ("netcdf3", "hdf5"):
        from windgis.sources.weather.formats import netcdf, ragged, toolkit, wrf

        if kind == "hdf5" and toolkit.is_toolkit(path):
            return toolkit.open_toolkit(path)
        container = netcdf.open_netcdf(path)
        return wrf.as_cf(container, request) if wrf.is_wrf(container) else ragged.on_shared_times(container)
    if kind == "grib":
        from windgis.sources.weather.formats.grib import open_grib

        return open_grib(path)
    if kind == "zarr":
        from windgis.sources.weather.formats.zarr_store import open_zarr

        return open_zarr(path)
    if kind == "tiff":
        from windgis.sources.weather.formats.geotiff import open_geotiff

        return open_geotiff(path, request)
    raise InputError(f"{path.name} is not NetCDF, HDF5, GRIB, Zarr or GeoTIFF. Check that it is the right file.")
