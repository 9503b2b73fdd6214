"""A line under the chosen files that says how they will be read, so that a wrong choice shows before the run."""

from __future__ import annotations

from typing import Any

from qgis.PyQt.QtCore import QObject, QTimer

from ..engine.client import Engine
from ..errors import PluginError
from ..study import options, toml
from ..threads import Job
from .data import Data

TYPING_PAUSE_MS = 700  # a path that is being typed is inspected once, not at each letter
_ROLES = {"wind": "Wind", "generation": "Output", "solar": "Sunshine"}


def describe(found: dict[str, Any]) -> str:
    """One input of the engine's `inspect`, in a line; then what it still needs."""
    facts = []
    if found.get("sites"):
        facts.append("{} × {} cells".format(*found["shape"]) if found.get("shape") else f"{found['sites']:,} sites")
    if found.get("steps"):
        facts.append(f"{found['steps']:,} steps from {found['start'][:10]} to {found['end'][:10]}")
    role = _ROLES.get(found["role"], found["role"].capitalize())
    line = f"{role}{' (simulated)' if found.get('simulated') else ''}: {', '.join(facts) or 'no time series'}."
    return "\n".join([line, *found["needs"].values(), *found["warnings"]])


class Inspector(QObject):
    def __init__(self, data: Data) -> None:
        super().__init__(data)
        self._data = data
        self._engine: Engine | None = None
        self._job: Job | None = None
        self._pause = QTimer(self)
        self._pause.setSingleShot(True)
        self._pause.setInterval(TYPING_PAUSE_MS)
        self._pause.timeout.connect(self._inspect)
        for signal in (
            data.files.fileChanged,
            data.kind.currentIndexChanged,
            data.height[options.HEIGHT].valueChanged,
            data.series[options.UNITS].textChanged,
            data.series[options.VARIABLE].textChanged,
        ):
            signal.connect(lambda _: self._pause.start())

    def use_engine(self, engine: Engine) -> None:
        self._engine = engine
        self._inspect()

    def _inspect(self) -> None:
        engine, data, paths = self._engine, self._data, self._data.files.paths()
        Job.drop(self._job)
        data.description.setVisible(bool(paths and engine))
        if not paths or engine is None:
            return
        data.description.setText("Reading…")
        keys = {"units": "", **data.hints().get(data.section, {})}  # even an empty key says which kind is meant
        hints = [f"--set={data.section}.{key}={toml.literal(value)}" for key, value in keys.items()]
        self._job = Job("windgis: inspect", lambda listener: engine.ask("inspect", *paths, *hints, listener=listener))
        self._job.succeeded.connect(self._show)
        self._job.failed.connect(self._show_error)
        self._job.start()

    def _show(self, answer: dict[str, Any]) -> None:
        self._data.description.setText("\n".join(map(describe, answer["inputs"])))
        if any(found["needs"] for found in answer["inputs"]):
            self._data.reading.setCollapsed(False)

    def _show_error(self, error: PluginError) -> None:
        self._data.description.setText(str(error))
