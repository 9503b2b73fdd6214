"""Which engine this QGIS profile uses."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsApplication, QgsSettings

from .engine import client, installer
from .engine.client import Engine
from .engine.process import Listener
from .engine.system import System
from .package import ENGINE_SOURCE

ENGINE_KEY = "windgis/engine"


def private_environment() -> Path:
    return Path(System().private_environment(QgsApplication.qgisSettingsDirPath())).absolute()


def find_engine(listener: Listener) -> Engine:
    return client.find(QgsSettings().value(ENGINE_KEY, "", type=str), private_environment(), listener)


def choose_engine(path: Path, listener: Listener) -> Engine:
    """Use this command from now on, if it is an engine."""
    engine = client.connect(path, listener)
    QgsSettings().setValue(ENGINE_KEY, str(path))
    return engine


def install_engine(listener: Listener) -> Engine:
    """Install the private engine, and use it from now on."""
    engine = installer.install(ENGINE_SOURCE, private_environment(), System().interpreters(), listener)
    QgsSettings().remove(ENGINE_KEY)
    return engine
