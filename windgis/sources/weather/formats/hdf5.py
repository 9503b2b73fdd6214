"""HDF5 values. The library serves one thread at a time, so it only finds the bytes; we inflate them."""

import itertools
import math
import threading
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from windgis.sources.weather.container import Stored, Window, damaged
from windgis.sources.weather.formats.mapped import Mapped

# One lock for h5py and netCDF4, which may share one copy of the HDF5 library.
LOCK = threading.RLock()

_DEFLATE, _SHUFFLE = h5py.h5z.FILTER_DEFLATE, h5py.h5z.FILTER_SHUFFLE
# Below this size the library's loop over chunks is faster than ours.
_SMALL_CHUNK_BYTES = 8192
_BATCH_BYTES = 32 * 2**20


@contextmanager
def hdf5_file(path: Path) -> Iterator[h5py.File]:
    """The file, open and locked against other threads."""
    try:
        with LOCK, h5py.File(path, "r", locking=False) as file:
            yield file
    except (OSError, RuntimeError) as error:
        raise damaged(path, error) from error


def direct_array(path: Path, dataset: h5py.Dataset) -> Stored | None:
    """A way to read this data set outside the lock, if it is stored in one of the two usual ways."""
    if dataset.dtype.kind not in "iuf" or dataset.file.userblock_size:
        return None
    if dataset.chunks is None:
        start = dataset.id.get_offset()
        return None if start is None else Mapped(path, start, dataset.shape, dataset.dtype)
    properties = dataset.id.get_create_plist()
    filters = tuple(properties.get_filter(number)[0] for number in range(properties.get_nfilters()))
    small = math.prod(dataset.chunks) * dataset.dtype.itemsize < _SMALL_CHUNK_BYTES
    if small or filters not in ((), (_DEFLATE,), (_SHUFFLE,), (_SHUFFLE, _DEFLATE)):
        return None
    return Chunked(path, dataset.name, dataset.chunks, dataset.dtype, filters, dataset.fillvalue)


@dataclass(frozen=True)
class Chunked:
    """A data set in chunks, shuffled and deflated or not."""

    path: Path
    name: str
    chunks: tuple[int, ...]
    dtype: np.dtype[Any]
    filters: tuple[int, ...]
    fill: Any

    def __getitem__(self, window: Window) -> NDArray[Any]:
        starts = [range(w.start - w.start % size, w.stop, size) for w, size in zip(window, self.chunks, strict=True)]
        corners = list(itertools.product(*starts))
        values = np.empty([part.stop - part.start for part in window], self.dtype)
        for corner, stored in zip(corners, self._stored(corners), strict=True):
            target = values[
                tuple(
                    slice(max(start - part.start, 0), start + size - part.start)
                    for start, size, part in zip(corner, self.chunks, window, strict=True)
                )
            ]
            if stored is None:
                target[...] = self.fill
                continue
            inside = tuple(
                slice(max(part.start - start, 0), part.stop - start) for start, part in zip(corner, window, strict=True)
            )
            self._decode(stored[1], stored[0], inside, target)
        return values

    def _stored(self, corners: list[tuple[int, ...]]) -> Iterator[tuple[int, bytes] | None]:
        """Each chunk's skipped filters and bytes, or None if it was never written. A few are read at a time."""
        batch = max(1, _BATCH_BYTES // (math.prod(self.chunks) * self.dtype.itemsize))
        for first in range(0, len(corners), batch):
            with hdf5_file(self.path) as file:
                dataset = file[self.name].id
                found = [_read_chunk(dataset, corner) for corner in corners[first : first + batch]]
            yield from found

    def _decode(self, data: bytes, skipped: int, inside: Window, target: NDArray[Any]) -> None:
        filters = [code for bit, code in enumerate(self.filters) if not skipped >> bit & 1]
        width = self.dtype.itemsize
        try:
            if _DEFLATE in filters:
                data = zlib.decompress(data, bufsize=math.prod(self.chunks) * width)
            if _SHUFFLE not in filters:
                target[...] = np.frombuffer(data, self.dtype).reshape(self.chunks)[inside]
                return
            planes = np.frombuffer(data, np.uint8).reshape(width, *self.chunks)
        except (zlib.error, ValueError) as error:
            raise damaged(self.path, error) from error
        target_bytes = target[..., np.newaxis].view(np.uint8)
        for byte, plane in enumerate(planes):
            target_bytes[..., byte] = plane[inside]


def _read_chunk(dataset: Any, corner: tuple[int, ...]) -> tuple[int, bytes] | None:
    try:
        return dataset.read_direct_chunk(corner)
    except RuntimeError as error:
        # Asking where a chunk lies walks the whole index, so that is the last resort.
        if "not allocated" in str(error) or dataset.get_chunk_info_by_coord(corner).byte_offset is None:
            return None
        raise
