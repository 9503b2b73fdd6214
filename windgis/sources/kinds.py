"""What a file is, by its first bytes: names often lie."""

import zipfile
from pathlib import Path
from typing import Literal

from windgis.model.errors import InputError

Kind = Literal[
    "netcdf3", "hdf5", "grib", "zarr", "tiff", "zip", "gzip", "xlsx", "xls", "vector", "folder", "text", "binary"
]

WEATHER_KINDS = ("netcdf3", "hdf5", "grib", "zarr", "tiff")
ZARR_MARKERS = ("zarr.json", ".zgroup")

_HDF5 = b"\x89HDF\r\n\x1a\n"
_SIGNATURES: dict[tuple[bytes, ...], Kind] = {
    (b"CDF\x01", b"CDF\x02", b"CDF\x05"): "netcdf3",
    (_HDF5,): "hdf5",
    (b"II*\x00", b"MM\x00*", b"II+\x00", b"MM\x00+"): "tiff",
    (b"\x1f\x8b",): "gzip",
    (b"\xd0\xcf\x11\xe0",): "xls",
    (b"SQLite format 3", b"\x00\x00\x27\x0a", b"fgb\x03"): "vector",
    (b"%PDF", b"\x89PNG", b"\xff\xd8\xff", b"GIF8", b"Rar!", b"7z\xbc\xaf", b"BZh9", b"PAR1"): "binary",
}
_VECTOR_TEXT = (b'"FeatureCollection"', b'"Feature"', b'"coordinates"', b"<kml", b"<gpx", b"opengis.net/gml")
_HEAD_BYTES = 4096


def file_kind(path: Path) -> Kind:
    """The format of a file or folder. An empty or unreadable one is an error."""
    if path.is_dir():
        return "zarr" if any((path / marker).exists() for marker in ZARR_MARKERS) else "folder"
    try:
        with path.open("rb") as file:
            head = file.read(_HEAD_BYTES)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check the path and its permissions.") from error
    if not head:
        raise InputError(f"{path.name} is empty. Download or save it again.")
    for signatures, kind in _SIGNATURES.items():
        if head.startswith(signatures):
            return kind
    if head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return _zip_kind(path)
    if any(head[start:].startswith(_HDF5) for start in (512, 1024, 2048)):
        return "hdf5"
    # A bulletin heading may come before the first GRIB message, whose eighth byte is the edition.
    if (start := head.find(b"GRIB", 0, 256)) >= 0 and head[start + 7 : start + 8] in (b"\x01", b"\x02"):
        return "grib"
    return _text_kind(head)


def _zip_kind(path: Path) -> Kind:
    try:
        with zipfile.ZipFile(path) as archive:
            return "xlsx" if "xl/workbook.xml" in archive.namelist() else "zip"
    except (zipfile.BadZipFile, NotImplementedError, ValueError) as error:
        raise InputError(f"{path.name} is a zip or xlsx file that is cut short or damaged. Get it again.") from error


def _text_kind(head: bytes) -> Kind:
    if head.lstrip(b"\xef\xbb\xbf \t\r\n")[:1] in (b"{", b"<") and any(mark in head for mark in _VECTOR_TEXT):
        return "vector"
    # UTF-16 and UTF-32 hold zero bytes, and small ones in Greek or Cyrillic; other text holds hardly any.
    wide = head.startswith((b"\xff\xfe", b"\xfe\xff", b"\x00\x00\xfe\xff")) or b"\n\x00" in head or b"\x00\n" in head
    controls = sum(byte < 9 or 13 < byte < 26 for byte in head)
    return "text" if wide or controls <= len(head) // 100 else "binary"
