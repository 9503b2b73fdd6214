"""The lists of exclusions and of zone layers."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsMapLayer
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QFrame, QLabel, QLineEdit, QWidget

from ..errors import PluginError
from ..study import document
from ..study.document import Study
from ..study.options import Option
from ..study.rules import ZONE_FIELDS, classes_from
from .fields import Fields, OtherKeys
from .pickers import LayerPicker, is_polygons, is_raster, is_vector
from .widgets import boxed, button, column, form, row, tool_button

BUFFER = Option("BUFFER", "buffer", "number", "Keep away by", "no distance", "m")
NAME = Option("NAME", "name", "text", "Call it", "as the layer")
ABOVE = Option("ABOVE", "above", "number", "Or above", "no limit")
SLOPE = Option("SLOPE", "slope_above_degrees", "number", "Or steeper than", "no limit", "°")
COLUMNS = {key: Option(key, key, "text", text, "a field; else automatic") for key, text in ZONE_FIELDS.items()}
TABLE = Option("TABLE", "table", "text", "Joined table", "none")


class Entry(QFrame):
    """One table of a list: a layer, some fields, and any other keys."""

    removed = pyqtSignal()
    heading, example = "", ""

    def __init__(self) -> None:
        super().__init__()
        self.picker = LayerPicker(self.accepts, "Choose a layer")
        self.other = OtherKeys(self.example, rows=3)
        self.other.hide()
        more = tool_button(
            "/mActionOptions.svg", "Other settings", lambda: self.other.setHidden(self.other.isVisible())
        )
        self.remove = tool_button("/symbologyRemove.svg", "Remove", self.removed.emit)
        self.picker.line.insertWidget(0, QLabel(self.heading))
        self.picker.line.addLayout(row(more, self.remove))
        self.setFrameShape(QFrame.Shape.StyledPanel)
        self.setLayout(column(self.picker, *self.controls(), self.other))
        self.layout().setContentsMargins(6, 6, 6, 6)
        self.picker.changed.connect(self.adapt)
        self.adapt()

    @staticmethod
    def accepts(layer: QgsMapLayer) -> bool:
        raise NotImplementedError

    def controls(self) -> list[QWidget]:
        raise NotImplementedError

    def adapt(self) -> None:
        """Suit the controls to the chosen layer."""
        raise NotImplementedError

    def load(self, entry: Study) -> None:
        """Subclasses take their keys first."""
        self.other.load(entry)
        self.other.setVisible(bool(entry))

    def read(self, folder: Path) -> Study:
        entry = {**self.picker.keys(folder), **self.other.read()}
        if "source" not in entry:
            raise PluginError("An exclusion or a zone entry has no layer. Choose one, or remove the entry.")
        return entry


class Exclusion(Entry):
    heading, example = "Exclude", 'where = { TYPE = ["SPA", "SCI"] }'

    @staticmethod
    def accepts(layer: QgsMapLayer) -> bool:
        return is_raster(layer) or (is_vector(layer) and layer.isSpatial())

    def controls(self) -> list[QWidget]:
        self.distance, self.tests, self.classes = Fields(BUFFER, NAME), Fields(ABOVE, SLOPE), QLineEdit()
        self.classes.setPlaceholderText("such as 1-11, 40")
        self._for_rasters = boxed(column(form(("Classes", self.classes)), self.tests.widget))
        return [self._for_rasters, self.distance.widget]

    def adapt(self) -> None:
        self._for_rasters.setVisible(is_raster(self.picker.opened()))

    def load(self, entry: Study) -> None:
        self.picker.take_from(entry)
        self.distance.load(entry)
        if not self._for_rasters.isHidden():
            self.tests.load(entry)
            classes = entry.get("classes")
            if isinstance(classes, list) and all(isinstance(value, int) and value >= 0 for value in classes):
                self.classes.setText(", ".join(map(str, entry.pop("classes"))))
        super().load(entry)

    def read(self, folder: Path) -> Study:
        entry = super().read(folder)
        layer = self.picker.layer()
        if layer is not None:
            entry.setdefault("name", layer.name())
        self.distance.store(entry)
        if not self._for_rasters.isHidden():
            self.tests.store(entry)
            document.put(entry, "classes", classes_from(self.classes.text()))
        return entry


class Zones(Entry):
    heading, example = "Zones", 'business_size = "small"'
    accepts = staticmethod(is_polygons)

    def controls(self) -> list[QWidget]:
        self.fields = Fields(*COLUMNS.values(), TABLE, suggested=(*COLUMNS.values(), TABLE))
        self.fields[TABLE].offer(["greece-2011"])
        self.fields.add_browser(TABLE, "Choose a table with a row per zone", "Tables (*.csv *.xlsx);;All (*)")
        self.fields[TABLE].setToolTip("The path of a table with a row per zone, or the packaged Greek subsidies")
        return [self.fields.widget]

    def adapt(self) -> None:
        layer: Any = self.picker.opened()
        for option in COLUMNS.values():
            self.fields[option].offer(layer.fields().names() if is_vector(layer) else [])

    def load(self, entry: Study) -> None:
        self.picker.take_from(entry)
        self.fields.load(entry)
        super().load(entry)

    def read(self, folder: Path) -> Study:
        entry = super().read(folder)
        self.fields.store(entry)
        return entry


class EntryList(QWidget):
    """The entries under one key of the study, with a button that adds one."""

    def __init__(self, key: str, kind: type[Entry], add: str) -> None:
        super().__init__()
        self._key, self._kind = key, kind
        self.entries: list[Entry] = []
        self.add_button = button(add, self.add, "/symbologyAdd.svg")
        self.setLayout(column(self.add_button))
        self.layout().setContentsMargins(0, 0, 0, 0)

    def add(self) -> Entry:
        entry = self._kind()
        entry.removed.connect(lambda: self._remove(entry))
        self.layout().insertWidget(len(self.entries), entry)
        self.entries.append(entry)
        return entry

    def _remove(self, entry: Entry) -> None:
        self.entries.remove(entry)
        self.layout().removeWidget(entry)
        entry.hide()
        entry.deleteLater()

    def load(self, study: Study) -> None:
        for entry in list(self.entries):
            self._remove(entry)
        value = document.take(study, self._key) or []
        for table in value if isinstance(value, list) else [value]:
            self.add().load(table if isinstance(table, dict) else {"source": table})

    def store(self, study: Study, folder: Path) -> None:
        if not self.entries:
            return
        tables = [entry.read(folder) for entry in self.entries]
        typed = document.take(study, self._key) or {}  # under More, as the engine's messages word it
        if typed and (len(tables) > 1 or not isinstance(typed, dict) or any(key.isdigit() for key in typed)):
            raise PluginError(
                f"Move the {self._key} setting from More to its entry, under that entry's spanner button."
            )
        document.put(study, self._key, [{**table, **typed} for table in tables])
