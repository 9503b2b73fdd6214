"""Study keys as lines of `dotted.key = value`, for the keys that have no control in the panel."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ..errors import PluginError
from . import document
from .document import Study


def _leaves(table: Study, prefix: str) -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        if isinstance(value, dict) and value and key not in document.COLUMN_TABLES:
            yield from _leaves(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def to_lines(table: Study) -> str:
    """A line per key. Values are JSON, which for text, numbers and lists is the same as TOML."""
    return "\n".join(
        f"{key} = {json.dumps(value, ensure_ascii=False, default=Path.as_posix)}" for key, value in _leaves(table, "")
    )


def from_lines(text: str, folder: Path) -> Study:
    """The keys of such lines, with paths relative to `folder`. Plain text needs no quotes."""
    table: Study = {}
    for line in (line.strip() for line in text.split("\n")):
        if not line or line.startswith("#"):
            continue
        match = re.fullmatch(r"([\w-]+(?:\.[\w-]+)*)\s*=\s*(.+)", line)
        if not match:
            raise PluginError(f'"{line}" is not a setting. Write a key and its value, such as finance.years = 25')
        document.put(table, match[1], _value(match[2]))
    return document.anchored(table, folder)


def _value(text: str) -> Any:
    if re.fullmatch(r""""[A-Za-z]:\\[^\\"][^"]*"|'[^']*'""", text):  # a Windows path as it is pasted, or 'text'
        return text[1:-1]
    # The engine's messages show tables as TOML, { above = 100 }; a quoted string is matched first and kept.
    as_json = re.sub(
        r'("(?:[^"\\]|\\.)*")(\s*=)?|([\w-]+)\s*=',
        lambda found: f'"{found[3]}":' if found[3] else found[1] + (":" if found[2] else ""),
        text,
    )
    try:
        return json.loads(as_json)
    except ValueError as error:
        if text[0] in '["{':
            raise PluginError(f"{text} is not a complete value. Check its quotes, commas and brackets.") from error
        return text
