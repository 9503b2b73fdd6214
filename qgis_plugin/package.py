"""What the plugin knows about its own files, in the installed zip and in a checkout."""

from __future__ import annotations

import configparser
from pathlib import Path

FOLDER = Path(__file__).resolve().parent
ICON = str(FOLDER / "icon.svg")
_INSTALLED = (FOLDER / "metadata.txt").is_file()
ENGINE_SOURCE = FOLDER / "engine_source" if _INSTALLED else FOLDER.parent


def _version() -> str:
    metadata = configparser.ConfigParser(interpolation=None)
    metadata.read((FOLDER if _INSTALLED else FOLDER.parent) / "metadata.txt", encoding="utf-8")
    return metadata["general"]["version"]


VERSION = _version()
