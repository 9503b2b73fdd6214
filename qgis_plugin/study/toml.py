"""TOML text from plain values. QGIS's Python has no writer."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from typing import Any


def dumps(document: dict[str, Any]) -> str:
    """The text of a document of tables, lists, strings, numbers and booleans. Keys set to None are left out."""
    return "\n".join(_lines(document, ())).lstrip("\n") + "\n"


def _lines(table: dict[str, Any], path: tuple[str, ...]) -> Iterator[str]:
    nested = {key: value for key, value in table.items() if _has_header(value, path)}
    for key, value in table.items():
        if key not in nested and value is not None:
            yield f"{_key(key)} = {literal(value)}"
    for key, value in nested.items():
        header = ".".join(_key(part) for part in (*path, key))
        for entry in [value] if isinstance(value, dict) else value:
            yield ""
            yield f"[{header}]" if isinstance(value, dict) else f"[[{header}]]"
            yield from _lines(entry, (*path, key))


def _has_header(value: Any, path: tuple[str, ...]) -> bool:
    """Sections and lists of tables get headers; small tables inside a section read better in line."""
    if isinstance(value, dict):
        return not path
    return isinstance(value, list) and bool(value) and all(isinstance(entry, dict) for entry in value)


def _key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else literal(key)


def literal(value: Any) -> str:
    """One value, as it stands after `=`."""
    if isinstance(value, (bool, str)):  # JSON's escapes are TOML's, but for DEL
        return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
    if isinstance(value, (int, float)):
        return repr(value)
    if isinstance(value, dict):
        pairs = ", ".join(f"{_key(key)} = {literal(entry)}" for key, entry in value.items() if entry is not None)
        return f"{{ {pairs} }}" if pairs else "{}"
    return f"[{', '.join(literal(entry) for entry in value)}]"
