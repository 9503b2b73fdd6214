"""Work in the background, and the way back to the thread that may touch the project and the widgets."""

from __future__ import annotations

import threading
import traceback
from concurrent.futures import Future
from typing import Any, Callable

from qgis.core import QgsApplication, QgsTask
from qgis.PyQt.QtCore import QCoreApplication, QObject, pyqtSignal, pyqtSlot

from .engine.process import Listener
from .errors import CanceledError, PluginError


class _Courier(QObject):
    posted = pyqtSignal(object)

    def __init__(self) -> None:
        super().__init__()
        self.posted.connect(self._deliver)

    @pyqtSlot(object)
    def _deliver(self, call: Callable[[], None]) -> None:
        call()


_COURIER = _Courier()  # plugins are imported on the main thread, so it lives there


def on_main_thread(function: Callable[[], Any]) -> Future[Any]:
    """Call `function` at once if this is the main thread, else in order as soon as that thread is free."""
    future: Future[Any] = Future()

    def call() -> None:
        try:
            future.set_result(function())
        except Exception as error:
            future.set_exception(error)
            if not isinstance(error, (PluginError, OSError)):  # a fault, which must show even if no one waits
                raise

    _COURIER.posted.emit(call)
    return future


class Job(QgsTask):
    """`work(listener)` as a background task. One of `succeeded` and `failed` follows, on the main thread."""

    progressed = pyqtSignal(float, str)
    logged = pyqtSignal(str)
    succeeded = pyqtSignal(object)
    failed = pyqtSignal(object)

    running: set[Job] = set()  # noqa: RUF012 (the task manager does not keep the Python object alive)

    def __init__(self, description: str, work: Callable[[Listener], Any]) -> None:
        super().__init__(description, QgsTask.Flag.CanCancel)
        self._work = work
        self._dropped = False
        self._result: Any = None
        self._error: PluginError = CanceledError()  # a task that is canceled in the queue never runs
        self._idle = threading.Event()
        self._idle.set()

    def start(self) -> None:
        self.running.add(self)
        QgsApplication.taskManager().addTask(self)

    def run(self) -> bool:
        self._idle.clear()
        listener = Listener(self._progress, self.logged.emit, self._warning, self.isCanceled)
        try:
            self._result = self._work(listener)
            return True
        except PluginError as error:
            self._error = error
        except Exception as error:  # QGIS would swallow it
            self.logged.emit(traceback.format_exc())
            self._error = PluginError(f"The plugin met an unexpected error: {error}. The Log tab has the details.")
        finally:
            self._idle.set()
        return False

    def _progress(self, fraction: float, message: str) -> None:
        self.setProgress(100 * fraction)
        self.progressed.emit(fraction, message)

    def _warning(self, message: str) -> None:
        self.logged.emit(f"Warning: {message}")

    def finished(self, result: bool) -> None:
        self.running.discard(self)
        if self._dropped:
            return
        if result:
            self.succeeded.emit(self._result)
        else:
            self.failed.emit(self._error)

    @classmethod
    def drop(cls, job: Job | None) -> None:
        """Stop a job whose outcome no longer matters, if it still runs, and tell no one."""
        if job is not None and job in cls.running:
            job._dropped = True
            job.cancel()

    @classmethod
    def drop_all(cls) -> None:
        """Return when every job's child process has ended."""
        jobs = list(cls.running)
        for job in jobs:
            cls.drop(job)
        for job in jobs:
            job._idle.wait()
        if jobs:
            QCoreApplication.processEvents()  # layers that were moved aside for a run come back
