import json
import shutil
import zipfile

import geopandas
import numpy as np
import pytest
import shapely

from tests.land.studies import box_km, vector
from windgis.model.errors import InputError
from windgis.model.notices import collect_warnings
from windgis.sources.vectors import read_vector

NAMES = ["Ν. Κυκλάδων", "Άγιο Όρος", "Ν. Λέσβου"]
BOXES = [box_km(i, 0, i + 1, 1) for i in range(3)]


def layer(path, **options):
    frame = geopandas.GeoDataFrame({"name": NAMES, "size": [1, 20, 300], "code": ["01", "1.2", "12"]}, geometry=BOXES)
    frame.set_crs(2100).to_file(path, **options)
    return path


DRIVERS = {"gpkg": "GPKG", "geojson": "GeoJSON", "shp": "ESRI Shapefile", "kml": "KML", "kmz": "LIBKML", "gml": "GML"}


@pytest.mark.parametrize(("suffix", "driver"), [*DRIVERS.items(), ("gdb", "OpenFileGDB"), ("tab", "MapInfo File")])
@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_every_format_gives_the_same_features(tmp_path, monkeypatch, suffix, driver):
    monkeypatch.setenv("WINDGIS_CACHE", str(tmp_path / "cache"))
    (tmp_path / "plain").mkdir()
    layer(tmp_path / "plain" / f"ζώνες [1].{suffix}", driver=driver, layer="zones")
    folder = (tmp_path / "plain").rename(tmp_path / "!GIS; 2")
    frame = read_vector(
        folder / f"ζώνες [1].{suffix}", where={"NAME": NAMES[:2]} if suffix != "tab" else {"size": [1, 20]}
    )
    assert frame.to_crs(2100).area.sum() == pytest.approx(2e6, rel=1e-3)


@pytest.mark.parametrize("encoding", ["cp1253", "iso-8859-7", "utf-8"])
@pytest.mark.parametrize("cpg", [None, "UTF-8", "kept"])
def test_greek_names_survive_a_missing_or_wrong_cpg(tmp_path, encoding, cpg):
    path = layer(tmp_path / "a.shp", encoding=encoding)
    if cpg != "kept":
        path.with_suffix(".cpg").write_text(cpg) if cpg else path.with_suffix(".cpg").unlink()
    assert read_vector(path)["name"].tolist() == NAMES


def test_the_encoding_can_be_set(tmp_path):
    path = layer(tmp_path / "a.shp", encoding="cp1253")
    assert read_vector(path, encoding="cp1251")["name"][0] == NAMES[0].encode("cp1253").decode("cp1251")
    with pytest.raises(InputError, match="not in encoding"):
        read_vector(path, encoding="utf-8")


def test_geojson_in_a_code_page(tmp_path):
    path = layer(tmp_path / "a.geojson")
    path.write_bytes(path.read_text("utf-8").encode("cp1253"))
    assert read_vector(path)["name"].tolist() == NAMES


def test_lists_dates_and_flags_among_the_attributes(tmp_path):
    properties = [{"tags": ["a"], "from": "2020-01-01", "open": True}, {"tags": ["b"], "from": None, "open": False}]
    point = {"type": "Point", "coordinates": [23, 38]}
    features = [{"type": "Feature", "properties": each, "geometry": point} for each in properties]
    (tmp_path / "a.json").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    for where in ({"tags": "a"}, {"from": "2020-01-01"}, {"open": True}):
        assert read_vector(tmp_path / "a.json", where=where)["open"].tolist() == [True]


def test_real_greek_files(data):
    assert "Ν. ΚΥΚΛΑΔΩΝ" in set(read_vector(data / "greece/nomoi_okxe/nomoi_okxe.shp")["NAME_GR"])
    assert read_vector(data / "greece/wildlife_refuges")["NAME"][1] == "Όρος Χάρακα (Γαυρίου Άνδρου)"
    with collect_warnings() as messages:
        farms = read_vector(data / "greece/wind_farms_2021.csv", crs="EPSG:4326")
    assert farms.is_valid.all()
    assert messages == ["wind_farms_2021.csv: 1 of 316 geometries were invalid and have been repaired."]


def test_a_zip_of_several_shapefiles_needs_a_layer(tmp_path, monkeypatch):
    monkeypatch.setenv("WINDGIS_CACHE", str(tmp_path / "cache"))
    (tmp_path / "in" / "deep").mkdir(parents=True)
    layer(tmp_path / "in" / "deep" / "parks.shp")
    one = shutil.make_archive(tmp_path / "one", "zip", tmp_path / "in")
    vector(tmp_path / "in" / "towns.shp", BOXES[0])
    two = shutil.make_archive(tmp_path / "two", "zip", tmp_path / "in")
    with zipfile.ZipFile(one, "a") as archive:
        archive.writestr("__MACOSX/._parks.shp", "junk")
    assert len(read_vector(one)) == len(read_vector(two, layer="Parks")) == 3
    with pytest.raises(InputError, match=r'Set zones.layer to one of "parks", "towns"'):
        read_vector(two, key="zones")


def test_several_layers_are_never_guessed(tmp_path):
    path = layer(layer(tmp_path / "a.gpkg", layer="parks"), layer="towns")
    with pytest.raises(InputError, match="several layers"):
        read_vector(path)
    with pytest.raises(InputError, match='Did you mean "towns"'):
        read_vector(path, layer="town")


def test_metres_with_no_crs_are_never_assumed(tmp_path):
    path = layer(tmp_path / "a.shp")
    path.with_suffix(".prj").unlink()
    with pytest.raises(InputError, match=r"look like metres. Set land.region.crs"):
        read_vector(path, key="land.region")
    assert read_vector(path, crs="EPSG:2100").crs.to_epsg() == 2100


def test_a_declared_crs_that_cannot_be_right_is_refused(tmp_path):
    (tmp_path / "metres.geojson").write_text(json.dumps(BOXES[0].__geo_interface__))
    with pytest.raises(InputError, match="said to be in degrees"):
        read_vector(tmp_path / "metres.geojson")
    with pytest.raises(InputError, match="look like degrees"):
        read_vector(vector(tmp_path / "degrees.gpkg", shapely.box(23, 37, 24, 38)))


def test_degrees_with_no_crs_are_read_with_a_warning(tmp_path):
    (tmp_path / "a.csv").write_text('id;WKT\n1;"POLYGON Z((23 37 5,24 37 5,24 38 5,23 37 5))"\n2;\n')
    with collect_warnings() as messages:
        frame = read_vector(tmp_path / "a.csv")
    assert frame.crs.to_epsg() == 4326
    assert frame.geometry.tolist() == [shapely.Polygon([(23, 37), (24, 37), (24, 38)]), None]
    assert "declares no CRS" in messages[0]


def test_tables_of_points_and_of_ewkt(tmp_path):
    (tmp_path / "a.csv").write_text("name,x,y\nA,500000,4200000\n")
    assert read_vector(tmp_path / "a.csv", crs="EPSG:2100").geometry[0].distance(shapely.Point(5e5, 42e5)) < 0.1
    (tmp_path / "b.csv").write_text(f'name,geom\nA,"SRID=2100;{BOXES[0].wkt}"\n')
    assert read_vector(tmp_path / "b.csv").crs.to_epsg() == 2100


def test_a_long_wkt_cell_is_read_and_a_cut_one_refused(tmp_path):
    circle = shapely.Point(23, 37).buffer(1, quad_segs=2000)
    (tmp_path / "a.csv").write_text(f'name,geom\nA,"{circle.wkt}"\n')
    assert read_vector(tmp_path / "a.csv", crs="EPSG:4326").geometry[0].area == pytest.approx(np.pi, rel=1e-5)
    (tmp_path / "a.csv").write_text(f'name,geom\nA,"{circle.wkt[:32767]}"\n')
    with pytest.raises(InputError, match="line 2: the geometry is not valid WKT"):
        read_vector(tmp_path / "a.csv")


def test_invalid_polygons_are_repaired_and_counted(tmp_path):
    bow_tie = shapely.Polygon(np.array([(0, 0), (2, 2), (2, 0), (0, 2)]) * 1000 + (5e5, 42e5))
    overlapping = shapely.MultiPolygon([box_km(0, 0, 2, 1), box_km(1, 0, 3, 1)])
    with collect_warnings() as messages:
        frame = read_vector(vector(tmp_path / "a.gpkg", [bow_tie, overlapping, BOXES[0]]))
    assert frame.area.tolist() == [2e6, 3e6, 1e6]
    assert "2 of 3 geometries" in messages[0]


@pytest.mark.parametrize(
    ("where", "sizes"),
    [
        ({"name": "ν κυκλαδων"}, [1]),
        ({"size": [20, "300"]}, [20, 300]),
        ({"size": {"above": 1, "at_most": 20}}, [20]),
        ({"code": 1}, [1]),
        ({"code": "12"}, [300]),
        ({"code": {"below": 2}, "name": {"not": NAMES[0]}}, [20]),
    ],
)
def test_filters(tmp_path, where, sizes):
    assert read_vector(layer(tmp_path / "a.fgb", spatial_index=False), where=where)["size"].tolist() == sizes


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ({"nane": "x"}, 'Did you mean "name"'),
        ({"name": "x' OR '1'='1"}, "no feature of a.fgb has"),
        ({"size > 0 or name": "x"}, "has no attribute"),
        ({"size": {"over": 3}}, "takes above"),
        ({"size": {"above": 1000}}, "meets every condition"),
    ],
)
def test_a_filter_is_data_and_one_that_finds_nothing_is_an_error(tmp_path, where, message):
    with pytest.raises(InputError, match=message):
        read_vector(layer(tmp_path / "a.fgb"), where=where)


@pytest.mark.parametrize("suffix", ["shp", "gpkg", "geojson", "fgb"])
def test_a_file_cut_short_is_an_input_error(tmp_path, suffix):
    path = layer(tmp_path / f"a.{suffix}")
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 3 // 4])
    with pytest.raises(InputError, match=f"a.{suffix}"):
        read_vector(path)


def test_a_shapefiles_attributes_cut_short_are_an_input_error(tmp_path):
    table = layer(tmp_path / "a.shp").with_suffix(".dbf")
    table.write_bytes(table.read_bytes()[:-50])
    with pytest.raises(InputError, match=r"a\.dbf is cut short"):
        read_vector(tmp_path / "a.shp")


def test_a_shapefile_without_its_index_says_so(tmp_path):
    layer(tmp_path / "a.shp").with_suffix(".shx").unlink()
    with pytest.raises(InputError, match=r"lacks its \.shx"):
        read_vector(tmp_path / "a.shp")


def test_a_large_file_is_read_only_near_the_study(tmp_path, monkeypatch):
    monkeypatch.setattr("windgis.sources.vectors._MANY_FEATURES", 2)
    path = vector(tmp_path / "a.gpkg", [BOXES[0], box_km(200, 0, 201, 1)], kind=["a", "b"])
    assert read_vector(path, near=(23.5, 37.5, 24.5, 38.5))["kind"].tolist() == ["a"]
    assert read_vector(path, near=(23.5, 37.5, 24.5, 38.5), where={"kind": "b"}).empty
    assert read_vector(path, near=(20, 35, 21, 36)).empty
