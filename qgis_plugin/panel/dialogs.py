"""File dialogs that start where the last one ended."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsProject, QgsSettings
from qgis.PyQt.QtCore import QStandardPaths
from qgis.PyQt.QtWidgets import QFileDialog, QWidget

_LAST_FOLDER = "windgis/lastFolder"


def home() -> Path:
    """The project's folder, or with an unsaved project the user's documents."""
    documents = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.DocumentsLocation)
    return Path(QgsProject.instance().homePath() or (documents if Path(documents).is_dir() else Path.home()))


def _start() -> str:
    return QgsSettings().value(_LAST_FOLDER, str(home()), type=str)


def _remembered(chosen: str) -> Path | None:
    if not chosen:
        return None
    QgsSettings().setValue(_LAST_FOLDER, str(Path(chosen).parent))
    return Path(chosen)


def file_to_open(parent: QWidget, title: str, kinds: str = "") -> Path | None:
    return _remembered(QFileDialog.getOpenFileName(parent, title, _start(), kinds)[0])


def file_to_save(parent: QWidget, title: str, kinds: str, suggestion: Path | None) -> Path | None:
    start = suggestion or Path(_start()) / "study.toml"
    return _remembered(QFileDialog.getSaveFileName(parent, title, str(start), kinds)[0])


def folder_to_open(parent: QWidget, title: str) -> Path | None:
    return _remembered(QFileDialog.getExistingDirectory(parent, title, _start()))
