"""What the headers of a shapefile's parts say."""

import struct
from pathlib import Path

from windgis.model.errors import InputError
from windgis.sources.names import fold
from windgis.sources.text import read_bytes

# Byte 29 of a .dbf names a code page. These say nothing: programs write them whatever the language.
_SILENT_DRIVERS = (0x00, 0x03, 0x57)


def check_shapefile(path: Path) -> None:
    """Refuse a shapefile that is not whole. GDAL would read its lost features as empty ones."""
    parts = _parts(path)
    if ".shx" not in parts:
        raise InputError(f"{path.name} lacks its .shx file. Copy all its parts: .shp, .shx, .dbf and .prj.")
    for part in (parts[suffix] for suffix in (".shp", ".shx", ".dbf") if suffix in parts):
        header = read_bytes(part, 32).ljust(32, b"\xff")
        if part.suffix.lower() == ".dbf":
            records, start, length = struct.unpack_from("<IHH", header, 4)
            declared = start + records * length
        else:
            declared = 2 * struct.unpack_from(">I", header, 24)[0]
        if part.stat().st_size < declared:
            raise InputError(f"{part.name} is cut short or damaged. Copy or download it again.")


def declares_code_page(path: Path) -> bool:
    """Whether a shapefile names a code page other than UTF-8, in a way that can be trusted."""
    parts = _parts(path)
    if ".cpg" in parts and (page := fold(read_bytes(parts[".cpg"]).decode("latin-1"))):
        return page not in ("utf8", "65001", "system", "ansi")
    return ".dbf" in parts and read_bytes(parts[".dbf"], 30)[-1] not in _SILENT_DRIVERS


def _parts(path: Path) -> dict[str, Path]:
    return {file.suffix.lower(): file for file in path.parent.iterdir() if file.stem.casefold() == path.stem.casefold()}
