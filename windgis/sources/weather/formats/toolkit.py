"""NREL's HDF5 layout (WIND Toolkit, NSRDB, reV): time × site data sets beside `meta` and `time_index`."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5py
from numpy.typing import NDArray

from windgis.sources import limits
from windgis.sources.weather.container import Container, Variable, Window
from windgis.sources.weather.formats.hdf5 import direct_array, hdf5_file


@dataclass(frozen=True)
class _ThroughLibrary:
    path: Path
    name: str

    def __getitem__(self, window: Window) -> NDArray[Any]:
        with hdf5_file(self.path) as file:
            return file[self.name][window]


def is_toolkit(path: Path) -> bool:
    with hdf5_file(path) as file:
        return "time_index" in file and bool(getattr(getattr(file.get("meta"), "dtype", None), "names", None))


def open_toolkit(path: Path) -> Container:
    with hdf5_file(path) as file:
        meta, index = file["meta"], file["time_index"]
        limits.CELLS.check(len(meta), path.name)
        limits.STEPS.check(len(index), path.name)
        columns = [name for name in ("latitude", "longitude", "elevation", "offshore") if name in meta.dtype.names]
        table = meta.fields(columns)[...] if columns else None
        variables = [Variable.of("time", ("time",), index[...])]
        variables += [
            Variable.of("landmask", ("site",), 1.0 - table[name])
            if name == "offshore"
            else Variable.of(name, ("site",), table[name].copy())
            for name in columns
            if table is not None and table[name].dtype.kind in "biuf"
        ]
        shape = len(index), len(meta)
        variables += [_series(path, name, one) for name, one in file.items() if getattr(one, "shape", ()) == shape]
        return Container(path, "NREL HDF5", {variable.name: variable for variable in variables}, dict(file.attrs))


def _series(path: Path, name: str, dataset: h5py.Dataset) -> Variable:
    """NREL divides by `scale_factor`, where CF multiplies; with a `scale_adder` it multiplies and adds."""
    attrs = {key.removeprefix("psm_"): value for key, value in dataset.attrs.items()}
    scale, adder = float(attrs.get("scale_factor", 1)) or 1.0, float(attrs.get("scale_adder", 0))
    attrs |= {"scale_factor": scale if adder else 1 / scale, "add_offset": adder}
    stored = direct_array(path, dataset) or _ThroughLibrary(path, name)
    return Variable(name, ("time", "site"), dataset.shape, stored, attrs, dataset.chunks)
