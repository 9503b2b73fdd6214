"""The `windgis` command: finding one of the right version, and its side of each conversation."""

from __future__ import annotations

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..errors import CanceledError, EngineMissingError, PluginError
from ..package import VERSION
from . import process
from .process import SILENT, Exit, Listener
from .system import System

VERSION_TIMEOUT_SECONDS = 60  # a virus scanner can hold the first start for a long time
BAD_INPUT = 2


@dataclass(frozen=True)
class Engine:
    """A `windgis` command that answered with a version this plugin can use."""

    path: Path
    version: str

    def ask(self, *arguments: str | Path, listener: Listener = SILENT) -> Any:
        """The answer of a command that prints JSON."""
        ended = process.run([self.path, *arguments, "--json"], listener)
        if ended.code:
            raise PluginError(_explanation(ended))
        try:
            return json.loads("\n".join(ended.output))
        except ValueError as error:
            raise PluginError(f"The engine's answer to `{arguments[0]}` is not JSON. Install it again.") from error

    def run(self, arguments: Sequence[str | Path], folder: Path, listener: Listener) -> None:
        """Carry out `run STUDY …` or `demo …` into `folder`, passing on progress and warnings."""
        failures: list[str] = []

        def hear(line: str) -> None:
            event = _event(line)
            kind, message = event.get("event"), event.get("message", "")
            if kind == "progress":
                listener.progress(event["fraction"], message or event["stage"])
            elif kind == "warning":
                listener.warning(message)
            elif kind == "error":
                failures.append(message)
            elif kind is None:  # a library wrote to the same stream
                listener.log(line)

        ended = process.run([self.path, *arguments, "-o", folder, "--progress", "json"], listener, on_output=hear)
        if ended.code:
            raise PluginError("\n".join(failures) or _explanation(ended))


def _event(line: str) -> dict[str, Any]:
    try:
        event = json.loads(line)
    except ValueError:
        return {}
    return event if isinstance(event, dict) else {}


def _explanation(ended: Exit) -> str:
    if ended.code == BAD_INPUT and ended.errors:
        return re.sub(r"^error: ", "", "\n".join(ended.errors), flags=re.IGNORECASE)
    if ended.code < 0:
        return f"The system stopped the engine (signal {-ended.code}). Lack of memory is the usual cause."
    cause = f": {ended.errors[-1]}" if ended.errors else "."
    return f"The engine failed with exit code {ended.code}{cause}"


def _release(version: str) -> list[int]:
    return [int(part) for part in version.split(".")[:2]]


def connect(path: Path, listener: Listener = SILENT) -> Engine:
    """The engine at `path`. A newer one will do, since the engine keeps every public name."""
    try:
        quiet = Listener(canceled=listener.canceled)
        ended = process.run([path, "--version"], quiet, timeout=VERSION_TIMEOUT_SECONDS)
    except CanceledError:
        raise
    except PluginError as error:
        raise EngineMissingError(str(error)) from error
    if ended.code:
        raise EngineMissingError(f"{path} does not work. {_explanation(ended)}")
    answer = re.fullmatch(r"windgis (\d+\.\d+\S*)", ended.output[-1] if ended.output else "")
    if not answer:
        raise EngineMissingError(f"{path} is not the windgis engine.")
    if _release(answer[1]) < _release(VERSION):
        raise EngineMissingError(f"The engine at {path} is version {answer[1]}, but this plugin needs {VERSION}.")
    return Engine(path, answer[1])


def find(chosen: str, private_environment: Path, listener: Listener = SILENT) -> Engine:
    """The engine that the user chose; with none chosen, the private one, or else one on the PATH."""
    if chosen:
        return connect(Path(chosen), listener)
    system = System()
    problems = []
    for place in dict.fromkeys([system.program_in(private_environment, "windgis"), *system.on_path("windgis")]):
        if Path(place).is_file():
            try:
                return connect(Path(place), listener)
            except EngineMissingError as error:
                problems.append(str(error))
    raise EngineMissingError(problems[0] if problems else "The windgis engine is not installed yet.")
