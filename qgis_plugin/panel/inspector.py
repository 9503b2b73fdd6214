"""A line under the chosen files that says how they will be read, so that a wrong choice shows before the run."""

from __future__ import annotations

import contextlib
import json
from typing import Any

from qgis.PyQt.QtCore import QObject, QTimer

from ..engine.client import Engine
from ..errors import PluginError
from ..study import options, toml
from ..threads import Job
from .form import Form

TYPING_PAUSE_MS = 700  # a path that is being typed is inspected once, not at each letter
_ROLES = {"wind": "Wind", "generation": "Plant output", "solar": "Sunshine"}


def describe(found: dict[str, Any]) -> str:
    """One input of the engine's `inspect`, in a line; then what it still needs."""
    facts = []
    if found.get("sites"):
        facts.append("{} × {} cells".format(*found["shape"]) if found.get("shape") else f"{found['sites']:,} sites")
    if found.get("steps"):
        facts.append(f"{found['steps']:,} steps from {found['start'][:10]} to {found['end'][:10]}")
    role = _ROLES.get(found["role"], found["role"].capitalize())
    role += " (simulated)" if found.get("simulated") else ""
    line = f"{role}: {', '.join(facts)}." if facts else f"{role}."
    return "\n".join([line, *found["needs"].values(), *found["warnings"]])


class Inspector(QObject):
    def __init__(self, form: Form) -> None:
        super().__init__(form)
        data = self._data = form.data
        self._other = form.other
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
            data.sites.changed,
            form.other.textChanged,
        ):
            signal.connect(lambda *_: self._pause.start())

    def use_engine(self, engine: Engine) -> None:
        self._engine = engine
        self._inspect()

    def _inspect(self) -> None:
        engine, data, paths = self._engine, self._data, self._data.files.paths()
        Job.drop(self._job)
        data.description.setVisible(bool(paths and engine))
        if not paths or engine is None or data.section == "stations":
            return
        data.description.setText("Reading…")
        hints = [f"--set={data.section}.{key}={toml.literal(value)}" for key, value in self._keys().items()]
        self._job = Job("windgis: inspect", lambda listener: engine.ask("inspect", *paths, *hints, listener=listener))
        self._job.succeeded.connect(self._show)
        self._job.failed.connect(self._show_error)
        self._job.start()

    def _keys(self) -> dict[str, Any]:
        """What the user has said of the files so far. Even an empty key tells the engine which kind is meant."""
        section, keys = self._data.section, {"units": ""}
        with contextlib.suppress(PluginError):  # a line that is half typed
            typed = self._other.read().get(section)
            keys.update(json.loads(json.dumps(typed, default=str)) if isinstance(typed, dict) else {})
        return {**keys, **self._data.hints().get(section, {})}

    def _show(self, answer: dict[str, Any]) -> None:
        kind, roles = self._data.kind, {found["role"] for found in answer["inputs"]}
        if self._data.section == "wind" and roles == {"generation"}:
            kind.setCurrentIndex(kind.findData("generation"))
        if self._data.sites.menu.currentIndex():  # it may be a layer with no file yet, so the engine was not told
            for found in answer["inputs"]:
                found["needs"].pop("sites", None)
        self._data.description.setText("\n".join(map(describe, answer["inputs"])))
        if any(found["needs"] for found in answer["inputs"]):
            self._data.reading.setCollapsed(False)

    def _show_error(self, error: PluginError) -> None:
        self._data.description.setText(str(error))
