import json
import subprocess
import sys

import numpy as np
import pytest
import rasterio
import xarray as xr
from rasterio.transform import from_origin

import windgis
from tests.study.weather import published, wind_dataset, write_study
from windgis.study import budget
from windgis.study.conversion import blocks
from windgis.study.folder import output_folder

pytestmark = pytest.mark.filterwarnings("ignore::windgis.WindgisWarning")


def command(*arguments):
    return subprocess.run([sys.executable, "-m", "windgis", *map(str, arguments)], capture_output=True, text=True)


def test_nora3_gives_the_checked_portfolios_and_factors(data, tmp_path):
    wind = {"source": data / "series" / "nora3_nve20_1996-2019.nc", "height": 150, "hub_height": 150}
    summary = windgis.run({"wind": wind}, tmp_path).summary
    least, equal = summary["portfolios"]["min_variance"], summary["portfolios"]["equal_weight"]
    assert (least["mean"], least["sigma"], least["sites"]) == pytest.approx((0.58627, 0.17929, 10), abs=5e-6)
    assert (equal["mean"], equal["sigma"]) == pytest.approx((0.59324, 0.20565), abs=5e-6)
    assert summary["factors"]["explained"][:4] == pytest.approx([0.4625, 0.1551, 0.1221, 0.0777], abs=5e-5)


@pytest.mark.parametrize(
    ("step", "cap", "sigma"),
    [("1D", 1, 0.193708), ("1D", 0.05, 0.193919), ("1D", 0.01, 0.195343), ("native", 1, 0.252115)],
)
def test_rhode_island_gives_the_checked_least_sigma(data, tmp_path_factory, step, cap, sigma):
    study = {"generation": {"source": data / "series" / "rhode_island_cf_2012.nc"}, "time": {"step": step}}
    out = tmp_path_factory.getbasetemp() / "rhode-island"
    summary = windgis.run(study, out, overrides={"portfolio.max_share": cap}, only="portfolio").summary
    assert summary["portfolios"]["min_variance"]["sigma"] == pytest.approx(sigma, abs=1e-6)


def test_a_geotiff_gives_each_cells_value_at_its_coordinates(tmp_path):
    dataset = wind_dataset().isel(latitude=slice(None, None, -1))
    out = windgis.run(write_study(tmp_path, dataset=dataset), only="power").folder
    mean = np.hypot(dataset["u100"], dataset["v100"]).mean("time").to_series()
    with rasterio.open(out / "layers" / "wind_speed.tif") as raster:
        for nudge in (-0.12, 0, 0.12):
            sampled = [value[0] for value in raster.sample((x + nudge, y + nudge) for y, x in mean.index)]
            assert sampled == pytest.approx(mean.to_numpy(), rel=1e-5)


def test_the_command_reports_json_progress_and_writes_the_contract(tmp_path):
    done = command("run", write_study(tmp_path), "--progress", "json", "--set", "portfolio.max_share=0.25")
    events = [json.loads(line) for line in done.stdout.splitlines()]
    fractions = [event["fraction"] for event in events if event["event"] == "progress"]
    assert (done.returncode, events[-1]["event"], fractions[-1]) == (0, "done", 1)
    assert fractions == sorted(fractions)
    assert any("less than a year" in event["message"] for event in events if event["event"] == "warning")
    files = published(tmp_path / "results")
    layers = ["wind_speed", "cf", "sigma", "cv", "loading_1", "rr", "npv", "irr", "lcoe", "available", "allocation"]
    assert {f"layers/{name}.{suffix}" for name in layers for suffix in ("tif", "qml")} <= set(files)
    assert {"sites.gpkg", "map.html", "report.html", "study.qgz", "tables/frontier.csv"} <= set(files)
    assert not [name for name, content in files.items() if str(tmp_path).encode() in content]
    results = windgis.StudyResults(tmp_path / "results")
    assert results.layer("allocation").max() == pytest.approx(0.25)
    assert [entry["file"] for entry in results.summary["inputs"]] == ["wind.nc"]


def test_bad_input_exits_2_with_one_message(tmp_path):
    done = command("run", write_study(tmp_path, 'turbine = "V112/330"'), "--progress", "json")
    assert done.returncode == 2
    assert "V112/3300" in done.stderr
    assert "Traceback" not in done.stderr
    assert json.loads(done.stdout.splitlines()[-1])["event"] == "error"


def test_help_loads_no_scientific_library():
    code = "import sys, windgis.cli; print({'numpy', 'pandas', 'pydantic', 'rasterio'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_a_failed_run_leaves_earlier_results_and_no_run_removes_a_users_file(tmp_path):
    study = write_study(tmp_path)
    out = windgis.run(study, only="statistics").folder
    (out / "layers" / "mine.tif").write_text("mine")
    (out / "layers" / "cf.qml").write_text("restyled")
    before = published(out)
    with pytest.raises(windgis.InputError, match=r"max_share.*0\.88"):
        windgis.run(study, overrides={"portfolio.max_share": 0.01, "wind.hub_height": 80})
    assert published(out) == before
    windgis.run(study, only="land")
    assert {name for name in published(out) if name.startswith("layers/")} == {
        "layers/available.tif",
        "layers/available.qml",
        "layers/available_km2.tif",
        "layers/available_km2.qml",
        "layers/mine.tif",
        "layers/cf.qml",
    }
    windgis.run(study, only="statistics")
    assert published(out) == before | {"layers/cf.qml": (out / "layers" / "cf.qml").read_bytes()} != before


def test_a_study_in_a_results_folder_reruns_in_place(tmp_path):
    study = write_study(tmp_path)
    assert windgis.run(study, only="land").folder == tmp_path / "results"
    windgis.run(study, tmp_path, only="land")
    assert windgis.run(study, only="land").folder == tmp_path


def test_a_users_file_with_a_results_name_is_not_overwritten(tmp_path):
    (tmp_path / "sites.gpkg").write_text("mine")
    with pytest.raises(windgis.InputError, match=r"sites\.gpkg was not written by windgis"):
        windgis.run(write_study(tmp_path), tmp_path, only="land")
    assert (tmp_path / "sites.gpkg").read_text() == "mine"


def test_a_second_run_into_a_busy_folder_is_refused(tmp_path):
    with output_folder(tmp_path / "results"):
        done = command("run", write_study(tmp_path))
    assert (done.returncode, "Another run is writing" in done.stderr) == (2, True)


@pytest.fixture
def conversions(monkeypatch):
    calls, convert = [], blocks.convert_block
    monkeypatch.setattr(blocks, "convert_block", lambda *arguments: calls.append(1) or convert(*arguments))
    return calls


def test_a_changed_price_reuses_the_weather_and_changed_weather_does_not(tmp_path, conversions):
    study = write_study(tmp_path)
    first = windgis.run(study, only="finance").layer("npv")
    cheaper = windgis.run(study, overrides={"finance.price": 50}, only="finance")
    assert len(conversions) == 1
    assert (cheaper.layer("npv") < first).all()
    fresh = windgis.run(study, tmp_path / "fresh", overrides={"finance.price": 50}, only="finance")
    assert published(cheaper.folder) == published(fresh.folder)
    write_study(tmp_path, dataset=wind_dataset(seed=1))
    assert (windgis.run(study, only="finance").layer("npv") != first).all()


@pytest.mark.parametrize("on_disk", [False, True])
@pytest.mark.parametrize("damage", [lambda data: data[: len(data) // 2], lambda data: data[:-9] + b"\1" * 9])
def test_a_damaged_cache_is_rebuilt(tmp_path, monkeypatch, conversions, on_disk, damage):
    monkeypatch.setattr(budget.Budget, "place_panel", lambda *_: on_disk)
    study = write_study(tmp_path)
    out = windgis.run(study, only="statistics").folder
    before = published(out)
    for pattern in ("*.zarr/c/*/*" if on_disk else "*.npy", "*.entry"):
        for path in (out / ".windgis" / "cache").glob(pattern):
            path.write_bytes(damage(path.read_bytes()))
        conversions.clear()
        windgis.run(study, only="statistics")
        assert conversions
        assert published(out) == before


def test_another_users_cache_is_never_loaded(tmp_path, monkeypatch, conversions):
    study = write_study(tmp_path)
    windgis.run(study, only="power")
    monkeypatch.setattr("platformdirs.user_state_path", lambda _: tmp_path / "another")
    windgis.run(study, only="power")
    assert len(conversions) == 2


def test_a_job_too_large_is_refused_with_its_estimate(tmp_path, monkeypatch, conversions):
    study = write_study(tmp_path)
    with pytest.raises(windgis.InputError, match=r"needs about 0\.\d GB of memory"):
        windgis.run(study, overrides={"compute.memory": "100MB"})
    monkeypatch.setattr(budget, "RESULT_BYTES_PER_SITE", 1e15)
    with pytest.raises(windgis.InputError, match="GB of disk"):
        windgis.run(study)
    assert not conversions


def test_scenarios_share_stages_and_are_compared(tmp_path, conversions):
    text = '[[scenarios]]\nname = "Low price"\nfinance.price = 50\n[[scenarios]]\nname = "tall"\nwind.hub_height = 140'
    results = windgis.run(write_study(tmp_path, text), only="portfolio")
    table = results.table("scenarios").set_index("scenario")
    assert len(conversions) == 2
    assert table["mean"]["tall"] > table["mean"]["base"] == table["mean"]["Low price"]
    assert table["npv_per_mw"]["Low price"] < table["npv_per_mw"]["base"]
    tall = windgis.StudyResults(results.folder / "scenarios" / "tall")
    assert tall.summary["portfolios"]["chosen"]["mean"] == pytest.approx(table["mean"]["tall"])


@pytest.mark.parametrize("fine", [False, True])
def test_an_atlas_sets_each_cells_mean_speed(tmp_path, fine):
    atlas = np.random.default_rng(0).uniform(5, 9, (10, 10)).astype("f4")
    profile = {"count": 1, "dtype": "float32", "crs": "EPSG:4326", "transform": from_origin(23.75, 38.25, 0.125, 0.125)}
    with rasterio.open(tmp_path / "atlas.tif", "w", "GTiff", 10, 10, **profile) as file:
        file.write(atlas, 1)
    study = write_study(tmp_path, f'atlas = "atlas.tif"\natlas_grid = {str(fine).lower()}')
    results = windgis.run(study, only="statistics")
    expected = atlas[1:7, 1:9] if fine else atlas[1:7, 1:9].reshape(3, 2, 4, 2).mean(axis=(1, 3))
    assert results.layer("wind_speed").to_numpy() == pytest.approx(expected, rel=1e-5)
    with xr.open_dataset(tmp_path / "wind.nc") as dataset:
        speed = np.hypot(dataset["u100"], dataset["v100"])[:, 2, 3].to_numpy()
    scaled = windgis.capacity_factor(speed * expected[-1, -1] / speed.mean())
    assert results.layer("cf")[-1, -1] == pytest.approx(scaled.mean(), abs=1e-5)
