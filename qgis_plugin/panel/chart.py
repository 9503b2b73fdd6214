"""The frontier as a chart with a handle to drag."""

from __future__ import annotations

from qgis.PyQt.QtCore import QPointF, Qt, pyqtSignal
from qgis.PyQt.QtGui import QMouseEvent, QPainter, QPaintEvent, QPalette, QPen, QPolygonF
from qgis.PyQt.QtWidgets import QWidget

from ..results.frontier import Frontier
from .axes import BLUE, ORANGE, Scale, draw_levels, ink, percent_tick, write

STEPS = 1000
"""The positions along the frontier, for the chart and the slider: more than either has pixels."""

Point = tuple[float, float]  # σ, mean


class FrontierChart(QWidget):
    """Mean against σ. A press or a drag emits the position, from 0 to STEPS, of the nearest point of the curve."""

    dragged = pyqtSignal(int)

    def __init__(self) -> None:
        super().__init__()
        self.curve: list[Point] = []
        self._marks: dict[str, Point] = {}
        self._handle: Point | None = None
        self.setFixedHeight(14 * self.fontMetrics().height())
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setAccessibleName("Efficient frontier")

    def plot(self, frontier: Frontier, marks: dict[str, Point]) -> None:
        low, high = frontier.means[0], frontier.means[-1]
        means = (low + (high - low) * step / STEPS for step in range(STEPS + 1))
        self.curve, self._marks = [(frontier.sigma(mean), mean) for mean in means], marks
        self.update()

    def set_handle(self, point: Point) -> None:
        self._handle = point
        self.update()

    def _scales(self) -> tuple[Scale, Scale]:
        line = self.fontMetrics().height()
        points = [self.curve[0], self.curve[-1], *self._marks.values()]
        return (
            Scale.around([sigma for sigma, _ in points], 3 * line, self.width() - line / 2, 0.07),
            Scale.around([mean for _, mean in points], self.height() - 2.5 * line, 1.6 * line, 0.07),
        )

    def pixel(self, point: Point) -> QPointF:
        x, y = self._scales()
        return QPointF(x(point[0]), y(point[1]))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self.curve and event.buttons() & Qt.MouseButton.LeftButton:
            (x, y), at = self._scales(), event.pos()
            distances = [(x(sigma) - at.x()) ** 2 + (y(mean) - at.y()) ** 2 for sigma, mean in self.curve]
            self.dragged.emit(distances.index(min(distances)))

    def paintEvent(self, event: QPaintEvent) -> None:
        if not self.curve:
            return
        x, y = self._scales()
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), self.palette().color(QPalette.ColorRole.Base))
            self._draw_axes(painter, x, y)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QPen(BLUE, 2.5))
            painter.drawPolyline(QPolygonF([QPointF(x(sigma), y(mean)) for sigma, mean in self.curve]))
            if self._handle:
                painter.setPen(QPen(self.palette().color(QPalette.ColorRole.Base), 2))
                painter.setBrush(ORANGE)
                painter.drawEllipse(self.pixel(self._handle), 8.0, 8.0)
            painter.setPen(ink(self.palette()))
            painter.setBrush(ink(self.palette()))
            for (name, point), drop in zip(self._marks.items(), (10, -8)):  # apart, even if the points are near
                at = self.pixel(point)
                painter.drawEllipse(at, 2.5, 2.5)
                fits = at.x() + 12 + self.fontMetrics().horizontalAdvance(name) < self.width()
                write(painter, at.x() + (10 if fits else -10), at.y() + drop, name, align=0 if fits else 1)

    def _draw_axes(self, painter: QPainter, x: Scale, y: Scale) -> None:
        line = self.fontMetrics().height()
        draw_levels(painter, self.palette(), y, x, percent_tick)
        for value in x.ticks(3.2 * line):
            painter.setPen(ink(self.palette(), 0.13))
            painter.drawLine(QPointF(x(value), y.start), QPointF(x(value), y.end))
            painter.setPen(ink(self.palette(), 0.75))
            write(painter, x(value), y.start + 0.7 * line, percent_tick(value))
        painter.setPen(ink(self.palette()))
        write(painter, 4, 0.7 * line, "Mean capacity factor", align=0)
        write(painter, (x.start + x.end) / 2, self.height() - 0.7 * line, "Risk: σ of the output, as % of capacity")
