import cvxpy
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from cvxcla import CLA
from hypothesis import given, settings
from hypothesis import strategies as st

from windgis.api.frontier import efficient_frontier
from windgis.model.errors import InfeasibleError, InputError
from windgis.model.notices import WindgisWarning
from windgis.model.panel import Panel
from windgis.portfolio import critical_line, screening
from windgis.portfolio.covariance import Covariance
from windgis.portfolio.frontier import trace_frontier

pytestmark = pytest.mark.filterwarnings("error::windgis.model.notices.WindgisWarning")


def windy(steps, sites, seed=0, noise=0.5):
    rng = np.random.default_rng(seed)
    latent = rng.normal(size=(steps, 4)) @ rng.normal(0.3, 0.6, size=(4, sites))
    return 1 / (1 + np.exp(-(latent + noise * rng.normal(size=(steps, sites)) + rng.normal(-0.5, 0.6, sites))))


def qp_sigma(cf, lower, upper, mean=None):
    w = cvxpy.Variable(cf.shape[1])
    rules = [cvxpy.sum(w) == 1, w >= lower, w <= upper] + ([] if mean is None else [cf.mean(0) @ w >= mean])
    problem = cvxpy.Problem(cvxpy.Minimize(cvxpy.norm((cf - cf.mean(0)) @ w)), rules)
    problem.solve(solver="CLARABEL", tol_gap_abs=1e-10, tol_gap_rel=1e-10, tol_feas=1e-10)
    return problem.value / np.sqrt(len(cf) - 1)


def assert_consistent(portfolio, cf, lower, upper):
    assert portfolio.weights.sum() == pytest.approx(1, abs=1e-9)
    assert (portfolio.weights >= lower - 1e-12).all()
    assert (portfolio.weights <= upper + 1e-12).all()
    assert portfolio.mean == pytest.approx((cf @ portfolio.weights).mean(), abs=1e-9)
    assert portfolio.sigma == pytest.approx((cf @ portfolio.weights).std(ddof=1), abs=2e-8)


@st.composite
def awkward_problems(draw):
    steps, sites = draw(st.sampled_from([2, 3, 6, 15, 60])), draw(st.sampled_from([1, 2, 5, 20, 40]))
    seed = draw(st.integers(0, 10_000))
    rng = np.random.default_rng(seed)
    cf = windy(steps, sites, seed, noise=draw(st.sampled_from([0.5, 1e-3])))
    some = lambda: rng.integers(sites, size=max(1, sites // 3))  # noqa: E731
    for trait in sorted(draw(st.sets(st.sampled_from(["duplicate", "constant", "tied", "all tied", "top", "round"])))):
        if trait == "duplicate":
            cf[:, some()] = cf[:, some()]
        elif trait == "constant":
            cf[:, some()] = rng.choice([0.0, 0.2, 1.0])
        elif trait == "round":
            cf = cf.round(1)
        elif trait == "top":
            for site in some():
                cf[:, site] = rng.permutation(cf[:, cf.mean(0).argmax()])
        else:
            which = some() if trait == "tied" else slice(None)
            cf[:, which] += 0.4 - cf[:, which].mean(0)
    caps = rng.uniform(0.5, 1.5, sites)
    upper = draw(
        st.sampled_from([1.0, 1 / sites, min(1, 2 / sites), min(1, 5 / sites), caps / caps.sum(), 2 * caps / sites])
    )
    lower = draw(st.sampled_from([0.0, 0.0, 0.2 / sites, np.where(caps > 1, 0.3 / sites, 0)]))
    return cf, lower, upper


@settings(max_examples=150)
@given(awkward_problems())
@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
def test_awkward_panels_match_the_qp(problem):
    cf, lower, upper = problem
    frontier = efficient_frontier(cf, lower, upper)
    assert frontier.min_variance.sigma == pytest.approx(qp_sigma(cf, lower, upper), rel=1e-6, abs=1e-7)
    for share in (0.4, 0.95):
        target = (1 - share) * frontier.min_variance.mean + share * frontier.max_mean.mean
        portfolio = frontier.at_mean(target)
        assert_consistent(portfolio, cf, lower, upper)
        assert portfolio.sigma == pytest.approx(qp_sigma(cf, lower, upper, target - 1e-13), rel=1e-6, abs=1e-7)
    for portfolio in (frontier.min_variance, frontier.min_cv, frontier.max_mean, frontier.max_mean_to_variance):
        assert_consistent(portfolio, cf, lower, upper)


@pytest.mark.parametrize("seed", range(60))
def test_near_twins_and_calm_sites_need_no_fall_back(seed):
    cf, upper = twins_and_calms(seed)
    least = efficient_frontier(cf, upper=upper).min_variance
    assert_consistent(least, cf, 0, upper)
    # By convexity, no portfolio's variance is lower by more than twice this gap.
    gradient = np.cov(cf.T) @ least.weights
    best_step = np.diff(np.minimum(np.arange(len(gradient) + 1) * upper, 1))
    assert gradient @ least.weights - np.sort(gradient) @ best_step < 1e-11


def twins_and_calms(seed):
    rng = np.random.default_rng(seed)
    sites = rng.choice([12, 60, 300])
    cf = windy(rng.choice([5, 24, 100]), sites, seed, noise=rng.choice([0.5, 0.01, 0]))
    cf = np.clip(cf * 1.6 - 0.3, 0, 1) if seed % 2 else cf
    calm, twin, original = rng.integers(sites, size=(3, sites // 3))
    cf[:, calm] *= 10.0 ** rng.uniform(-8, 0, len(calm)) if seed % 3 else 1
    cf[:, twin] = cf[:, original] * (1 - 10.0 ** rng.uniform(-12, -3, len(twin)))
    return cf.astype(rng.choice(["f4", "f8"])).astype("f8"), rng.choice([1, 0.25, 2 / sites])


@pytest.mark.parametrize("cap", [1.0, 0.13])
def test_every_turning_point_of_cvxcla_is_on_our_frontier(cap):
    cf = windy(400, 60)
    covariance = np.cov(cf.T)
    peer = CLA(
        mean=cf.mean(0),
        covariance=covariance,
        lower_bounds=np.zeros(60),
        upper_bounds=np.full(60, cap),
        a=np.ones((1, 60)),
        b=np.ones(1),
    )
    frontier = efficient_frontier(cf, upper=cap)
    for point in peer.turning_points:
        ours = frontier.at_mean(cf.mean(0) @ point.weights)
        assert ours.sigma == pytest.approx(np.sqrt(point.weights @ covariance @ point.weights), rel=1e-9)


def test_twenty_caps_of_five_percent_start_from_a_degenerate_vertex():
    cf = windy(100, 50)
    frontier = efficient_frontier(cf, upper=0.05)
    assert frontier.max_mean.mean == pytest.approx(np.sort(cf.mean(0))[-20:].mean())
    assert frontier.min_variance.sigma == pytest.approx(qp_sigma(cf, 0, 0.05), rel=1e-7)


def test_best_ratios_beat_a_fine_scan():
    frontier = efficient_frontier(windy(200, 12))
    scan = frontier.table(4000)
    assert frontier.min_cv.cv == pytest.approx(scan["cv"].min(), rel=1e-6)
    assert frontier.min_cv.cv <= scan["cv"].min() + 1e-14
    best = frontier.max_mean_to_variance
    assert best.mean / best.sigma**2 == pytest.approx((scan["mean"] / scan["sigma"] ** 2).max(), rel=1e-6)


@pytest.mark.parametrize("value", [0.0, 0.003, 0.05, 0.4, 50.0])
def test_look_up_by_lambda_and_sigma(value):
    cf = windy(200, 15)
    w = cvxpy.Variable(15)
    goal = cvxpy.Minimize(cvxpy.quad_form(w, np.cov(cf.T)) / 2 - value * cf.mean(0) @ w)
    cvxpy.Problem(goal, [cvxpy.sum(w) == 1, w >= 0, w <= 0.3]).solve("CLARABEL", tol_gap_abs=1e-12, tol_gap_rel=1e-12)
    frontier = efficient_frontier(cf, upper=0.3)
    portfolio = frontier.at_lambda(value)
    assert portfolio.weights == pytest.approx(w.value, abs=1e-5)
    assert frontier.at_sigma(portfolio.sigma).mean == pytest.approx(portfolio.mean, abs=1e-7)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize(("lower", "upper"), [(0, 1), (1e-4, 0.04)])
def test_a_working_set_gives_the_frontier_of_all_sites(monkeypatch, dtype, lower, upper):
    cf = windy(120, 900).astype(dtype)
    cf[:, 500:600] = cf[:, :100]
    whole = efficient_frontier(cf, lower, upper).table()
    monkeypatch.setattr(screening, "WORKING_VALUES", 0)
    monkeypatch.setattr(screening, "LEAST_WORKING_SITES", 60)
    monkeypatch.setattr(screening, "RANK", 6)
    assert efficient_frontier(cf, lower, upper).table()["sigma"].to_numpy() == pytest.approx(
        whole["sigma"], rel=1e-7, abs=1e-8
    )


def test_a_trace_that_fails_the_kkt_check_falls_back_to_the_qp(monkeypatch):
    cf = windy(80, 12)
    exact = efficient_frontier(cf, upper=0.4)
    monkeypatch.setattr(critical_line, "ROUNDING", 0.02)  # overlooks real violations
    with pytest.warns(WindgisWarning, match="KKT"):
        frontier = efficient_frontier(cf, upper=0.4)
    assert frontier.min_variance.sigma == pytest.approx(exact.min_variance.sigma, rel=1e-6)
    assert frontier.table()["sigma"].to_numpy() == pytest.approx(exact.table()["sigma"], rel=1e-4)


def test_the_operator_equals_the_matrix():
    cf, vectors = windy(50, 8), np.random.default_rng(0).normal(size=(8, 3))
    panel, steps, ramps = Panel.of(cf), np.array([0, 0, 3, 7, 9, 20, 21]), np.diff(cf, axis=0)
    sample = np.cov(cf.T)
    for operator, matrix in [
        (Covariance.of(panel), sample),
        (Covariance.of(panel, steps=steps), np.cov(cf[steps].T)),
        (Covariance.of(panel, differences=(np.arange(1, 50), np.arange(49))), ramps.T @ ramps / 49),
        (Covariance.of(panel).shrunk(0.3), 0.7 * sample + 0.3 * np.trace(sample) / 8 * np.eye(8)),
        (Covariance.from_factors(cf.mean(0), cf[:3], np.full(8, 0.1)), cf[:3].T @ cf[:3] + 0.1 * np.eye(8)),
    ]:
        assert operator.times(vectors) == pytest.approx(matrix @ vectors)
        assert operator.variance == pytest.approx(np.diag(matrix))
        least = trace_frontier(operator, -5, 5).min_variance
        if np.linalg.matrix_rank(matrix) == 8:
            assert least.sigma**2 == pytest.approx(1 / np.linalg.inv(matrix).sum())


@pytest.mark.parametrize(
    ("bounds", "message"),
    [
        ({"upper": 0.08}, "sum to 0.8, which is 0.2 short"),
        ({"lower": 0.13}, "sum to 1.3, which is 0.3 over"),
        ({"lower": 0.05, "upper": [0.01] + [1] * 9}, "by 0.04"),
    ],
)
def test_infeasible_bounds_say_by_how_much(bounds, message):
    with pytest.raises(InfeasibleError, match=message):
        efficient_frontier(windy(20, 10), **bounds)


def test_targets_off_the_frontier():
    frontier = efficient_frontier(windy(50, 10))
    assert frontier.at_mean(0).mean == frontier.min_variance.mean
    assert frontier.at_sigma(9).mean == frontier.max_mean.mean
    with pytest.raises(InfeasibleError, match="the highest is"):
        frontier.at_mean(0.99)
    with pytest.raises(InfeasibleError, match="the least is"):
        frontier.at_sigma(1e-4)


def test_pandas_and_xarray_inputs_give_the_same_weights():
    cf, times = windy(30, 6), pd.date_range("2020-01-01", periods=30)
    caps = pd.Series([0.2, 0.3, 0.1, 0.5, 0.4, 0.3], list("abcdef"))
    expected = efficient_frontier(cf, upper=caps.to_numpy()).min_cv.weights
    table = pd.DataFrame(cf, times, caps.index)
    assert efficient_frontier(table, upper=caps[::-1]).min_cv.weights == pytest.approx(expected)
    cube = xr.DataArray(cf.reshape(30, 2, 3), {"time": times}, ("time", "y", "x")).transpose("y", "x", "time")
    assert efficient_frontier(cube, upper=caps.to_numpy()).min_cv.weights == pytest.approx(expected)


def test_a_gap_is_refused_not_taken_as_calm():
    table = pd.DataFrame(windy(30, 3), columns=["a", "b", "c"])
    table.loc[4, "b"] = np.nan
    with pytest.raises(InputError, match="'b'"):
        efficient_frontier(table)
