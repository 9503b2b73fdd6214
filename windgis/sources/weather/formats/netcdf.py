"""NetCDF-3 and NetCDF-4."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
from numpy.typing import NDArray

from windgis.sources import limits
from windgis.sources.kinds import file_kind
from windgis.sources.weather.container import Container, Stored, Variable, Window, damaged
from windgis.sources.weather.formats.classic import classic_arrays
from windgis.sources.weather.formats.hdf5 import LOCK, direct_array, hdf5_file


@contextmanager
def _dataset(path: Path) -> Iterator[netCDF4.Dataset]:
    try:
        with LOCK, netCDF4.Dataset(path) as dataset:
            dataset.set_auto_maskandscale(False)
            dataset.set_auto_chartostring(False)
            yield dataset
    except (OSError, RuntimeError, UnicodeError) as error:
        raise damaged(path, getattr(error, "strerror", None) or error) from error


@dataclass(frozen=True)
class _Array:
    """A NetCDF-4 variable. How it is stored is looked up at its first read, since most are never read."""

    path: Path
    name: str
    shape: tuple[int, ...]

    @cached_property
    def _direct(self) -> Stored | None:
        with hdf5_file(self.path) as file:
            dataset = file.get(self.name)
            # Along an unlimited dimension a data set may be shorter than its variable; the library pads it.
            return direct_array(self.path, dataset) if getattr(dataset, "shape", None) == self.shape else None

    def __getitem__(self, window: Window) -> NDArray[Any]:
        if self._direct is not None:
            return self._direct[window]
        with _dataset(self.path) as dataset:
            return np.asarray(dataset.variables[self.name][window])


def open_netcdf(path: Path) -> Container:
    """The variables of the root group."""
    classic = classic_arrays(path) if file_kind(path) == "netcdf3" else None
    with _dataset(path) as dataset:
        for dimension in dataset.dimensions.values():
            limits.CELLS.check(len(dimension), f"{path.name} ({dimension.name})")
        variables = {}
        for name, variable in dataset.variables.items():
            stored: Stored | None = (classic or {}).get(name)
            if stored is None:
                stored = np.asarray(variable[...]) if variable.ndim < 2 else _Array(path, name, variable.shape)
            variables[name] = _variable(variable, stored)
        return Container(path, "NetCDF-4" if classic is None else "NetCDF-3", variables, dataset.__dict__)


def _variable(variable: netCDF4.Variable, stored: Stored) -> Variable:
    attrs = variable.__dict__
    code = getattr(variable.dtype, "str", "")[1:]
    if "_FillValue" not in attrs and code in ("i2", "u2", "i4", "u4", "f4", "f8"):
        attrs["_FillValue"] = np.dtype(code).type(netCDF4.default_fillvals[code])
    chunking = variable.chunking()
    chunks = tuple(chunking) if isinstance(chunking, list) else None
    return Variable(variable.name, variable.dimensions, variable.shape, stored, attrs, chunks)
