"""From the zip and a clean profile to the demo's results. This really installs the engine."""

import json
import os
import shutil
import subprocess
from pathlib import Path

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


def test_one_click_installs_the_zips_engine_and_qgis_process_runs_the_demo(plugin, tmp_path, out, monkeypatch):
    configuration = tmp_path / "Προφίλ QGIS"
    profile = configuration / "profiles" / "default"
    shutil.unpack_archive(build.build(tmp_path), profile / "python" / "plugins")
    monkeypatch.setattr(settings, "ENGINE_SOURCE", profile / "python" / "plugins" / build.TOP / "engine_source")
    monkeypatch.setattr(QgsApplication, "qgisSettingsDirPath", lambda: str(profile))
    monkeypatch.setenv("PATH", "/usr/bin:/bin")
    QgsSettings().setValue(settings.ENGINE_KEY, str(tmp_path / "gone"))

    plugin.action.trigger()
    settle()
    dock = plugin.dock
    click(dock.banner.install)
    settle()
    assert not dock.banner.isVisible(), dock.activity.log.toPlainText()
    assert dock.editor.engine.path.is_relative_to(profile)

    def qgis_process(*arguments):
        environment = {**os.environ, "QGIS_CUSTOM_CONFIG_PATH": str(configuration), "HOME": str(tmp_path)}
        del environment["PYTHONHOME"]
        ended = subprocess.run(["qgis_process", *arguments], env=environment, capture_output=True, text=True)
        assert ended.returncode == 0, ended.stderr + ended.stdout
        return ended.stdout

    qgis_process("plugins", "enable", build.TOP)
    results = json.loads(qgis_process("run", "windgis:demo", "--json", "--", f"OUTPUT={out}"))["results"]
    assert results["PORTFOLIO_MEAN"] == summary(out)["portfolios"]["chosen"]["mean"]
    assert all(Path(results[name]).is_file() for name in ("CF", "NPV", "RR", "MAP", "REPORT"))
    shutil.rmtree(configuration)  # 1.5 GB, which pytest would keep
