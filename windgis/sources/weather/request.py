"""What a study asks of its weather files."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

Want = Literal["wind", "solar", "cf"]

SECTIONS: dict[Want, str] = {"wind": "wind", "solar": "solar", "cf": "generation"}


@dataclass(frozen=True)
class Request:
    """The study's keys. `columns` names the coordinates that a file does not label."""

    want: Want
    variable: str | None = None
    units: str | None = None
    height: float | None = None
    crs: str | None = None
    hub_height: float = 100.0
    start: str | None = None
    interval: str | None = None
    time_zone: str | None = None
    stamps: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)

    def key(self, name: str) -> str:
        """A key as the user writes it, for messages."""
        return f"{SECTIONS[self.want]}.{name}"
