"""The styles and the project, in real QGIS, after their folder has moved."""

import json
import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from tests.publish.studies import HOSTILE
from windgis.publish.catalogue import entries
from windgis.publish.scales import scale_for

CASES = ("geographic", "projected", "rotated", "points")
PYTHON = "/usr/bin/python3"


@pytest.fixture(scope="module")
def seen(published, tmp_path_factory):
    home = tmp_path_factory.mktemp("qgis")
    environment = {"PATH": os.defpath, "HOME": str(home), "LANG": "C.UTF-8", "QT_QPA_PLATFORM": "offscreen"}
    if not Path(PYTHON).exists() or subprocess.run([PYTHON, "-c", "import qgis"], env=environment).returncode:
        pytest.skip("QGIS is not installed")
    folders = [shutil.copytree(published(case)[1], home / f"μελέτη {case}") for case in CASES]
    command = [PYTHON, Path(__file__).with_name("qgis_probe.py"), *folders]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=300)
    assert done.stdout, done.stderr
    return {case: (folder, view) for case, folder, view in zip(CASES, folders, json.loads(done.stdout), strict=True)}


@pytest.mark.parametrize("case", CASES)
def test_every_layer_opens_valid_and_styled_from_the_moved_folder(seen, case):
    folder, view = seen[case]
    summary = json.loads((folder / "summary.json").read_text(encoding="utf-8"))
    assert view["opened"]
    assert len(view["project"]) == len(view["alone"]) == len(summary["layers"]) + len(summary["vectors"])
    assert all(layer["valid"] for layer in view["project"] + view["alone"])
    assert all(Path(layer["path"]).is_relative_to(folder) for layer in view["project"])
    in_project = [(layer["kind"], layer["legend"]) for layer in view["project"] if layer["group"]]
    assert in_project == [(layer["kind"], layer["legend"]) for layer in view["alone"][: len(in_project)]]
    kinds = {"graduatedSymbol", "categorizedSymbol"} if case == "points" else {"singlebandpseudocolor", "paletted"}
    assert {kind for kind, _ in in_project} == kinds


def test_diverging_legends_are_centred_and_say_simulated(seen):
    view = seen["projected"][1]
    legends = {layer["name"]: layer["legend"] for layer in view["alone"]}
    assert legends["npv"][::3] == ["−2.4M EUR/MW", "0 EUR/MW", "2.4M EUR/MW (simulated)"]
    assert legends["irr"][3] == "8%"
    assert view["title"].endswith("(simulated)")
    assert all(layer["name"].endswith("(simulated)") for layer in view["project"])


def test_names_reach_the_legend_as_text(seen):
    view = seen["points"][1]
    legend = next(layer["legend"] for layer in view["alone"] if layer["name"] == "zone")
    assert [label.replace("\u200b", "") for label in legend] == HOSTILE
    assert not any("[%" in label for label in legend)
    assert HOSTILE[0] in view["title"]


@pytest.mark.parametrize("case", ["projected", "rotated"])
def test_qgis_opens_on_the_grid_and_paints_cells_as_the_pages_do(seen, published, case):
    folder, view = seen[case]
    entry = entries(published(case)[0])[0]
    picked = np.arange(400, len(entry.values) - 100, 211)  # clear of the markers and zones
    x, y = entry.raster.grid.centres(entry.raster.cells[picked])
    west, south, east, north = view["extent"]
    image = np.asarray(Image.open(folder / "qgis.png").convert("RGB"), dtype=int)
    drawn = image[((north - y) / (north - south) * 700).astype(int), ((x - west) / (east - west) * 700).astype(int)]
    expected = scale_for(entry.meaning, entry.values).paint(entry.values[picked])
    assert np.abs(drawn - expected).max() <= 2
