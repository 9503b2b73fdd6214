import tracemalloc

import cvxpy as cp
import numpy as np
import pytest
from sklearn.covariance import LedoitWolf
from sklearn.decomposition import PCA

from tests.portfolio.cases import weather
from windgis.api.portfolios import optimal_portfolio
from windgis.model.panel import Panel
from windgis.portfolio.covariance import Covariance
from windgis.portfolio.estimators import estimate
from windgis.portfolio.landmarks import exponential_fit, random_cloud, unconstrained_bound


def covariance_of(cf):
    return Covariance.of(Panel.of(cf.to_numpy()))


@pytest.mark.parametrize("shape", [(40, 90), (700, 20)])
def test_shrinkage_matches_scikit_learn(shape):
    cf = weather(*shape)
    expected = LedoitWolf().fit(cf.to_numpy()).covariance_ * len(cf) / (len(cf) - 1)
    assert estimate(covariance_of(cf), "ledoit_wolf").times(np.eye(shape[1])) == pytest.approx(expected, rel=1e-9)


def test_the_factor_model_keeps_the_leading_components_and_each_variance():
    cf = weather(150, 90)
    components = PCA(4, svd_solver="full").fit(cf.to_numpy())
    expected = components.components_.T * components.explained_variance_ @ components.components_
    np.fill_diagonal(expected, cf.var())
    assert estimate(covariance_of(cf), "factor", 4).times(np.eye(90)) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("method", ["ledoit_wolf", "factor"])
def test_an_estimate_is_optimised_as_cvxpy_would(method):
    cf = weather(40, 130)
    matrix = estimate(covariance_of(cf), method).times(np.eye(130))
    shares = cp.Variable(130, nonneg=True)
    least = cp.Problem(cp.Minimize(cp.quad_form(shares, cp.psd_wrap(1000 * matrix))), [cp.sum(shares) == 1]).solve(
        "CLARABEL"
    )
    weights = optimal_portfolio(cf, "min_variance", covariance=method).weights.to_numpy()
    assert weights @ matrix @ weights == pytest.approx(least / 1000, rel=1e-6)


@pytest.mark.parametrize("method", ["ledoit_wolf", "factor"])
def test_an_estimate_forms_no_matrix_of_sites(method):
    sample = covariance_of(weather(60, 8000))
    tracemalloc.start()
    estimate(sample, method)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8000**2


def test_the_bound_is_merton_s_hyperbola_and_no_random_mix_passes_it():
    cf = weather(300, 12)
    inverse, mean, ones = np.linalg.inv(cf.cov()), cf.mean().to_numpy(), np.ones(12)
    a, b, c = ones @ inverse @ mean, mean @ inverse @ mean, ones @ inverse @ ones
    means, sigmas = random_cloud(covariance_of(cf), np.arange(12), np.zeros(12))
    bound = unconstrained_bound(covariance_of(cf), means)
    assert bound == pytest.approx(np.sqrt((c * means**2 - 2 * a * means + b) / (b * c - a**2)))
    assert (sigmas >= bound).all()
    assert np.ptp(means) > 0.9 * np.ptp(mean)


def test_the_exponential_fit_recovers_its_law():
    sigma = np.linspace(0.1, 0.3, 9)
    fit = exponential_fit(0.05 * np.exp(6 * sigma), sigma)
    assert (fit.a, fit.b, fit.r2) == pytest.approx((0.05, 6, 1))
