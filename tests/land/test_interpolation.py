import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import shapely

from tests.land.studies import GEOD, area, computed, output, vector
from windgis.land.contours import contours
from windgis.land.distances import positions_km
from windgis.land.interpolation import inverse_distance, kriging
from windgis.model.errors import InputError
from windgis.model.grid import WGS84, Grid

RANDOM = np.random.default_rng(0)
LON, LAT = RANDOM.uniform(20, 26, 200), RANDOM.uniform(58, 62, 200)


def study(tmp_path, lon=(20.2, 20.8, 21.05, 20.5, np.nan), lat=(38.2, 38.2, 38.7, 38.9, np.nan), **interpolation):
    pd.DataFrame({"name": list("ABCDE"), "lon": lon, "lat": lat, "c": [2, 7, 9, 6, 12], "k": 2}).to_csv(
        tmp_path / "s.csv"
    )
    return {"stations": {"source": str(tmp_path / "s.csv")}, "interpolation": {"resolution": 0.1, **interpolation}}


def with_land(tmp_path, keys):
    halves = [shapely.box(20, 38, 20.5, 39), shapely.box(20.5, 38, 21, 39)]
    zones = vector(tmp_path / "z.gpkg", halves, WGS84, name=["west", "east"], subsidy=[0.1, 0.5])
    park = vector(tmp_path / "p.gpkg", shapely.box(20.7, 38.1, 20.9, 38.3), WGS84)
    return keys | {"land": {"region": zones, "exclude": park}, "zones": {"source": zones}}


def picture(run, name):
    layer = output(run, "layers", name)
    return layer.sites.to_raster(layer.values)


def test_inverse_distance_is_by_distance_on_the_ground():
    values, points = np.sin(LON[:8]) + LAT[:8], positions_km(LON[:8], LAT[:8])
    weights = GEOD.inv(LON[:8], LAT[:8], np.full(8, 23), np.full(8, 60))[2] ** -2.0
    found = inverse_distance(points, values, np.r_[positions_km([23], [60]), points[:1]], 2, 12)
    assert found.values == pytest.approx([weights @ values / weights.sum(), values[0]])
    assert found.left_out[0] == pytest.approx(inverse_distance(points[1:], values[1:], points[:1], 2, 12).values[0])


def test_krigings_uncertainty_is_calibrated_on_a_known_field():
    points, random = positions_km(LON, LAT), np.random.default_rng(1)
    covariance = np.exp(-np.linalg.norm(points[:, None] - points, axis=2) / 150) + 0.05 * np.eye(200)
    values = 10 + 3 * np.linalg.cholesky(covariance) @ random.normal(size=200)
    best = 10 + covariance[120:, :120] @ np.linalg.solve(covariance[:120, :120], values[:120] - 10)
    found = kriging(points[:120], values[:120], points[120:])
    assert np.std(found.values - values[120:]) < 1.05 * np.std(best - values[120:])
    known = covariance[120:, :120]
    variance = np.diag(covariance[120:, 120:] - known @ np.linalg.solve(covariance[:120, :120], known.T))
    assert found.sigma.mean() == pytest.approx(3 * np.sqrt(variance).mean(), rel=0.2)
    assert np.std((found.left_out - values[:120]) / found.left_out_sigma) == pytest.approx(1, abs=0.2)


def test_contours_lie_where_the_raster_has_their_level():
    grid = Grid(WGS84, 20.0, 40.0, 0.1, 0.2, 10, 10)
    x, y = grid.centres(np.arange(100))
    lines = contours((x - 20 + y - 38).reshape(10, 10), grid)
    assert [level for level, _ in lines] == [0.5, 1.0, 1.5, 2.0, 2.5]
    for level, line in lines:
        assert shapely.get_coordinates(line).sum(axis=1) - 58 == pytest.approx(level)


def test_energy_is_interpolated_and_zone_borders_stay_sharp(tmp_path):
    run = computed(with_land(tmp_path, study(tmp_path)))
    npv = output(run, "layers", "npv", "interpolation")
    assert f"pays on {npv.sites['available_km2'][npv.values > 0].sum():,.0f} of" in run.results.decision[1]
    assert run.sites.labels() == list("ABCDE")
    assert run.sites["available"] == pytest.approx([1, 0, 0, 1, np.nan], nan_ok=True)
    cf = picture(run, "cf")
    assert (cf.shape, np.isnan(cf).sum()) == ((10, 10), 4)
    weights = GEOD.inv(run.sites["lon"][:4], run.sites["lat"][:4], np.full(4, 20.95), np.full(4, 38.65))[2] ** -2.0
    assert cf[3, 9] == pytest.approx(weights @ run.sites["cf"][:4] / weights.sum(), rel=1e-5)
    assert picture(run, "subsidy")[0] == pytest.approx([0.1] * 5 + [0.5] * 5)
    assert np.diff(picture(run, "npv")[0]).argmax() == 4
    assert run.results.summary["interpolation"]["sites"] == 4
    assert set(output(run, "vectors", "contours").frame["layer"]) == {"cf", "npv", "irr"}


def test_results_are_interpolated_with_the_worst_sites_included(tmp_path):
    run = computed(with_land(tmp_path, study(tmp_path, quantity="results", power=8)))
    npv, irr = (output(run, "layers", name, "finance").values for name in ("npv", "irr"))
    assert np.isnan(irr[0])
    assert picture(run, "npv")[8, 1] == pytest.approx(npv[0], rel=1e-4)
    assert picture(run, "irr")[8, 1] == pytest.approx(np.nanmin(irr[:4]), rel=1e-4)


def test_a_projected_grid_a_reach_and_the_antimeridian(tmp_path):
    run = computed(with_land(tmp_path, study(tmp_path, crs="EPSG:2100", resolution=5000, max_distance_km=20)))
    assert output(run, "layers", "cf").sites.grid.crs == "EPSG:2100"
    assert np.nanmax(picture(run, "nearest_site_km")) == pytest.approx(19.5, abs=0.5)
    assert picture(computed(study(tmp_path, lon=(179.5, 179.9, -179.5, -179.8, np.nan))), "cf").shape[1] == 12


def test_what_cannot_be_interpolated_says_why(tmp_path):
    run = computed(study(tmp_path, lon=(20, 20, 20, 21, 21), lat=(38,) * 5))
    assert "three sites" in run.results.skipped["interpolation"]
    for keys, message in [
        ({"resolution": 1000}, "is in degrees"),
        ({"crs": "EPSG:2100"}, "cells"),
        ({"crs": "EPSG:0"}, "no map coordinate system"),
        ({"method": "kriging"}, "Kriging takes"),
    ]:
        with pytest.raises(InputError, match=message):
            computed(study(tmp_path, **keys))


@pytest.fixture(scope="module")
def greece(data, tmp_path_factory):
    folder = tmp_path_factory.mktemp("example") / "study"
    shutil.copytree(
        Path(__file__).parents[2] / "data" / "greece-stations", folder, ignore=shutil.ignore_patterns("greece")
    )
    shutil.copytree(data / "greece", folder / "greece", copy_function=shutil.copyfile)
    return computed(folder / "study.toml", **{"interpolation.resolution": 0.05})


def test_greek_usable_area_matches_exact_geometry(greece):
    assert greece.results.summary["land"]["region_km2"] == pytest.approx(131_942, rel=2e-4)
    assert area(greece) == pytest.approx(110_034, rel=2e-4)
    assert len(output(greece, "tables", "stations").frame) == 285


def test_the_greek_map_has_the_papers_pattern(greece):
    layer = output(greece, "layers", "npv")
    by_zone = pd.Series(layer.values).groupby(layer.sites.table["zone"].str.removeprefix("N. ")).mean()
    aegean = ["KYKLADON", "DODEKANISON", "LESVOU", "CHIOU", "SAMOU", "LASITHIOU", "RETHYMNOU", "IRAKLIOU"]
    assert set(aegean) < set(by_zone.nlargest(9).index)
    losing = ["ILIAS", "MESSINIAS", "ACHAIAS", "ARKADIAS", "IOANNINON", "GREVENON", "IMATHIAS", "PIERIAS", "DRAMAS"]
    assert (by_zone[losing] < 0).all()
    lemnos = greece.sites.table.set_index("name").loc["lemnos"]
    assert (lemnos["subsidy"], lemnos["price"]) == (0.4, 99.45)
    assert lemnos["irr"] == pytest.approx(0.255, abs=0.01)
