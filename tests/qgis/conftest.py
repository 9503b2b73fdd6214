import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from qgis.core import QgsProject, QgsSettings
from qgis.PyQt.QtCore import QCoreApplication, QSettings

from qgis_plugin import classFactory
from qgis_plugin.engine.system import System
from qgis_plugin.panel import dialogs
from qgis_plugin.settings import ENGINE_KEY
from tests.qgis.driving import ENGINE, command_line, settle


@pytest.fixture(scope="session", autouse=True)
def _own_settings(tmp_path_factory):
    QCoreApplication.setOrganizationName("windgis-tests")
    for form in (QSettings.Format.NativeFormat, QSettings.Format.IniFormat):
        QSettings.setPath(form, QSettings.Scope.UserScope, str(tmp_path_factory.mktemp("settings")))
    # As QGIS sets them on Windows and macOS. An engine that inherited these would fail.
    os.environ.update(PYTHONHOME="/qgis/python", GDAL_DRIVER_PATH="/qgis/gdalplugins")


@pytest.fixture(autouse=True)
def _clean_session(monkeypatch):
    """Qt hands an error in a slot to the exception hook, where no test would see it."""
    errors = []
    monkeypatch.setattr(sys, "excepthook", lambda _, error, __: errors.append(error))
    QgsSettings().setValue(ENGINE_KEY, str(ENGINE))
    yield
    QgsProject.instance().clear()
    if errors:
        raise errors[0]


@pytest.fixture(scope="session")
def inputs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("inputs") / "Αιολικά δεδομένα"
    folder.mkdir()
    script = Path(__file__).with_name("inputs.py")
    subprocess.run([ENGINE.with_name("python"), script, folder], env=System().child_environment(), check=True)
    return folder


@pytest.fixture(scope="session")
def reference(inputs):
    """The results of the tests' study, from the command line."""
    command_line("run", inputs / "study.toml", "-o", inputs.parent / "reference")
    return inputs.parent / "reference"


@pytest.fixture
def out(tmp_path):
    return tmp_path / "Τα αποτελέσματα μου"


@pytest.fixture
def earlier(reference, out):
    """A copy of those results, with the engine's cache."""
    return Path(shutil.copytree(reference, out))


@pytest.fixture
def small_demo(inputs, reference, tmp_path):
    """The demo keeps what its folder holds, so with the tests' study there it takes seconds."""
    folder = Path(shutil.copytree(reference, tmp_path / "windgis-demo"))
    shutil.copytree(inputs, folder, dirs_exist_ok=True)
    (folder / "inputs").mkdir()
    for name in ("simulated_wind.nc", "simulated_solar.nc"):
        (folder / "inputs" / name).touch()
    return folder


@pytest.fixture
def plugin(qgis_iface, qgis_processing, monkeypatch, tmp_path):
    window = qgis_iface.mainWindow()
    monkeypatch.setattr(qgis_iface, "addDockWidget", window.addDockWidget)
    monkeypatch.setattr(qgis_iface, "removePluginMenu", lambda *_: None, raising=False)
    monkeypatch.setattr(dialogs, "home", lambda: tmp_path)
    window.show()
    loaded = classFactory(qgis_iface)
    loaded.initGui()
    yield loaded
    loaded.unload()


@pytest.fixture
def dock(plugin):
    plugin.action.trigger()
    settle()
    return plugin.dock


@pytest.fixture
def answer(monkeypatch):
    """Say what the user chooses in every file dialog from now on."""

    def choose(path):
        for name in ("file_to_open", "file_to_save", "folder_to_open"):
            monkeypatch.setattr(dialogs, name, lambda *_: path)

    return choose
