"""What the user has said about a series table and its site table."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any


@dataclass(frozen=True)
class Options:
    """The keys of the same names in the study file."""

    variable: str | None = None
    units: str | None = None
    height: float | None = None
    sites: Path | None = None
    crs: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    decimal: str | None = None
    missing: Sequence[str] = ()
    date_order: str | None = None
    time_zone: str | None = None
    stamps: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    capacity_units: str | None = None

    @classmethod
    def among(cls, keys: Mapping[str, Any]) -> "Options":
        """Those of a section's keys that concern tables."""
        return cls(**{key.name: keys[key.name] for key in fields(cls) if keys.get(key.name) is not None})
