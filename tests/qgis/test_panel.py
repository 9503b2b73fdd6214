"""The panel, driven by its buttons."""

import json
import shutil

import numpy as np
import pytest
from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransform, QgsPointXY, QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QPoint, Qt
from qgis.PyQt.QtTest import QTest

from qgis_plugin.panel.rules import COLUMNS
from qgis_plugin.results import tree
from qgis_plugin.results.wording import money, percent
from qgis_plugin.study import options
from qgis_plugin.study.document import anchored
from tests.qgis.driving import (
    box,
    children,
    click,
    command_line,
    pick,
    raster,
    scratch_layer,
    settle,
    summary,
    wait_until,
)


def type_in(control, text):
    control.setFocus()
    control.selectAll()
    QTest.keyClicks(control, text)


def shown_layers():
    (group,) = tree.groups(QgsProject.instance())
    return {layer.customProperty(tree.ROLE): layer for layer in group.checkedLayers()}


def finish(dock):
    settle()
    assert not dock.activity.error.isVisible(), dock.activity.error.label.text()


@pytest.fixture
def showing(dock, earlier, answer):
    answer(earlier)
    click(dock.overview.earlier)
    finish(dock)
    return dock


def test_a_study_filled_in_by_hand_gives_the_command_lines_results(dock, inputs, reference, earlier):
    QgsProject.instance().addMapLayer(QgsVectorLayer(str(inputs / "zones.geojson"), "Ζώνες"))
    form = dock.editor.form
    form.data.files.setFilePath(str(inputs / "wind 2021.nc"))
    wait_until(form.data.description.text, seconds=30)
    settle()
    assert form.data.description.text() == "Wind (simulated): 5 × 6 cells, 1,460 steps from 2021-01-01 to 2021-12-31."
    pick(form.data.turbine.name, "E-126/4200")
    type_in(form.data.turbine[options.HUB_HEIGHT], "120")
    pick(form.region.menu, "Ζώνες")
    type_in(form.portfolio[options.CAPACITY], "500")
    type_in(form.portfolio[options.MAX_SHARE], "30")
    form.finance[options.PRICE].setValue(70)
    form.zones.add_button.click()
    (zones,) = form.zones.entries
    pick(zones.picker.menu, "Ζώνες")
    zones.fields[COLUMNS["subsidy"]].setCurrentText("grant")
    form.other.setPlainText("finance.loan_rate = 0.05")
    dock.editor.folder.setFilePath(str(earlier))
    click(dock.editor.run)
    assert not dock.editor.run.isEnabled()
    finish(dock)
    for name in ("npv", "allocation"):
        np.testing.assert_allclose(*(raster(each / "layers" / f"{name}.tif") for each in (earlier, reference)), 1e-6)
    assert {"layers/cf.qml", "styles/portfolio.qml"} <= set(shown_layers())
    assert dock.overview.decision.text().startswith(summary(earlier)["decision"][0])


def test_a_second_run_renews_the_open_layers_and_reaches_the_sliders_portfolio(showing, inputs, earlier, answer):
    dock = showing
    answer(inputs / "study.toml")
    click(dock.editor.open)
    finish(dock)
    dock.editor.folder.setFilePath(str(earlier))
    dock.editor.form.reliability.setChecked(False)
    pick(dock.overview.maps, "Risk reduction")
    before = shown_layers()
    dock.explorer.slider.setValue(800)
    wanted = dock.explorer.mix
    click(dock.explorer.use)
    click(dock.editor.run)
    finish(dock)

    solved = summary(earlier)["portfolios"]["chosen"]
    assert (wanted.mean, wanted.sigma, wanted.npv_per_mw, wanted.sites) == pytest.approx(
        (solved["mean"], solved["sigma"], solved["npv_per_mw"], solved["sites"]), rel=1e-5
    )
    after = shown_layers()
    assert set(after) == set(before) and after["layers/rr.qml"] is before["layers/rr.qml"]
    shares = sorted((feature["share"] for feature in after["styles/portfolio.qml"].getFeatures()), reverse=True)
    assert shares == pytest.approx([share for _, share in wanted.holdings], abs=1e-5)
    on_map = after["layers/rr.qml"].dataProvider().sample(QgsPointXY(23, 39), 1)[0]
    assert on_map == pytest.approx(raster(earlier / "layers" / "rr.tif")[0, 0])
    assert all(layer.isValid() for layer in QgsProject.instance().mapLayers().values())


def test_the_slider_and_the_chart_move_the_sites_with_no_engine(showing, earlier):
    explorer, named, before = showing.explorer, summary(earlier)["portfolios"], children()
    showing.tabs.setCurrentIndex(2)

    def assert_shows(portfolio):
        expected = percent(portfolio["mean"]), percent(portfolio["sigma"]), money(portfolio["npv"], "EUR")
        assert [figure.text() for figure in explorer.figures.values()] == [*expected, str(portfolio["sites"])]

    assert_shows(named["chosen"])
    QTest.keyClick(explorer.slider, Qt.Key.Key_End)
    assert_shows(named["max_mean"])
    assert "styles/portfolio.qml" not in shown_layers()
    megawatts = sorted(feature["mw"] for feature in shown_layers()["frontier"].getFeatures())
    assert megawatts == pytest.approx([50, 150, 150, 150])
    corner = explorer.chart.pixel(explorer.chart.curve[0]).toPoint() + QPoint(0, 8)
    QTest.mouseClick(explorer.chart, Qt.MouseButton.LeftButton, pos=corner)
    assert_shows(named["min_variance"])
    assert not explorer.chart.grab().isNull() and children() == before
    click(explorer.back)
    assert_shows(named["chosen"])
    assert "frontier" not in shown_layers() and "styles/portfolio.qml" in shown_layers()


def test_a_click_on_a_reprojected_map_gives_that_cells_figures(showing, earlier, qgis_canvas):
    greek, page = QgsCoordinateReferenceSystem("EPSG:2100"), showing.cell
    to_map = QgsCoordinateTransform(QgsCoordinateReferenceSystem("EPSG:4326"), greek, QgsProject.instance())
    qgis_canvas.setDestinationCrs(greek)
    qgis_canvas.setExtent(to_map.transformBoundingBox(shown_layers()["layers/cf.qml"].extent()))
    showing.tabs.setCurrentIndex(3)
    assert qgis_canvas.mapTool() is page.tool

    def click_map(lon, lat):
        pixel = qgis_canvas.getCoordinateTransform().transform(to_map.transform(lon, lat))
        QTest.mouseClick(qgis_canvas.viewport(), Qt.MouseButton.LeftButton, pos=pixel.toQPointF().toPoint())
        settle()

    def cell(name):
        return float(raster(earlier / "layers" / f"{name}.tif")[1, 3])

    click_map(23.65, 38.85)  # near a corner of the cell in row 1 and column 3
    assert page.heading.text() == "38.750°N 23.750°E, <b>East</b> (simulated)"
    rows = [page.values.topLevelItem(row) for row in range(page.values.topLevelItemCount())]
    assert {row.text(0): row.text(1) for row in rows}["Capacity factor"] == percent(cell("cf"))
    assert [value for _, value in page.months.bars] == pytest.approx([cell(f"cf_month_{m:02}") for m in range(1, 13)])
    assert [value for _, value in page.loadings.bars] == pytest.approx([cell(f"loading_{k}") for k in (1, 2, 3)])
    present = sum(flow / (1 + cell("discount_rate")) ** int(year) for year, flow in page.flows.bars)
    assert present == pytest.approx(cell("npv"), rel=1e-5)
    assert not page.grab().isNull()
    click_map(24.25, 38.5)
    assert "no site here" in page.verdict.text() and not page.flows.bars
    showing.tabs.setCurrentIndex(0)
    assert qgis_canvas.mapTool() is not page.tool


AWKWARD = """
scenarios = [{ name = "other land", "land.region" = "zones.geojson" }]
interpolation = {}
time.start = 2021-02-01
wind = { source = ["wind *.nc"], turbine = { cut_in = 3, rated = 12, cut_out = 25 }, shear = "log" }
solar = { source = "wind 2021.nc", technologies = ["pv", "csp"] }
finance = { subsidy = 0, discount_rate = 0.0712345678912, view = "equity", investment_per_mw = { study = 1 } }
portfolio = { max_share = "cover.tif", plan = { max_sites = 4 }, limits = [{ zone = "Δύση", max_share = 0.5 }] }
reliability = { draws = 2000 }
zones = [{ source = "zones.geojson", price = 80.5, subsidy = { medium = "grant" }, table = "greece-2011" }]
[land]
region = { source = "zones.geojson", where = { name = ["Δύση"] } }
exclude = [
    { source = "zones.geojson", buffer = 250, where = { grant = { above = 0.2 } } },
    { source = "cover.tif", classes = [1, 2] },
    { source = "cover.tif", above = 0, below = 5, name = "Low" },
]
"""


def test_saving_an_opened_study_elsewhere_loses_nothing(dock, inputs, tmp_path, answer):
    home = shutil.copytree(inputs, tmp_path / "home")
    (home / "cover.tif").touch()
    (home / "study.toml").write_text(AWKWARD, encoding="utf-8")
    answer(home / "study.toml")
    click(dock.editor.open)
    finish(dock)
    assert 'wind.shear = "log"' in dock.editor.form.other.toPlainText()
    answer(tmp_path / "copy")
    click(dock.editor.save)
    finish(dock)
    original, saved = (
        json.loads(command_line("check", path, "--raw", "--json"))["study"]
        for path in (home / "study.toml", tmp_path / "copy.toml")
    )
    original["wind"]["source"] = "wind *.nc"
    assert saved["scenarios"][0]["land.region"] == "home/zones.geojson"
    assert anchored(saved, tmp_path) == anchored(original, home)
    click(dock.editor.new)
    click(dock.editor.run)
    assert dock.activity.error.label.text().startswith("Choose the data first")


def test_an_engine_error_is_shown_and_the_earlier_results_stay(showing, inputs, earlier):
    form = showing.editor.form
    form.data.files.setFilePath(str(inputs / "wind 2021.nc"))
    form.other.setPlainText("finance.loan_rat = 0.05")
    showing.editor.folder.setFilePath(str(earlier))
    click(showing.editor.run)
    settle()
    message = showing.activity.error.label.text()
    assert showing.activity.error.isVisible() and "loan_rate" in message and "Traceback" not in message
    assert shown_layers()["layers/cf.qml"].source() == str(earlier / "layers" / "cf.tif")
    assert showing.editor.run.isEnabled()


def test_a_typed_setting_is_used_or_refused_but_never_ignored(dock, inputs, tmp_path):
    form = dock.editor.form
    form.load({"wind": {"source": inputs / "wind 2021.nc"}, "zones": {"source": inputs / "zones.geojson"}}, inputs)
    form.other.setPlainText("zones.join = name\nfinance.price = 60")
    assert form.study(tmp_path)["zones"] == [{"source": inputs / "zones.geojson", "join": "name"}]
    form.finance[options.PRICE].stepUp()
    assert form.finance[options.PRICE].read() == 88.85
    click(dock.editor.run)
    assert dock.activity.error.label.text().startswith("finance.price is set twice")


def test_a_removed_layer_is_not_silently_replaced(dock, inputs):
    first, _ = (scratch_layer("Polygon?crs=EPSG:4326", name, (box(23, 38, 24, 39),)) for name in ("first", "second"))
    dock.editor.form.data.files.setFilePath(str(inputs / "wind 2021.nc"))
    pick(dock.editor.form.region.menu, "first")
    QgsProject.instance().removeMapLayer(first.id())
    click(dock.editor.run)
    assert '"first" is no longer in the project' in dock.activity.error.label.text()


def test_the_demo_button_shows_its_results_and_its_study(dock, small_demo):
    click(dock.editor.demo)
    finish(dock)
    assert shown_layers()["layers/cf.qml"].source() == str(small_demo / "layers" / "cf.tif")
    assert dock.editor.form.portfolio[options.CAPACITY].value() == 500


@pytest.mark.parametrize("how", ["cancel", "unload"])
def test_stopping_the_demo_ends_the_engine(plugin, dock, tmp_path, how):
    before = children()
    click(dock.editor.demo)
    wait_until(lambda: (tmp_path / "windgis-demo" / "inputs").exists() or dock.activity.job is None)
    assert children() - before
    if how == "cancel":
        click(dock.activity.cancel)
        settle()
        assert dock.activity.status.text() == "Canceled." and dock.editor.run.isEnabled()
    else:
        plugin.unload()
    assert children() == before


def test_the_panel_takes_up_an_opened_study_qgz(dock, earlier):
    QgsProject.instance().read(str(earlier / "study.qgz"))
    count = len(QgsProject.instance().mapLayers())
    pick(dock.overview.maps, "Net present value [")
    dock.explorer.slider.setValue(900)
    assert {"layers/npv.qml", "frontier"} <= set(shown_layers()) and "layers/cf.qml" not in shown_layers()
    assert len(QgsProject.instance().mapLayers()) == count + 1


def test_the_panel_turns_between_two_results_in_one_project(showing, earlier, tmp_path, answer):
    answer(shutil.copytree(earlier, tmp_path / "other"))
    click(showing.overview.earlier)
    pick(showing.overview.studies, earlier.name)
    showing.explorer.slider.setValue(900)
    groups = tree.groups(QgsProject.instance())
    assert {tree.folder_of(group): "frontier" in tree.layers_in(group) for group in groups} == {
        earlier: True,
        tmp_path / "other": False,
    }
