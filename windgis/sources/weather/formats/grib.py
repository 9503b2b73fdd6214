"""GRIB 1 and 2, through ecCodes. One pass lists the messages; each is decoded when its step is read."""

import re
import threading
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from windgis.model.arrays import FloatArray, IntArray
from windgis.model.errors import InputError
from windgis.sources import limits
from windgis.sources.weather.container import Container, Variable, Window, damaged
from windgis.sources.weather.formats.grib_packing import HAS_GRID, simple_values

# Not every build of ecCodes is safe for threads.
_LOCK = threading.RLock()
_MISSING = 1e30
# Archives pad each message to a multiple of 120 bytes, and tapes to a block.
_MOST_PADDING = 1024
# Enough for the product and grid sections of GRIB 1.
_HEAD_BYTES = 512
# Each cell's position in a message, the coordinates, and attributes for the variables on the grid.
_Grid = tuple[IntArray, list[Variable], dict[str, str]]
_IDENTITY = ("paramId", "typeOfLevel", "level", "number", "stepType", "md5GridSection")
_COPIED = ("typeOfLevel", "stepType", "iDirectionIncrementInDegrees", "jDirectionIncrementInDegrees")


@contextmanager
def _library(path: Path) -> Iterator[Any]:
    try:
        import eccodes
    except (ImportError, RuntimeError) as error:
        raise InputError(
            f"{path.name} is a GRIB file, which needs ecCodes. Run `pip install eccodes` in windgis's environment, "
            "or download NetCDF."
        ) from error
    try:
        with _LOCK:
            yield eccodes
    except eccodes.GribInternalError as error:
        raise damaged(path, error) from error


@dataclass(frozen=True, eq=False)
class _Messages:
    """`places` holds each step's byte offset and length; `points` each cell's position in a message."""

    path: Path
    places: IntArray
    points: IntArray

    def __getitem__(self, window: Window) -> NDArray[Any]:
        points = self.points[window[1:]]
        values = np.empty((window[0].stop - window[0].start, *points.shape), np.float32)
        with self.path.open("rb") as file:
            for row, (offset, length) in enumerate(self.places[window[0]].tolist()):
                file.seek(offset)
                content = file.read(length)
                simple = simple_values(content, points)
                values[row] = self._decode(content)[points] if simple is None else simple
        return values

    def _decode(self, content: bytes) -> FloatArray:
        with _message(self.path, content) as message:
            message.eccodes.codes_set_double(message.handle, "missingValue", _MISSING)
            return message.array("values")


@dataclass(frozen=True)
class _Message:
    """An open message."""

    eccodes: Any
    handle: int

    def text(self, key: str) -> str:
        try:
            return self.eccodes.codes_get_string(self.handle, key)
        except self.eccodes.GribInternalError:
            return ""

    def integer(self, key: str) -> int:
        return self.eccodes.codes_get_long(self.handle, key)

    def array(self, key: str) -> FloatArray:
        return self.eccodes.codes_get_double_array(self.handle, key)


@contextmanager
def _message(path: Path, content: bytes) -> Iterator[_Message]:
    with _library(path) as eccodes:
        handle = eccodes.codes_new_from_message(content)
        try:
            yield _Message(eccodes, handle)
        finally:
            eccodes.codes_release(handle)


def _headers(path: Path) -> Iterator[tuple[BinaryIO, int, int, bytes | None, datetime | None]]:
    """Each message's offset and length and, in GRIB 1, its header without its date, and that date.

    Parsing a header takes ecCodes longer than decoding a small field, and a series repeats a few of them.
    """
    with _library(path) as eccodes, path.open("rb") as file:
        file.seek(max(path.stat().st_size - _MOST_PADDING, 0))
        if not file.read().rstrip(b"\x00\r\n\x03 ").endswith(b"7777"):
            raise damaged(path, "its last message is incomplete")
        places = list(eccodes.codes_extract_offsets_sizes(str(path), eccodes.CODES_PRODUCT_GRIB))
    with path.open("rb") as file:
        for offset, length in places:
            file.seek(offset)
            head = file.read(min(length, _HEAD_BYTES))
            product = head[8:]
            end = int.from_bytes(product[:3])
            end += int.from_bytes(product[end : end + 3])
            try:
                year, month, day, hour, minute = product[12:17]
                date = datetime((product[24] - 1) * 100 + year, month, day, hour, minute)
            except (ValueError, IndexError):
                date = None
            plain = date and head[7] == 1 and product[7] & HAS_GRID and end <= len(product)
            yield file, offset, length, product[:12] + product[17:24] + product[28:end] if plain else None, date


def open_grib(path: Path) -> Container:
    """A variable for each parameter, level and member, with its own times."""
    rows, labels = defaultdict(list), {}
    grids: dict[str, _Grid] = {}
    known: dict[bytes | None, tuple[tuple[str, ...], bool, timedelta]] = {}
    for file, offset, length, header, date in _headers(path):
        if header and date and header in known:
            identity, preliminary, lead = known[header]
            valid = date + lead
        else:
            file.seek(offset)
            with _message(path, file.read(length)) as message:
                identity = tuple(message.text(key) for key in _IDENTITY)
                if identity not in labels:
                    labels[identity] = _label(message)
                if period := re.fullmatch(r"(\d+)-(\d+)", message.text("stepRange")):
                    labels[identity][1].setdefault("windgis_hours", set()).add(int(period[2]) - int(period[1]))
                if identity[-1] not in grids:
                    grids[identity[-1]] = _grid(path, message, len(grids))
                preliminary = message.text("expver") == "0005"
                valid = datetime.fromisoformat(
                    f"{message.integer('validityDate'):08d}T{message.integer('validityTime'):04d}"
                )
            known[header] = identity, preliminary, valid - (date or valid)
        rows[identity].append((valid, preliminary, offset, length))
    variables = {one.name: one for _, coordinates, _ in grids.values() for one in coordinates}
    for identity, (name, attrs) in labels.items():
        points, coordinates, grid_attrs = grids[identity[-1]]
        name = name if name not in variables else f"{name}_{'_'.join(filter(None, identity[1:5]))}"
        table = sorted(rows[identity])  # by time, and final ERA5 before ERA5T
        times = np.array([row[0] for row in table], "M8[s]")
        dims = (f"{name} time", *dict.fromkeys(dim for one in coordinates for dim in one.dims))
        variables[dims[0]] = Variable.of(dims[0], dims[:1], times, axis="T")
        stored, shape = _Messages(path, np.array([row[2:] for row in table]), points), (len(table), *points.shape)
        attrs |= grid_attrs | {"coordinates": " ".join(one.name for one in coordinates)}
        variables[name] = Variable(name, dims, shape, stored, attrs, (1, *points.shape))
    return Container(path, "GRIB", variables)


def _label(message: _Message) -> tuple[str, dict[str, Any]]:
    attrs: dict[str, Any] = {f"GRIB_{key}": message.text(key) for key in _COPIED}
    attrs |= {"long_name": message.text("name"), "standard_name": message.text("cfName"), "_FillValue": _MISSING}
    attrs["units"] = message.text("units")
    name = message.text("cfVarName") or message.text("shortName")
    if attrs["GRIB_typeOfLevel"] == "heightAboveGround":
        attrs["height"] = message.text("level")
        name += "" if any(map(str.isdigit, name)) else attrs["height"]
    if message.text("stream") in ("moda", "mnth", "edmo", "edmm"):  # ECMWF's monthly means
        attrs["GRIB_stepType"] = "avgua"
    return name, attrs


def _grid(path: Path, message: _Message, number: int) -> _Grid:
    kind = message.text("gridType")
    if kind == "sh" or message.text("alternativeRowScanning") == "1" or not message.text("Nj").isdigit():
        raise InputError(f'{path.name} is on a grid of type "{kind}", which is not read. Download a regular grid.')
    limits.CELLS.check(message.integer("numberOfPoints"), path.name)
    lon, lat = message.array("longitudes"), message.array("latitudes")
    y, x = f"y{number}", f"x{number}"
    attrs = {}
    east: tuple[tuple[str, ...], FloatArray]
    north: tuple[tuple[str, ...], FloatArray]
    if kind.startswith("reduced"):
        points, lon, lat = _full_rows(lon, lat)
        attrs["windgis_layout"] = "reduced Gaussian, resampled to a regular grid by nearest neighbour"
        east, north = ((x,), lon), ((y,), lat)
    else:
        shape = message.integer("Nj"), message.integer("Ni")
        points = np.arange(len(lon)).reshape(shape, order="F" if message.integer("jPointsAreConsecutive") else "C")
        east, north = ((x,), lon[points[0]]), ((y,), lat[points[:, 0]])
        if not kind.startswith("regular"):
            east, north = ((y, x), lon[points]), ((y, x), lat[points])
            attrs["crs"] = message.text("projTargetString")
    coordinates = [
        Variable.of(f"latitude{number}", *north, standard_name="latitude"),
        Variable.of(f"longitude{number}", *east, standard_name="longitude"),
    ]
    return points, coordinates, attrs


def _full_rows(lon: FloatArray, lat: FloatArray) -> tuple[IntArray, FloatArray, FloatArray]:
    """Give every row of a reduced grid the longitudes of the longest, each taking its nearest point."""
    rows = np.split(np.arange(len(lat)), np.flatnonzero(np.diff(lat)) + 1)
    full = lon[max(rows, key=len)]
    points = [row[np.abs((lon[row] - full[:, np.newaxis] + 180) % 360 - 180).argmin(axis=1)] for row in rows]
    return np.array(points), full, lat[[row[0] for row in rows]]
