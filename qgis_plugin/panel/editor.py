"""The Study tab: the form, with the buttons that open, save and run it."""

from __future__ import annotations

from pathlib import Path

from qgis.gui import QgsFileWidget
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QLabel, QWidget

from .. import running
from ..engine.client import Engine
from ..engine.process import Listener
from ..errors import EngineMissingError
from ..results.folder import Results
from ..study import document, options
from ..threads import Job
from . import dialogs
from .activity import Activity
from .form import Form
from .inspector import Inspector
from .widgets import button, column, row, scrolling

RESULTS = "windgis-results"


class Editor(QWidget):
    """`engine` is set by the owner."""

    ran = pyqtSignal(object)

    def __init__(self, activity: Activity) -> None:
        super().__init__()
        self.engine: Engine | None = None
        self._activity = activity
        self._file: Path | None = None
        self.form = Form()
        self.folder = QgsFileWidget()
        self.folder.setStorageMode(QgsFileWidget.StorageMode.GetDirectory)
        self.folder.setDialogTitle("Choose the results folder")
        self.demo = button("Try the demo", lambda: activity.attempt(self._run_demo))
        self.demo.setToolTip("A study of Greece on simulated weather. It needs no data and no network.")
        self.new = button("New", self._start_anew)
        self.open = button("Open…", lambda: activity.attempt(self._open))
        self.save = button("Save…", lambda: activity.attempt(self._save))
        self.run = button("Run", lambda: activity.attempt(self._run), "/mActionStart.svg")
        foot = row(QLabel("Results in"), self.folder, self.run)
        self.setLayout(column(row(self.demo, self.new, self.open, self.save), scrolling(self.form), foot))
        self.form.layout().setContentsMargins(0, 0, 4, 0)
        self._inspector = Inspector(self.form)
        activity.busy_changed.connect(self._set_busy)
        self._start_anew()

    def _start_anew(self) -> None:
        self._file = None
        self.form.load({}, dialogs.home())
        self.folder.setFilePath(str(dialogs.home() / RESULTS))

    def _set_busy(self, busy: bool) -> None:
        for control in (self.demo, self.new, self.open, self.save, self.run):
            control.setEnabled(not busy)

    def use_engine(self, engine: Engine) -> None:
        self.engine = engine
        self._inspector.use_engine(engine)
        job = Job("windgis: turbines", lambda listener: engine.ask("turbines", listener=listener))
        job.succeeded.connect(lambda turbines: self.form.data.offer_turbines(["epc", *(t["name"] for t in turbines)]))
        job.start()

    def _ready_engine(self) -> Engine:
        if self.engine is None:
            raise EngineMissingError("This needs the windgis engine, which is not ready yet.")
        return self.engine

    def _results_folder(self) -> Path:
        return dialogs.home() / Path(self.folder.filePath().strip() or RESULTS).expanduser()

    def _read_study(self, engine: Engine, path: Path, listener: Listener) -> document.Study:
        return document.anchored(engine.ask("check", path, "--raw", listener=listener)["study"], path.parent)

    def _show(self, study: document.Study, path: Path, results: Path) -> None:
        self._file = path
        self.form.load(study, path.parent)
        self.folder.setFilePath(str(results))

    def _open(self) -> None:
        engine = self._ready_engine()
        path = dialogs.file_to_open(self, "Open a study", document.STUDY_FILES)
        if path:
            results = path.parent if (path.parent / "summary.json").is_file() else path.parent / "results"
            self._activity.start(
                f"Opening {path.name}",
                lambda listener: self._read_study(engine, path, listener),
                lambda study: self._show(study, path, results),
            )

    def _save(self) -> None:
        path = dialogs.file_to_save(self, "Save the study", document.STUDY_FILES, self._file)
        if path:
            self._file = path if path.suffix.lower() == ".toml" else path.with_name(f"{path.name}.toml")
            copy = document.save(self.form.study(path.parent), self._file)
            kept = f" The earlier file, with its comments, is now {copy.name}." if copy else ""
            self._activity.say(f"Saved {self._file.name}.{kept}")

    def _run(self) -> None:
        engine, folder = self._ready_engine(), self._results_folder()
        study = self.form.study(folder)
        if document.get(study, options.TITLE.key) is None:
            document.put(study, options.TITLE.key, self._file.stem if self._file else "Wind study")
        self._activity.start(
            "Running the study",
            lambda listener: running.run_study(engine, study, folder / running.STUDY_FILE, [], listener),
            self.ran.emit,
        )

    def _run_demo(self) -> None:
        """It has a folder of its own, so that it never replaces the user's results."""
        engine, folder = self._ready_engine(), dialogs.home() / "windgis-demo"

        def work(listener: Listener) -> tuple[Results, document.Study]:
            results = running.run(engine, ["demo"], folder, listener)
            return results, self._read_study(engine, folder / "study.toml", listener)

        def finish(outcome: tuple[Results, document.Study]) -> None:
            self._show(outcome[1], folder / "study.toml", folder)
            self.ran.emit(outcome[0])

        self._activity.start("Running the demo", work, finish)
