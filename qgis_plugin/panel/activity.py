"""The foot of the panel: one piece of work at a time, with its progress, a Cancel button, its error and a log."""

from __future__ import annotations

from typing import Any, Callable

from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtGui import QFontDatabase, QTextCursor
from qgis.PyQt.QtWidgets import QPlainTextEdit, QProgressBar, QWidget

from ..engine.process import Listener
from ..errors import CanceledError, EngineMissingError, PluginError
from ..threads import Job
from .widgets import RED, Notice, boxed, button, column, label, row

MAX_LOG_LINES = 5000
MAX_ERROR_LETTERS = 700  # more would push the form off a small screen


class Activity(QWidget):
    """`log` is a widget for the owner to place."""

    busy_changed = pyqtSignal(bool)
    engine_missing = pyqtSignal(str)

    def __init__(self) -> None:
        super().__init__()
        self.job: Job | None = None
        self.error = Notice(RED)
        self.status = label()
        self.bar = QProgressBar()
        self.cancel = button("Cancel", self._cancel)
        self._running = boxed(row(self.bar, self.cancel))
        self.log = QPlainTextEdit()
        self.log.setReadOnly(True)
        self.log.setMaximumBlockCount(MAX_LOG_LINES)
        self.log.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self.setLayout(column(self.error, self.status, self._running))
        self.layout().setContentsMargins(0, 0, 0, 0)
        self._running.hide()
        self.say("")

    def _note(self, line: str) -> None:
        self.log.appendPlainText(line)
        self.log.moveCursor(QTextCursor.MoveOperation.End)

    def say(self, text: str) -> None:
        """Show a line of news, in place of any error."""
        if text and text != self.status.text():
            self._note(text)
        self.error.say("")
        self.status.setText(text)
        self.status.setVisible(bool(text))

    def report(self, error: Exception) -> None:
        self.say("Canceled." if isinstance(error, CanceledError) else "")
        if isinstance(error, EngineMissingError):
            self.engine_missing.emit(str(error))
        elif not isinstance(error, CanceledError):
            text = str(error)
            self.error.say(text if len(text) <= MAX_ERROR_LETTERS else f"{text[:MAX_ERROR_LETTERS]}… See the Log tab.")
            self._note(f"Error: {error}")

    def attempt(self, action: Callable[..., Any], *arguments: Any) -> None:
        """Do something now, and show its failure as a message."""
        try:
            action(*arguments)
        except (PluginError, OSError) as error:
            self.report(error)

    def start(self, title: str, work: Callable[[Listener], Any], then: Callable[[Any], None]) -> None:
        """Do `work` in the background, and pass its result to `then`."""
        self.job = Job(f"windgis: {title}", work)
        self.job.progressed.connect(self._progress)
        self.job.logged.connect(self._note)
        self.job.succeeded.connect(lambda result: self._end(then, result))
        self.job.failed.connect(lambda error: self._end(self.report, error))
        self._progress(0.0, title)
        self.cancel.setEnabled(True)
        self._running.show()
        self.busy_changed.emit(True)
        self.job.start()

    def _progress(self, fraction: float, message: str) -> None:
        if self.job is not None:
            self.bar.setValue(round(100 * fraction))
            self.say(message)

    def _cancel(self) -> None:
        if self.job is not None:
            self.cancel.setEnabled(False)
            self.job.cancel()

    def _end(self, then: Callable[[Any], None], outcome: Any) -> None:
        self.job = None
        self._running.hide()
        self.say("")
        self.busy_changed.emit(False)
        self.attempt(then, outcome)
