"""Controls that pick a study's inputs: a project layer or a file, or several files."""

from __future__ import annotations

from pathlib import Path
from typing import Any, Callable

from qgis.core import QgsIconUtils, QgsMapLayer, QgsProject, QgsRasterLayer, QgsVectorLayer, QgsWkbTypes
from qgis.gui import QgsFileWidget
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QCheckBox, QComboBox, QWidget

from ..errors import PluginError
from ..results.tree import ROLE
from ..study import document, layers
from ..study.document import Study
from . import dialogs
from .widgets import column, narrow, row, tool_button

FILE_KEYS = ("source", "layer", "crs", "encoding", "where", "band")
"""These describe one file, so they go when another is picked."""


def is_vector(layer: QgsMapLayer) -> bool:
    return isinstance(layer, QgsVectorLayer)


def is_polygons(layer: QgsMapLayer) -> bool:
    return is_vector(layer) and layer.geometryType() == QgsWkbTypes.GeometryType.PolygonGeometry


def is_raster(layer: QgsMapLayer) -> bool:
    return isinstance(layer, QgsRasterLayer) and layer.providerType() != "wms"


class _Menu(QComboBox):
    opening = pyqtSignal()

    def showPopup(self) -> None:
        self.opening.emit()
        super().showPopup()


class LayerPicker(QWidget):
    """QGIS's own layer box jumps to another layer when the chosen one is removed. This one never changes by itself."""

    changed = pyqtSignal()

    def __init__(self, accepts: Callable[[QgsMapLayer], bool], nothing: str = "None") -> None:
        super().__init__()
        self._accepts, self._nothing = accepts, nothing
        self._layer_id, self._layer_name = "", ""
        self._keys: dict[str, Any] = {}
        self.menu = narrow(_Menu())
        self.menu.opening.connect(self.refresh)
        self.menu.activated.connect(self._picked)
        self.browse = tool_button("/mActionFileOpen.svg", "Choose a file", self._browse)
        self.selected_only = QCheckBox("Selected features only")
        self.line = row(self.menu, self.browse)
        self.line.setStretch(0, 1)
        self.setLayout(column(self.line, self.selected_only))
        self.layout().setContentsMargins(0, 0, 0, 0)
        self.layout().setSpacing(2)
        self.refresh()

    def layer(self) -> QgsMapLayer | None:
        return QgsProject.instance().mapLayer(self._layer_id)

    def refresh(self) -> None:
        self.menu.clear()
        self.menu.addItem(self._nothing, "")
        if self._keys:
            details = ", ".join(key for key in FILE_KEYS[1:] if key in self._keys)
            self.menu.addItem(Path(self._keys["source"]).name + (f" (with {details})" if details else ""), "file")
        for node in QgsProject.instance().layerTreeRoot().findLayers():
            layer = node.layer()
            if layer is not None and self._accepts(layer) and not layer.customProperty(ROLE):
                self.menu.addItem(QgsIconUtils.iconForLayer(layer), layer.name(), layer.id())
        if self._layer_id and self.layer() is None:
            self.menu.addItem(f"{self._layer_name} (removed)", self._layer_id)
        self.menu.setCurrentIndex(self.menu.findData("file" if self._keys else self._layer_id))
        self.selected_only.setVisible(is_vector(self.layer()))

    def _picked(self, position: int) -> None:
        if self.menu.itemData(position) not in ("file", self._layer_id) or not position:
            self._choose(self.menu.itemData(position), self.menu.itemText(position), {})

    def _browse(self) -> None:
        path = dialogs.file_to_open(self, "Choose a file")
        if path:
            self._choose("", "", {"source": path})

    def _choose(self, layer_id: str, name: str, keys: dict[str, Any]) -> None:
        self._layer_id, self._layer_name, self._keys = layer_id, name, keys
        self.selected_only.setChecked(False)
        self.refresh()
        self.changed.emit()

    def opened(self) -> QgsMapLayer | None:
        """The choice as a layer, to learn its kind and its fields."""
        if not self._keys:
            return self.layer()
        path, name = str(self._keys["source"]), self._keys.get("layer")
        if Path(path).suffix.lower() in (".tif", ".tiff", ".vrt", ".asc", ".img"):
            return QgsRasterLayer(path)
        return QgsVectorLayer(f"{path}|layername={name}" if name else path, "", "ogr")

    def take_from(self, entry: Study) -> None:
        """Show the file of a table such as a rule, and take that file's keys out of it."""
        usable = isinstance(entry.get("source"), Path)
        self._choose("", "", {key: entry.pop(key) for key in FILE_KEYS if key in entry} if usable else {})

    def load(self, study: Study, key: str) -> None:
        value = document.take(study, key)
        entry = {"source": value} if isinstance(value, Path) else value
        self.take_from(entry if isinstance(entry, dict) else {})
        document.put(study, key, entry or None)

    def _chosen_layer(self) -> QgsMapLayer | None:
        if self._layer_id and self.layer() is None:
            raise PluginError(f'The layer "{self._layer_name}" is no longer in the project. Choose another.')
        return self.layer()

    def keys(self, folder: Path) -> dict[str, Any]:
        """`source` and what goes with it; nothing if nothing is chosen. An export goes under `folder`."""
        layer = self._chosen_layer()
        return dict(self._keys) if layer is None else layers.reference(layer, folder, self.selected_only.isChecked())

    def path(self, folder: Path) -> Path | None:
        """The same for a key that takes a bare path."""
        layer = self._chosen_layer()
        if layer is None:
            return self._keys.get("source")
        return layers.file_of(layer, folder, self.selected_only.isChecked())


class FilesPicker(QgsFileWidget):
    """One or more files, or a typed pattern."""

    def __init__(self, title: str, hint: str) -> None:
        super().__init__()
        self.setStorageMode(QgsFileWidget.StorageMode.GetMultipleFiles)
        self.setDialogTitle(title)
        self.lineEdit().setPlaceholderText(hint)

    def paths(self) -> list[Path]:
        texts = [text.strip() for text in self.splitFilePaths(self.filePath()) if text.strip()]
        return document.anchored({"source": texts}, dialogs.home())["source"]

    def load(self, study: Study, key: str) -> None:
        value = document.take(study, key)
        paths = value if isinstance(value, list) else [value] if value else []
        self.setFilePath(str(paths[0]) if len(paths) == 1 else " ".join(f'"{path}"' for path in paths))

    def store(self, study: Study, key: str) -> None:
        paths = self.paths()
        document.put(study, key, paths[0] if len(paths) == 1 else paths or None)
