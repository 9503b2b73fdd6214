"""Where the variables of a NetCDF-3 file lie. The library reads zeros past the end of a cut file, so we check.

Unidata, NetCDF Users Guide, "File Format Specifications".
"""

import math
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

import numpy as np

from windgis.sources.weather.container import damaged
from windgis.sources.weather.formats.mapped import Mapped

_TYPES = dict(enumerate(["i1", "S1", ">i2", ">i4", ">f4", ">f8", "u1", ">u2", ">u4", ">i8", ">u8"], start=1))


class _Header:
    """A cursor on the header."""

    def __init__(self, file: BinaryIO, size: int) -> None:
        self.file, self.size = file, size
        self.version = self.take(4)[3]

    def take(self, length: int) -> bytes:
        if self.file.tell() + length > self.size:
            raise EOFError
        return self.file.read(length)

    def integer(self, length: int = 0) -> int:
        return int.from_bytes(self.take(length or (8 if self.version == 5 else 4)), "big")

    def padded(self, length: int) -> bytes:
        return self.take(length + -length % 4)[:length]

    def name(self) -> str:
        return self.padded(self.integer()).decode(errors="replace")

    def entries(self) -> range:
        self.take(4)
        return range(self.integer())

    def skip_attributes(self) -> None:
        for _ in self.entries():
            self.name()
            self.padded(np.dtype(_TYPES[self.integer(4)]).itemsize * self.integer())


def classic_arrays(path: Path) -> dict[str, Mapped]:
    """Each variable's place in the file, after checking that the file holds them all."""
    size = path.stat().st_size
    try:
        with path.open("rb") as file:
            arrays, recorded = _read_header(path, _Header(file, size))
    except (EOFError, KeyError, IndexError) as error:
        raise damaged(path, "its header is incomplete") from error
    rows = [_bytes(arrays[name], 1) for name in recorded]
    record = rows[0] if len(rows) == 1 else sum(row + -row % 4 for row in rows)
    ends = [array.start + _bytes(array, 0) for name, array in arrays.items() if name not in recorded]
    for name, row in zip(recorded, rows, strict=True):
        arrays[name] = replace(arrays[name], row_bytes=record)
        ends.append(arrays[name].start + (arrays[name].shape[0] - 1) * record + row)
    if size < max(ends, default=0):
        raise damaged(path, f"it has {size:,} of its {max(ends):,} bytes")
    return arrays


def _read_header(path: Path, header: _Header) -> tuple[dict[str, Mapped], list[str]]:
    """The variables, and the names of those that are interleaved along the unlimited dimension."""
    records = header.integer()
    lengths = [(header.name(), header.integer())[1] for _ in header.entries()]
    header.skip_attributes()
    arrays, recorded = {}, []
    for _ in header.entries():
        name = header.name()
        shape = [lengths[header.integer()] for _ in range(header.integer())]
        header.skip_attributes()
        dtype = np.dtype(_TYPES[header.integer(4)])
        header.integer()  # the size, which overflows for large variables
        if shape[:1] == [0]:
            shape[0] = records
            recorded.append(name)
        arrays[name] = Mapped(path, header.integer(4 if header.version == 1 else 8), tuple(shape), dtype)
    return arrays, recorded


def _bytes(array: Mapped, from_axis: int) -> int:
    return math.prod(array.shape[from_axis:]) * array.dtype.itemsize
