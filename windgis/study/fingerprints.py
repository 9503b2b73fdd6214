"""Short digests of values and files, for cache keys and for the summary."""

import dataclasses
import hashlib
import pickle
from collections.abc import Iterator, Mapping
from functools import cache, lru_cache, partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely
from pydantic import BaseModel

from windgis.model.panel import Panel
from windgis.version import __version__

# A larger file is known by its size, its times and 16 samples of its bytes: reading it all would double a run.
WHOLE_FILE_BYTES = 16 * 2**20
_SAMPLE_BYTES = 2**16
_SIDECARS = {".dbf", ".shx", ".prj", ".cpg", ".tfw", ".wld", ".hdr", ".dat", ".map", ".mid", ".gpkg-wal"}


def digest(*values: Any) -> str:
    """A digest of the values' content.

    A path counts by its file, a function by its name, and a dataclass by its fields, less those with `compare=False`.
    """
    hasher = hashlib.sha256()
    for part in _parts(values):
        hasher.update(len(part).to_bytes(8))
        hasher.update(part)
    return hasher.hexdigest()[:32]


def _parts(value: Any) -> Iterator[bytes | memoryview]:
    yield type(value).__qualname__.encode()
    if isinstance(value, np.ndarray) and not value.dtype.hasobject:
        yield f"{value.dtype}{value.shape}".encode()
        yield np.ascontiguousarray(value).reshape(-1).view(np.uint8).data
    elif isinstance(value, bytes):
        yield value
    elif value is None or isinstance(value, str | int | float | np.generic | pd.Timestamp | pd.Timedelta):
        yield repr(value).encode(errors="surrogatepass")
    elif (members := _members(value)) is not None:
        yield len(members).to_bytes(8)
        for member in members:
            yield from _parts(member)
    else:
        yield pickle.dumps(value)


def _members(value: Any) -> list[Any] | tuple[Any, ...] | None:
    """What a composite value consists of. Pickles would not do: equal values can pickle differently."""
    if isinstance(value, list | tuple):
        return value
    if isinstance(value, Path):
        return [str(value), *(_file_state(file) for file in files_of(value))]
    if isinstance(value, Panel):
        return [value.token, value.times, value.step, value.filled]
    if isinstance(value, pd.DataFrame):
        return [list(value.columns), value.index, *(column for _, column in value.items())]
    if isinstance(value, pd.Series) and value.dtype.name == "geometry":
        return [str(value.array.crs), shapely.to_wkb(np.asarray(value.array)).tolist()]
    if isinstance(value, pd.Series | pd.Index):
        return [str(value.dtype), value.to_numpy()]
    if isinstance(value, np.ndarray):
        entries = value.ravel().tolist()
        return [value.shape, repr(entries) if {*map(type, entries)} <= {str, float, int, bool, type(None)} else entries]
    if isinstance(value, Mapping):
        return list(value.items())
    if isinstance(value, set | frozenset):
        return sorted(map(digest, value))
    if isinstance(value, BaseModel):
        return [*value, sorted(value.model_fields_set)]
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        return [getattr(value, field.name) for field in dataclasses.fields(value) if field.compare]
    if hasattr(value, "indptr"):  # a compressed sparse array
        return [value.shape, value.data, value.indices, value.indptr]
    if isinstance(value, partial):
        return [value.func, value.args, value.keywords]
    return None


def files_of(path: Path) -> list[Path]:
    """A file with the side files that its format reads, or all the files of a folder."""
    if path.is_dir():
        return sorted(file for file in path.rglob("*") if file.is_file())
    if path.suffix.lower() not in {".shp", ".tab", ".mif", ".gpkg", ".tif", ".tiff", ".asc", ".bil", ".img"}:
        return [path]
    beside = (file for file in path.parent.iterdir() if file.name.startswith(path.stem + "."))
    return [path, *sorted(f for f in beside if f.suffix.lower() in _SIDECARS or f.name == f"{path.name}.aux.xml")]


def _file_state(path: Path) -> tuple[Any, ...]:
    status = path.stat()
    times = status.st_mtime_ns, status.st_ctime_ns
    return path.name, _content(path, status.st_size, times), times if status.st_size > WHOLE_FILE_BYTES else None


@lru_cache(maxsize=100_000)
def _content(path: Path, size: int, _times: tuple[int, int]) -> str:
    with path.open("rb") as file:
        if size <= WHOLE_FILE_BYTES:
            return hashlib.file_digest(file, "sha256").hexdigest()
        hasher = hashlib.sha256(size.to_bytes(8))
        for position in np.linspace(0, size - _SAMPLE_BYTES, 16).astype(np.int64):
            file.seek(int(position))
            hasher.update(file.read(_SAMPLE_BYTES))
        return hasher.hexdigest()


def describe_file(path: Path) -> dict[str, Any]:
    """An input's entry in the summary. For a single file of up to 16 MiB, the fingerprint is its SHA-256."""
    files = files_of(path)
    contents = [_file_state(file)[1] for file in files]
    fingerprint = contents[0] if len(files) == 1 else digest(contents)
    return {"file": path.name, "bytes": sum(file.stat().st_size for file in files), "fingerprint": fingerprint}


@cache
def code_version() -> str:
    """Changes with the release, with any edit to the installed code, and with NumPy and pandas."""
    package = Path(__file__).parents[1]
    files = sorted(file for file in package.rglob("*") if "__pycache__" not in file.parts and file.is_file())
    states = [(str(file), file.stat().st_size, file.stat().st_mtime_ns) for file in files]
    return digest(__version__, np.__version__, pd.__version__, repr(states))
