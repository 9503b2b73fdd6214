"""Results in a project: study.qgz, the plugin's own tree, and files that are replaced while they are open."""

import shutil

import pytest
from qgis.core import QgsMapRendererSequentialJob, QgsMapSettings, QgsProject, QgsRasterLayer, QgsVectorLayer
from qgis.PyQt.QtCore import QSize

from qgis_plugin.engine.process import SILENT
from qgis_plugin.errors import PluginError
from qgis_plugin.results import tree
from qgis_plugin.results.folder import Results
from qgis_plugin.results.locks import released
from tests.qgis.driving import open_files, scratch_layer, summary, wait_until

STYLED = {"singlebandpseudocolor", "paletted", "graduatedSymbol", "categorizedSymbol", "singleSymbol", "RuleRenderer"}


def colours(layer):
    settings = QgsMapSettings()
    settings.setLayers([layer])
    settings.setDestinationCrs(layer.crs())
    settings.setExtent(layer.extent().buffered(0.1))
    settings.setOutputSize(QSize(60, 60))
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    image = job.renderedImage()
    return {image.pixel(x, y) for x in range(60) for y in range(60)} - {settings.backgroundColor().rgba()}


def assert_whole(project, folder):
    layers = list(project.mapLayers().values())
    listed = summary(folder)
    assert {tree.role(entry) for entry in listed["layers"]} <= {layer.customProperty(tree.ROLE) for layer in layers}
    for layer in layers:
        assert layer.isValid() and layer.crs().isValid() and layer.source().startswith(str(folder)), layer.name()
        assert layer.renderer().type() in STYLED and colours(layer), layer.name()


def test_study_qgz_opens_whole_after_its_folder_is_moved(earlier, tmp_path):
    project = QgsProject.instance()
    assert project.read(str(earlier / "study.qgz"))
    assert_whole(project, earlier)
    project.clear()
    moved = earlier.rename(tmp_path / "Αλλού και πάλι")
    assert project.read(str(moved / "study.qgz"))
    assert_whole(project, moved)
    assert [tree.folder_of(group) for group in tree.groups(project)] == [moved]


def test_results_load_grouped_styled_and_with_one_map_on(earlier):
    project = QgsProject.instance()
    group = tree.load(Results.read(earlier), project)
    assert_whole(project, earlier)
    assert group.name() == "Δοκιμή <b>& (simulated)"
    assert {child.name() for child in group.findGroups()} == {entry["group"] for entry in summary(earlier)["layers"]}
    (shown,) = [layer for layer in group.checkedLayers() if isinstance(layer, QgsRasterLayer)]
    assert shown.name().startswith("Capacity factor") and "%" in shown.name()
    assert len(colours(shown)) > 10


def test_loading_again_keeps_the_layers_the_choice_of_map_and_the_users_own(earlier):
    project, results = QgsProject.instance(), Results.read(earlier)
    group = tree.load(results, project)
    tree.show_only(group, results, "layers/npv.qml")
    own = scratch_layer("Point?crs=EPSG:4326", "mine")
    group.findGroups()[0].addLayer(own)
    project.layerTreeRoot().removeLayer(own)
    before = set(project.mapLayers())
    group = tree.load(results, project)
    assert (set(project.mapLayers()), len(tree.groups(project))) == (before, 1)
    assert tree.visible_role(group, results) == "layers/npv.qml"


@pytest.fixture
def still_canvas(qgis_canvas):
    """No drawing in the background: GDAL can fail to open a GeoPackage that another thread is opening."""
    qgis_canvas.setRenderFlag(False)
    qgis_canvas.waitWhileRendering()
    yield
    qgis_canvas.setRenderFlag(True)


@pytest.mark.usefixtures("still_canvas")
def test_during_a_run_no_output_is_open_and_the_map_stays(earlier, tmp_path):
    project = QgsProject.instance()
    tree.load(Results.read(earlier), project)
    own = project.addMapLayer(QgsVectorLayer(f"{earlier / 'sites.gpkg'}|layername=sites", "mine"))
    own.setSubsetString('"id" <= 3')
    looks = {layer.id(): (layer.source(), colours(layer)) for layer in project.mapLayers().values()}
    assert open_files(earlier)
    with released(earlier, SILENT):
        wait_until(lambda: not open_files(earlier), seconds=20)  # the canvas may be in the middle of drawing
        assert all(colours(layer) == looks[layer.id()][1] for layer in project.mapLayers().values())
        project.write(str(tmp_path / "saved.qgs"))
    assert {layer.id(): (layer.source(), colours(layer)) for layer in project.mapLayers().values()} == looks
    assert own.featureCount() == 3
    assert project.read(str(tmp_path / "saved.qgs"))
    assert_whole(project, earlier)


def test_a_layer_that_the_user_added_shows_the_new_file(earlier):
    layer = QgsProject.instance().addMapLayer(QgsRasterLayer(str(earlier / "layers" / "cf.tif"), "mine"))
    inside = layer.extent().center()
    assert layer.dataProvider().sample(inside, 1)[0] < 1
    with released(earlier, SILENT):
        shutil.copy(earlier / "layers" / "wind_speed.tif", earlier / "new.tif")
        (earlier / "new.tif").replace(earlier / "layers" / "cf.tif")
    assert layer.dataProvider().sample(inside, 1)[0] > 4


def test_a_run_does_not_discard_edits(earlier):
    layer = QgsProject.instance().addMapLayer(QgsVectorLayer(f"{earlier / 'sites.gpkg'}|layername=sites", "mine"))
    layer.startEditing()
    with pytest.raises(PluginError, match="being edited"), released(earlier, SILENT):
        pass
    assert layer.rollBack()
