"""A study file as plain keys and values, before it is validated."""

import copy
import re
import tomllib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from windgis.model.errors import InputError
from windgis.sources.text import read_text

Document = dict[str, Any]

# Far above any study, and small enough to refuse a data file given by mistake at once.
MOST_BYTES = 1_000_000
_WINDOWS_PATH = re.compile(r'"((?:[A-Za-z]:|\.{0,2}|[^"\\\n]+)(?:\\[^"\\\n]+)+\.[A-Za-z0-9*]{1,8})"')
_SEPARATOR = re.compile(r"\\(?!u[0-9a-fA-F]{4}|U[0-9a-fA-F]{8})")  # a letter may be written as an escape
_HINTS = (
    (r"[“”‘’«»]", "Use straight quotes."),
    (r"\\", "Write paths with forward slashes, or between single quotes."),
    (r"=\s*-?\d+,\d+\s*$", "Use a point as the decimal mark, and no thousands separator."),
    (r"=\s*(True|False|TRUE|FALSE|yes|no)\s*$", "Write true or false, in lower case."),
    (r"=\s*[^\s\"'\[{]", 'Put text in quotes, as in turbine = "V112/3300"; numbers take no units.'),
    (r"", "Each line is a [section], a key = value, or a # comment, and a key appears once."),
)


def read_document(path: Path) -> Document:
    """The keys of a TOML file, however its text was saved."""
    if not path.is_file():
        raise InputError(f"{path} is not a file. Give a study file; `windgis init DATA` writes one.")
    if path.stat().st_size > MOST_BYTES or path.suffix.lower() in {".nc", ".csv", ".tif", ".grib", ".xlsx", ".zip"}:
        raise InputError(f"{path.name} is data, not a study file. `windgis init {path.name}` writes a study for it.")
    text = (
        re.sub(r"\r+\n?", "\n", read_text(path))
        .replace("\N{NO-BREAK SPACE}=", " =")
        .replace("=\N{NO-BREAK SPACE}", "= ")
    )
    # In "data\\new.nc" TOML would read a line break, where the user means a folder.
    text = _WINDOWS_PATH.sub(lambda match: _SEPARATOR.sub("/", match[0]), text)
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        number = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(number[1]) - 1] if number else text.rstrip().rpartition("\n")[2]
        hint = next(hint for pattern, hint in _HINTS if re.search(pattern, line))
        raise InputError(f"{path.name} is not valid TOML: {error}.\n    {line.strip()[:200]}\n{hint}") from None


def parse_settings(settings: Iterable[str]) -> Document:
    """`key=value` texts as dotted keys and values. A value that is not TOML is text."""
    parsed = {}
    for setting in settings:
        key, equals, text = (part.strip() for part in setting.partition("="))
        if not equals or not key:
            raise InputError(f"--set {setting} needs the form key=value, such as --set finance.price=80.")
        try:
            parsed[key] = tomllib.loads(f"value = {text}")["value"]
        except tomllib.TOMLDecodeError:
            parsed[key] = text
    return parsed


def overridden(document: Mapping[str, Any], overrides: Mapping[str, Any]) -> Document:
    """A copy with these dotted keys set. Tables are merged, a number picks an entry of a list, and "" removes a key."""
    result = copy.deepcopy(dict(document))
    for key, value in _flattened(overrides):
        *parents, last = key.split(".")
        table: Any = result
        for part in parents:
            table = _entry(table, part, key)
        if isinstance(table, list) and not last.isdigit():
            table = _only_entry(table, key)
        if isinstance(table, list):
            _entry(table, last, key)
            table[int(last)] = value
        elif isinstance(value, str) and not value:
            table.pop(last, None)
        else:
            table[last] = value
    return result


def _flattened(overrides: Mapping[str, Any], prefix: str = "") -> Iterable[tuple[str, Any]]:
    for key, value in overrides.items():
        if isinstance(value, Mapping) and value and key.rpartition(".")[2] != "turbine":
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def _entry(table: Any, part: str, key: str) -> Any:
    if isinstance(table, list) and not part.isdigit():
        table = _only_entry(table, key)
    if isinstance(table, list) and int(part) >= len(table):
        raise InputError(f"{key} cannot be set: that list has {len(table)} entries, numbered from 0.")
    entry = table[int(part)] if isinstance(table, list) else table.setdefault(part, {})
    if not isinstance(entry, dict | list):
        raise InputError(f"{key} cannot be set: {part} is a value, not a table. Set {part} itself.")
    return entry


def _only_entry(tables: list[Any], key: str) -> Document:
    if len(tables) != 1 or not isinstance(tables[0], dict):
        raise InputError(f"{key} names a list of {len(tables)} entries. Add the entry's number, as in zones.0.price.")
    return tables[0]
