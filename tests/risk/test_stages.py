import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely

from tests.risk.panels import planted
from tests.risk.studies import LAT, LON, computed, layers, tables, write_grid
from windgis.model.errors import InputError
from windgis.sources.turbines import find_turbine

WIND = {"source": "wind.nc", "height": 100}
QUICK = {"draws": 1000, "ensemble": False, "monthly": False}


def still_corner(speed):
    speed[:, 0, 0] = 0


@pytest.fixture(scope="module")
def grid(tmp_path_factory):
    """A folder with a year of wind, and that wind's daily capacity factors."""
    folder = tmp_path_factory.mktemp("grid")
    speed = write_grid(folder / "wind.nc", edit=still_corner)
    return folder, speed.copy(data=find_turbine("V112/3300").curve(speed)).resample(time="D").mean()


@pytest.fixture(scope="module")
def whole(grid):
    places = [{"name": "Here", "lon": 23.3, "lat": 38.2}, {"lon": 38.2, "lat": 23.3}]
    stages = ("portfolio", "factors", "reliability")
    return computed(grid[0], stages, wind=WIND, factors={"count": 3, "places": places}, reliability=QUICK)


def test_layers_hold_each_cells_own_values(grid, whole):
    cf, found = grid[1], layers(whole)
    expected = {
        "cf": cf.mean("time"),
        "sigma": cf.std("time", ddof=1),
        "cf_month_08": cf.sel(time="2021-08").mean("time"),
        "cf_djf": cf[cf.time.dt.season == "DJF"].mean("time"),
        "calm_share": (cf < 0.05).mean("time"),
    }
    for name, values in expected.items():
        np.testing.assert_allclose(found[name].sites.to_raster(found[name].values), values, atol=1e-5)
    assert 1.5 < np.nanmedian(found["weibull_k"].values) < 2.5


def test_a_still_cell_has_no_data_where_a_number_would_mislead(whole):
    found = layers(whole)
    assert all(np.isnan(found[name].values[0]) for name in ("cv", "weibull_k", "communality", "cluster"))
    assert found["calm_spell"].values[0] == 365


def test_cluster_polygons_hold_exactly_their_cells(whole):
    zones = next(v.frame for chapter in whole.results.chapters for v in chapter.vectors if v.name == "clusters")
    assert len(zones) == 6 and zones.is_valid.all()
    for number, outline in zip(zones["cluster"], zones.geometry, strict=True):
        inside = shapely.contains_xy(outline, whole.sites["lon"], whole.sites["lat"])
        assert (inside == (layers(whole)["cluster"].values == number)).all()


def test_every_portfolios_shares_sum_to_one(whole):
    risk = tables(whole)["portfolio_risk"].set_index("portfolio")
    assert list(risk.index) == list(whole.portfolios)
    # The least variance is that of the still cell, which has no risk to share out.
    assert risk.loc["min_variance"].isna().all()
    np.testing.assert_allclose(risk.drop(index="min_variance", columns="systematic").sum(axis=1), 1)
    assert len(whole.results.summary["factors"]["explained"]) == 3
    assert [name for name in layers(whole) if "loading" in name] == ["loading_1", "loading_2", "loading_3"]


def test_a_named_place_is_rebuilt_and_a_swapped_one_is_reported(grid, whole):
    rebuilt = tables(whole)["factor_rebuild"]
    np.testing.assert_allclose(rebuilt["cf"], grid[1].sel(lon=23.25, lat=38.25), atol=1e-5)
    assert rebuilt["cf"].corr(rebuilt["factors_3"]) > 0.7
    assert any("swapped" in warning for warning in whole.results.warnings)


def test_the_screen_keeps_out_calm_sites(whole):
    windy = whole.sites["wind_speed"] >= 4
    assert 3 < windy.sum() < len(windy)
    assert whole.results.summary["reliability"]["wind"]["mean"] == pytest.approx(whole.sites["cf"][windy].mean())


def test_the_users_candidates_are_regressed_on_a_reference(grid):
    folder, cf = grid[0], grid[1].mean("time")
    points = pd.DataFrame({"lon": [*LON[3:], LON[3] + 0.1, 10], "lat": LAT[-1]})
    points.to_csv(folder / "points.csv", index=False)
    profile = {"height": 8, "width": 10, "count": 1, "dtype": "float32", "crs": "EPSG:4326"}
    with rasterio.open(
        folder / "atlas.tif", "w", transform=rasterio.Affine(0.5, 0, 21, 0, -0.5, 40), **profile
    ) as file:
        file.write(100 * (cf.to_numpy() - 0.02).clip(0) / 0.8, 1)
    keys = QUICK | {"candidates": "points.csv", "reference": "atlas.tif", "min_speed": 0}
    run = computed(folder, ["reliability"], wind=WIND, reliability=keys | {"reference_units": "percent"})
    np.testing.assert_allclose(tables(run)["candidates"]["cf"], cf[-1, 3:], atol=1e-5)
    line = run.results.summary["reliability"]["reference"]
    np.testing.assert_allclose([line["slope"], line["intercept"], line["r_squared"]], [0.8, 0.02, 1], atol=1e-4)
    assert sum("points.csv" in warning for warning in run.results.warnings) == 2
    with pytest.raises(InputError, match="percent"):
        computed(folder, ["reliability"], wind=WIND, reliability=keys)


def test_no_candidate_passes_the_screen(grid):
    run = computed(grid[0], ["reliability"], wind=WIND, reliability={"min_speed": 30})
    assert "min_speed" in run.results.skipped["reliability"]
    assert "ensemble_mean" in layers(run)


@pytest.mark.parametrize(
    ("sites", "steps", "step", "skipped"),
    [
        (1, 400, "1D", {"factors", "reliability", "statistics.clusters"}),
        (8, 3, "1D", {"factors", "statistics.clusters", "statistics.monthly", "reliability.monthly"}),
        (8, 1500, "1h", set()),
        (8, 36, "MS", {"statistics.calms"}),
    ],
)
def test_thin_tables_without_positions_skip_only_what_they_must(tmp_path, sites, steps, step, skipped):
    cf = pd.DataFrame(planted(0, 2, sites, steps), pd.date_range("2020", periods=steps, freq=step, name="time"))
    cf.add_prefix("farm ").to_csv(tmp_path / "cf.csv")
    run = computed(tmp_path, generation={"source": "cf.csv"}, time={"step": step}, reliability={"draws": 1000})
    assert set(run.results.skipped) == skipped | {"statistics.distance"}
    np.testing.assert_allclose(layers(run)["sigma"].values, cf.std(), atol=1e-6)


def test_wind_and_solar_at_the_same_places(data, tmp_path):
    source = {"source": str(data / "weather/era5_berlin_2017_wind_solar.nc")}
    run = computed(tmp_path, wind=source, solar=source | {"technologies": ["pv", "csp"]}, reliability=QUICK)
    wind, pv, csp = (pd.DataFrame(part) for part in np.hsplit(run.panel.values, 3))
    np.testing.assert_allclose(layers(run)["wind_solar_correlation"].values, wind.corrwith(pv), atol=1e-6)
    np.testing.assert_allclose(layers(run)["wind_csp_correlation"].values, wind.corrwith(csp), atol=1e-6)
    means = {name: found["mean"] for name, found in run.results.summary["reliability"].items()}
    expected = {"wind": wind, "pv": pv, "csp": csp, "combined": (wind + pv + csp) / 3}
    assert means == pytest.approx({name: cf.to_numpy().mean() for name, cf in expected.items()}, abs=1e-6)


def test_measured_wind_and_solar_plants_are_pooled(data, tmp_path):
    plants = {"source": str(data / "series/aemo_2017_06_mw.csv"), "sites": str(data / "series/aemo_sites.csv")}
    run = computed(tmp_path, generation=plants | {"units": "MW"}, reliability={"draws": 1000})
    found = run.results.summary["reliability"]
    assert found["combined"]["candidates"] == found["wind"]["candidates"] + found["pv"]["candidates"] == len(run.sites)
    assert "statistics.wind_solar" in run.results.skipped


@pytest.mark.parametrize("count", [0, "best", True, 2.5])
def test_a_bad_count_gets_one_message(grid, count):
    with pytest.raises(InputError, match=r"factors\.count.*whole number"):
        computed(grid[0], wind=WIND, factors={"count": count})
