"""Scales and grid lines for the panel's charts. QGIS has no chart library on every system."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Callable

from qgis.PyQt.QtCore import QPointF, QRectF, Qt
from qgis.PyQt.QtGui import QColor, QPainter, QPalette

BLUE, ORANGE = QColor("#2b83ba"), QColor("#e66101")  # told apart with any colour vision, on light and dark


@dataclass(frozen=True)
class Scale:
    """Values from `low` to `high`, drawn from pixel `start` to pixel `end`."""

    low: float
    high: float
    start: float
    end: float

    @classmethod
    def around(cls, values: list[float], start: float, end: float, margin: float) -> Scale:
        low, high = min(values), max(values)
        room = (high - low) * margin if high > low else abs(high) * 0.1 or 1.0
        return cls(low - room, high + room, start, end)

    def __call__(self, value: float) -> float:
        return self.start + (value - self.low) / (self.high - self.low) * (self.end - self.start)

    def ticks(self, spacing: float) -> list[float]:
        """Round values, at least about `spacing` pixels apart."""
        rough = (self.high - self.low) / max(abs(self.end - self.start) / spacing, 2)
        power = 10.0 ** math.floor(math.log10(rough))
        step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= rough)
        return [step * count for count in range(math.ceil(self.low / step), math.floor(self.high / step) + 1)]


def ink(palette: QPalette, opacity: float = 1.0) -> QColor:
    colour = QColor(palette.color(QPalette.ColorRole.Text))
    colour.setAlphaF(opacity)
    return colour


def write(painter: QPainter, x: float, y: float, text: str, align: float = 0.5) -> None:
    """Text centred on `y`. `align` is the share of its width that lies left of `x`."""
    metrics = painter.fontMetrics()
    width, height = metrics.horizontalAdvance(text) + 2, metrics.height()
    painter.drawText(QRectF(x - align * width, y - height / 2, width, height), Qt.AlignmentFlag.AlignCenter, text)


def draw_levels(painter: QPainter, palette: QPalette, y: Scale, x: Scale, text: Callable[[float], str]) -> None:
    """Horizontal grid lines, labelled at the left."""
    for value in y.ticks(1.2 * painter.fontMetrics().height()):
        painter.setPen(ink(palette, 0.13))
        painter.drawLine(QPointF(x.start, y(value)), QPointF(x.end, y(value)))
        painter.setPen(ink(palette, 0.75))
        write(painter, x.start - 4, y(value), text(value), align=1)


def percent_tick(fraction: float) -> str:
    return f"{round(100 * fraction, 6):g}%"
