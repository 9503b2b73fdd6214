import os
import re
import runpy
import subprocess
import sys
from pathlib import Path

import geopandas
import pytest
from shapely import Point, box

import windgis
from tests.conftest import ROOT
from tests.study.weather import wind_dataset

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page):
    return re.findall(r"^```(\w*)\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


def follow(page, folder):
    """Do as a reader would. Commands that need the network or the checkout are in `console` blocks."""
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    for language, text in blocks(page):
        if language == "toml":
            (folder / "study.toml").write_text(text, encoding="utf-8")
        elif language in ("bash", "python"):
            command = ["bash", "-ec", text] if language == "bash" else [sys.executable, "-c", text]
            done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
            assert done.returncode == 0, text + done.stderr


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "era5").mkdir()
    for month, days in ((1, 31), (2, 28)):
        wind_dataset(days, seed=month, start=f"2019-0{month}-01").to_netcdf(tmp_path / "era5" / f"{month}.nc")
    geopandas.GeoSeries([box(23.95, 37.45, 24.7, 38.05)], crs=4326).to_file(tmp_path / "islands.gpkg")
    geopandas.GeoSeries([Point(24.3, 37.8).buffer(0.05)], crs=4326).to_crs(2100).to_file(tmp_path / "protected.gpkg")
    return tmp_path


def test_the_tutorial_works(folder):
    follow(ROOT / "docs" / "tutorial.md", folder)
    results = windgis.StudyResults(folder / "results")
    assert results.sites("portfolio")["mw"].to_list() == pytest.approx([75] * 4)
    assert list(results.table("scenarios")["scenario"]) == ["base", "No subsidy"]


def test_the_readme_and_the_python_page_work(folder):
    follow(ROOT / "README.md", folder)
    follow(ROOT / "docs" / "python.md", folder)
    assert windgis.StudyResults(folder / "results").summary["settings"]["finance"]["price"] == 80


def test_the_study_reference_is_current():
    expected = runpy.run_path(str(ROOT / "docs" / "study_reference.py"))["reference"]()
    assert (ROOT / "docs" / "study-file.md").read_text(encoding="utf-8") == expected + "\n", "run make docs"


def test_every_public_name_exists_and_is_documented():
    page = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    assert [name for name in windgis.__all__ if name not in page or not getattr(windgis, name).__doc__] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w\- ]", "", text.lower()).replace(" ", "-") for text in headings]
