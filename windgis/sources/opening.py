"""The one way in for a time series, whatever its format."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from windgis.model.errors import InputError
from windgis.model.source import Source
from windgis.sources.archives import unpack
from windgis.sources.kinds import WEATHER_KINDS, ZARR_MARKERS, file_kind
from windgis.sources.weather import open_weather
from windgis.sources.weather.request import Want

# Files that other programs leave beside the data, and that a pattern such as "era5/*" picks up.
_SIDE_FILES = (".idx", ".aux.xml", ".ovr", ".tfw", ".prj", ".qml", ".part", ".md5", ".sha256")
_NOTES = ("readme", "license", "licence", "metadata", "metadaten")
_WRONG_KINDS = {
    "vector": "is a vector file, which holds no time series. Use it as a site table, a region or zones.",
    "binary": "is not NetCDF, HDF5, GRIB, Zarr, GeoTIFF, CSV or xlsx. Check that it is the right file, and whole.",
    "zip": "is an archive inside an archive. Unpack it and name the files.",
    "gzip": "is an archive inside an archive. Unpack it and name the files.",
}
_WEATHER_SUFFIXES = (".nc", ".nc4", ".h5", ".hdf5", ".grib", ".grb", ".grib2", ".grb2", ".tif", ".tiff", ".zip")


def open_series(paths: Sequence[Path], want: Want, **keys: Any) -> Source:
    """Open weather files or tables as one source. `keys` are those of the study's section."""
    files = series_files(paths)
    weather = [path for path in files if file_kind(path) in WEATHER_KINDS]
    if len(weather) == len(files):
        return open_weather(weather, want, **keys)
    if weather:
        table = next(path for path in files if path not in weather)
        raise InputError(
            f"{weather[0].name} is a weather file but {table.name} is text or a table. "
            "Narrow `source` to files of one kind."
        )
    from windgis.sources.series import open_table_series

    return open_table_series(files, want, **keys)


def series_files(paths: Sequence[Path]) -> list[Path]:
    """The files behind these paths, with folders listed and archives unpacked."""
    files: list[Path] = []
    for path in [Path(path) for path in paths if not is_side_file(Path(path))] or map(Path, paths):
        kind = file_kind(path)
        if kind == "folder":
            files += series_files(_data_among(sorted(path.iterdir()), path))
        else:
            files += _data_among(unpack(path), path) if kind in ("zip", "gzip") else [path]
    for path in files:
        kind = file_kind(path)
        if kind in _WRONG_KINDS:
            raise InputError(f"{path.name} {_WRONG_KINDS[kind]}")
        if kind == "text" and path.suffix.lower() in _WEATHER_SUFFIXES:
            raise InputError(
                f"{path.name} holds text, not {path.suffix} data: a failed download often leaves such a file. "
                "Get it again or, if it is a table, rename it to .csv."
            )
    return files


def is_side_file(path: Path) -> bool:
    return path.name.startswith(".") or path.name.endswith(_SIDE_FILES)


def _data_among(entries: Iterable[Path], parent: Path) -> list[Path]:
    """Leave out side files, and the notes that come with the data."""
    entries = list(entries)
    if stores := [entry.parent for entry in entries if entry.name in ZARR_MARKERS]:
        return [min(stores, key=lambda store: len(store.parts))]
    entries = [entry for entry in entries if not is_side_file(entry)]
    if not entries:
        raise InputError(f"{parent} holds no data files. Point `source` at the files.")
    weather = [
        entry for entry in entries if entry.suffix.lower() in _WEATHER_SUFFIXES or file_kind(entry) in WEATHER_KINDS
    ]
    return weather or [entry for entry in entries if not entry.name.casefold().startswith(_NOTES)] or entries
