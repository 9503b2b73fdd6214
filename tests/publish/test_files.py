"""Rasters, the GeoPackage, tables and JSON, read back with other tools."""

import csv
import json
import os
import subprocess
import sys
import zipfile
from pathlib import Path

import geopandas
import numpy as np
import openpyxl
import pandas as pd
import pyogrio
import pytest
import rasterio
from pyproj import Transformer

from tests.publish.studies import GRIDS, HOSTILE, grid_results, publish
from windgis.model.results import Layer, Results, Table
from windgis.model.sites import Sites
from windgis.publish import workbook
from windgis.publish.jobs import Options, jobs
from windgis.publish.tables import write_table


def strict(path):
    return json.loads(path.read_text(encoding="utf-8"), parse_constant=pytest.fail)


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def csv_rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))


@pytest.mark.parametrize("case", ["geographic", "projected", "rotated", "tiny"])
def test_sampling_a_geotiff_at_a_cells_coordinates_gives_its_value(published, case):
    results, folder = published(case)
    wind = results.sites.take(results.sites["technology"] == "wind")
    with rasterio.open(folder / "layers/cf.tif") as raster:
        crs = raster.crs.to_wkt(version="WKT2_2019")
        x, y = Transformer.from_crs(4326, crs, always_xy=True).transform(wind["lon"], wind["lat"])
        rows, columns = rasterio.transform.rowcol(raster.transform, x, y)
        band = raster.read(1)
        np.testing.assert_array_equal(band[rows, columns], wind["cf"].astype(np.float32))
        np.testing.assert_allclose(raster.xy(rows, columns), (x, y), rtol=1e-9, atol=1e-7)  # centres, not corners
    assert np.isfinite(band).sum() == len(wind)


def test_rasters_are_cloud_optimized_and_say_what_they_are(published):
    results, folder = published("geographic")
    with rasterio.open(folder / "layers/cf_pv.tif") as raster:
        assert raster.tags(ns="IMAGE_STRUCTURE")["LAYOUT"] == "COG"
        assert (raster.dtypes, raster.units) == (("float32",), ("fraction",))
        assert raster.descriptions == ("Capacity factor, PV (simulated)",)
        assert np.isnan(raster.nodata)
        assert json.loads(raster.tags()["settings"]) == {"turbine": "V112/3300"}
        assert raster.tags()["simulated"] == "true"
        assert np.nansum(raster.read(1)) == pytest.approx(results.sites["cf"][len(results.sites) // 2 :].sum())


def test_layers_over_some_sites_or_over_points_find_their_rows(tmp_path):
    results = grid_results(GRIDS["tiny"], ("wind", "pv"))
    places = Sites.on_grid(GRIDS["tiny"], np.array([3, 1]))
    stations = Sites.at_points(np.array([25.7]), np.array([37.2]), name=["Donousa"])
    results.chapters[0].layers += [
        Layer("available", "Available", "fraction", places, np.array([0.3, 0.1])),
        Layer("cf", "Capacity factor", "fraction", stations, np.array([0.6])),
    ]
    publish(results, tmp_path)
    sites = geopandas.read_file(tmp_path / "sites.gpkg", layer="sites")
    np.testing.assert_array_equal(sites["available"], [np.nan, 0.1, np.nan, 0.3] * 2)
    np.testing.assert_array_equal(sites["cf"], results.sites["cf"])
    np.testing.assert_array_equal(sites.geometry.x, results.sites["lon"])
    assert sites.loc[0, ["zone", "zone_class"]].tolist() == [HOSTILE[0], 1]
    assert sites["simulated"].all()
    points = geopandas.read_file(tmp_path / "sites.gpkg", layer="points")
    assert points[["name", "cf"]].to_numpy().tolist() == [["Donousa", 0.6]]


def test_the_manifest_names_every_layer_and_the_frontier_their_rows(published):
    results, folder = published("geographic")
    summary, frontier = strict(folder / "summary.json"), strict(folder / "frontier.json")
    assert (summary["format"], summary["simulated"], summary["warnings"]) == (1, True, results.warnings)
    assert summary["portfolios"]["equal_weight"]["cv"] is None
    named = {item[key] for item in summary["layers"] + summary["vectors"] for key in ("file", "style")}
    written = {path.as_posix() for path in contents(folder) if path.suffix in (".tif", ".qml", ".gpkg")}
    assert named == written
    assert pyogrio.list_layers(folder / "sites.gpkg")[0, 0] == "sites"
    sites = geopandas.read_file(folder / "sites.gpkg", layer="sites").set_index("id")
    for site in frontier["sites"]:
        assert sites.loc[site["id"], ["technology", "npv"]].tolist() == [site["technology"], site["npv_per_mw"]]
    assert frontier["weights"][1] == {"sites": [1, 2], "shares": [0.5, 0.5]}


def test_sites_with_no_position_keep_their_rows(published):
    partly = geopandas.read_file(published("points")[1] / "sites.gpkg", layer="sites")
    assert partly["name"].tolist() == [*HOSTILE, "Nowhere"]
    assert partly.geometry.isna().tolist() == [False] * 6 + [True]
    results, folder = published("nowhere")
    np.testing.assert_allclose(pd.read_csv(folder / "tables/sites.csv")["cf"], results.sites["cf"])
    assert not (folder / "map.html").exists()
    assert not (folder / "study.qgz").exists()


def test_results_with_no_sites_give_a_report_and_tables_under_safe_names(tmp_path):
    results = Results("Scenarios")
    frame = pd.DataFrame({"scenario": ["base"], "npv": [-1.5]})
    names = ("../up", "UP", "history", "x" * 40, "x" * 41)
    results.chapter("scenarios", "Scenarios").tables += [Table(name, "Comparison", frame) for name in names]
    written = {path.as_posix() for path in contents(publish(results, tmp_path))}
    tables = {f"tables/{name}.csv" for name in ("up", "UP_2", *names[2:])}
    assert written == {"report.html", "summary.json", "tables.xlsx", *tables}
    assert len(openpyxl.load_workbook(tmp_path / "tables.xlsx").sheetnames) == 6


@pytest.mark.parametrize(
    ("text", "written"),
    [
        ("=1+1", "'=1+1"),
        ("+SUM(A1)", "'+SUM(A1)"),
        ("-2+3", "'-2+3"),
        ("@A1", "'@A1"),
        (" =A1", "' =A1"),
        ("a;=A1", "a;'=A1"),
        ("a\r=A1", "a\r'=A1"),
        ("-20%", "-20%"),
        ("-1.5e3", "-1.5e3"),
        ("Λήμνος-2; north", "Λήμνος-2; north"),
    ],
)
def test_csv_text_cannot_start_a_formula(tmp_path, text, written):
    frame = pd.DataFrame({text: [text], "kind": pd.Categorical([text]), "mixed": np.array([-3.5], dtype=object)})
    write_table(Table("names", "Names", frame), True, tmp_path)
    assert csv_rows(tmp_path / "tables/names.csv") == [
        [written, "kind", "mixed", "simulated"],
        [written, written, "-3.5", "True"],
    ]


def test_the_workbook_holds_text_as_text_and_numbers_as_numbers(published):
    path = published("geographic")[1] / "tables.xlsx"
    book = openpyxl.load_workbook(path)
    columns = list(book["names"].columns)
    assert [cell.value for cell in columns[0]] == ["site", *HOSTILE]
    assert [(cell.value, cell.data_type) for cell in columns[2][:2]] == [("=npv", "s"), (-2e6, "n")]
    assert book["Contents"]["A2"].value.startswith("Simulated")
    with zipfile.ZipFile(path) as archive:
        assert not any(b"<f>" in archive.read(name) for name in archive.namelist())


def test_a_long_sheet_is_cut_and_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "_MOST_CELLS", 6)
    times = pd.date_range("2020-01-01", periods=5, tz="UTC")
    frame = pd.DataFrame({"time": times, "value": [np.inf, 1, 2, 3, 4], "text": "<r>bold</r>"})
    workbook.write_workbook("Title", [Table("series", "Series", frame)], False, tmp_path)
    book = openpyxl.load_workbook(tmp_path / "tables.xlsx")
    assert list(book["series"].values)[1:] == [
        (pd.Timestamp("2020-01-01"), None, "<r>bold</r> "),
        (pd.Timestamp("2020-01-02"), 1, "<r>bold</r> "),
    ]
    assert "2 of 5 rows" in book["Contents"]["C5"].value


def test_equal_results_give_equal_bytes_with_no_path_in_them(published, tmp_path):
    first = contents(published("tiny")[1])
    folder = tmp_path / "!Έργα; a?b" if os.name == "posix" else tmp_path / "!Έργα"
    folder.mkdir()
    assert contents(publish(grid_results(GRIDS["tiny"]), folder)) == first
    assert not any(str(tmp_path.parent).encode() in content for content in first.values())


def test_a_raster_job_depends_on_its_own_values_alone():
    results = grid_results(GRIDS["tiny"])
    raster = next(job for job in jobs(results, Options()) if job.label == "layers/cf.tif")
    assert not any(isinstance(part, Sites | Layer | Results) for part in raster.inputs)


@pytest.mark.parametrize("label", ["sites.gpkg", "layers/cf.tif", "tables.xlsx"])
def test_a_file_that_cannot_be_finished_raises(tmp_path, label):
    """A limit on file size stands in for a full disk. It is tried at every stage of the writing."""
    resource = pytest.importorskip("resource")
    job = next(job for job in jobs(grid_results(GRIDS["antimeridian"]), Options()) if job.label == label)
    job.write(tmp_path)
    size, usual = (tmp_path / label).stat().st_size, resource.getrlimit(resource.RLIMIT_FSIZE)
    for limit in np.linspace(0, size - 1, 12).astype(int):
        folder = tmp_path / str(limit)
        folder.mkdir()
        with pytest.raises(OSError):
            resource.setrlimit(resource.RLIMIT_FSIZE, (int(limit), usual[1]))
            try:
                job.write(folder)
            finally:
                resource.setrlimit(resource.RLIMIT_FSIZE, usual)


def test_listing_the_jobs_imports_no_slow_library():
    script = (
        "import sys, tests.publish.studies as s\n"
        "s.jobs(s.grid_results(s.GRIDS['tiny']), s.Options())\n"
        "print([name for name in ('matplotlib', 'folium', 'rasterio', 'xlsxwriter') if name in sys.modules])"
    )
    done = subprocess.run([sys.executable, "-c", script], cwd=Path(__file__).parents[2], capture_output=True, text=True)
    assert done.stdout.strip() == "[]", done.stderr


def test_point_layers_of_one_name_and_different_technologies_share_a_column(tmp_path):
    sites = Sites.at_points(np.array([20.0, 21.0]), np.array([38.0, 39.0]), technology=["wind", "pv"])
    results = Results("Plants", sites=sites)
    results.chapter("finance", "Investment").layers += [
        Layer("irr", "IRR", "fraction", sites.take(np.array([row])), np.array([irr]))
        for row, irr in enumerate([0.2, 0.1])
    ]
    layers = strict(publish(results, tmp_path) / "summary.json")["layers"]
    assert [(layer["title"], layer["column"]) for layer in layers] == [("IRR, wind", "irr"), ("IRR, PV", "irr")]
    assert pd.read_csv(tmp_path / "tables/sites.csv")["irr"].tolist() == [0.2, 0.1]
