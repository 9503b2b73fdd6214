"""From the zip and a clean profile to the demo's results. This really installs the engine."""

import json
import os
import shutil
import subprocess
from pathlib import Path

import pytest
from qgis.core import QgsApplication, QgsSettings

from qgis_plugin import build, settings
from tests.qgis.driving import ENGINE, click, settle, summary


def test_a_wrong_engine_brings_the_banner_and_the_right_one_clears_it(plugin, answer):
    QgsSettings().setValue(settings.ENGINE_KEY, shutil.which("true"))
    plugin.action.trigger()
    settle()
    banner = plugin.dock.banner
    assert banner.isVisible() and "is not the windgis engine" in banner.label.text()
    answer(ENGINE)
    click(banner.locate)
    settle()
    assert not banner.isVisible() and QgsSettings().value(settings.ENGINE_KEY) == str(ENGINE)


@pytest.fixture(scope="module")
def profile(tmp_path_factory):
    """A clean profile with the zip unpacked in it, as QGIS's installer leaves it."""
    folder = tmp_path_factory.mktemp("setup")
    path = folder / "Προφίλ QGIS" / "profiles" / "default"
    shutil.unpack_archive(build.build(folder), path / "python" / "plugins")
    yield path
    shutil.rmtree(folder)  # 1.5 GB, which pytest would keep


def test_one_click_installs_the_engine_that_the_zip_carries(plugin, profile, monkeypatch):
    monkeypatch.setattr(settings, "ENGINE_SOURCE", profile / "python" / "plugins" / build.TOP / "engine_source")
    monkeypatch.setattr(QgsApplication, "qgisSettingsDirPath", lambda: str(profile))
    monkeypatch.setenv("PATH", "/usr/bin:/bin")
    QgsSettings().setValue(settings.ENGINE_KEY, str(profile / "gone"))
    plugin.action.trigger()
    settle()
    dock = plugin.dock
    click(dock.banner.install)
    settle()
    assert not dock.banner.isVisible(), dock.activity.log.toPlainText()
    assert dock.editor.engine.path.is_relative_to(profile)
    assert dock.editor.form.data.turbine.name.findText("V112/3300") > 0


def test_qgis_process_runs_the_demo(profile, tmp_path, out):
    """With the engine that the test above installed, or, run alone, with the one on the PATH."""
    environment = {**os.environ, "QGIS_CUSTOM_CONFIG_PATH": str(profile.parents[1]), "HOME": str(tmp_path)}
    environment["PATH"] += f":{ENGINE.parent}"
    del environment["PYTHONHOME"]

    def qgis_process(*arguments):
        for program in ("qgis_process", "qgis_process.bin"):
            ended = subprocess.run([program, *arguments], env=environment, capture_output=True, text=True)
            # Debian 12's wrapper script hands the program an option that only the desktop knows.
            if "--noversioncheck not known" not in ended.stderr:
                break
        return ended

    enabled = qgis_process("plugins", "enable", build.TOP)
    assert enabled.returncode == 0, enabled.stderr
    ended = qgis_process("run", "windgis:demo", "--json", "--", f"OUTPUT={out}")
    assert ended.returncode == 0, ended.stderr + ended.stdout
    results = json.loads(ended.stdout)["results"]
    assert results["PORTFOLIO_MEAN"] == summary(out)["portfolios"]["chosen"]["mean"]
    assert all(Path(results[name]).is_file() for name in ("CF", "NPV", "RR", "MAP", "REPORT"))
