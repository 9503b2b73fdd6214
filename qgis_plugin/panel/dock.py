"""The panel: its tabs, and what passes between them."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsProject
from qgis.gui import QgsDockWidget
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QTabWidget, QWidget

from .. import settings
from ..engine.client import Engine
from ..results import tree
from ..results.folder import Results
from ..study import options
from . import dialogs
from .activity import Activity
from .cell import CellPage
from .editor import Editor
from .explorer import Explorer
from .overview import Overview
from .setup import SetupBanner
from .widgets import button, column, label, row, scrolling

WIDTH_IN_LETTERS = 50


class Dock(QgsDockWidget):
    def __init__(self, iface: Any) -> None:
        super().__init__("windgis", iface.mainWindow())
        self.setObjectName("windgisPanel")
        self._canvas = iface.mapCanvas()
        self.banner, self.activity = SetupBanner(), Activity()
        self.editor, self.overview = Editor(self.activity), Overview()
        self.explorer, self.cell = Explorer(), CellPage(self._canvas)
        self.engine_note = label()
        self.tabs = QTabWidget()
        self.tabs.addTab(self.editor, "Study")
        for page, name in ((self.overview, "Results"), (self.explorer, "Frontier"), (self.cell, "Site")):
            self.tabs.addTab(scrolling(page), name)
        self.tabs.addTab(self._log_page(), "Log")
        body = QWidget()
        body.setLayout(column(self.banner, self.tabs, self.activity))
        body.layout().setContentsMargins(2, 2, 2, 2)
        body.layout().setStretch(1, 1)
        body.setMinimumWidth(WIDTH_IN_LETTERS * self.fontMetrics().horizontalAdvance("n"))
        self.setWidget(body)
        self._connect()
        self._follow_project()
        self.activity.start("Looking for the engine", settings.find_engine, self._use_engine)

    def _log_page(self) -> QWidget:
        self._engine_buttons = button("Install again", self._install), button("Use another…", self._locate)
        page = QWidget()
        page.setLayout(column(self.activity.log, self.engine_note, row(*self._engine_buttons)))
        return page

    def _connect(self) -> None:
        self.banner.install_wanted.connect(self._install)
        self.banner.locate_wanted.connect(self._locate)
        self.activity.engine_missing.connect(self.banner.explain)
        self.activity.busy_changed.connect(self._set_busy)
        self.editor.ran.connect(self._add)
        self.overview.opened.connect(lambda folder: self.activity.attempt(lambda: self._add(Results.read(folder))))
        self.overview.switched.connect(self._switch_to)
        self.explorer.targeted.connect(self._set_target)
        self.tabs.currentChanged.connect(lambda _: self.cell.use_tool(self.cell.isVisibleTo(self.tabs)))
        self.closed.connect(lambda: self.cell.use_tool(False))
        tree.events.loaded.connect(self._show_results)
        QgsProject.instance().cleared.connect(self._forget)
        QgsProject.instance().readProject.connect(self._follow_project)

    def shut_down(self) -> None:
        tree.events.loaded.disconnect(self._show_results)
        QgsProject.instance().cleared.disconnect(self._forget)
        QgsProject.instance().readProject.disconnect(self._follow_project)
        self.cell.shut_down()

    def _set_busy(self, busy: bool) -> None:
        for control in (self.banner.install, self.banner.locate, *self._engine_buttons):
            control.setEnabled(not busy)

    def _install(self) -> None:
        self.tabs.setCurrentIndex(self.tabs.count() - 1)
        self.activity.start("Installing the engine", settings.install_engine, self._installed)

    def _installed(self, engine: Engine) -> None:
        self._use_engine(engine)
        self.tabs.setCurrentWidget(self.editor)
        self.activity.say("The engine is ready. Choose your data, or try the demo.")

    def _locate(self) -> None:
        path = dialogs.file_to_open(self, "Choose the windgis command (in an environment's bin or Scripts folder)")
        if path:
            self.activity.start(
                "Checking the engine", lambda listener: settings.choose_engine(path, listener), self._use_engine
            )

    def _use_engine(self, engine: Engine) -> None:
        self.banner.say("")
        self.engine_note.setText(f"Engine {engine.version}")
        self.engine_note.setToolTip(str(engine.path))
        self.editor.use_engine(engine)
        self.cell.engine = engine

    def _add(self, results: Results) -> None:
        project = QgsProject.instance()
        is_new = tree.group_of(results, project) is None
        group = tree.load(results, project)
        role = tree.visible_role(group, results)
        if is_new and role:
            layer_id = tree.layers_in(group)[role].id()
            QTimer.singleShot(0, lambda: self._zoom_to(layer_id))  # after QGIS has set an empty project's CRS
        self.tabs.setCurrentIndex(1)

    def _zoom_to(self, layer_id: str) -> None:
        layer = QgsProject.instance().mapLayer(layer_id)
        if layer is not None and not layer.extent().isEmpty():
            self._canvas.setExtent(self._canvas.mapSettings().layerExtentToOutputExtent(layer, layer.extent()))
            self._canvas.zoomByFactor(1.05)

    def _show_results(self, results: Results | None) -> None:
        for page in (self.overview, self.explorer, self.cell):
            self.activity.attempt(page.show_results, results)

    def _forget(self) -> None:
        self._show_results(None)

    def _follow_project(self, *_: Any) -> None:
        """Take up the results that a project holds already."""
        folders = (tree.folder_of(group) for group in tree.groups(QgsProject.instance()))
        folder = next((folder for folder in folders if (folder / "summary.json").is_file()), None)
        if folder:
            self._switch_to(folder)

    def _switch_to(self, folder: Path) -> None:
        self.activity.attempt(lambda: self._show_results(Results.read(folder)))

    def _set_target(self, mean: float) -> None:
        self.editor.form.portfolio[options.OBJECTIVE].write(None)  # the others have frontiers of their own
        self.editor.form.portfolio[options.TARGET_MEAN].write(mean)
        self.tabs.setCurrentWidget(self.editor)
        self.activity.say("The target is set. Run the study to get that portfolio's layers and report.")
