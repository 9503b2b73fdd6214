"""Uncompressed values, read through a memory map: no library, no lock and no copy."""

import math
import mmap
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from windgis.sources.weather.container import Window, damaged


@dataclass(frozen=True)
class Mapped:
    """An array that starts at byte `start`. `row_bytes` is the stride of its first dimension, if rows lie apart."""

    path: Path
    start: int
    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    row_bytes: int | None = None

    def __getitem__(self, window: Window) -> NDArray[Any]:
        strides = [math.prod(self.shape[axis + 1 :]) * self.dtype.itemsize for axis in range(len(self.shape))]
        shape = [part.stop - part.start for part in window]
        if 0 in shape:
            return np.empty(shape, self.dtype)
        if self.row_bytes:
            strides[0] = self.row_bytes
        first = self.start + sum(part.start * stride for part, stride in zip(window, strides, strict=True))
        last = self.start + sum((part.stop - 1) * stride for part, stride in zip(window, strides, strict=True))
        page = first - first % mmap.ALLOCATIONGRANULARITY
        # Only this window is mapped, for as long as the array lives, so memory stays bounded.
        try:
            with self.path.open("rb") as file:
                length = last + self.dtype.itemsize - page
                memory = mmap.mmap(file.fileno(), length, access=mmap.ACCESS_COPY, offset=page)
        except (OSError, ValueError) as error:
            raise damaged(self.path, error) from error
        return np.ndarray(shape, self.dtype, memory, first - page, strides)
