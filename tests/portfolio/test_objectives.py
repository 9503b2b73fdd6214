import cvxpy as cp
import numpy as np
import pytest

from tests.portfolio.cases import CAPACITY, KINDS, direct, site_table, weather
from windgis.api.portfolios import optimal_portfolio
from windgis.model.errors import InfeasibleError, InputError
from windgis.portfolio import linear, piecewise, surveys, working_set

CF = weather(110, 36)
SITES = site_table(CF)
CONVEX = (
    "min_variance",
    "min_cv",
    "max_mean",
    "max_mean_to_variance",
    "min_ramp_abs",
    "min_ramp_squared",
    "max_firm",
    "max_npv",
)


@pytest.fixture(autouse=True)
def tiny_working_sets(monkeypatch):
    """So that a small problem takes the rounds of pricing that a large one does."""
    monkeypatch.setattr(working_set, "FEW_SITES", 4)
    monkeypatch.setattr(working_set, "ENTERING", 3)
    monkeypatch.setattr(piecewise, "ENTERING", 3)
    monkeypatch.setattr(working_set, "POOL", 4)
    monkeypatch.setattr(linear, "FIRST_SITES", 2)


def solve(objective, kind, **keys):
    found = optimal_portfolio(CF, objective, sites=SITES, capacity_mw=CAPACITY, **KINDS[kind][0], **keys)
    shares = cp.Variable(CF.shape[1], value=found.weights.to_numpy())
    assert all(np.max(rule.violation()) < 1e-7 for rule in KINDS[kind][1](shares, SITES))
    assert found.weights.min() >= 0
    assert found.mw.sum() == pytest.approx(CAPACITY, abs=1e-6)
    return found


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("objective", CONVEX)
def test_each_objective_under_each_constraint_matches_cvxpy(objective, kind):
    assert solve(objective, kind).objective_value == pytest.approx(direct(CF, SITES, objective, kind), rel=1e-6)


@pytest.mark.parametrize("kind", ["zones", "fleet"])
@pytest.mark.parametrize("objective", ["min_variance", "min_ramp_abs", "min_ramp_squared", "max_firm", "max_npv"])
def test_a_target_mean_matches_cvxpy(objective, kind):
    target = 0.98 * solve("max_mean", kind).mean
    found = solve(objective, kind, target_mean=target)
    assert found.mean >= target - 1e-9
    assert found.objective_value == pytest.approx(direct(CF, SITES, objective, kind, target_mean=target), rel=1e-6)


@pytest.mark.parametrize("kind", ["none", "zones", "fleet"])
@pytest.mark.parametrize("objective", ["max_mean", "max_npv"])
def test_a_cap_on_sigma_matches_cvxpy(objective, kind):
    cap = (solve("min_variance", kind).sigma + solve(objective, kind).sigma) / 2
    found = solve(objective, kind, target_sigma=cap)
    assert found.sigma == pytest.approx(cap, rel=1e-7)
    assert found.objective_value == pytest.approx(direct(CF, SITES, objective, kind, target_sigma=cap), rel=1e-6)


def test_a_risk_tolerance_matches_cvxpy():
    found = solve("min_cv", "zones", risk_tolerance=0.05)
    expected = direct(CF, SITES, "", "zones", risk_tolerance=0.05)
    assert found.sigma**2 / 2 - 0.05 * found.mean == pytest.approx(expected, rel=1e-6)


def test_equal_weight_is_as_even_as_the_limits_allow():
    assert solve("equal_weight", "none").weights.to_numpy() == pytest.approx(1 / 36)
    by_zone = solve("equal_weight", "zones").weights.groupby(SITES["zone"])
    assert by_zone.sum().to_dict() == pytest.approx({"West": 0.325, "Middle": 0.35, "East": 0.325})
    assert by_zone.std().max() < 1e-8


def test_every_objective_has_a_frontier_on_which_it_is_best(monkeypatch):
    monkeypatch.undo()
    monkeypatch.setattr(surveys, "OBJECTIVE_POINTS", 3)
    found = solve("min_cv", "zones", compare="all")
    assert len(found.objectives) == 10
    table = found.frontiers.assign(mean=found.frontiers["mean"].round(7))
    measures = {"min_variance": "sigma", "max_firm": "firm_output", "max_npv": "npv_per_mw"}
    for objective in table["objective"].unique():
        values = table.pivot(index="mean", columns="objective", values=measures.get(objective, objective[4:]))
        best = values.max(axis=1) if objective.startswith("max") else values.min(axis=1)
        assert values[objective].to_numpy() == pytest.approx(best.to_numpy(), rel=1e-6)
    sigmas = table.pivot(index="mean", columns="objective", values="sigma")
    ratios = table.pivot(index="mean", columns="objective", values="sigma_ratio")
    assert ratios.to_numpy() == pytest.approx(sigmas.div(sigmas["min_variance"], axis=0).to_numpy())


@pytest.mark.parametrize(
    ("keys", "error", "words"),
    [
        ({"target_mean": 0.9}, InfeasibleError, "the highest is"),
        ({"target_sigma": 0.001}, InfeasibleError, "the least is"),
        ({"target_mean": 35}, InputError, "write 0.35"),
        ({"target_mean": 0.3, "target_sigma": 0.2}, InputError, "keep one"),
        ({"objective": "max_firm", "target_sigma": 0.2}, InputError, "use target_mean"),
        ({"subsidy_budget": 1e6}, InputError, "needs capacity_mw"),
        ({"objective": "max_npv"}, InputError, "npv_per_mw"),
        ({"max_shares": 0.1}, InputError, 'mean "max_share"'),
        ({"objective": "min_ramp_abs", "ramp_lag": "1h"}, InputError, "steps of 1 d"),
        ({"objective": "min_ramp_abs", "ramp_lag": "soon"}, InputError, "not a length of time"),
    ],
)
def test_bad_requests_say_what_is_wrong(keys, error, words):
    with pytest.raises(error, match=words):
        optimal_portfolio(CF, **keys)
