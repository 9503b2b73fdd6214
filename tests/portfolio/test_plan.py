from itertools import combinations

import numpy as np
import pyproj
import pytest

from benchmarks.objectives import exhaustive
from tests.portfolio.cases import site_table, weather
from windgis.api.portfolios import optimal_portfolio
from windgis.model.errors import InfeasibleError, InputError
from windgis.model.notices import WindgisWarning
from windgis.portfolio import site_search

CF = weather(300, 40)
SITES = site_table(CF)


@pytest.mark.parametrize(("seed", "objective", "most"), [(0, "min_cv", 1), (1, "min_cv", 3), (2, "min_variance", 4)])
def test_the_site_search_matches_exhaustive_search(seed, objective, most):
    cf = weather(200, 22, seed)
    found = optimal_portfolio(cf, objective, plan={"max_sites": most})
    assert (found.weights > 0).sum() <= most
    assert (found.cv if objective == "min_cv" else found.sigma) == pytest.approx(exhaustive(cf, objective, most))


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"objective": "max_firm"},
        {"objective": "min_ramp_abs"},
        {"objective": "min_ramp_probability", "ramp_threshold": 0.1},
        {"objective": "max_npv", "target_sigma": 0.13},
        {"objective": "max_mean"},
        {"objective": "equal_weight"},
        {"target_mean": 0.42},
        {"fleet": {}},
    ],
    ids=str,
)
def test_a_plan_keeps_all_its_rules(keys, monkeypatch):
    monkeypatch.setattr(site_search, "MOST_TRIALS", 0)
    plan = {"max_sites": 6, "min_farm_mw": 12, "turbine_mw": 3.3, "min_spacing": 20_000}
    limits = [{"zone": "*", "min_share": 0.2}]
    found = optimal_portfolio(CF, sites=SITES, capacity_mw=100, max_mw=30, limits=limits, plan=plan, **keys)
    farms = SITES.assign(mw=found.mw)[found.mw > 0]
    wind = farms[farms["technology"] == "wind"]
    assert len(farms) <= 6
    assert farms["mw"].between(12 - 1e-6, 30 + 1e-6).all()
    assert 100 - 3.3 < farms["mw"].sum() <= 100 + 1e-6
    assert (wind["mw"] / 3.3).to_numpy() == pytest.approx((wind["mw"] / 3.3).round().to_numpy())
    assert farms.groupby("zone")["mw"].sum().reindex(["West", "Middle", "East"]).min() >= 20 - 1e-6
    for _, kind in farms.groupby("technology"):
        for one, other in combinations(kind.itertuples(), 2):
            assert pyproj.Geod(ellps="WGS84").inv(one.lon, one.lat, other.lon, other.lat)[2] >= 20_000
    assert found.mean >= keys.get("target_mean", 0) - 1e-9
    assert found.sigma <= keys.get("target_sigma", 1) + 1e-9


def test_the_loss_is_against_the_continuous_optimum():
    free, planned = optimal_portfolio(CF), optimal_portfolio(CF, plan={"max_sites": 3})
    assert planned.plan_loss == pytest.approx(planned.cv / free.cv - 1)
    assert planned.plan_loss > 0.01
    assert optimal_portfolio(CF, plan={"max_sites": 40}).plan_loss == pytest.approx(0, abs=1e-9)


def test_a_start_is_found_where_the_largest_sites_would_not_do():
    sites = SITES.assign(zone=np.where(np.arange(40) == CF.mean().argmin(), "Poor", "Rest"))
    found = optimal_portfolio(CF, sites=sites, limits=[{"zone": "Poor", "min_share": 0.002}], plan={"max_sites": 2})
    assert found.weights[CF.mean().argmin()] >= 0.002 - 1e-9
    assert (found.weights > 0).sum() == 2


def test_caps_that_hold_no_whole_number_of_turbines_leave_capacity_unbuilt():
    found = optimal_portfolio(CF, capacity_mw=100, max_mw=25, plan={"max_sites": 4, "turbine_mw": 3.3})
    assert sorted(found.mw[found.mw > 0]) == pytest.approx([23.1] * 4)


def test_an_exact_share_that_turbines_cannot_meet_is_told():
    limits = [{"zone": "West", "min_mw": 50, "max_mw": 50}]
    with pytest.warns(WindgisWarning, match="Whole turbines cannot keep"):
        optimal_portfolio(CF, sites=SITES[["zone"]], capacity_mw=100, limits=limits, plan={"turbine_mw": 3.3})


@pytest.mark.parametrize(
    ("keys", "error", "words"),
    [
        ({"max_share": 0.1, "plan": {"max_sites": 4}}, InfeasibleError, "max_sites = 4.*max_share = 0.1.*only 40"),
        ({"max_share": 0.3, "plan": {"min_spacing": 500_000}}, InfeasibleError, "min_spacing"),
        ({"max_mw": 10, "plan": {"min_farm_mw": 20}}, InfeasibleError, "min_farm_mw = 20.*max_mw = 10"),
        ({"target_sigma": 0.12, "plan": {"max_sites": 1}}, InfeasibleError, "the least found is"),
        ({"plan": {"min_farm_mw": 200}}, InputError, "more than capacity_mw"),
        ({"plan": {"whole_turbines": True}}, InputError, "Set turbine_mw"),
    ],
)
def test_an_impossible_plan_says_why(keys, error, words):
    with pytest.raises(error, match=words):
        optimal_portfolio(CF, sites=SITES, capacity_mw=100, **keys)
