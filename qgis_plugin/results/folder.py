"""A folder that the engine has written."""

from __future__ import annotations

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..errors import PluginError
from .frontier import Frontier

FORMAT = 1


@dataclass(frozen=True)
class Results:
    """`summary` is the folder's summary.json."""

    folder: Path
    summary: dict[str, Any]

    @classmethod
    def read(cls, folder: Path) -> Results:
        return cls(folder.resolve(), _load(folder / "summary.json"))

    @property
    def layers(self) -> list[dict[str, Any]]:
        return self.summary["layers"]

    @property
    def vectors(self) -> list[dict[str, Any]]:
        return self.summary["vectors"]

    @property
    def currency(self) -> str:
        return self.summary["currency"]

    def labelled(self, title: str) -> str:
        """A title that says so if the weather was simulated."""
        return f"{title} (simulated)" if self.summary["simulated"] and "simulated" not in title.lower() else title

    def file(self, name: str) -> str | None:
        """The path of an output, if this run made it."""
        return str(self.folder / name) if (self.folder / name).is_file() else None

    def table(self, name: str) -> str:
        """The address of a layer of sites.gpkg."""
        return f"{self.folder / 'sites.gpkg'}|layername={name}"

    def frontier(self) -> Frontier | None:
        return Frontier(_load(self.folder / "frontier.json")) if self.file("frontier.json") else None


def _load(path: Path) -> dict[str, Any]:
    try:
        content = json.loads(path.read_text(encoding="utf-8"))
    except (OSError, ValueError) as error:
        raise PluginError(f"{path.parent} has no readable {path.name}. Choose a folder of windgis results.") from error
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        raise PluginError(f"{path} is not in a format that this plugin reads. Update the plugin.")
    return content
