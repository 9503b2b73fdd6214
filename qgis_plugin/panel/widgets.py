"""Small widgets that the panel's pages are made of."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, Callable

from qgis.core import QgsApplication
from qgis.gui import QgsCollapsibleGroupBoxBasic, QgsScrollArea
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import (
    QBoxLayout,
    QComboBox,
    QFormLayout,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QPushButton,
    QToolButton,
    QTreeWidget,
    QTreeWidgetItem,
    QVBoxLayout,
    QWidget,
)

LABEL_LETTERS = 14


def label(text: str = "", bold: bool = False) -> QLabel:
    """Wrapped text that is never read as HTML, since it may hold the user's names."""
    widget = QLabel(text)
    widget.setTextFormat(Qt.TextFormat.PlainText)
    widget.setWordWrap(True)
    widget.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    widget.setMinimumWidth(1)  # a long path must not widen the panel
    if bold:
        widget.setStyleSheet("font-weight: bold")
    return widget


def button(text: str, action: Callable[[], Any], icon: str = "") -> QPushButton:
    widget = QPushButton(text)
    if icon:
        widget.setIcon(QgsApplication.getThemeIcon(icon))
    widget.clicked.connect(lambda: action())
    return widget


def tool_button(icon: str, tip: str, action: Callable[[], Any]) -> QToolButton:
    widget = QToolButton()
    widget.setIcon(QgsApplication.getThemeIcon(icon))
    widget.setToolTip(tip)
    widget.setAccessibleName(tip)
    widget.setAutoRaise(True)
    widget.clicked.connect(lambda: action())
    return widget


def narrow(combo: QComboBox) -> Any:
    """Keep a combo box from growing to its longest entry."""
    combo.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    combo.setMinimumContentsLength(8)
    return combo


def _filled(layout: QBoxLayout, parts: Iterable[QWidget | QLayout]) -> Any:
    for part in parts:
        if isinstance(part, QLayout):
            layout.addLayout(part)
        else:
            layout.addWidget(part)
    return layout


def row(*parts: QWidget | QLayout) -> QHBoxLayout:
    return _filled(QHBoxLayout(), parts)


def column(*parts: QWidget | QLayout) -> QVBoxLayout:
    return _filled(QVBoxLayout(), parts)


def form(*rows: tuple[str, QWidget]) -> QFormLayout:
    layout = QFormLayout()
    layout.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
    for text, widget in rows:
        name = QLabel(text)
        name.setMinimumWidth(LABEL_LETTERS * name.fontMetrics().horizontalAdvance("n"))  # so that forms line up
        name.setBuddy(widget)
        layout.addRow(name, widget)
    return layout


def boxed(layout: QLayout) -> QWidget:
    """A layout as one widget, which can be hidden."""
    widget = QWidget()
    layout.setContentsMargins(0, 0, 0, 0)
    widget.setLayout(layout)
    return widget


def group(title: str, *parts: QWidget | QLayout, collapsed: bool = False) -> QgsCollapsibleGroupBoxBasic:
    box = QgsCollapsibleGroupBoxBasic(title)
    # The box shows all its children again when it opens, so those that hide themselves sit one level down.
    box.setLayout(column(boxed(column(*parts))))
    box.layout().setContentsMargins(6, 6, 6, 6)
    box.setScrollOnExpand(False)
    box.setCollapsed(collapsed)
    return box


def scrolling(page: QWidget) -> QgsScrollArea:
    area = QgsScrollArea()
    area.setWidgetResizable(True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setWidget(page)
    return area


class Notice(QFrame):
    """A tinted box of text, hidden while it has none. The tint suits light and dark themes."""

    def __init__(self, colour: str) -> None:
        super().__init__()
        self.label = label()
        self.setLayout(column(self.label))
        self.setObjectName("notice")
        self.setStyleSheet(f"#notice {{ background: rgba({colour}, 40); border-left: 4px solid rgb({colour}) }}")
        self.hide()

    def say(self, text: str) -> None:
        self.label.setText(text)
        self.setVisible(bool(text))


RED, AMBER, BLUE = "200, 50, 40", "230, 159, 0", "31, 111, 159"


class Table(QTreeWidget):
    """Rows of text: a name, then numbers set to the right."""

    def __init__(self) -> None:
        super().__init__()
        self.setRootIsDecorated(False)
        self.setAlternatingRowColors(True)
        self.setUniformRowHeights(True)

    def fill(self, headings: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
        self.clear()
        self.setColumnCount(len(headings))
        self.setHeaderLabels(headings)
        items = [QTreeWidgetItem(cells) for cells in rows]
        self.addTopLevelItems(items)
        self.header().setStretchLastSection(False)
        self.header().setSectionResizeMode(self.header().ResizeMode.ResizeToContents)
        self.header().setSectionResizeMode(0, self.header().ResizeMode.Stretch)
        for item in (self.headerItem(), *items):
            for position in range(1, len(headings)):
                item.setTextAlignment(position, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
