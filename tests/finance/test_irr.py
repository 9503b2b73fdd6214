import numpy as np
import numpy_financial
import pytest
import pyxirr
from hypothesis import given
from hypothesis import strategies as st

from windgis.finance.irr import internal_rate


def rate_and_count(flows):
    rate, count = internal_rate(np.array(flows, dtype=float)[:, None])
    return rate[0], count[0]


def rates_by_eigenvalues(flows):
    roots = np.roots(np.trim_zeros(flows)[::-1])
    return np.sort(1 / roots[(roots.imag == 0) & (roots.real > 0)].real - 1)


amounts = st.floats(1.0, 1e3)


@given(st.lists(amounts, min_size=1, max_size=4), st.lists(amounts | st.just(0.0), max_size=40), amounts, amounts)
def test_outlays_then_income_match_both_peers(outlays, income, last, scale):
    flows = scale * np.array([-amount for amount in outlays] + income + [last])
    rate, count = rate_and_count(flows)
    assert count == 1
    assert rate == pytest.approx(numpy_financial.irr(flows), abs=1e-8, rel=1e-8)
    if -0.9 < rate < 10:  # beyond, pyxirr gives up
        assert rate == pytest.approx(pyxirr.irr(flows), abs=1e-8)


@given(st.lists(st.integers(-15, 40), min_size=2, max_size=5, unique=True))
def test_flows_built_from_known_rates_give_the_highest_and_their_count(twentieths):
    rates = np.array(twentieths) / 20
    rate, count = rate_and_count(-np.poly(1 + rates))
    assert count == len(rates)
    assert rate == pytest.approx(rates.max(), abs=1e-8)


def test_random_flows_in_one_call_have_the_roots_of_their_polynomials():
    random = np.random.default_rng(0)
    flows = random.normal(size=(13, 600)) * (random.random((13, 600)) > 0.2)
    rates, counts = internal_rate(flows)
    expected = [rates_by_eigenvalues(column) for column in flows.T]
    assert set(counts) >= {0, 1, 2, 3}
    assert counts.tolist() == [len(roots) for roots in expected]
    highest = [roots[-1] if len(roots) else np.nan for roots in expected]
    np.testing.assert_allclose(rates, highest, rtol=1e-8, atol=1e-8)


def test_a_last_small_outflow_does_not_turn_the_rate_to_minus_100_percent():
    flows = [-1678.87, 771.96, 1814.05, 3520.30, 3552.95, 3584.99, 4789.91, -1]
    low, high = rates_by_eigenvalues(flows)
    assert low == pytest.approx(-0.9998, abs=1e-4)
    assert rate_and_count(flows) == (pytest.approx(high, abs=1e-10), 2)


@pytest.mark.parametrize("flows", [[-1, -2, -3], [1, 2, 3], [0, 0, 0], [-100, 150, -100], [-1, np.nan, 2], [-1, 0]])
def test_no_root_is_nan(flows):
    rate, count = rate_and_count(flows)
    assert np.isnan(rate)
    assert count == 0


def test_a_century_of_large_flows_does_not_overflow():
    flows = np.r_[-1e15, np.full(99, 1e14), -1e15]
    with np.errstate(over="raise"):
        rate, count = rate_and_count(flows)
    assert (rate, count) == (pytest.approx(rates_by_eigenvalues(flows)[-1], abs=1e-9), 2)
