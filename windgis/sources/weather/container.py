"""A file of any format, seen as named arrays with CF attributes."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from windgis.model.errors import InputError

Window = tuple[slice, ...]


class Stored(Protocol):
    """Values as the file stores them. It can be pickled, holds no open file, and serves several threads."""

    def __getitem__(self, window: Window, /) -> NDArray[Any]:
        """One slice per dimension, each with a start and a stop."""


@dataclass(frozen=True, eq=False)
class Variable:
    """`chunks` is the shape of the pieces that are decoded whole; None where any window can be read directly."""

    name: str
    dims: tuple[str, ...]
    shape: tuple[int, ...]
    stored: Stored
    attrs: Mapping[str, Any] = field(default_factory=dict)
    chunks: tuple[int, ...] | None = None

    @classmethod
    def of(cls, name: str, dims: tuple[str, ...], values: Any, **attrs: Any) -> "Variable":
        """A variable in memory."""
        values = np.asarray(values)
        return cls(name, dims, values.shape, values, attrs)

    def text(self, attribute: str) -> str:
        """An attribute as text; empty if it is absent."""
        return as_text(self.attrs.get(attribute, ""))

    def raw(self, **positions: int) -> NDArray[Any]:
        """All the stored values, or those at one position of the named dimensions."""
        window = tuple(
            slice(positions[dim], positions[dim] + 1) if dim in positions else slice(0, size)
            for dim, size in zip(self.dims, self.shape, strict=True)
        )
        kept = [size for dim, size in zip(self.dims, self.shape, strict=True) if dim not in positions]
        return np.asarray(self.stored[window]).reshape(kept)

    def numbers(self, **positions: int) -> NDArray[np.float64]:
        """As `raw`, unpacked, with NaN for fill values. For coordinates and other small variables."""
        raw = self.raw(**positions)
        values = np.where(np.isin(raw, self.fills(raw.dtype)), np.nan, raw.astype(np.float64))
        return values * self.number("scale_factor", 1.0) + self.number("add_offset", 0.0)

    def texts(self) -> list[str]:
        """The values of a variable of strings, characters or numbers as text."""
        raw = self.raw()
        if raw.dtype == "S1" and raw.ndim and raw.size:
            rows = np.ascontiguousarray(raw).reshape(len(raw), -1)
            raw = rows.view(f"S{rows.shape[1]}")
        return [as_text(value) for value in raw.ravel()]

    def number(self, attribute: str, default: float) -> float:
        """An attribute as a number."""
        try:
            return float(np.ravel(self.attrs[attribute])[0])
        except (KeyError, IndexError, ValueError):
            return default

    def fills(self, dtype: np.dtype[Any]) -> NDArray[Any]:
        """The stored values that mean "missing"."""
        marks = [
            mark
            for name in ("_FillValue", "missing_value", "fill_value")
            for mark in np.ravel(self.attrs.get(name, []))
            if np.issubdtype(type(mark), np.number) and np.isfinite(mark)
        ]
        with np.errstate(over="ignore", invalid="ignore"):
            return np.unique(np.array(marks).astype(dtype))


@dataclass(frozen=True, eq=False)
class Container:
    """One file. `format` is what to call it in a description."""

    path: Path
    format: str
    variables: Mapping[str, Variable]
    attrs: Mapping[str, Any] = field(default_factory=dict)

    def __iter__(self) -> Iterator[Variable]:
        return iter(self.variables.values())

    def text(self, attribute: str) -> str:
        """A global attribute as text; empty if it is absent."""
        return as_text(self.attrs.get(attribute, ""))

    def around(self, variable: Variable) -> list[Variable]:
        """The other variables that could be coordinates of this one: those that it lists come first."""
        listed = [*variable.text("coordinates").split(), *variable.dims]
        found = [other for other in self if other is not variable and set(other.dims) <= set(variable.dims)]
        return sorted(found, key=lambda other: other.name not in listed)


def as_text(value: Any) -> str:
    """Bytes or anything else as trimmed text."""
    if isinstance(value, bytes):
        try:
            value = value.decode()
        except UnicodeDecodeError:
            value = value.decode("latin-1")
    return str(value).strip("\x00 \t\r\n")


def damaged(path: Path, detail: object) -> InputError:
    """The error for a file that cannot be read to its end."""
    return InputError(f"{path.name} is cut short or damaged ({detail}). Download or copy it again.")
