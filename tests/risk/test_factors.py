import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special
from sklearn.decomposition import PCA

from tests.risk.panels import nora3, planted, rhode_island, stored
from windgis.api.factors import factor_model
from windgis.model.errors import InputError, NotEnoughDataError
from windgis.model.notices import WindgisWarning, collect_warnings
from windgis.model.panel import Panel
from windgis.risk.factors import fit_factors


def exact(cf, count):
    """scikit-learn's variance shares, and its loadings with positive sums."""
    pca = PCA(count, svd_solver="full").fit(special.logit(cf.astype(float).clip(0.001, 0.999)))
    loadings = pca.components_.T * np.sqrt(pca.explained_variance_)
    return pca.explained_variance_ratio_, loadings * np.sign(loadings.sum(axis=0))


@pytest.mark.parametrize("read", [nora3, rhode_island])
def test_shares_and_loadings_match_scikit_learn_on_real_data(data, read):
    cf = read(data)
    model, (shares, loadings) = factor_model(cf, 10), exact(cf, 10)
    np.testing.assert_allclose(model.explained, shares, atol=1e-6)
    np.testing.assert_allclose(model.loadings, loadings, atol=1e-5)


def test_nora3_gives_the_checked_shares(data):
    np.testing.assert_allclose(factor_model(nora3(data)).explained, [0.4625, 0.1551, 0.1221, 0.0777], atol=5e-5)


@pytest.mark.parametrize("factors", range(1, 7))
def test_the_default_rule_finds_planted_factors(factors):
    found = [len(factor_model(planted(seed, factors, 100, 250)).explained) for seed in range(20)]
    assert np.mean(np.equal(found, factors)) >= 0.9


def test_every_rule_finds_clear_factors():
    assert set(factor_model(planted(0, 3, 300, 500)).counts.values()) == {3}


def test_a_stored_panel_takes_few_passes_and_gives_the_same_model():
    panel = Panel.of(planted(0, 4, 1500, 300).astype(np.float32))
    on_disk = stored(panel)
    first, second = fit_factors(panel), fit_factors(on_disk)
    assert on_disk.values.passes <= 5
    np.testing.assert_allclose(second.loadings, first.loadings, atol=1e-8)
    np.testing.assert_allclose(second.loadings, exact(panel.values, 4)[1], atol=1e-5)


def test_a_pattern_that_the_sample_of_sites_lacks_is_found():
    cf = np.full((60, 20_000), 0.3)
    cf[:, [5, 6, 7]] = planted(0, 1, 3, 60)
    np.testing.assert_allclose(factor_model(cf, 2).explained, exact(cf[:, 5:8], 2)[0], atol=1e-9)


def test_signs_do_not_depend_on_the_order_of_sites_or_steps():
    cf = planted(1, 4)
    np.testing.assert_allclose(factor_model(cf[::-1, ::-1], 4).loadings[::-1], factor_model(cf, 4).loadings, atol=1e-6)


def test_mirrored_sites_still_get_a_fixed_sign_and_can_be_diversified():
    series = planted(0, 1, 1)
    model = factor_model(np.hstack([series, 1 - series]))
    assert np.sign(model.loadings[1]).tolist() == [1, -1]
    assert model.table()["diversifiable"].all()
    assert not factor_model(np.hstack([series, series**2])).table()["diversifiable"].any()


def test_area_weights_count_like_copies_of_a_site():
    cf, copies = planted(2, 3, 12), np.arange(12) % 3 + 1
    weighted, (shares, loadings) = factor_model(cf, 3, area=copies), exact(np.repeat(cf, copies, axis=1), 3)
    np.testing.assert_allclose(weighted.explained, shares, atol=1e-9)
    np.testing.assert_allclose(weighted.loadings.abs(), np.abs(loadings[np.cumsum(copies) - 1]), atol=1e-8)


def test_portfolio_exposure_is_the_least_squares_regression():
    cf, weights = planted(3, 3), np.random.default_rng(0).dirichlet(np.full(150, 0.02))
    model = factor_model(cf, 3)
    output = special.logit((cf @ weights).clip(0.001, 0.999))
    beta, residual, *_ = np.linalg.lstsq(model.scores.assign(constant=1), output)
    exposure = model.exposure(weights * 500)
    np.testing.assert_allclose(exposure["loading"].iloc[:3], beta[:3], atol=1e-10)
    assert exposure["share"]["idiosyncratic"] == pytest.approx(residual[0] / output.var() / len(output))
    assert exposure["share"].sum() == pytest.approx(1, abs=1e-12)


def test_all_factors_rebuild_the_series():
    cf = pd.DataFrame(planted(4, 2, 5), pd.date_range("2021", periods=400), list("abcde"))
    model = factor_model(cf, 5)
    pd.testing.assert_frame_equal(model.rebuild(), cf, check_freq=False)
    np.testing.assert_allclose(model.communality, 1)
    errors = [((special.logit(model.rebuild(k)) - special.logit(cf)) ** 2).sum().sum() for k in range(3)]
    np.testing.assert_allclose(-np.diff(errors) / errors[0], model.explained[:2])


@given(st.integers(0, 99), st.integers(10, 60), st.integers(1, 40), st.integers(1, 3), st.integers(0, 3))
def test_duplicate_constant_and_calm_sites_match_scikit_learn(seed, steps, sites, copies, constants):
    cf = np.tile(planted(seed, 1, sites, steps).round(1), copies)
    cf = np.hstack([cf, np.zeros((steps, 1)), np.full((steps, constants), 0.4)])
    with collect_warnings() as warnings:
        model = factor_model(cf)
    np.testing.assert_allclose(model.explained, exact(cf, len(model.explained))[0], atol=1e-8)
    np.testing.assert_allclose(np.atleast_2d(np.cov(model.scores.T)), np.eye(len(model.explained)), atol=1e-8)
    assert model.communality.iloc[-1 - constants :].isna().all()
    assert not warnings


def test_more_factors_than_the_data_holds():
    with pytest.warns(WindgisWarning, match="holds only 3"):
        assert len(factor_model(planted(0, 1, 3), 8).explained) == 3


@pytest.mark.parametrize("cf", [planted(0, 1, 50, 3), planted(0, 1, 1), np.full((50, 4), 0.3)])
def test_thin_data_is_refused(cf):
    with pytest.raises(NotEnoughDataError):
        factor_model(cf)


@pytest.mark.parametrize(("scale", "count", "message"), [(100, 2, "fractions"), (1, "best", "abc"), (1, 0, "positive")])
def test_bad_arguments_are_explained(scale, count, message):
    with pytest.raises(InputError, match=message):
        factor_model(planted(0, 1) * scale, count)
