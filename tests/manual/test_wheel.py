import os
import subprocess
import sys
import zipfile

import numpy as np

import windgis
from tests.conftest import ROOT


def test_the_demo_runs_from_a_built_wheel_outside_the_checkout(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    (wheel,) = tmp_path.glob("*.whl")
    assert wheel.stat().st_size < 2e6
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(tmp_path / "installed")
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "installed")}
    code = "import windgis.cli as cli; assert 'installed' in cli.__file__; cli.main()"
    subprocess.run([sys.executable, "-c", code, "demo"], cwd=tmp_path, env=environment, check=True)
    results = windgis.StudyResults(tmp_path / "windgis-demo")
    assert (results.summary["simulated"], results.summary["skipped"], results.summary["warnings"]) == (True, {}, [])
    assert 4900 < np.isfinite(results.layer("cf")).sum() < 5500
    assert (results.folder / "map.html").stat().st_size < 5e6
    assert (results.folder / "report.html").stat().st_size < 10e6
