import geopandas
import numpy as np
import pyproj
import pytest
import rasterio
import shapely
import xarray

from tests.land.studies import GEOD, KILOMETRES, area, box_km, image, landed, output, raster, vector, warned
from windgis.api.land import available_land
from windgis.model.errors import InputError
from windgis.model.grid import WGS84, Grid
from windgis.model.sites import Sites
from windgis.model.tiles import refined

KM2 = 1 / 0.9996**2
FINE = refined(KILOMETRES, 10, 10)
ROTATED = pyproj.CRS.from_cf(
    {
        "grid_mapping_name": "rotated_latitude_longitude",
        "grid_north_pole_latitude": 39.25,
        "grid_north_pole_longitude": -162,
    }
).to_wkt()


def removed(run):
    return output(run, "tables", "land_rules").frame["removed_km2"].tolist()[1:]


def around(crs, lon, lat, size, cells=20):
    x, y = pyproj.Transformer.from_crs(WGS84, crs, always_xy=True).transform(lon, lat)
    return Grid(crs, x - size * cells / 2, y + size * cells / 2, size, size, cells, cells)


def test_with_no_rule_every_cell_is_whole():
    run = landed(Grid(WGS84, 0.0, 90.0, 30.0, 30.0, 6, 12))
    assert (run.sites["available"] == 1).all()
    assert area(run) == pytest.approx(510_065_622, rel=1e-7)


def test_rules_are_exact_and_each_is_accounted_for(tmp_path):
    region = vector(tmp_path / "region.gpkg", [box_km(0.5, 0, 6, 10), box_km(5, 0, 8, 10)])
    rules = [vector(tmp_path / f"{i}.gpkg", box) for i, box in enumerate([box_km(0, 0, 2, 10), box_km(1, 0, 3.25, 10)])]
    within = vector(tmp_path / "within.gpkg", box_km(0, 0, 10, 4))
    run = landed(KILOMETRES, land={"region": region, "exclude": rules, "only_within": within})
    table = output(run, "tables", "land_rules").frame
    assert table["rule"].tolist() == ["region", "outside within", "0", "1"]
    assert table["left_km2"].to_numpy() / KM2 == pytest.approx([75, 30, 24, 19], rel=2e-5)
    assert table["covers_km2"].to_numpy()[1:] / KM2 == pytest.approx([45, 15, 22.5], rel=2e-5)
    assert image(run)[9] == pytest.approx([np.nan] * 3 + [0.75, 1, 1, 1, 1] + [np.nan] * 2, nan_ok=True)
    layer = output(run, "layers", "available")
    assert (len(layer.sites), (layer.values == 0).sum()) == (80, 60)
    assert output(run, "vectors", "exclusions").frame.to_crs(2100).area.tolist() == pytest.approx(
        [20e6, 22.5e6], rel=0.01
    )


def test_small_islands_and_thin_features_do_not_vanish(tmp_path):
    region = vector(tmp_path / "region.gpkg", [box_km(1.01, 1.01, 1.06, 1.06), box_km(5, 0, 9, 10)])
    road = vector(tmp_path / "road.gpkg", shapely.LineString([(501_100, 4_195_000), (501_100, 4_215_000)]))
    run = landed(around(WGS84, 24.1, 38.1, 1.0, 3), land={"region": region, "exclude": {"source": road, "buffer": 2}})
    assert removed(run) == pytest.approx([0.04], rel=0.002)
    assert area(run) == pytest.approx(40.0025 * KM2 - 0.04, rel=0.003)
    island = landed(KILOMETRES, land={"region": region})
    assert image(island)[8, 1] == pytest.approx(0.0025)
    assert np.isnan(image(landed(KILOMETRES, land={"region": region, "min_available_km2": 0.01}))[8, 1])


def test_an_island_excluded_by_its_own_outline_in_another_crs_leaves_no_sliver(tmp_path):
    island = box_km(1, 1, 2.5, 2.5).centroid.buffer(900)
    region = vector(tmp_path / "region.gpkg", [island, box_km(6, 6, 7, 7)])
    park = vector(tmp_path / "park.gpkg", geopandas.GeoSeries([island], crs=2100).to_crs(4326)[0], WGS84)
    assert len(landed(KILOMETRES, land={"region": region, "exclude": park}).sites) == 1


@pytest.mark.parametrize(
    ("crs", "lon", "lat", "size", "drawn_in"),
    [
        (WGS84, 20, 70, 0.1, WGS84),
        (WGS84, 20, 70, 0.1, "EPSG:3857"),
        (WGS84, 180, -17, 0.05, WGS84),
        (WGS84, 0.01, 51, 0.05, "EPSG:27700"),
        ("EPSG:3857", 20, 70, 10_000, WGS84),
        ("EPSG:3035", 45, 35, 5000, WGS84),
        ("EPSG:2263", -74, 40.7, 15_000, "EPSG:2263"),
        ("EPSG:3031", 0, -89.95, 5000, WGS84),
        (ROTATED, 24, 38, 0.05, "EPSG:2100"),
    ],
)
def test_a_buffer_is_in_true_metres_on_any_grid(tmp_path, crs, lon, lat, size, drawn_in):
    point = geopandas.GeoSeries([shapely.Point(lon, lat)], crs=WGS84).to_crs(drawn_in)[0]
    rule = {"source": vector(tmp_path / "a.gpkg", point, drawn_in), "buffer": 20_000}
    assert removed(landed(around(crs, lon, lat, size), land={"exclude": rule})) == pytest.approx(
        [np.pi * 400], rel=0.003
    )


def test_buffers_hold_across_a_continent_and_from_outside_the_region(tmp_path):
    points = shapely.points([(-8, 37), (30, 69), (39, 36), (10, 35)])
    rule = {"source": vector(tmp_path / "a.gpkg", points, WGS84), "buffer": 30_000}
    run = landed(Grid(WGS84, 348.0, 71.0, 0.25, 0.25, 144, 212), land={"exclude": rule})
    assert removed(run) == pytest.approx([3.5 * np.pi * 900], rel=0.003)
    outside = {"source": vector(tmp_path / "b.gpkg", box_km(-9, -20, -2, 30)), "buffer": 3500}
    assert removed(landed(KILOMETRES, land={"exclude": outside})) == pytest.approx([15], rel=0.002)


@pytest.mark.parametrize("west", [-2.0, 358.0])
def test_a_region_across_greenwich_keeps_its_west(tmp_path, west):
    region = vector(tmp_path / "a.geojson", shapely.box(-1, 50, 1, 51), WGS84)
    for land in ({"region": region}, {"bounds": [-1, 50, 1, 51]}, {"region": region, "bounds": [-1, 40, 9, 60]}):
        run = landed(Grid(WGS84, west, 52.0, 0.5, 0.5, 6, 8), land=land)
        assert sorted(set(run.sites["lon"])) == [-0.75, -0.25, 0.25, 0.75]
        assert (len(run.sites), run.results.warnings) == (8, [])


def test_a_region_across_the_antimeridian(tmp_path):
    halves = vector(tmp_path / "a.gpkg", [shapely.box(179, -18, 180, -17), shapely.box(-180, -18, -179, -17)], WGS84)
    run = landed(Grid(WGS84, 178.25, -16.0, 0.5, 0.5, 6, 8), land={"region": halves})
    assert image(run)[2] == pytest.approx([np.nan, 0.5, 1, 1, 1, 0.5, np.nan, np.nan], nan_ok=True)
    assert run.results.warnings == []


@pytest.mark.parametrize(
    ("crs", "lon", "lat"), [("EPSG:3857", 180, 52), ("EPSG:3035", -170, -52), ("EPSG:2100", 114, 0)]
)
def test_features_on_the_far_side_of_the_earth_do_not_reach_a_tile(tmp_path, crs, lon, lat):
    europe = geopandas.GeoSeries([shapely.box(-1, 51, 11, 53)], crs=WGS84).to_crs(crs)[0]
    for buffer in (0, 1000):
        rule = {"source": vector(tmp_path / "a.gpkg", europe, crs), "buffer": buffer}
        assert removed(landed(around(WGS84, lon, lat, 0.5, 4), land={"exclude": rule})) == pytest.approx([0], abs=1e-6)


def test_a_small_fine_raster_counts_in_a_large_cell(tmp_path):
    tiny = Grid("EPSG:2100", 500e3, 4205e3, 2.0, 2.0, 500, 500)
    run = landed(
        around(WGS84, 24, 38, 0.25, 1), land={"exclude": raster(tmp_path / "a.tif", np.ones(tiny.shape), tiny)}
    )
    assert removed(run) == pytest.approx([1], rel=0.01)


def test_a_region_round_the_pole(tmp_path):
    cap = vector(tmp_path / "a.gpkg", shapely.box(-180, -90, 180, -87), WGS84)
    run = landed(Grid("EPSG:3031", -475e3, 475e3, 50e3, 50e3, 19, 19), land={"region": cap})
    assert area(run) == pytest.approx(Grid(WGS84, 0, -87, 360, 3, 1, 1).area_km2(np.array([0]))[0], rel=0.001)


def test_polar_cells_of_longitude_and_latitude(tmp_path):
    cap = vector(tmp_path / "a.gpkg", shapely.box(-180, -90, 180, -87), WGS84)
    pole = {"source": vector(tmp_path / "b.gpkg", shapely.Point(0, -90), WGS84), "buffer": 111_694}  # one degree
    run = landed(Grid(WGS84, 100.0, -84.0, 2.0, 2.0, 3, 30), land={"region": cap, "exclude": pole})
    assert image(run) == pytest.approx(np.repeat([[np.nan], [0.5], [0.5]], 30, axis=1), abs=0.002, nan_ok=True)


def test_raster_rules_combine_pixel_by_pixel_and_with_vectors(tmp_path):
    classes = np.random.default_rng(0).integers(1, 5, FINE.shape).astype(np.uint8)
    cover = raster(tmp_path / "cover.tif", classes, FINE)
    rules = [
        {"source": cover, "classes": 1},
        vector(tmp_path / "a.gpkg", box_km(0, 0, 2.5, 10)),
        {"source": cover, "above": 3},
    ]
    usable = np.isin(classes, (2, 3)) & (np.arange(100) >= 25)
    expected = usable.reshape(10, 10, 10, 10).mean(axis=(1, 3))
    assert np.nan_to_num(image(landed(KILOMETRES, land={"exclude": rules}))) == pytest.approx(expected, abs=1e-6)
    within = landed(KILOMETRES, land={"only_within": {"source": cover, "classes": [2, 3]}, "exclude": rules[1]})
    assert np.nan_to_num(image(within)) == pytest.approx(expected, abs=1e-6)


def test_a_raster_in_degrees_is_buffered_and_sloped_in_metres(tmp_path):
    pixels = Grid(WGS84, 19.5, 65.25, 0.002, 0.002, 250, 500)
    grid = Grid(WGS84, 19.6, 65.2, 0.1, 0.1, 4, 8)
    mask = np.zeros(pixels.shape, dtype=np.uint8)
    mask[125, 250] = 1
    run = landed(
        grid, land={"exclude": {"source": raster(tmp_path / "a.tif", mask, pixels, nodata=0), "buffer": 10_000}}
    )
    assert removed(run) == pytest.approx([np.pi * 100 + 20 * (0.223 + 0.094)], rel=0.005)
    assert run.results.warnings == []
    east = GEOD.inv(20, 65, 20.002, 65)[2] * np.arange(500)
    dem = raster(tmp_path / "dem.tif", np.tile(np.tan(np.radians(10)) * east, (250, 1)), pixels)
    assert removed(landed(grid, land={"exclude": {"source": dem, "slope_above_degrees": 10.2}})) == [0]
    with pytest.raises(InputError, match=r"No usable land is left after land\.exclude: dem\.tif"):
        landed(grid, land={"exclude": {"source": dem, "slope_above_degrees": 9.8}})


def test_elevation_is_that_of_the_usable_land(tmp_path):
    dem = raster(tmp_path / "dem.tif", np.tile(np.where(np.arange(100) < 42, 500.0, -900.0), (100, 1)), FINE)
    run = landed(KILOMETRES, land={"region": vector(tmp_path / "a.gpkg", box_km(0, 0, 4.2, 10)), "elevation": dem})
    assert run.sites["elevation"] == pytest.approx(500, rel=1e-4)
    assert not run.sites["sea"].any()
    assert image(landed(KILOMETRES, land={"elevation": dem}), "sea")[0].tolist() == [0] * 4 + [1] * 6
    assert not landed(KILOMETRES, land={"elevation": dem, "offshore": False}).sites["sea"].any()


def test_connection_distance_is_to_the_line_not_its_ends(tmp_path):
    line = vector(tmp_path / "line.gpkg", shapely.LineString([(23, 30), (23, 45)]), WGS84)
    sites = landed(KILOMETRES, land={"connection": line}).sites
    exact = GEOD.inv(sites["lon"], sites["lat"], np.full(100, 23), sites["lat"])[2] / 1000
    assert sites["connection_km"] == pytest.approx(exact, rel=1e-4)


def test_points_are_tested_where_they_stand(tmp_path):
    lon, lat = KILOMETRES.lon_lat(np.array([90, 92, 94, 96, 99]))
    sites = Sites.at_points(np.r_[lon, np.nan], np.r_[lat, np.nan])
    mask = raster(tmp_path / "a.tif", np.tile(np.arange(100) // 10 == 4, (100, 1)).astype(np.uint8), FINE)
    rules = [{"source": vector(tmp_path / "a.gpkg", box_km(0, 2, 1, 3)), "buffer": 1600}, mask]
    run = landed(sites, land={"region": vector(tmp_path / "r.gpkg", box_km(0, 0, 8, 10)), "exclude": rules})
    assert run.sites["location"].tolist() == [1, 3, 5]
    assert output(run, "tables", "land_rules").frame["left_sites"].tolist() == [4, 3, 2]
    assert warned(run, "1 of 6 sites have no position")
    with pytest.raises(InputError, match="need the sites' positions"):
        landed(sites.take(np.array([5])), land={"exclude": mask})
    with pytest.raises(InputError, match="No site is left"):
        landed(sites.take(np.array([2])), land={"exclude": mask})


def test_a_region_that_the_weather_misses_or_half_covers(tmp_path):
    with pytest.raises(InputError, match=r"far.gpkg does not overlap the weather grid \(23.94 to 24.06 E"):
        landed(KILOMETRES, land={"region": vector(tmp_path / "far.gpkg", box_km(50, 0, 60, 10))})
    run = landed(KILOMETRES, land={"region": vector(tmp_path / "half.gpkg", box_km(0, 0, 20, 10))})
    assert warned(run, "covers 100 of the 200 km² of half.gpkg (50.0%)")


def test_rules_that_can_do_nothing_are_reported(tmp_path):
    far, line = vector(tmp_path / "far.gpkg", box_km(50, 0, 60, 10)), box_km(1, 1, 2, 2).boundary
    half = raster(tmp_path / "half.tif", np.full((100, 50), 7), Grid("EPSG:2100", 495e3, 421e4, 100, 100, 100, 50))
    assert warned(landed(KILOMETRES, land={"exclude": far}), "far.gpkg excludes nothing")
    assert warned(landed(KILOMETRES, land={"exclude": {"source": half, "above": 1}}), "no data for 50%")
    for rule, message in [
        (vector(tmp_path / "line.gpkg", line), "Set buffer"),
        (half, "not a mask of 0 and 1"),
        ({"source": far, "classes": [1]}, "is for rasters"),
        ({"source": half, "where": {"a": 1}}, "is a raster"),
        ({"source": far, "where": "a = 1"}, "not a query"),
    ]:
        with pytest.raises(InputError, match=message):
            landed(KILOMETRES, land={"exclude": rule})


def test_corine_classes_on_crete_match_a_direct_count(data):
    path, forest = data / "greece/clc_crete.tif", [23, 24, 25]
    with rasterio.open(path) as file:
        count = np.isin(file.read(1), forest).sum() * 0.01
    run = landed(
        Grid(WGS84, 23.3, 35.9, 0.05, 0.05, 24, 64), land={"exclude": {"source": str(path), "classes": forest}}
    )
    assert removed(run) == pytest.approx([count], rel=0.002)


def test_available_land_follows_the_order_of_an_xarray_grid():
    region = geopandas.GeoDataFrame({"kind": ["a", "b"]}, geometry=[box_km(0, 0, 3, 1.5), box_km(8, 8, 9, 9)], crs=2100)
    like = xarray.Dataset(coords={"x": 495_500 + 1000 * np.arange(4), "y": 4_200_500 + 1000 * np.arange(3)})
    found = available_land(region[:1], geopandas.GeoSeries([box_km(0, 0, 1, 1)], crs=2100), like=like, crs="EPSG:2100")
    assert found.fraction.to_numpy() == pytest.approx(
        np.array([[0, 1, 1, np.nan], [0.5, 0.5, 0.5, np.nan], [np.nan] * 4]), nan_ok=True
    )
    assert repr(found) == "AvailableLand(3.5 km² in 5 cells)"
    filtered = available_land({"source": region, "where": {"kind": "a"}}, resolution=0.01)
    assert float(filtered.km2.sum()) == pytest.approx(4.5 * KM2, rel=1e-4)
    with pytest.raises(InputError, match="look like metres"):
        available_land(region, like=like)
