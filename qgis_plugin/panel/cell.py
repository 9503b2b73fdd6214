"""The Site tab and its map tool: click a place for its figures, months, loadings and cash flow."""

from __future__ import annotations

import re
from typing import Any

from qgis.core import QgsApplication, QgsPointXY, QgsRectangle, QgsWkbTypes
from qgis.gui import QgsMapCanvas, QgsMapToolEmitPoint, QgsRubberBand
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import QComboBox, QPushButton, QWidget

from ..engine.client import Engine
from ..results.cells import Site, sites_at
from ..results.folder import Results
from ..results.sites import Row, cash_flow, column_of
from ..results.wording import TECHNOLOGIES, compact, money, percent, place, quantity
from ..threads import Job
from .axes import percent_tick
from .bars import Bars
from .widgets import Table, column, label, narrow, row

REACH_PIXELS = 10  # how near a click must be to a point site
_MONTHS = "JFMAMJJASOND"
_HINT = "Click the map for a site's figures, months, loadings and cash flow."


class CellPage(QWidget):
    """`engine` is set by the owner: the cash flow is the engine's, like every other figure."""

    def __init__(self, canvas: QgsMapCanvas) -> None:
        super().__init__()
        self.engine: Engine | None = None
        self._canvas = canvas
        self._results: Results | None = None
        self._sites: list[Site] = []
        self._job: Job | None = None
        self.pick = QPushButton(QgsApplication.getThemeIcon("/mActionIdentify.svg"), "Pick on the map")
        self.pick.setCheckable(True)
        self.pick.clicked.connect(self.use_tool)
        self.tool = QgsMapToolEmitPoint(canvas)
        self.tool.setButton(self.pick)
        self.tool.canvasClicked.connect(lambda point, _: self._clicked(point))
        self._outline = QgsRubberBand(canvas, QgsWkbTypes.GeometryType.PolygonGeometry)
        self._outline.setStrokeColor(QColor(Qt.GlobalColor.black))
        self._outline.setSecondaryStrokeColor(QColor(Qt.GlobalColor.white))
        self._outline.setFillColor(QColor(Qt.GlobalColor.transparent))
        self._outline.setWidth(3)
        self.which = narrow(QComboBox())
        self.which.activated.connect(self._present)
        self.heading, self.verdict = label(bold=True), label()
        self.values = Table()
        self.values.setHeaderHidden(True)
        self.months, self.loadings, self.flows = Bars(percent_tick), Bars(compact), Bars(compact)
        parts = (self.heading, self.values, self.months, self.loadings, self.flows, self.verdict)
        self.setLayout(column(row(self.pick, self.which), *parts))
        self.layout().addStretch()
        self.show_results(None)

    def show_results(self, results: Results | None) -> None:
        self._results = results
        self.pick.setEnabled(results is not None)
        self._clear(_HINT if results else "Run a study, or the demo.")

    def use_tool(self, on: bool) -> None:
        if on and self._results is not None:
            self._canvas.setMapTool(self.tool)
        else:
            self._canvas.unsetMapTool(self.tool)
        self.pick.setChecked(self._canvas.mapTool() is self.tool)
        self._outline.setVisible(on)

    def shut_down(self) -> None:
        self.use_tool(False)
        self._canvas.scene().removeItem(self._outline)

    def _clear(self, hint: str) -> None:
        self._outline.reset(QgsWkbTypes.GeometryType.PolygonGeometry)
        Job.drop(self._job)
        self.verdict.setText(hint)
        for widget in (self.which, self.heading, self.values):
            widget.hide()
        for chart in (self.months, self.loadings, self.flows):
            chart.plot("", [])

    def _clicked(self, point: QgsPointXY) -> None:
        if self._results is None:
            return
        side = 2 * REACH_PIXELS * self._canvas.mapUnitsPerPixel()
        near = QgsRectangle.fromCenterAndSize(point, side, side)
        self._sites = sites_at(self._results, near, self._canvas.mapSettings().destinationCrs())
        if not self._sites:
            self._clear("The study has no site here: it is outside the region or the data, or excluded.")
            return
        earlier = self.which.currentText()
        self.which.clear()
        self.which.addItems([_short_name(site.values) for site in self._sites])
        self.which.setCurrentIndex(max(self.which.findText(earlier), 0))
        self.which.setVisible(len(self._sites) > 1)
        self._present(self.which.currentIndex())

    def _present(self, position: int) -> None:
        if self._results is None:
            return
        site = self._sites[position].values
        self._outline.setToGeometry(self._sites[position].outline, None)
        self.heading.setText(self._results.labelled(place(site)))
        self.values.fill(["", ""], _figures(self._sites[position]))
        self.values.setFixedHeight(self.values.topLevelItemCount() * self.values.sizeHintForRow(0) + 4)
        self.heading.show()
        self.values.show()
        months = [(_MONTHS[number - 1], value) for number, value in _numbered(site, "cf_month")]
        self.months.plot("Capacity factor by month", months)
        self.loadings.plot("Loading on each factor", [(str(k), value) for k, value in _numbered(site, "loading")])
        self._appraise(self._results, site)

    def _appraise(self, results: Results, site: Row) -> None:
        Job.drop(self._job)
        self.flows.plot("", [])
        engine = self.engine
        appraised = site.get("energy") is not None and site.get("npv") is not None
        if engine is None or not appraised:
            self.verdict.setText("The cash flow needs the engine." if appraised else "")
            return
        self.verdict.setText("Working out the cash flow…")
        self._job = Job("windgis: cash flow", lambda listener: cash_flow(engine, results, site, listener))
        self._job.succeeded.connect(self._show_flows)
        self._job.failed.connect(lambda error: self.verdict.setText(str(error)))
        self._job.start()

    def _show_flows(self, answer: dict[str, Any]) -> None:
        currency = answer["currency"]
        flows = [(str(year["year"]), year["cash_flow"]) for year in answer["cash_flow"]]
        self.flows.plot(f"Cash flow by year [{currency}]", flows)
        self.verdict.setText(
            f"A {answer['farm_mw']:g} MW farm: NPV {money(answer['npv'], currency)} at a discount rate of "
            f"{percent(answer['discount_rate'])}, with a subsidy of {percent(answer['subsidy'])}."
        )


def _numbered(site: Row, stem: str) -> list[tuple[int, float]]:
    matches = ((re.fullmatch(rf"{stem}_(\d+)", name), value) for name, value in site.items())
    return sorted((int(match[1]), value) for match, value in matches if match and value is not None)


def _short_name(site: Row) -> str:
    return str(site.get("name") or TECHNOLOGIES.get(site.get("technology"), "Site"))


def _figures(site: Site) -> list[list[str]]:
    """The main layers' values. Loadings have a chart of their own."""
    values = ((entry, site.values.get(column_of(entry))) for entry in site.layers if entry["main"])
    return [
        [entry["title"], value if isinstance(value, str) else quantity(value, entry["units"])]
        for entry, value in values
        if value is not None and not entry["name"].startswith("loading_")
    ]
