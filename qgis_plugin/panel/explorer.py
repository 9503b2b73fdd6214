"""The Frontier tab: move along the frontier, and see each portfolio's sites and figures at once."""

from __future__ import annotations

from typing import Any

from qgis.PyQt.QtCore import QSignalBlocker, Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QGridLayout, QSlider, QWidget

from ..results import preview
from ..results.folder import Results
from ..results.frontier import HELD_SHARE, Frontier, Mix
from ..results.sites import chosen_mix
from ..results.wording import TECHNOLOGIES, money, percent, place
from .chart import STEPS, FrontierChart
from .widgets import Table, boxed, button, column, label, row

_ROUNDING = 1e-8  # of the form's percentages, which must not push a target off an end of the frontier
_MARKS = {"chosen": "chosen", "equal_weight": "equal weights"}


class Explorer(QWidget):
    """It starts at the study's chosen portfolio, which need not lie on the frontier. No move calls the engine."""

    targeted = pyqtSignal(float)

    def __init__(self) -> None:
        super().__init__()
        self._results: Results | None = None
        self._frontier: Frontier | None = None
        self.mix: Mix | None = None
        self.heading = label()
        self.chart = FrontierChart()
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.setRange(0, STEPS)
        self.slider.setSingleStep(STEPS // 200)
        self.slider.setPageStep(STEPS // 10)
        self.slider.setAccessibleName("Position along the frontier")
        self.slider.valueChanged.connect(self._move)
        self.chart.dragged.connect(self.slider.setValue)
        self.figures = {name: label(bold=True) for name in ("Mean", "Risk σ", "NPV", "Sites")}
        self.figures["Sites"].setToolTip(f"Those with more than {percent(HELD_SHARE)} of the capacity")
        self.back = button("Back to the chosen", self._show_chosen)
        self.use = button("Use as the target", self._target)
        self.use.setToolTip("Make this mean capacity factor the study's target, for the next run")
        self.table = Table()
        ends = row(label("Steadiest"), self.slider, label("Most yield"))
        ends.setStretch(1, 1)
        for position in (0, 2):
            ends.itemAt(position).widget().setWordWrap(False)
        self._body = boxed(column(self.chart, ends, self._figure_grid(), row(self.back, self.use), self.table))
        self.setLayout(column(self.heading, self._body))
        self.show_results(None)

    def _figure_grid(self) -> QGridLayout:
        grid = QGridLayout()
        grid.setVerticalSpacing(0)
        for position, (name, figure) in enumerate(self.figures.items()):
            figure.setWordWrap(False)
            grid.addWidget(label(name), 0, position)
            grid.addWidget(figure, 1, position)
            grid.setColumnStretch(position, (2, 2, 4, 1)[position])
        return grid

    def show_results(self, results: Results | None) -> None:
        self._results, self._frontier = results, results.frontier() if results else None
        self._body.setVisible(self._frontier is not None)
        self.heading.setAlignment(Qt.AlignmentFlag.AlignTop)
        if results is None or self._frontier is None:
            reason = results.summary["skipped"].get("portfolio", "") if results else "Run a study, or the demo."
            self.heading.setText(f"There is no frontier to show. {reason}")
            return
        named = {text: results.summary["portfolios"].get(key) for key, text in _MARKS.items()}
        # One that breaks the study's limits can lie beyond the frontier, and would seem to beat it.
        allowed = {text: each for text, each in named.items() if each and each.get("keeps_constraints", True)}
        marks = {text: (each["sigma"], each["mean"]) for text, each in allowed.items()}
        self.chart.plot(self._frontier, marks)
        self._show_chosen()

    def _show_chosen(self) -> None:
        if self._results is None or self._frontier is None:
            return
        chosen = chosen_mix(self._results)
        nearest = min(range(STEPS + 1), key=lambda step: abs(self.chart.curve[step][1] - chosen.mean))
        with QSignalBlocker(self.slider):
            self.slider.setValue(nearest)
        self._present(chosen, moved=False)

    def _target(self) -> None:
        if self.mix is not None and self._frontier is not None:
            means = self._frontier.means
            self.targeted.emit(min(max(self.mix.mean, means[0] + _ROUNDING), means[-1] - _ROUNDING))

    def _move(self, step: int) -> None:
        if self._frontier is not None:
            self._present(self._frontier.at(self.chart.curve[step][1]), moved=True)

    def _present(self, mix: Mix, moved: bool) -> None:
        if self._results is None or self._frontier is None:
            return
        self.mix, capacity, currency = mix, self._frontier.capacity_mw, self._results.currency
        what = "An efficient portfolio" if moved else "The chosen portfolio"
        self.heading.setText(f"{self._results.labelled(what)}. Drag along the curve.")
        self.chart.set_handle((mix.sigma, mix.mean))
        npv = None if mix.npv_per_mw is None else mix.npv_per_mw * (capacity or 1)
        texts = percent(mix.mean), percent(mix.sigma), money(npv, currency if capacity else f"{currency}/MW"), mix.sites
        for figure, text in zip(self.figures.values(), texts):
            figure.setText(str(text))
        for control in (self.back, self.use):
            control.setEnabled(moved)
        rows = (
            [_name(site), f"{share * capacity:,.1f}" if capacity else percent(share), percent(site["cf"])]
            for site, share in mix.holdings
        )
        self.table.fill(["Site", "MW" if capacity else "Share", "CF"], rows)
        preview.show(self._results, mix if moved else None, capacity)


def _name(site: dict[str, Any]) -> str:
    solar = site.get("technology") in ("pv", "csp")
    return f"{TECHNOLOGIES[site['technology']]}: {place(site)}" if solar else place(site)
