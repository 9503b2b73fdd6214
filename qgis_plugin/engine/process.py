"""A child process whose lines are read as they come, and which can be stopped."""

from __future__ import annotations

import contextlib
import os
import queue
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import PurePath
from typing import IO, Any, Callable

from ..errors import CanceledError, PluginError
from .system import System

POLL_SECONDS = 0.05  # how long Cancel may go unnoticed
GRACE_SECONDS = 3.0  # for the child to clear its temporary files before it is killed


def _ignore(*_: Any) -> None:
    return None


@dataclass(frozen=True)
class Listener:
    """Who hears about work in progress. `progress` gets a fraction from 0 to 1 and a message."""

    progress: Callable[[float, str], None] = _ignore
    log: Callable[[str], None] = _ignore
    warning: Callable[[str], None] = _ignore
    canceled: Callable[[], bool | None] = _ignore


SILENT = Listener()


@dataclass(frozen=True)
class Exit:
    """How a process ended, and the lines that it wrote."""

    code: int
    output: list[str]
    errors: list[str]


def run(
    command: Sequence[str | PurePath],
    listener: Listener = SILENT,
    *,
    on_output: Callable[[str], None] = _ignore,
    folder: PurePath | None = None,
    variables: dict[str, str] | None = None,
    timeout: float = float("inf"),
) -> Exit:
    """Run `command` to its end, with no shell. Lines of its standard error go to the listener's log."""
    child = _start([str(part) for part in command], folder, variables or {})
    lines: queue.Queue[tuple[bool, str | None]] = queue.Queue()
    for stream, is_error in ((child.stdout, False), (child.stderr, True)):
        threading.Thread(target=_read, args=(stream, is_error, lines), daemon=True).start()
    output: list[str] = []
    errors: list[str] = []
    deadline, open_streams = time.monotonic() + timeout, 2
    try:
        while open_streams:
            if listener.canceled():
                raise CanceledError
            if time.monotonic() > deadline:
                raise PluginError(f"{command[0]} did not answer within {timeout:.0f} seconds.")
            with contextlib.suppress(queue.Empty):
                is_error, line = lines.get(timeout=POLL_SECONDS)
                if line is None:
                    open_streams -= 1
                elif line:
                    (errors if is_error else output).append(line)
                    (listener.log if is_error else on_output)(line)
    except BaseException:
        _stop(child)
        raise
    return Exit(child.wait(), output, errors)


def _start(command: list[str], folder: PurePath | None, variables: dict[str, str]) -> subprocess.Popen[bytes]:
    try:
        return subprocess.Popen(
            command,
            cwd=folder,
            env={**System().child_environment(), **variables},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            start_new_session=True,  # so that its own children can be stopped with it
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
    except OSError as error:
        raise PluginError(f"{command[0]} cannot be started: {error.strerror}.") from error


def _read(stream: IO[bytes], is_error: bool, lines: queue.Queue[tuple[bool, str | None]]) -> None:
    with stream:
        for line in stream:
            lines.put((is_error, line.decode("utf-8", "replace").rstrip()))
    lines.put((is_error, None))


def _stop(child: subprocess.Popen[bytes]) -> None:
    if sys.platform == "win32":  # windgis.exe is only a launcher: the work happens in its child
        _start(["taskkill", "/T", "/F", "/PID", str(child.pid)], None, {}).communicate()
        child.kill()
    else:
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(child.pid, signal.SIGTERM)
            with contextlib.suppress(subprocess.TimeoutExpired):
                child.wait(GRACE_SECONDS)
            os.killpg(child.pid, signal.SIGKILL)
    child.wait()
