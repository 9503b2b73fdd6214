import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.portfolio.cases import site_table, weather
from windgis.api.portfolios import optimal_portfolio
from windgis.model.errors import InfeasibleError, InputError
from windgis.model.panel import Panel
from windgis.model.sites import Sites
from windgis.portfolio import linear, piecewise, working_set
from windgis.portfolio.constraints import Constraints, Rule
from windgis.portfolio.covariance import Covariance
from windgis.portfolio.efficient import Efficient
from windgis.portfolio.objectives import Aim, Optimiser, objective_value
from windgis.portfolio.observations import find_ramps
from windgis.portfolio.problem import Problem
from windgis.portfolio.surveys import survey
from windgis.study.schema.portfolio import Portfolio
from windgis.study.stages.portfolio.rules import Ground, constraints_of

CF = weather(200, 30)
SITES = site_table(CF)


def awkward_problem(seed):
    """More sites than steps, twins, constant and calm sites, tied means, and limits that leave no slack."""
    random = np.random.default_rng(seed)
    n_sites, n_steps = random.choice([4, 12, 40]), random.choice([12, 60])
    values = weather(n_steps, n_sites, seed).to_numpy().copy()
    for site in random.choice(n_sites, random.integers(0, 4)):
        other = values[:, random.integers(n_sites)]
        values[:, site] = [other, other[::-1], 0 * other, 0.3 + 0 * other, other * (1 - 1e-6)][random.integers(5)]
    values = np.maximum(values - random.choice([0, 0.6]), 0)
    zone = np.arange(n_sites) % 4
    low, high = [(0, 0.25), (0.25, 0.25), (0.1, 0.5), (0, 0.3), (0, 1)][random.integers(5)]
    rules = [Rule.on_sum(f"zone {z}", zone == z, low, high) for z in range(4)]
    rules.append(Rule("cap", high=random.choice([1, 0.25, 1 / n_sites, 2 / n_sites])))
    fleet = random.dirichlet(np.ones(n_sites)) * (random.random(n_sites) < 0.5) * 0.9 if random.random() < 0.3 else None
    panel = Panel.of(values.astype(np.float32))
    return Problem(panel, Constraints(n_sites, tuple(rules)), fleet, ramps=find_ramps(panel), traced=bool(seed % 2))


def check_awkward(seed):
    problem = awkward_problem(seed)
    limits, values = problem.constraints, problem.panel.values.astype(float)
    shares = cp.Variable(limits.n_sites)
    sums = limits.rows @ shares
    rules = [shares >= limits.lower, shares <= limits.upper, sums >= limits.low, sums <= limits.high]
    output = values @ (problem.fixed + problem.new_part * shares)
    mean = cp.sum(output) / len(values)
    variance = cp.sum_squares(output - mean) / (len(values) - 1)
    surveyed, optimiser = survey(problem), Optimiser(problem)
    target = float(surveyed.frontier.means[[0, -1]] @ [0.3, 0.7])
    for aim, expression, extra in (
        (Aim("min_variance"), variance, []),
        (Aim("min_variance", target), variance, [mean >= target - 1e-12]),
        (Aim("min_ramp_abs"), cp.norm1(cp.diff(output)) / (len(values) - 1), []),
    ):
        found = optimiser.solve(aim)
        best = cp.Problem(cp.Minimize(expression), rules + extra).solve(
            "CLARABEL", tol_gap_abs=1e-11, tol_gap_rel=1e-10
        )
        assert limits.allows(found)
        assert objective_value(problem, aim.objective, found) == pytest.approx(best, rel=1e-6, abs=1e-9)
    assert all(limits.allows(found) for name, found in surveyed.named.items() if name != "equal_weight")
    assert not problem.measure(surveyed.named["min_cv"]).cv > surveyed.frontier.table()["cv"].min() + 1e-5


@settings(max_examples=15)
@given(st.integers(0, 10_000))
def test_degenerate_problems_match_cvxpy(seed):
    with pytest.MonkeyPatch.context() as patch:
        for module, name in ((working_set, "FEW_SITES"), (working_set, "ENTERING"), (piecewise, "ENTERING")):
            patch.setattr(module, name, 6)
        patch.setattr(linear, "FIRST_SITES", 2)
        patch.setattr(working_set, "POOL", 4)
        check_awkward(seed)


def test_the_critical_line_is_kept_while_no_limit_binds():
    loose = Constraints(30, (Rule("cap", high=0.1), Rule.on_sum("west", np.arange(30) < 5, high=0.5)))
    efficient = Efficient.traced(Covariance.of(Panel.of(CF.to_numpy())), loose)
    assert efficient.frontier() is efficient.relaxed


def test_a_constrained_frontier_is_feasible_throughout_and_optimal_at_its_rows():
    west = np.arange(30) < 15
    constraints = Constraints(30, (Rule.on_sum("west", west, 0.7, 0.8),))
    frontier = Efficient.traced(Covariance.of(Panel.of(CF.to_numpy())), constraints).frontier()
    for mean in np.linspace(frontier.means[0], frontier.means[-1], 173):
        point = frontier.at_mean(mean)
        assert constraints.allows(point.weights)
        assert point.sigma == pytest.approx((CF @ point.weights).std())
    shares = cp.Variable(30, nonneg=True)
    for row in frontier.table().iloc[::12].itertuples():
        rules = [
            cp.sum(shares) == 1,
            cp.abs(cp.sum(shares[west]) - 0.75) <= 0.05,
            CF.mean().to_numpy() @ shares >= row.mean,
        ]
        least = cp.Problem(cp.Minimize(cp.quad_form(shares, 100 * CF.cov().to_numpy())), rules).solve("CLARABEL")
        assert row.sigma == pytest.approx((least / 100) ** 0.5, rel=1e-6)


def test_technologies_share_a_place_s_land_with_each_other_and_the_fleet():
    table = pd.DataFrame({"location": [*range(15)] * 2, "technology": ["wind"] * 15 + ["pv"] * 15})
    area, occupied = np.linspace(0, 4, 15), np.where(np.arange(30) == 14, 15.0, 0.0)
    sites = Sites(table.assign(available_km2=np.tile(area, 2)))
    constraints = constraints_of(Portfolio(capacity_mw=200), sites, Ground({"wind": 5.0, "pv": 12.0}, occupied))
    problem = Problem(Panel.of(CF.to_numpy()), constraints)
    found = Optimiser(problem).solve(Aim("min_variance"))
    shares = cp.Variable(30, nonneg=True)
    land = (200 * shares[:15] + occupied[:15]) / 5 + 200 * shares[15:] / 12 <= area
    least = cp.Problem(cp.Minimize(cp.quad_form(shares, 100 * CF.cov().to_numpy())), [cp.sum(shares) == 1, land])
    assert problem.measure(found).sigma ** 2 == pytest.approx(least.solve("CLARABEL") / 100, rel=1e-6)
    used = (200 * found[:15] + occupied[:15]) / 5 + 200 * found[15:] / 12
    assert (used <= area + 1e-8).all()
    assert (np.isclose(used, area) & (found[:15] > 0) & (found[15:] > 0)).any()


def test_a_zone_s_quota_caps_its_mw():
    sites = SITES.assign(quota_mw=SITES["zone"].map({"West": 10.0, "East": 20.0}))
    by_zone = optimal_portfolio(CF, sites=sites, capacity_mw=100).mw.groupby(SITES["zone"]).sum()
    assert by_zone.to_dict() == pytest.approx({"West": 10, "East": 20, "Middle": 70})


@pytest.mark.parametrize(
    ("keys", "named", "innocent"),
    [
        ({"max_share": 0.02}, ["max_share = 0.02", "Only 60%"], []),
        ({"min_share": 0.05}, ["min_share = 0.05", "0.5 over 1"], []),
        ({"min_share": 0.02, "min_irr": 0.1, "max_share": 0.5}, ["min_share", "min_irr"], ["max_share"]),
        ({"min_irr": 0.5}, ["min_irr = 0.5 (the best is 0.188)"], []),
        (
            {"limits": [{"zone": "*", "max_share": 0.3}], "max_share": 0.5},
            ['0.3 in "West"', '0.3 in "East"', '0.3 in "Middle"', "Only 90%"],
            ["0.5"],
        ),
        (
            {
                "limits": [{"zone": "East", "min_mw": 60}, {"technology": "pv", "max_share": 0.2}],
                "subsidy_budget": 30e6,
            },
            ['min_mw = 60 in "East"', "subsidy_budget = 30,000,000"],
            ["PV"],
        ),
        ({"fleet": {}, "max_share": 0.02}, ["max_share = 0.02", "Only 60%"], ["fleet"]),
    ],
)
def test_a_conflict_names_the_rules_in_it_and_no_others(keys, named, innocent):
    with pytest.raises(InfeasibleError) as caught:
        optimal_portfolio(CF, sites=SITES, capacity_mw=100, **keys)
    assert all(words in str(caught.value) for words in named), caught.value
    assert not any(words in str(caught.value) for words in innocent), caught.value


def test_a_misspelt_zone_is_refused_with_the_nearest():
    with pytest.raises(InputError, match='Did you mean "Middle"'):
        optimal_portfolio(CF, sites=SITES, limits=[{"zone": "Midle", "max_share": 0.1}])


def test_a_labelled_site_table_is_matched_by_label():
    names = [f"farm {number}" for number in range(30)]
    limits = [{"zone": "West", "min_share": 0.8}]
    shuffled = SITES.set_axis(names).sample(frac=1, random_state=0)
    found = optimal_portfolio(CF.set_axis(names, axis=1), sites=shuffled, limits=limits)
    assert found.weights[names[:10]].sum() == pytest.approx(0.8)
