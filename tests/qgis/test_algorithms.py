"""Every algorithm, through Processing, against the command line's results for the same study."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from qgis.core import (
    QgsApplication,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingFeedback,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProject,
    QgsRectangle,
    QgsSettings,
    QgsVectorLayer,
)
from qgis.gui import QgsGui, QgsProcessingGui

from qgis_plugin.engine.process import SILENT
from qgis_plugin.results import tree
from qgis_plugin.results.cells import sites_at
from qgis_plugin.results.folder import Results
from qgis_plugin.results.sites import cash_flow
from qgis_plugin.settings import ENGINE_KEY, find_engine
from tests.qgis.driving import box, children, command_line, raster, scratch_layer, summary, wait_until

pytestmark = pytest.mark.usefixtures("plugin")


def run(name, feedback=None, **parameters):
    import processing

    values = {key: str(value) if isinstance(value, Path) else value for key, value in parameters.items()}
    return processing.run(name if not isinstance(name, str) else f"windgis:{name}", values, feedback=feedback)


def same(path, reference, name):
    np.testing.assert_allclose(raster(path), raster(reference / "layers" / f"{name}.tif"), rtol=1e-6, atol=1e-7)


@pytest.fixture
def wind(inputs, out):
    """The parameters that say what the tests' study file says of the wind and the region."""
    return {
        "INPUT": inputs / "wind *.nc",
        "TURBINE": "E-126/4200",
        "HUB_HEIGHT": 120,
        "REGION": inputs / "zones.geojson",
        "OUTPUT": out,
    }


@pytest.fixture
def money(inputs):
    zones = {"ZONES": inputs / "zones.geojson", "ZONE_NAME": "name", "ZONE_SUBSIDY": "grant"}
    return {**zones, "PRICE": 70, "SET": "finance.loan_rate=0.05\n"}


def test_every_algorithm_has_help_outputs_and_widgets_for_batch_mode():
    widgets, batch = QgsGui.processingGuiRegistry(), QgsProcessingGui.WidgetType.Batch
    algorithms = QgsApplication.processingRegistry().providerById("windgis").algorithms()
    names = "runstudy demo resource factors land investment stationatlas portfolio reliability webmap installengine"
    assert {algorithm.name() for algorithm in algorithms} == set(names.split())
    for algorithm in algorithms:
        assert len(algorithm.shortHelpString()) > 100 and algorithm.outputDefinitions()
        assert all(widgets.createParameterWidgetWrapper(each, batch) for each in algorithm.parameterDefinitions())


def test_a_study_file_gives_every_declared_output_and_steady_progress(inputs, reference, earlier):
    feedback, progress = QgsProcessingFeedback(), []
    feedback.progressChanged.connect(progress.append)
    result = run("runstudy", feedback, STUDY=inputs / "study.toml", OUTPUT=earlier)
    assert [name for name, value in result.items() if value is None] == []
    chosen = summary(reference)["portfolios"]["chosen"]
    assert (result["PORTFOLIO_MEAN"], result["PORTFOLIO_SIGMA"]) == pytest.approx((chosen["mean"], chosen["sigma"]))
    assert QgsVectorLayer(result["SITES"]).featureCount() == 25
    assert len(progress) > 3 and progress == sorted(progress)
    assert len(tree.groups(QgsProject.instance())) == 1


def test_the_demo_takes_settings(small_demo, reference):
    result = run("demo", SET="finance.price=140", OUTPUT=small_demo)
    same(result["CF"], reference, "cf")
    assert np.nanmin(raster(result["NPV"]) - raster(reference / "layers" / "npv.tif")) > 0


def test_resource_layers_feed_the_next_step_of_a_model(wind, reference):
    source = QgsProcessingModelChildParameterSource
    model = QgsProcessingModelAlgorithm("model")
    first, second = (
        QgsProcessingModelChildAlgorithm(name) for name in ("windgis:resource", "native:rasterlayerstatistics")
    )
    first.setChildId("wind")
    for name, value in {**wind, "LOAD": False}.items():
        first.addParameterSources(name, [source.fromStaticValue(str(value) if isinstance(value, Path) else value)])
    second.setChildId("statistics")
    second.addParameterSources("INPUT", [source.fromChildOutput("wind", "CF")])
    second.addParameterSources("BAND", [source.fromStaticValue(1)])
    model.addChildAlgorithm(first)
    model.addChildAlgorithm(second)
    steps = run(model)["CHILD_RESULTS"]
    assert steps["statistics"]["MEAN"] == pytest.approx(np.nanmean(raster(reference / "layers" / "cf.tif")), rel=1e-6)
    same(steps["wind"]["SIGMA"], reference, "sigma")
    assert not QgsProject.instance().mapLayers()


def test_factor_analysis(wind, reference):
    result = run("factors", **wind, COUNT=3)
    same(result["LOADING_2"], reference, "loading_2")
    assert Path(result["FACTOR_TABLE"]).is_file()


def test_land_takes_selected_features_a_filtered_memory_layer_and_an_extent(wind, inputs):
    region = QgsProject.instance().addMapLayer(QgsVectorLayer(str(inputs / "zones.geojson"), "zones"))
    region.selectByExpression("name = 'Δύση'")
    parks = scratch_layer(
        "Polygon?crs=EPSG:4326&field=kind:string",
        "Πάρκα",
        (box(22.875, 38.875, 23.0, 39.125), "park"),  # the western half of the north-west cell
        (box(23.125, 38.875, 23.375, 39.125), "field"),
    )
    parks.setSubsetString("kind = 'park'")
    wind["REGION"] = QgsProcessingFeatureSourceDefinition(region.id(), selectedFeaturesOnly=True)
    result = run("land", **wind, EXCLUDE=parks, EXTENT="22,25,38.125,40 [EPSG:4326]")
    expected = np.zeros((5, 6))
    expected[:4, :3] = 1
    expected[0, 0] = 0.5
    found = np.nan_to_num(raster(result["AVAILABLE"]))
    np.testing.assert_allclose(found, expected[: found.shape[0], : found.shape[1]], atol=0.01)
    assert found.sum() == pytest.approx(11.5, abs=0.02)


def test_investment_layers(wind, money, reference):
    result = run("investment", **wind, **money)
    same(result["NPV"], reference, "npv")
    same(result["IRR"], reference, "irr")


def test_portfolio_selection_writes_a_study_that_reruns_in_a_terminal(wind, money, reference, earlier):
    result = run("portfolio", **wind, **money, CAPACITY_MW=500, MAX_SHARE=0.3)
    same(result["ALLOCATION"], reference, "allocation")
    assert result["PORTFOLIO_SITES"] == summary(reference)["portfolios"]["chosen"]["sites"]
    assert "valid" in command_line("check", earlier / "qgis-study.toml")


def test_spatial_reliability(wind, reference, earlier):
    run("reliability", **wind, SAMPLE_SIZE=8, DRAWS=1000)
    assert "portfolios" not in summary(earlier)
    assert summary(earlier)["reliability"] == summary(reference)["reliability"]


def test_a_station_atlas_from_a_memory_layer(inputs, tmp_path, out):
    stations = [("Α", 23.0, 38.0, 6.5), ("Β", 24.0, 38.1, 8.0), ("Γ", 23.1, 39.0, 7.0), ("Δ", 23.9, 38.9, 9.0)]
    rows = [(f"POINT({lon} {lat})", name, scale, 2.0) for name, lon, lat, scale in stations]
    layer = scratch_layer("Point?crs=EPSG:4326&field=name:string&field=c:double&field=k:double", "stations", *rows)
    result = run("stationatlas", STATIONS=layer, REGION=inputs / "zones.geojson", RESOLUTION=0.125, OUTPUT=out)
    table = "".join(f"{name},{lon},{lat},{scale},2\n" for name, lon, lat, scale in stations)
    (tmp_path / "stations.csv").write_text(f"name,lon,lat,c,k\n{table}", encoding="utf-8")
    shutil.copy(inputs / "zones.geojson", tmp_path)
    study = 'stations.source = "stations.csv"\nland.region = "zones.geojson"\ninterpolation.resolution = 0.125\n'
    (tmp_path / "study.toml").write_text(study)
    command_line("run", tmp_path / "study.toml")
    same(result["NPV"], tmp_path / "results", "npv")

    results, near = Results.read(out), QgsRectangle(23.86, 38.86, 23.96, 38.96)
    cell, station = (site.values for site in sites_at(results, near, layer.crs()))
    assert (cell["lon"], cell["lat"], station["name"]) == (23.9375, 38.9375, "Δ")
    assert cash_flow(find_engine(SILENT), results, cell, SILENT)["npv"] == pytest.approx(cell["npv"], rel=1e-5)


def test_the_web_map_of_earlier_results(reference, out):
    result = run("webmap", RESULTS=reference, OUTPUT=out / "m.html")
    assert Path(result["OUTPUT"]).read_bytes() == (reference / "map.html").read_bytes()


def test_the_web_map_of_a_study_is_one_file_with_its_own_title(inputs, out):
    result = run("webmap", STUDY=inputs / "study.toml", TITLE='Χάρτης "1"', SET="reliability=", OUTPUT=out / "m.html")
    assert "<title>Χάρτης " in Path(result["OUTPUT"]).read_text(encoding="utf-8")
    assert [path.name for path in out.iterdir()] == ["m.html"]


def test_an_engine_error_is_its_own_sentence(wind):
    with pytest.raises(QgsProcessingException) as caught:
        run("resource", **{**wind, "TURBINE": "V112/330"})
    assert "V112/3300" in str(caught.value) and "Traceback" not in str(caught.value)


def test_a_missing_engine_names_the_remedy(wind):
    QgsSettings().setValue(ENGINE_KEY, "/no/such/windgis")
    with pytest.raises(QgsProcessingException, match="Install the engine"):
        run("resource", **wind)


def test_cancel_ends_the_engine(out):
    context, feedback, before, outcome = QgsProcessingContext(), QgsProcessingFeedback(), children(), []
    demo = QgsApplication.processingRegistry().algorithmById("windgis:demo")
    task = QgsProcessingAlgRunnerTask(demo, {"OUTPUT": str(out)}, context, feedback)
    task.executed.connect(lambda succeeded, _: outcome.append(succeeded))
    QgsApplication.taskManager().addTask(task)
    wait_until(lambda: (out / "inputs").exists() or outcome)
    assert children() - before
    task.cancel()
    wait_until(lambda: outcome, seconds=30)
    assert (outcome, children() - before, (out / "summary.json").exists()) == ([False], set(), False)
