"""Writing a file whole, from memory: Python always reports a full disk, and GDAL may not."""

import json
import math
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd


def save(folder: Path, name: str, content: bytes | str) -> None:
    """Write `name`, a relative path, under `folder`. Text is UTF-8, with the same line ends on every system."""
    path = folder / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content.encode(errors="replace") if isinstance(content, str) else content)


def strict_json(value: Any, indent: int | None = None) -> str:
    """JSON that any parser reads: NaN and infinities are null, and paths keep only their file's name."""
    separators = (",", ": " if indent else ":")
    return json.dumps(_plain(value), indent=indent, separators=separators, ensure_ascii=False, allow_nan=False)


def _plain(value: Any) -> Any:
    if isinstance(value, float | np.floating):
        return float(value) if math.isfinite(value) else None
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, np.integer | np.bool_):
        return value.item()
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray) and value.ndim == 0:
        return _plain(value[()])
    if isinstance(value, list | tuple | np.ndarray | pd.Series | pd.Index):
        return [_plain(item) for item in value]
    if isinstance(value, Path):
        return value.name
    return None if value is pd.NA or value is pd.NaT else str(value)
