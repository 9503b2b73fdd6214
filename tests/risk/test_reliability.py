import itertools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from windgis.api.reliability import spatial_reliability
from windgis.model.errors import InputError, NotEnoughDataError
from windgis.risk.draws import dispersed_means, exceeded, random_orders
from windgis.risk.laws import FitError, fit_gompertz, fit_kumaraswamy


def yields(n):
    return np.random.default_rng(n).beta(5, 8, n)


def test_the_draws_match_every_combination_of_twelve_sites():
    cf = yields(12)
    result = spatial_reliability(cf)
    for size, drawn in enumerate(dispersed_means(cf, random_orders(12, 100_000, 0)), start=1):
        every = np.sort([np.mean(chosen) for chosen in itertools.combinations(cf, size)])
        share_drawn, share = (np.searchsorted(x, every + 1e-6) / len(x) for x in (np.sort(drawn), every))
        assert np.abs(share_drawn - share).max() < 0.006  # Kolmogorov's 99.9% bound
        if size > 1:
            low, high = (
                np.quantile(every, 1 - result.guaranteed.columns + d, method="inverted_cdf") for d in (-0.004, 0.004)
            )
            assert result.guaranteed.loc[size].between(low - 1e-6, high + 1e-6).all()


def test_the_variance_of_the_means_is_that_of_a_finite_population():
    cf, sizes = yields(100), np.arange(1, 101)
    variances = [means.var(dtype=float) for means in dispersed_means(cf, random_orders(100, 100_000, 0))]
    np.testing.assert_allclose(variances, cf.var(ddof=1) / sizes * (1 - sizes / 100), rtol=0.015, atol=1e-12)


def test_exceedance_uses_the_weibull_plotting_position():
    cf, levels = yields(30), np.array([0.01, 0.33, 0.9, 0.99])
    np.testing.assert_allclose(exceeded(cf, levels), np.quantile(cf, 1 - levels, method="weibull"))


@given(st.floats(0.05, 0.3), st.floats(0.4, 0.8), st.floats(0.3, 3), st.floats(0.3, 3))
def test_the_kumaraswamy_fit_recovers_planted_parameters(low, high, a, b):
    p = np.arange(1, 101) / 101
    fit = fit_kumaraswamy(p, high + (1 - (1 - p**a) ** b) * (low - high))
    np.testing.assert_allclose([fit.cf_min, fit.cf_max, fit.a, fit.b], [low, high, a, b], rtol=1e-5)
    assert fit.rmse < 1e-8


@given(st.floats(0.15, 0.7), st.floats(0.02, 0.8), st.floats(0.25, 0.9))
def test_the_gompertz_fit_recovers_planted_parameters_and_inverts(limit, b, c):
    sizes, b, c = np.arange(2.0, 100), b * np.array([1, 1.5, 2.4]), c + np.array([0, 0.05, 0.1])
    cf = limit * np.exp(-b * sizes[:, None] ** -c)
    law = fit_gompertz(sizes, cf)
    np.testing.assert_allclose([law.cf_infinity, *law.b, *law.c], [limit, *b, *c], rtol=1e-5)
    assert law.sites_needed(cf[18:20, 1].mean())[1] == 21
    assert np.isnan(law.sites_needed(limit + 0.01)).all()


def test_sites_needed_is_the_least_number_that_reaches_the_yield():
    result = spatial_reliability(yields(60), draws=10_000)
    needed = result.sites_needed(0.9 * result.mean)
    for level, sites in needed["sites"].items():
        assert result.guaranteed.loc[sites - 1, level] < 0.9 * result.mean <= result.guaranteed.loc[sites, level]
    assert (needed["sites"] - needed["sites_by_law"]).abs().max() <= 3
    assert result.sites_needed(1.01 * result.mean)["sites"].isna().all()


def test_the_seed_fixes_the_result_and_series_count_by_their_means():
    cf = yields(20)
    first, other = (spatial_reliability(cf, draws=1000, seed=seed).guaranteed for seed in (1, 2))
    pd.testing.assert_frame_equal(
        spatial_reliability(np.stack([0.5 * cf, 1.5 * cf]), draws=1000, seed=1).guaranteed, first
    )
    assert not first.equals(other)


@pytest.mark.parametrize(("cf", "reason"), [(np.full(10, 0.3), "do not differ"), (yields(4), "needs")])
def test_a_fit_that_fails_says_why_and_the_draws_still_count(cf, reason):
    result = spatial_reliability(cf, draws=1000)
    assert result.baseline is None and result.law is None
    assert all(reason in result.failures[fit] for fit in ("baseline", "law"))
    assert result.sites_needed(cf.min())["sites"].eq(1).all()


def test_a_curve_that_misses_the_data_is_a_failure():
    with pytest.raises(FitError, match="error"):
        fit_gompertz(np.arange(2.0, 30), 0.3 + 0.1 * (np.arange(28) % 2)[:, None])


def test_bad_arguments_are_explained():
    with pytest.raises(NotEnoughDataError, match="three"):
        spatial_reliability([0.3, 0.4])
    with pytest.raises(InputError, match="fractions"):
        spatial_reliability(yields(9) * 100)
    with pytest.raises(InputError, match="levels"):
        spatial_reliability(yields(9), levels=[90])
