"""One run of the engine, the same for the panel and for Processing."""

from __future__ import annotations

import shlex
from collections.abc import Sequence
from pathlib import Path

from .engine.client import Engine
from .engine.process import Listener
from .results.folder import Results
from .results.locks import released
from .study import document

STUDY_FILE = "qgis-study.toml"
"""In a results folder: the study that the plugin wrote to make them."""


def run(engine: Engine, arguments: Sequence[str | Path], folder: Path, listener: Listener) -> Results:
    """Carry out `windgis ARGUMENTS -o FOLDER`."""
    listener.progress(0.0, "Starting the engine")
    with released(folder, listener):
        engine.run(arguments, folder, listener)
    return Results.read(folder)


def run_study(engine: Engine, study: document.Study, path: Path, options: Sequence[str], listener: Listener) -> Results:
    """Write `study` to `path`, and run it into the same folder."""
    earlier = path.read_bytes() if path.is_file() else None
    command = shlex.join(["windgis", "run", path.name, "-o", ".", *options])
    document.save(study, path, f"The next run from QGIS replaces this file. In a terminal: {command}")
    try:
        return run(engine, ["run", path, *options], path.parent, listener)
    except BaseException:
        if earlier is not None:  # the earlier results stay, so the study that made them must too
            path.write_bytes(earlier)
        raise
