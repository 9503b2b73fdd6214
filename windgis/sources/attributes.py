"""The attributes of a vector file: their encoding, and filters on them."""

import codecs
import operator
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from windgis.model.arrays import BoolArray, FloatArray
from windgis.model.errors import InputError, suggestion
from windgis.model.notices import warn
from windgis.sources.code_pages import decode_legacy
from windgis.sources.names import fold, listing
from windgis.sources.shapefiles import declares_code_page
from windgis.sources.tables import numbers

Frame = TypeVar("Frame", bound=pd.DataFrame)

# Latin-1 maps each byte to one character, so a file read in it can be decoded again.
_BYTES = "ISO-8859-1"
_COMPARISONS = {"above": operator.gt, "below": operator.lt, "at_least": operator.ge, "at_most": operator.le}


def decoded(path: Path, read: Callable[[str | None], Frame], encoding: str | None) -> Frame:
    """The result of `read(encoding)`, with its text in the given encoding, else the declared one, else detected."""
    if path.suffix.lower() != ".shp":
        try:
            return read(None)
        except UnicodeDecodeError:
            pass
    frame = read(_BYTES)
    columns = [name for name in frame if pd.api.types.is_string_dtype(frame[name].dtype)]
    texts = {*frame.columns, *(cell for name in columns for cell in frame[name].unique() if isinstance(cell, str))}
    raw = sorted(text for text in texts if not text.isascii())
    data = [text.encode(_BYTES) for text in raw]
    plain = _decode(data, encoding or "utf-8")
    if plain is None and encoding:
        raise InputError(f'The attributes of {path.name} are not in encoding = "{encoding}". Remove it to detect it.')
    if plain is None and declares_code_page(path):
        return read(None)
    if plain is None:
        plain = decode_legacy(b"\0".join(data), path.name).split("\0")
    better = dict(zip(raw, plain, strict=True))
    for name in columns if better else ():
        frame[name] = frame[name].map(lambda cell: better.get(cell, cell))
    return frame.rename(columns=better)


def _decode(data: list[bytes], encoding: str) -> list[str] | None:
    try:
        # A field has a fixed width, which may cut its last character in two.
        texts = [codecs.getincrementaldecoder(encoding)().decode(each) for each in data]
    except UnicodeDecodeError:
        return None
    except LookupError as error:
        raise InputError(f'encoding = "{encoding}" is not known. Use a name such as "utf-8" or "cp1253".') from error
    return None if texts and all(text.isascii() for text in texts) else texts


def named(frame: pd.DataFrame, wanted: str) -> list[str]:
    """The columns of this name, whatever their case, accents and spaces, or cut to a shapefile's ten characters."""
    columns = [str(column) for column in frame.columns]
    found = [column for column in columns if column == wanted]
    found = found or [column for column in columns if fold(column) == fold(wanted)]
    return found or [column for column in columns if len(column) == 10 and fold(column) == fold(wanted[:10])]


def attribute(frame: pd.DataFrame, wanted: str, name: str, key: str) -> str:
    """The one column that a key of the study names."""
    columns, found = [str(column) for column in frame.columns], named(frame, wanted)
    if len(found) != 1:
        raise InputError(
            f'{key}: {name} has no attribute "{wanted}".{suggestion(wanted, columns)} '
            f"It has {listing(columns, 20) or 'none'}."
        )
    return found[0]


def as_numbers(column: pd.Series) -> FloatArray:
    """A column of numbers, or of numbers held as text."""
    if pd.api.types.is_numeric_dtype(column):
        return column.to_numpy(dtype=float, na_value=np.nan)
    return numbers(column.astype("string").str.strip().replace("", None))


def matching(frame: pd.DataFrame, where: Mapping[str, Any], name: str, key: str, *, strict: bool) -> BoolArray:
    """Which rows meet every condition. Conditions are compared as values and never run as a query.

    With `strict`, a filter that leaves nothing is an error, and a value that no row has is a warning.
    """
    keep = np.ones(len(frame), dtype=bool)
    for wanted, condition in where.items():
        column = frame[attribute(frame, wanted, name, key)]
        for test, value in condition.items() if isinstance(condition, Mapping) else [(None, condition)]:
            if test is None or test == "not":
                found = _one_of(column, value, name, f"{key}.{wanted}", strict, must_find=test is None)
                keep &= found if test is None else ~found
            elif test in _COMPARISONS and isinstance(value, int | float):
                keep &= _COMPARISONS[test](as_numbers(column), value)
            else:
                raise InputError(f"{key}.{wanted} takes above, below, at_least or at_most with a number, or not.")
    if strict and not keep.any():
        raise InputError(f"{key}: no feature of {name} meets every condition. Loosen the filter.")
    return keep


def _one_of(column: pd.Series, values: Any, name: str, key: str, strict: bool, *, must_find: bool) -> BoolArray:
    codes, unique = pd.factorize(column)
    texts = np.array([str(each).strip() for each in unique], dtype=object)
    figures = pd.to_numeric(pd.Series(unique, dtype=object), errors="coerce").to_numpy(dtype=float)
    chosen, absent = np.zeros(len(unique), dtype=bool), []
    for value in values if isinstance(values, list | tuple) else [values]:
        same = texts == str(value).strip()
        if not same.any():
            same = figures == pd.to_numeric(str(int(value) if isinstance(value, bool) else value), errors="coerce")
        if not same.any() and isinstance(value, str | bool) and any(map(str.isalpha, str(value))):
            same = np.array([fold(text) for text in texts], dtype=object) == fold(value)
        chosen |= same
        absent += [] if same.any() else [str(value)]
    if strict and absent:
        message = (
            f"{key}: no feature of {name} has {listing(absent)}.{suggestion(absent[0], texts)} "
            f"The values are {listing(texts) or 'all empty'}."
        )
        if must_find and not chosen.any():
            raise InputError(message)
        warn(message)
    return np.append(chosen, False)[codes]
