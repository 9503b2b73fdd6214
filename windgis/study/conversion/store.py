"""A panel in Zarr: one chunk for all the steps of each strip of sites, so that a pass reads each chunk once."""

import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from windgis.model.arrays import FloatArray, IntArray
from windgis.model.panel import strips
from windgis.study.workers import Workers

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class ZarrStore:
    """Its passes run on `workers`, which read the chunks themselves and send back only results."""

    path: Path
    shape: tuple[int, int]
    token: str
    workers: Workers = field(default_factory=Workers)

    def create(self) -> None:
        import zarr

        # Capacity factors barely compress, and a pass would wait on the codec.
        zarr.create_array(
            self.path,
            shape=self.shape,
            chunks=(self.shape[0], strips(*self.shape)[0].stop),
            dtype="float32",
            compressors=None,
            fill_value=np.nan,
            dimension_names=("time", "site"),
            overwrite=True,
        )

    def write(self, sites: slice, block: FloatArray) -> int:
        """Store one strip, and return its checksum."""
        _open(self.path, "r+")[:, sites] = block
        return _checksum(block, sites)

    def holds(self, checksums: list[int]) -> bool:
        """Whether every strip reads back as it was written."""
        try:
            return list(self.results(_checksum)) == checksums
        except (OSError, ValueError, KeyError, TypeError):  # however Zarr takes the damage
            return False

    def results(self, function: Callable[..., T], *arguments: Any) -> Iterator[T]:
        return self.workers.map(_apply, strips(*self.shape), self.path, function, arguments)

    def columns(self, sites: IntArray) -> FloatArray:
        sites = np.asarray(sites)
        parts = [
            (strip, np.flatnonzero((sites >= strip.start) & (sites < strip.stop))) for strip in strips(*self.shape)
        ]
        parts = [(strip, where) for strip, where in parts if len(where)]
        values = np.empty((self.shape[0], len(sites)), dtype=np.float32)
        wanted = [(strip, sites[where] - strip.start) for strip, where in parts]
        for (_, where), taken in zip(parts, self.workers.map(_take, wanted, self.path), strict=True):
            values[:, where] = taken
        return values


def _open(path: Path, mode: Any = "r") -> Any:
    import zarr

    return zarr.open_array(path, mode=mode)


def _apply(sites: slice, path: Path, function: Callable[..., T], arguments: tuple[Any, ...]) -> T:
    return function(_open(path)[:, sites], sites, *arguments)


def _take(wanted: tuple[slice, IntArray], path: Path) -> FloatArray:
    return _open(path)[:, wanted[0]].take(wanted[1], axis=1)


def _checksum(block: FloatArray, _: slice) -> int:
    return zlib.crc32(np.ascontiguousarray(block).data)
