"""The banner that appears while there is no engine."""

from __future__ import annotations

from qgis.PyQt.QtCore import pyqtSignal

from .widgets import AMBER, Notice, button, row

_OFFER = (
    "It does all the computing, in a private Python environment that leaves QGIS as it is. "
    "Installing it downloads packages, takes a few minutes, and needs about 1.5 GB of disk."
)


class SetupBanner(Notice):
    """Says what is wrong, and offers the two remedies."""

    install_wanted = pyqtSignal()
    locate_wanted = pyqtSignal()

    def __init__(self) -> None:
        super().__init__(AMBER)
        self.install = button("Install the engine", self.install_wanted.emit)
        self.locate = button("I have it already…", self.locate_wanted.emit)
        self.layout().addLayout(row(self.install, self.locate))

    def explain(self, problem: str) -> None:
        self.say(f"{problem} {_OFFER}")
