"""What the engine is given for each kind of project layer."""

import numpy as np
import pytest
from osgeo import gdal, ogr, osr
from qgis.core import QgsCoordinateReferenceSystem, QgsRasterLayer, QgsRasterRange, QgsVectorLayer

from qgis_plugin.errors import PluginError
from qgis_plugin.study import layers
from tests.qgis.driving import box, raster, scratch_layer


def values(path, field):
    source = ogr.Open(str(path))
    return [feature[field] for feature in source.GetLayer()]


@pytest.fixture
def zones(inputs):
    return QgsVectorLayer(str(inputs / "zones.geojson"), "zones")


def test_a_plain_file_is_used_where_it_is(zones, inputs, reference, out):
    assert layers.reference(zones, out) == {"source": inputs / "zones.geojson"}
    table = QgsVectorLayer(f"{reference / 'sites.gpkg'}|layername=portfolio")
    assert layers.reference(table, out) == {"source": reference / "sites.gpkg", "layer": "portfolio"}
    assert not out.exists()
    assert len(values(layers.file_of(table, out), "share")) == table.featureCount()


def test_a_filter_a_selection_and_unsaved_edits_all_count(zones, out):
    zones.selectByExpression("name = 'Δύση'")
    assert values(layers.file_of(zones, out, selected_only=True), "name") == ["Δύση"]
    zones.startEditing()
    zones.changeAttributeValue(zones.selectedFeatureIds()[0], 1, 0.25)
    assert values(layers.file_of(zones, out), "grant") == [0.25, 0.4]
    zones.rollBack()
    zones.setSubsetString('"grant" > 0.2')
    assert values(layers.file_of(zones, out), "grant") == [0.4]


def test_a_coordinate_system_set_in_qgis_counts(zones, out):
    zones.setCrs(QgsCoordinateReferenceSystem("EPSG:4121"))
    assert QgsVectorLayer(str(layers.file_of(zones, out))).crs().authid() == "EPSG:4121"


def test_an_export_is_named_by_its_content_and_may_repeat_a_fid(out):
    rows = [(box(0, 0, 1, 1), 7, None), (box(1, 0, 2, 1), 7, "β")]
    layer = scratch_layer("Polygon?crs=EPSG:4326&field=fid:integer&field=note:string", "../a/b", *rows)
    first = layers.file_of(layer, out)
    assert (first.parent, values(first, "fid"), layers.file_of(layer, out)) == (out / "qgis-inputs", [7, 7], first)
    layer.dataProvider().changeAttributeValues({1: {1: "α"}})
    assert layers.file_of(layer, out) != first
    assert values(first, "note") == [None, "β"]


def test_an_empty_selection_or_an_unknown_system_is_refused(zones, out):
    with pytest.raises(PluginError, match="no features"):
        layers.reference(zones, out, selected_only=True)
    zones.setCrs(QgsCoordinateReferenceSystem())
    with pytest.raises(PluginError, match="no coordinate system"):
        layers.reference(zones, out)


def test_a_raster_is_exported_only_when_qgis_shows_it_differently(tmp_path, out):
    path = tmp_path / "cover.tif"
    file = gdal.GetDriverByName("GTiff").Create(str(path), 2, 2, 1, gdal.GDT_Float32)
    file.SetGeoTransform([23, 1, 0, 39, 0, -1])
    file.SetProjection(osr.SRS_WKT_WGS84_LAT_LONG)
    file.GetRasterBand(1).WriteArray(np.array([[1, 2], [3, 128]]))
    del file
    layer = QgsRasterLayer(str(path), "cover")
    assert layers.file_of(layer, out) == path
    layer.dataProvider().setUserNoDataValue(1, [QgsRasterRange(128, 128)])
    exported = layers.file_of(layer, out)
    assert raster(exported).ravel()[:3].tolist() == [1, 2, 3]
    assert QgsRasterLayer(str(exported)).dataProvider().bandStatistics(1).maximumValue == 3
