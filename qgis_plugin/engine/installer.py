"""The one-click set-up: the engine's source, which the plugin carries, goes into a private environment."""

from __future__ import annotations

import contextlib
import shutil
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path, PurePath

from ..errors import CanceledError, PluginError
from . import process
from .client import Engine, connect
from .process import Listener
from .system import PYTHONS, System

PROBE_TIMEOUT_SECONDS = 30
_PROBE = (
    "import importlib.util as u, ssl, sys; assert sys.maxsize > 2**32;"
    "print('%d.%d' % sys.version_info[:2], *[name for name in ('ensurepip', 'pip') if u.find_spec(name)])"
)
# Compiling every module of every dependency would double the time, and most are never imported.
_PIP_INSTALL = ("-m", "pip", "install", "--no-input", "--disable-pip-version-check", "--prefer-binary", "--no-compile")
_TYPICAL_LINES = 250  # of pip's output: all that a progress bar has to go by


@dataclass(frozen=True)
class Interpreter:
    """A 64-bit Python that starts and can download."""

    path: Path
    version: str
    makes_environments: bool
    has_pip: bool


def probe(path: Path, listener: Listener) -> Interpreter | None:
    """What the Python at `path` can do, or None if it is of no use."""
    if not path.is_file():
        return None
    try:
        ended = process.run([path, "-c", _PROBE], Listener(canceled=listener.canceled), timeout=PROBE_TIMEOUT_SECONDS)
    except CanceledError:
        raise
    except PluginError:
        return None
    if ended.code or not ended.output:
        return None
    version, *modules = ended.output[-1].split()
    listener.log(f"Found Python {version} at {path}")
    return Interpreter(path, version, "ensurepip" in modules, "pip" in modules)


def install(source: Path, environment: Path, candidates: Sequence[PurePath], listener: Listener) -> Engine:
    """Install the engine from `source`, with the first of the candidate Pythons that will do."""
    listener.progress(0.0, "Looking for Python")
    try:
        with _replacing(environment):
            _create(environment, candidates, listener)
            _install_packages(source, environment, listener)
            engine = connect(Path(System().program_in(environment, "windgis")), listener)
    except OSError as error:
        raise PluginError(f"The engine cannot be written to {environment}: {error.strerror}.") from error
    listener.progress(1.0, f"Engine {engine.version} is ready")
    return engine


@contextlib.contextmanager
def _replacing(environment: Path) -> Iterator[None]:
    """An environment cannot be built elsewhere and moved, so the old one steps aside until the new one works."""
    previous = environment.with_name(f"{environment.name}-previous")
    environment.parent.mkdir(parents=True, exist_ok=True)
    if environment.exists():
        shutil.rmtree(previous, ignore_errors=True)
        environment.rename(previous)
    try:
        yield
    except BaseException:
        shutil.rmtree(environment, ignore_errors=True)
        if previous.exists():
            previous.rename(environment)
        raise
    shutil.rmtree(previous, ignore_errors=True)


def _create(environment: Path, candidates: Sequence[PurePath], listener: Listener) -> None:
    with_pip = None
    for candidate in candidates:
        python = probe(Path(candidate), listener)
        if python and python.version in PYTHONS and python.makes_environments:
            listener.progress(0.03, f"Creating a private Python {python.version} environment")
            # QGIS's Python on Windows can lose its SSL library inside an environment.
            made = _step([python.path, "-m", "venv", environment], listener).code == 0
            if made and probe(Path(System().program_in(environment, "python")), listener):
                return
            shutil.rmtree(environment, ignore_errors=True)
        if python and python.has_pip:
            with_pip = with_pip or python
    if with_pip is None or not _create_with_uv(with_pip, environment, listener):
        raise PluginError(
            f"The engine needs Python {min(PYTHONS)} to {max(PYTHONS)}, and none could be found or downloaded. "
            f"Install Python {PYTHONS[0]} from python.org (on Debian and Ubuntu, the package python3-venv), "
            "and try again."
        )


def _create_with_uv(python: Interpreter, environment: Path, listener: Listener) -> bool:
    """Many QGIS builds bring only Python 3.9. It can still fetch uv, which fetches a newer Python."""
    listener.progress(0.03, "Downloading Python")
    tools = environment.with_name("uv")
    uv = tools / "bin" / System().program_name("uv")
    variables = {"UV_PYTHON_INSTALL_DIR": str(environment.with_name("python")), "UV_SYSTEM_CERTS": "1"}
    wanted = f">={min(PYTHONS)},<={max(PYTHONS)}.99"
    return (
        _step([python.path, *_PIP_INSTALL, "--upgrade", "--target", tools, "uv"], listener).code == 0
        and _step([uv, "venv", "--no-project", "--seed", "--python", wanted, environment], listener, variables).code
        == 0
    )


def _step(
    command: Sequence[str | PurePath], listener: Listener, variables: dict[str, str] | None = None
) -> process.Exit:
    return process.run(command, listener, on_output=listener.log, variables=variables)


def _install_packages(source: Path, environment: Path, listener: Listener) -> None:
    python = System().program_in(environment, "python")
    lines = 0

    def hear(line: str) -> None:
        nonlocal lines
        lines += 1
        listener.log(line)
        if line.startswith("Installing collected packages"):
            listener.progress(0.75, "Unpacking the packages")
        elif line.startswith("Collecting"):
            listener.progress(0.05 + 0.65 * min(lines / _TYPICAL_LINES, 1.0), "Downloading packages")

    for requirement in (".[grib]", "."):  # the GRIB reader is not built for every system
        command = [python, *_PIP_INSTALL, "--progress-bar=off", requirement]
        ended = process.run(command, listener, on_output=hear, folder=source)
        if ended.code == 0:
            return
    cause = next((line for line in reversed(ended.errors) if line.strip().startswith("ERROR")), "See the log.")
    raise PluginError(
        "The engine's packages could not be installed. Check the internet connection (behind a proxy, set "
        f"HTTPS_PROXY) and that 2 GB of disk are free.\n{cause.strip()}"
    )
