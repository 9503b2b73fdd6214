"""NetCDF-3 and NetCDF-4."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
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
class _ThroughLibrary:
    """Any variable, however it is stored."""

    path: Path
    name: str

    def __getitem__(self, window: Window) -> NDArray[Any]:
        with _dataset(self.path) as dataset:
            return np.asarray(dataset.variables[self.name][window or ...])


def open_netcdf(path: Path) -> Container:
    """The variables of the root group."""
    classic = file_kind(path) == "netcdf3"
    direct, shapes = (dict(classic_arrays(path)), {}) if classic else _direct_arrays(path)
    with _dataset(path) as dataset:
        for dimension in dataset.dimensions.values():
            limits.CELLS.check(len(dimension), f"{path.name} ({dimension.name})")
        variables = {}
        for name, variable in dataset.variables.items():
            # Along an unlimited dimension a data set may be shorter than its variable; the library pads it.
            stored = direct.get(name) if shapes.get(name, variable.shape) == variable.shape else None
            if stored is None:
                stored = np.asarray(variable[...]) if variable.ndim < 2 else _ThroughLibrary(path, name)
            variables[name] = _variable(variable, stored)
        return Container(path, "NetCDF-3" if classic else "NetCDF-4", variables, dataset.__dict__)


def _direct_arrays(path: Path) -> tuple[dict[str, Stored | None], dict[str, tuple[int, ...]]]:
    with hdf5_file(path) as file:
        datasets = {name: entry for name, entry in file.items() if getattr(entry, "ndim", 0) > 1}
        arrays = {name: direct_array(path, dataset) for name, dataset in datasets.items()}
        return arrays, {name: dataset.shape for name, dataset in datasets.items()}


def _variable(variable: netCDF4.Variable, stored: Stored) -> Variable:
    attrs = variable.__dict__
    code = getattr(variable.dtype, "str", "")[1:]
    if "_FillValue" not in attrs and code in ("i2", "u2", "i4", "u4", "f4", "f8"):
        attrs["_FillValue"] = np.dtype(code).type(netCDF4.default_fillvals[code])
    chunking = variable.chunking()
    chunks = tuple(chunking) if isinstance(chunking, list) else None
    return Variable(variable.name, variable.dimensions, variable.shape, stored, attrs, chunks)
