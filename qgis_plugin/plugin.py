"""What the plugin adds to QGIS: a Processing provider, and a button that opens the panel."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import QAction

from .algorithms.provider import Provider
from .package import ICON
from .threads import Job

MENU = "&windgis"


class Plugin:
    """qgis_process calls `initProcessing` alone, with no interface."""

    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self._provider: Provider | None = None
        self.action: QAction | None = None
        self.dock: Any = None

    def initProcessing(self) -> None:
        if self._provider is None:
            self._provider = Provider()
            QgsApplication.processingRegistry().addProvider(self._provider)

    def initGui(self) -> None:
        self.initProcessing()
        self.action = QAction(QIcon(ICON), "windgis Panel", self._iface.mainWindow())
        self.action.setToolTip("windgis: decide where wind farms should go")
        self.action.triggered.connect(self._show_panel)
        self._iface.addToolBarIcon(self.action)
        self._iface.addPluginToMenu(MENU, self.action)

    def _show_panel(self) -> None:
        if self.dock is None:  # made on first use, so that QGIS starts no slower
            from .panel.dock import Dock

            self.dock = Dock(self._iface)
            self._iface.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self.dock)
        self.dock.setUserVisible(True)

    def unload(self) -> None:
        Job.drop_all()
        if self.dock is not None:
            self.dock.shut_down()
            self._iface.mainWindow().removeDockWidget(self.dock)
            self.dock.deleteLater()
        if self.action is not None:
            self._iface.removePluginMenu(MENU, self.action)
            self._iface.removeToolBarIcon(self.action)
            self.action.deleteLater()
        if self._provider is not None:
            QgsApplication.processingRegistry().removeProvider(self._provider)
        self._provider = self.action = self.dock = None
