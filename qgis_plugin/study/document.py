"""A study in memory: the file's own keys, with every path an absolute `Path` so that it can be saved anywhere."""

from __future__ import annotations

import glob
import os
import shutil
from pathlib import Path
from typing import Any, Callable

from ..errors import PluginError
from . import toml

Study = dict[str, Any]

STUDY_FILES = "Study files (*.toml)"
HEADER = "# Written by the windgis plugin for QGIS."
PATH_KEYS = frozenset(
    {"source", "sites", "region", "exclude", "only_within", "elevation", "connection", "zones"}
    | {"weibull_a", "weibull_k", "candidates", "reference", "atlas", "fleet"}
)
NAME_OR_PATH_KEYS = frozenset({"turbine", "table", "min_share", "max_share", "max_mw"})
"""These hold a name or a number unless such a file exists."""
COLUMN_TABLES = frozenset({"where", "columns"})
"""Tables whose keys or values are the user's column names."""
_MAX_STEPS_UP = 2  # a file farther away does not move with the study, so it keeps its absolute path


def get(study: Study, key: str) -> Any:
    """The value of a dotted key, or None."""
    value: Any = study
    for part in key.split("."):
        value = value.get(part) if isinstance(value, dict) else None
    return value


def put(study: Study, key: str, value: Any) -> None:
    """Set a dotted key, unless the value is None."""
    if value is None:
        return
    *tables, name = key.split(".")
    for part in tables:
        study = study.setdefault(part, {})
        if not isinstance(study, dict):
            raise PluginError(f"{part} has a value of its own, so {key} cannot be set too. Remove one of them.")
    study[name] = value


def take(study: Study, key: str) -> Any:
    """Remove a dotted key, with the tables that held nothing else, and return its value or None."""
    name, _, rest = key.partition(".")
    if not rest:
        return study.pop(name, None)
    value = take(study[name], rest) if isinstance(study.get(name), dict) else None
    if value is not None and not study[name]:
        del study[name]
    return value


def _meaning(name: str, parent: str) -> str:
    """The key that says what a value is. A scenario may write "land.region" or "land.exclude.0" as one name."""
    return next((part for part in reversed(name.split(".")) if not part.isdigit()), parent)


def _converted(value: Any, convert: Callable[[str, Any], Any], key: str = "") -> Any:
    if isinstance(value, dict) and key not in COLUMN_TABLES:
        return {name: _converted(entry, convert, _meaning(name, key)) for name, entry in value.items()}
    if isinstance(value, list):
        return [_converted(entry, convert, key) for entry in value]
    return convert(key, value)


def _is_pattern(path: Path, text: str) -> bool:
    return glob.has_magic(text) and not path.exists()


def anchored(keys: Study, folder: Path) -> Study:
    """The keys of a study file in `folder`, with its paths made absolute."""

    def anchor(key: str, value: Any) -> Any:
        if key not in PATH_KEYS | NAME_OR_PATH_KEYS or not isinstance(value, str) or not value.strip():
            return value
        written = Path(os.path.expanduser(value.strip().replace("\\", "/")))  # noqa: PTH111 (Path raises on "~draft.nc")
        path = folder.resolve() / written
        if key in NAME_OR_PATH_KEYS:
            return path if path.is_file() else value
        return Path(glob.escape(str(folder.resolve()))) / written if _is_pattern(path, value) else path

    return _converted(keys, anchor)


def _written(path: Path, folder: Path) -> str:
    base = glob.escape(str(folder)) if _is_pattern(path, str(path)) else folder
    path = path.parent.resolve() / path.name if ".." in path.parts else path
    try:
        relative = Path(os.path.relpath(path, base))
    except ValueError:  # another drive
        return path.as_posix()
    return (relative if relative.parts.count("..") <= _MAX_STEPS_UP else path).as_posix()


def written_here(path: Path) -> bool:
    """Whether the plugin wrote this file."""
    with path.open("rb") as file:
        return file.readline().startswith(HEADER.encode())


def save(study: Study, path: Path, note: str = "") -> Path | None:
    """Write the study. A file written by hand has comments that would be lost, so return the copy made of it."""
    folder = path.parent.resolve()
    keys = _converted(study, lambda _, value: _written(value, folder) if isinstance(value, Path) else value)
    comments = [HEADER, *(f"# {line}" for line in note.splitlines())]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        copy = None
        if path.is_file() and not written_here(path):
            copy = Path(shutil.copyfile(path, path.with_name(f"{path.name}.bak")))
        partial = path.with_name(f".{path.name}.partial")
        partial.write_bytes(("\n".join(comments) + "\n\n" + toml.dumps(keys)).encode())
        partial.replace(path)
    except OSError as error:
        raise PluginError(f"{path} cannot be written: {error.strerror}. Choose another folder.") from error
    return copy
