"""A small bar chart."""

from __future__ import annotations

from typing import Callable

from qgis.PyQt.QtCore import QPointF, QRectF
from qgis.PyQt.QtGui import QPainter, QPaintEvent, QPalette
from qgis.PyQt.QtWidgets import QWidget

from .axes import BLUE, ORANGE, Scale, draw_levels, ink, write


class Bars(QWidget):
    """Bars from zero, in another colour below it. Hidden while there are none."""

    def __init__(self, tick: Callable[[float], str]) -> None:
        super().__init__()
        self._tick = tick
        self.title = ""
        self.bars: list[tuple[str, float]] = []
        self.setFixedHeight(8 * self.fontMetrics().height())
        self.hide()

    def plot(self, title: str, bars: list[tuple[str, float]]) -> None:
        self.title, self.bars = title, bars
        self.setAccessibleName(title)
        self.setVisible(bool(bars))
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        if not self.bars:
            return
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), self.palette().color(QPalette.ColorRole.Base))
            line = self.fontMetrics().height()
            x = Scale(-0.5, len(self.bars) - 0.5, 3.8 * line, self.width() - line / 2)
            y = Scale.around([0.0, *(value for _, value in self.bars)], self.height() - 1.3 * line, 1.7 * line, 0.04)
            painter.setPen(ink(self.palette()))
            write(painter, 4, 0.7 * line, self.title, align=0)
            draw_levels(painter, self.palette(), y, x, self._tick)
            widest = max(self.fontMetrics().horizontalAdvance(name) for name, _ in self.bars)
            every = next((step for step in (1, 2, 5, 10) if x(step) - x(0) > widest + 4), 20)
            for position, (name, value) in enumerate(self.bars):
                bar = QRectF(QPointF(x(position - 0.38), y(0)), QPointF(x(position + 0.38), y(value)))
                painter.fillRect(bar.normalized(), BLUE if value >= 0 else ORANGE)
                if position % every == 0:
                    write(painter, x(position), self.height() - 0.7 * line, name)
