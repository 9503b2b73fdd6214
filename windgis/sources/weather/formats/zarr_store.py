"""Zarr stores, versions 2 and 3, as xarray writes them."""

import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
import zarr
from numpy.typing import NDArray

from windgis.sources.weather.container import Container, Variable, Window, damaged


@dataclass(frozen=True)
class _Array:
    path: Path
    name: str

    def __getitem__(self, window: Window) -> NDArray[Any]:
        try:
            return np.asarray(zarr.open_array(self.path / self.name, mode="r")[window])
        except (OSError, RuntimeError, ValueError) as error:
            raise damaged(self.path, f'"{self.name}": {error}') from error


def open_zarr(path: Path) -> Container:
    try:
        with warnings.catch_warnings(action="ignore"):  # that the metadata is not consolidated
            dataset = xr.open_dataset(path, engine="zarr", decode_cf=False, chunks=None)
            variables = {str(name): _variable(path, str(name), one) for name, one in dataset.variables.items()}
    except (OSError, RuntimeError, ValueError, KeyError, TypeError) as error:
        raise damaged(path, str(error).split(". ")[0]) from error
    return Container(path, "Zarr", variables, dataset.attrs)


def _variable(path: Path, name: str, variable: xr.Variable) -> Variable:
    stored = variable.to_numpy() if variable.ndim < 2 else _Array(path, name)
    dims = tuple(map(str, variable.dims))
    return Variable(name, dims, variable.shape, stored, variable.attrs, variable.encoding.get("chunks"))
