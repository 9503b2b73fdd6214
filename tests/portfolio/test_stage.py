import geopandas
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
import xarray as xr

import windgis
from tests.portfolio.cases import weather
from tests.risk.studies import LAT, LON, computed, layers, tables
from windgis.model.errors import InputError
from windgis.portfolio.objectives import Optimiser, objective_value
from windgis.portfolio.observations import find_ramps
from windgis.portfolio.problem import Problem
from windgis.study.appraisal.wording import money
from windgis.study.cache import Cache
from windgis.study.loading import load_study
from windgis.study.running import run_study
from windgis.study.stages.portfolio.rules import Ground, constraints_of
from windgis.study.stages.portfolio.siting import counted
from windgis.study.weather import native_panel

CF = weather(730, len(LAT) * len(LON)).astype(np.float32)
NAMED = {"chosen", "min_variance", "min_cv", "max_mean", "equal_weight", "same_mean", "same_risk"}
QUICK = {"out_of_sample": False}


def write_grid(path, cf):
    array = xr.DataArray(cf.to_numpy().reshape(-1, len(LAT), len(LON)), {"time": cf.index, "lat": LAT, "lon": LON})
    array.assign_attrs(units="1").to_dataset(name="cf").to_netcdf(path)


def write_raster(path, values):
    transform = rasterio.Affine(0.5, 0, 21, 0, -0.5, 40)
    with rasterio.open(path, "w", "GTiff", 10, 8, 1, "EPSG:4326", transform, "float32", nodata=np.nan) as raster:
        raster.write(np.reshape(values, (1, 8, 10)).astype("float32"))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("portfolio")
    write_grid(folder / "cf.nc", CF)
    halves = [shapely.box(21, 36, 23.5, 40), shapely.box(23.5, 36, 26, 40)]
    columns = {"name": ["West", "Éast"], "subsidy": [0.1, 0.4], "price": [80, 100], "quota_mw": [200, np.nan]}
    geopandas.GeoDataFrame(columns, geometry=halves, crs=4326).to_file(folder / "zones.gpkg")
    return folder


def study(folder, portfolio, source="cf.nc", **sections):
    return computed(folder, ["portfolio"], generation={"source": source}, portfolio=portfolio, **sections)


@pytest.fixture(scope="module")
def zoned(folder):
    return study(folder, {"capacity_mw": 1000, "max_share": 0.15, "bootstrap": 3}, zones={"source": "zones.gpkg"})


def test_the_summary_holds_each_named_portfolio_s_own_figures(zoned):
    summary = zoned.results.summary["portfolios"]
    assert set(summary) == set(zoned.portfolios) == NAMED
    for name, weights in zoned.portfolios.items():
        output = CF.astype(float) @ weights
        assert (summary[name]["mean"], summary[name]["sigma"]) == pytest.approx((output.mean(), output.std()))
        assert summary[name]["near_zero_days"] == (output < 0.05).mean()
        assert summary[name]["npv"] == pytest.approx(1000 * weights @ zoned.sites["npv_per_mw"])
        assert tables(zoned)["portfolio_output"][name].to_numpy() == pytest.approx(output.to_numpy())
        march = tables(zoned)["portfolio_monthly"].query("portfolio == @name and month == 3")
        assert march["median"].item() == pytest.approx(output[output.index.month == 3].median())
        assert tables(zoned)["portfolio_duration"][name][90] == pytest.approx(output.quantile(0.1))
    assert summary["chosen"]["objective_value"] == pytest.approx(summary["min_cv"]["cv"])
    assert summary["same_risk"]["sigma"] == pytest.approx(summary["equal_weight"]["sigma"])


def test_a_quota_binds_and_a_comparator_that_breaks_it_is_told(zoned):
    by_zone = tables(zoned)["portfolio_by_zone"].query("portfolio == 'chosen'").set_index("zone")["mw"]
    assert by_zone.to_dict() == pytest.approx({"West": 200, "Éast": 800})
    assert not zoned.results.summary["portfolios"]["equal_weight"]["keeps_constraints"]
    assert "Spread evenly, which the constraints do not allow" in " ".join(zoned.results.decision)
    path = zoned.results.frontier
    assert path.weights.sum(axis=1) == pytest.approx(1)
    assert (path.weights @ (path.sites["zone"] == "West") <= 0.2 + 1e-7).all()


def test_the_layers_and_the_points_show_the_chosen_portfolio(zoned):
    found, weights = layers(zoned), zoned.portfolios["chosen"]
    assert found["allocation"].values == pytest.approx(weights)
    assert found["rr"].values == pytest.approx(1 - (CF @ weights).std() / CF.std().to_numpy(), abs=1e-5)
    assert (found["efficient"].values[weights > 0.01] == 1).all()
    assert set(np.round(3 * found["chosen_frequency"].values, 9)) <= {0, 1, 2, 3}
    (points,) = (vector.frame for vector in zoned.results.chapter("portfolio", "").vectors)
    cells = zoned.sites.grid.cell_at(points.geometry.x.to_numpy(), points.geometry.y.to_numpy())
    assert points["mw"].to_numpy() == pytest.approx(1000 * weights[cells])
    assert points["mw"].sum() == pytest.approx(1000)


def test_the_profit_frontier_ends_at_the_richest_sites_that_the_quota_allows(zoned):
    table, npv = tables(zoned)["profit_frontier"], zoned.sites.table.groupby("zone")["npv_per_mw"]
    richest = np.sort([*npv.get_group("West").nlargest(1), *npv.get_group("Éast").nlargest(7)])[::-1]
    assert table["npv"].iloc[-1] == pytest.approx(richest[:7] @ ([150] * 6 + [100]))
    assert table["sigma"].iloc[0] == pytest.approx(zoned.results.summary["portfolios"]["min_variance"]["sigma"])
    assert table["sigma"].is_monotonic_increasing


def test_caps_come_from_a_raster_and_from_usable_land(folder):
    caps = np.where(np.arange(80) % 2, 0.04, np.nan)
    write_raster(folder / "caps.tif", caps)
    run = study(folder, {"max_share": "caps.tif", "capacity_mw": 6000, **QUICK}, land={"mw_per_km2": 0.1})
    expected = np.minimum(np.nan_to_num(caps), 0.1 * run.sites.grid.area_km2(np.arange(80)) / 6000)
    assert (expected[1] < 0.04) and (expected[-1] == 0.04)
    assert run.portfolios["chosen"] == pytest.approx(
        windgis.efficient_frontier(CF, upper=expected).min_cv.weights, abs=1e-5
    )
    assert any("no data at 40 of the sites" in warning for warning in run.results.warnings)
    write_raster(folder / "percent.tif", 100 * caps)
    with pytest.raises(InputError, match=r"percent\.tif holds values from 4 to 4"):
        study(folder, {"max_share": "percent.tif"})


def test_a_fleet_stays_and_no_farm_vanishes_unannounced(folder):
    masked = CF.copy()
    masked[0] = np.nan
    write_grid(folder / "masked.nc", masked)
    farms = ["own cell,22.3,39.2,60000", "masked cell,21.4,39.75,40000", "abroad,30,45,7000", "planned,22,38,"]
    (folder / "farms.csv").write_text("\n".join(["name,lon,lat,Power (kW)", *farms]))
    run = study(folder, {"capacity_mw": 50, "fleet": {"source": "farms.csv"}, **QUICK}, "masked.nc")
    cf = CF.astype(float).drop(columns=0)
    fleet, summary = 0.6 * cf[12] + 0.4 * cf[1], run.results.summary
    assert (summary["fleet"]["mw"], summary["fleet"]["left_out_mw"]) == (100, 7)
    assert summary["fleet"]["sigma"] == pytest.approx(fleet.std())
    for words in ("1 farm(s) with 40 MW stand outside", "1 farm(s) with 7 MW are more than 50 km", "no capacity"):
        assert any(words in warning for warning in run.results.warnings)
    nudged = [(((1 - 1e-6) * fleet + 1e-6 * cf[site]).std() - fleet.std()) / 1e-6 for site in cf]
    assert layers(run)["marginal_sigma"].values == pytest.approx(nudged, abs=1e-5)
    whole = (100 * fleet + 50 * cf @ layers(run)["allocation"].values) / 150
    assert summary["portfolios"]["chosen"]["cv"] == pytest.approx(whole.std() / whole.mean())
    path = run.results.frontier
    corner = (100 * fleet + 50 * cf[path.sites["cell"]] @ path.weights[1]) / 150
    assert (path.mean[1], path.variance[1]) == pytest.approx((corner.mean(), corner.var()))


def test_an_unclear_capacity_column_is_not_guessed(folder):
    (folder / "two.csv").write_text("lon,lat,built_mw,licensed_mw\n22.3,39.2,10,20\n")
    with pytest.raises(InputError, match="capacity_column"):
        study(folder, {"capacity_mw": 50, "fleet": {"source": "two.csv"}})


def test_a_plan_is_the_chosen_portfolio(folder):
    run = study(folder, {"capacity_mw": 100, "plan": {"max_sites": 3, "turbine_mw": 4.5}, **QUICK})
    farms, summary = tables(run)["chosen_sites"], run.results.summary
    assert (len(farms), farms["turbines"].sum(), summary["plan"]["built_mw"]) == (3, 22, pytest.approx(99))
    chosen, free = summary["portfolios"]["chosen"], summary["portfolios"]["continuous"]
    assert summary["plan"]["loss"] == pytest.approx(chosen["cv"] / free["cv"] - 1)
    assert "leave 1 MW of the 100 MW unbuilt" in run.results.decision[-1]


def test_each_technology_has_the_frontier_of_its_own_plants(tmp_path):
    cf = CF.iloc[:200, ::10].set_axis(list("abcdefgh"), axis=1)
    cf.to_csv(tmp_path / "cf.csv", index_label="time")
    pd.DataFrame({"name": cf.columns, "technology": ["wind"] * 5 + ["solar"] * 3}).to_csv(
        tmp_path / "s.csv", index=False
    )
    run = computed(tmp_path, ["portfolio"], generation={"source": "cf.csv", "sites": "s.csv"})
    for group, columns in {"wind": "abcde", "solar": "fgh", "combined": "abcdefgh"}.items():
        least = run.results.summary["technology_frontiers"][group]["least_cv"]
        assert least == pytest.approx(windgis.efficient_frontier(cf[list(columns)]).min_cv.cv, rel=1e-5)
    assert not run.results.chapter("portfolio", "").vectors


def test_a_held_out_year_does_not_reach_its_weights_through_npv_or_irr(folder):
    changed = CF.copy()
    changed.loc["2002"] = CF.loc["2002"].to_numpy()[:, ::-1]
    write_grid(folder / "changed.nc", changed)
    keys = {"objective": "max_npv", "min_irr": 0.1, "max_share": 0.2}
    before, after = (tables(study(folder, keys, source))["out_of_sample"] for source in ("cf.nc", "changed.nc"))
    held = (before["year"] == "2002") & (before["portfolio"] == "chosen")
    assert after["promised_sigma"][held].item() == before["promised_sigma"][held].item()
    assert after["realised_mean"][held].item() < before["realised_mean"][held].item()


@pytest.mark.parametrize(("steps", "sites", "reason"), [(3, 5, "at least 7 time steps"), (40, 1, "two sites")])
def test_too_little_data_is_skipped_with_the_reason(tmp_path, steps, sites, reason):
    CF.iloc[:steps, :sites].add_prefix("farm").to_csv(tmp_path / "cf.csv", index_label="time")
    assert reason in study(tmp_path, {}, "cf.csv").results.skipped["portfolio"]


def test_a_panel_on_disk_gives_the_same_portfolios(folder, zoned, monkeypatch):
    monkeypatch.setattr("windgis.study.running.jobs", lambda *_: [])
    monkeypatch.setattr("windgis.study.budget.Budget.place_panel", lambda *_: True)
    monkeypatch.setattr("windgis.portfolio.recall.KEPT_VALUES", 730 * 60)
    keys = {"capacity_mw": 1000, "max_share": 0.15}
    sections = {"generation": {"source": str(folder / "cf.nc")}, "zones": {"source": str(folder / "zones.gpkg")}}
    results = run_study(load_study({**sections, "portfolio": keys}), folder / "disk", ["portfolio"])
    assert "out_of_sample = true" in results.skipped["out_of_sample"]
    for name, figures in zoned.results.summary["portfolios"].items():
        assert results.summary["portfolios"][name] == pytest.approx(figures)


def test_two_sites_give_the_closed_form(tmp_path):
    cf = CF.iloc[:40, [0, 79]].add_prefix("farm")
    cf.to_csv(tmp_path / "cf.csv", index_label="time")
    run = study(tmp_path, {"objective": "min_variance"}, "cf.csv")
    (first, both), (_, second) = cf.cov().to_numpy()
    assert run.portfolios["chosen"][0] == pytest.approx((second - both) / (first + second - 2 * both), rel=1e-5)
    assert "two whole years" in run.results.skipped["out_of_sample"]
    assert "not tested on other years" in run.results.decision[-1]


def test_a_new_price_redoes_the_profit_frontier_alone(folder, monkeypatch):
    monkeypatch.setattr("windgis.study.running.jobs", lambda *_: [])
    monkeypatch.setattr("windgis.study.cache.code_version", lambda: "")
    done, put = [], Cache.put
    monkeypatch.setattr(Cache, "put", lambda self, key, value: (done.append(value), put(self, key, value)))
    keys = {
        "generation": {"source": str(folder / "cf.nc")},
        "zones": {"source": str(folder / "zones.gpkg"), "price": 70},
    }
    for price in (70, 90):
        done.clear()
        overrides = {"zones.price": price, "portfolio.capacity_mw": 1000}
        windgis.run(keys, folder / "out", overrides=overrides, only="portfolio")
    redone = [
        value[0] for value in done if "portfolio" in type(value[0]).__module__ or isinstance(value[0], pd.DataFrame)
    ]
    assert [table.columns[0] for table in redone] == ["npv_per_mw"]


def test_the_out_of_sample_table_runs_on_24_years_of_nora3(data, tmp_path):
    wind = {"source": str(data / "series/nora3_nve20_1996-2019.nc"), "height": 100}
    run = computed(tmp_path, ["portfolio"], wind=wind)
    table, summary = tables(run)["out_of_sample"], run.results.summary
    assert table["year"].unique().tolist() == [*map(str, range(1996, 2020)), "all"]
    least, equal = summary["portfolios"]["min_variance"], summary["out_of_sample"]["equal_weight"]
    assert (least["mean"], least["sigma"], least["sites"]) == pytest.approx((0.58627, 0.17929, 10), abs=1e-5)
    assert (equal["realised_mean"], equal["realised_sigma"]) == pytest.approx((0.59324, 0.20565), abs=1e-5)
    assert least["sigma"] < summary["out_of_sample"]["chosen"]["realised_sigma"] < 0.9 * equal["realised_sigma"]


@pytest.mark.parametrize(
    ("source", "sites", "units", "step"),
    [
        ("aemo_2017_06_mw.csv", "aemo_sites.csv", "MW", "30min"),
        ("norway/2021*.csv", "norway/nve_wind_parks.geojson", "kWh", "1h"),
    ],
)
def test_on_real_plants_no_objective_has_fewer_large_ramps(data, tmp_path, source, sites, units, step):
    generation = {"source": str(data / "series" / source), "sites": str(data / "series" / sites), "units": units}
    run = computed(tmp_path, ["power"], generation=generation)
    ramps, constraints = find_ramps(native_panel(run)), constraints_of(run.study.portfolio, run.sites, Ground())
    problem = Problem(run.panel, constraints, ramps=ramps, ramp_threshold=0.05)
    optimiser, mean = Optimiser(problem), np.quantile(problem.sample.mean, 0.85)
    objectives = ("min_ramp_probability", "min_ramp_abs", "min_ramp_squared", "min_variance", "max_firm")
    found = [optimiser.at_mean(objective, mean) for objective in objectives]
    own, *others = (objective_value(problem, "min_ramp_probability", shares) for shares in found)
    assert ramps.lag == pd.Timedelta(step)
    assert [problem.measure(shares).mean for shares in found] == pytest.approx([mean] * 5)
    assert 0 < own < min(others)


def test_sites_are_counted_alike_everywhere(zoned):
    by_zone = tables(zoned)["portfolio_by_zone"].groupby("portfolio")["sites"].sum().to_dict()
    assert by_zone == {name: figures["sites"] for name, figures in zoned.results.summary["portfolios"].items()}
    assert f"on {by_zone['chosen']} sites" in zoned.results.decision[0]
    assert counted(np.array([0.6, 0.3995, 0.0005, 0])).sum() == 2
    assert counted(np.array([0.1, *[0.0009] * 1000])).sum() == 1001


def test_with_no_portfolio_the_appraisal_is_the_decision(folder):
    run = study(folder, {}, time={"end": str(CF.index[2].date())})
    assert "portfolio" in run.results.skipped
    assert "wind farm pays at" in run.results.decision[0]


def test_the_decision_owns_up_to_shared_lines_and_to_an_untested_plan(folder):
    (folder / "substation.csv").write_text("lon,lat\n23,38\n")
    run = study(folder, {"capacity_mw": 20, "plan": {"max_sites": 3}}, land={"connection": "substation.csv"})
    decision, lines = " ".join(run.results.decision), 150_000 * run.sites["connection_km"]
    assert f"counts {money(lines @ run.portfolios['chosen'] * 20 / 32, 'EUR')} for lines" in decision
    assert f"each place would cost {money(lines[run.portfolios['chosen'] > 0].sum(), 'EUR')}" in decision
    assert "the optimum without the plan's rules gave" in decision


def test_any_swing_is_larger_than_none(folder):
    write_grid(folder / "steady.nc", CF.mask(np.broadcast_to(np.arange(CF.shape[1]) == 0, CF.shape), 0.5))
    assert "with swings larger relative" in " ".join(study(folder, QUICK, "steady.nc").results.decision)


def test_the_default_objective_warns_when_it_falls_for_a_windless_site(folder):
    write_grid(folder / "still.nc", CF.mask(np.broadcast_to(np.arange(CF.shape[1]) == 0, CF.shape), 0.001))
    assert any("because they produce little" in line for line in study(folder, QUICK, "still.nc").results.warnings)
