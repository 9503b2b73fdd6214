import numpy as np
import pandas as pd
import pytest
import shapely

from tests.land.studies import KILOMETRES, area, box_km, computed, image, output, raster, vector, warned
from windgis.model.errors import InputError
from windgis.model.grid import WGS84, Grid
from windgis.power.weibull import Weibull
from windgis.sources.curves import load_curve

CURVE = load_curve("GE130/3200")
SCALE = np.random.default_rng(0).uniform(5, 10, (10, 10)).astype(np.float32)


def stations(tmp_path, text, **keys):
    (tmp_path / "s.csv").write_text(text)
    return computed({"stations": {"source": str(tmp_path / "s.csv"), **keys}})


def cf(scale, shape, *rest):
    return Weibull(np.ravel(scale).astype(float), np.float64(shape), *rest).capacity_factor(CURVE)


def atlas(tmp_path, grid=KILOMETRES, scale=SCALE, **keys):
    shape = raster(tmp_path / "k.tif", np.full(grid.shape, 2.0), grid)
    return {"weibull_a": raster(tmp_path / "a.tif", scale, grid, nodata=-999), "weibull_k": shape, **keys}


@pytest.mark.parametrize(
    "text",
    [
        "name,c,k,p_oper,p_above_cutout\nA,4,1.2,0.7,0.01\nB,,1,0.5,0\n",
        "Station;c (m/s);K;P_oper (%);P(v > v_out)\nA;4,0;1,2;70;0,01\n",
        "name,Scale [km/h],Shape,p_oper (%)\nA,14.4,1.2,70%\n",
    ],
)
def test_a_table_however_it_is_headed(tmp_path, text):
    run = stations(tmp_path, text)
    assert run.sites["cf"] == pytest.approx(cf(4, 1.2, 0.7, 0, 3, 25))
    assert run.sites.labels() == ["A"]
    assert np.isfinite(output(run, "layers", "npv").values).all()


def test_two_parameters_are_scaled_to_hub_height(tmp_path):
    run = stations(tmp_path, "name,A,k,height\nA,5,2,10\nB,5,2,\n", height=50, hub_height=100)
    assert run.sites["cf"] == pytest.approx(cf([5 * 10**0.2, 5 * 2**0.2], 2))
    assert warned(stations(tmp_path, "name,A,k,height\nA,5,2,10\n"), "Set stations.hub_height")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,c,shape_factor\nA,4,2\n", "no column for k"),
        ("name,c,k,p_oper\nA,4,2,67\n", "line 2.*is not a probability"),
        ("name,c,k\nA,-4,2\n", "is not a scale"),
        ("name,c,k\nA,2,8\n", "swapped"),
        ("name,c,k,p_oper,p_above_cutout\nA,4,2,0.9,0.3\n", "sum to more than 1"),
    ],
)
def test_impossible_parameters_are_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        stations(tmp_path, text)


def test_the_fits_of_a_wind_study_are_a_stations_table(tmp_path):
    speed = np.random.default_rng(0).weibull(2, (4000, 2)) * (6, 9)
    frame = pd.DataFrame(speed, pd.date_range("2020", periods=4000, freq="h", name="time"), ["A", "B"])
    frame.to_csv(tmp_path / "wind.csv")
    wind = {"source": str(tmp_path / "wind.csv"), "height": 100, "units": "m/s", "turbine": "GE130/3200"}
    fits = output(computed({"wind": wind}, only=["weibull"]), "tables", "weibull").frame
    assert fits["cf_empirical"].to_numpy() == pytest.approx(CURVE(speed).mean(axis=0), abs=1e-6)
    assert fits["cf_weibull"].to_numpy() == pytest.approx(fits["cf_empirical"], abs=0.02)
    assert stations(tmp_path, fits.to_csv(index=False)).sites["cf"] == pytest.approx(fits["cf_weibull"])


def test_an_atlas_keeps_its_grid_and_is_masked_by_the_land(tmp_path):
    scale = np.where(np.arange(100).reshape(10, 10) == 99, -999, SCALE)
    run = computed({"stations": atlas(tmp_path, scale=scale)})
    assert run.sites.grid == KILOMETRES
    assert run.sites["cf"] == pytest.approx(cf(SCALE, 2)[:99], abs=1e-5)
    land = {
        "region": vector(tmp_path / "r.gpkg", box_km(2, 2, 5, 4)),
        "exclude": vector(tmp_path / "x.gpkg", box_km(0, 0, 3, 9)),
    }
    run = computed({"stations": atlas(tmp_path), "land": land})
    assert area(run) == pytest.approx(4, rel=0.001)
    assert output(run, "layers", "cf").values == pytest.approx(cf(SCALE[6:8, 3:5], 2), abs=1e-5)
    assert len(output(run, "layers", "irr").values) == 4


def test_coarsening_averages_energy_not_parameters(tmp_path):
    run = computed({"stations": atlas(tmp_path, coarsen=4)})
    energy = cf(SCALE, 2).reshape(10, 10)
    assert image(run, "cf")[[0, 2], [0, 2]] == pytest.approx([energy[:4, :4].mean(), energy[8:, 8:].mean()], abs=1e-5)


def test_a_global_atlas_is_cut_across_its_seam(tmp_path):
    world = Grid(WGS84, 0.0, 90.0, 1.0, 1.0, 180, 360)
    keys = atlas(tmp_path, world, np.tile(5 + np.arange(360) / 100, (180, 1)))
    run = computed(
        {"stations": keys, "land": {"region": vector(tmp_path / "r.gpkg", shapely.box(-1, 50, 1, 51), WGS84)}}
    )
    assert run.sites["cf"] == pytest.approx(cf([8.59, 5], 2), abs=1e-5)


def test_wrong_or_huge_atlases_are_refused(tmp_path, monkeypatch):
    keys = atlas(tmp_path)
    with pytest.raises(InputError, match="swapped"):
        computed({"stations": {"weibull_a": keys["weibull_k"], "weibull_k": keys["weibull_a"]}})
    with pytest.raises(InputError, match="does not overlap"):
        computed({"stations": keys, "land": {"bounds": [20, 35, 21, 36]}})
    monkeypatch.setattr("windgis.study.stages.stations.atlas.MOST_CELLS", 20)
    with pytest.raises(InputError, match="coarsen = 3"):
        computed({"stations": keys})
