from itertools import pairwise

import numpy as np
import pytest

from qgis_plugin.results.frontier import Frontier

SERIES = np.random.default_rng(0).uniform(0, [0.4, 0.6, 0.8], (200, 3))
NPV = [-1e5, 2e5, 5e5]


def frontier(corners, npv=NPV):
    corners, covariance = np.array(corners), np.cov(SERIES.T)
    return Frontier(
        {
            "capacity_mw": None,
            "sites": [{"name": name, "npv_per_mw": value} for name, value in enumerate(npv)],
            "mean": list(corners @ SERIES.mean(axis=0)),
            "variance": [corner @ covariance @ corner for corner in corners],
            "covariance": [first @ covariance @ second for first, second in pairwise(corners)],
            "weights": [{"sites": np.flatnonzero(corner), "shares": corner[corner > 0]} for corner in corners],
        }
    )


@pytest.mark.parametrize("mean", np.linspace(0.2, 0.45, 11))
def test_the_figures_are_those_of_the_weighted_series(mean):
    path = frontier([[0.6, 0.4, 0], [0.2, 0.5, 0.3], [0.2, 0.5, 0.3], [0, 0, 1]])
    mix = path.at(mean)
    weights = np.zeros(3)
    for site, share in mix.holdings:
        weights[site["name"]] = share
    output = SERIES @ weights
    assert mix.mean == pytest.approx(np.clip(mean, path.means[0], path.means[-1]))
    assert (mix.mean, mix.sigma, mix.npv_per_mw) == pytest.approx((output.mean(), output.std(ddof=1), weights @ NPV))


def test_a_frontier_of_one_point_with_no_prices():
    mix = frontier([[0, 1, 0]], npv=[None] * 3).at(0.9)
    assert (mix.sigma, mix.sites, mix.npv_per_mw) == (pytest.approx(SERIES[:, 1].std(ddof=1)), 1, None)
