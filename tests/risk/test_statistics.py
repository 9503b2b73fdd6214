import itertools

import numpy as np
import pandas as pd
import pyproj
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from tests.risk.panels import planted, stored
from windgis.model.errors import NotEnoughDataError
from windgis.model.panel import Panel
from windgis.risk.clusters import similar_wind
from windgis.risk.correlation import Pairs, paired_correlation, site_pairs
from windgis.risk.persistence import autocorrelation
from windgis.risk.sampling import spread_sample
from windgis.risk.seasons import calm_days, monthly_means
from windgis.risk.statistics import site_statistics, weibull_from_moments

DAY = pd.Timedelta(days=1)


def with_gaps(values, step="1D", share=0.08, seed=0):
    """A panel whose gaps are filled with a telltale value, and a frame with NaN in their place."""
    times = pd.date_range("2020-01-01", periods=len(values), freq=step)
    gaps = np.random.default_rng(seed).random(values.shape) < share
    panel = Panel(np.where(gaps, 0.0, values), times, pd.Timedelta(step), np.array(np.nonzero(gaps)))
    return panel, pd.DataFrame(values, times).mask(gaps)


@pytest.mark.parametrize("share", [0, 0.08])
def test_mean_and_sigma_match_pandas_on_measured_values(share):
    panel, frame = with_gaps(planted(0, 2), share=share)
    found = site_statistics(stored(panel))
    np.testing.assert_allclose(found.mean, frame.mean(), rtol=1e-12)
    np.testing.assert_allclose(found.sigma, frame.std(), rtol=1e-12)


def test_constant_sites_have_exactly_no_spread_and_idle_ones_no_cv():
    found = site_statistics(Panel.of(np.tile([0.1, 0.0], (7, 1))))
    assert found.sigma.tolist() == [0, 0]
    np.testing.assert_equal(found.cv, [0, np.nan])


@given(st.floats(1, 15), st.floats(0.8, 6))
def test_weibull_parameters_are_recovered_from_scipys_moments(scale, shape):
    law = stats.weibull_min(shape, scale=scale)
    found = weibull_from_moments(np.array([law.mean()]), np.array([law.std()]))
    np.testing.assert_allclose(np.ravel(found), [scale, shape], rtol=1e-5)


@pytest.mark.parametrize("share", [0, 0.08])
def test_months_and_seasons_match_pandas(share):
    panel, frame = with_gaps(planted(1, 2, 50, 500), share=share)
    means = monthly_means(stored(panel))
    for months in [(2,), (7,), (12, 1, 2)]:
        np.testing.assert_allclose(means.mean(*months), frame[frame.index.month.isin(months)].mean(), rtol=1e-6)


def test_a_few_days_do_not_stand_for_a_month():
    assert monthly_means(with_gaps(planted(0, 1, 3, 63))[0]).months.tolist() == [1, 2]
    with pytest.raises(NotEnoughDataError):
        monthly_means(with_gaps(planted(0, 1, 3, 35))[0])


@pytest.mark.parametrize(("step", "share"), [("1D", 0), ("1D", 0.1), ("6h", 0), ("6h", 0.2)])
def test_calm_days_match_a_plain_count_and_a_gap_is_never_calm(step, share):
    panel, frame = with_gaps(planted(2, 1, 5, 600), step, share)
    days = frame.resample("D").mean().where(frame.resample("D").count() >= 0.75 * (DAY / panel.step))
    runs = [max(len(list(run)) for calm, run in itertools.groupby(days[site] < 0.3) if calm) for site in days]
    calms = calm_days(panel, 0.3)
    np.testing.assert_allclose(calms.share, (days < 0.3).sum() / days.count())
    assert calms.longest.tolist() == runs


def test_days_that_no_site_has_end_a_calm():
    times = pd.to_datetime(["2020-01-01", "2020-01-02", "2020-01-05", "2020-01-06", "2020-01-07"])
    assert calm_days(Panel(np.zeros((5, 1)), times, DAY), 0.05).longest == [3]


@pytest.mark.parametrize("share", [0, 0.08])
def test_correlations_match_pandas_and_distances_the_geodesic(share):
    panel, frame = with_gaps(planted(3, 2, 6), share=share)
    lon, lat = np.array([179.0, -179, 20, 21, 25, 170]), np.array([10.0, 11, 60, 38, 35, -40])
    first, second = np.triu_indices(6, 1)
    pairs, expected = site_pairs(panel, np.arange(6), lon, lat), frame.corr().to_numpy()
    np.testing.assert_allclose(pairs.correlation, expected[first, second], atol=1e-12)
    metres = pyproj.Geod(ellps="WGS84").inv(lon[first], lat[first], lon[second], lat[second])[2]
    np.testing.assert_allclose(pairs.distance, metres / 1000, rtol=0.01)
    paired = paired_correlation(stored(panel), np.array([0, 1]), np.array([5, 3]))
    np.testing.assert_allclose(paired, expected[[0, 1], [5, 3]], atol=1e-12)


def test_the_halving_distance_of_an_exponential():
    km = np.linspace(0, 600, 3000)
    assert Pairs(km, np.exp(-km / 300)).distance_at(0.5) == pytest.approx(300 * np.log(2), rel=0.01)
    assert Pairs(km, np.exp(-km / 3000)).distance_at(0.5) is None


def test_clusters_find_planted_groups_numbered_by_yield():
    rng = np.random.default_rng(0)
    group = rng.integers(3, size=90)
    cf = np.array([0.5, 0.4, 0.3])[group] + 0.05 * (rng.normal(size=(200, 3))[:, group] + rng.normal(size=(200, 90)))
    cf[:, 0] = 0.2
    assert similar_wind(stored(Panel.of(cf)), np.arange(90), 3).tolist() == [0, *(group[1:] + 1)]


def test_copies_of_one_series_make_one_cluster():
    assert set(similar_wind(Panel.of(np.tile(planted(0, 1, 1), 30)), np.arange(30), 6)) == {1}


def test_autocorrelation_is_the_usual_estimator_and_is_not_fooled_by_gaps():
    times = pd.date_range("2020", periods=400)
    wave = np.sin(np.arange(400) * np.pi / 4)[:, None]
    usual = np.correlate(wave[:, 0], wave[:, 0], "full")[399:409]
    np.testing.assert_allclose(autocorrelation(wave, times, DAY, 9)[:, 0], usual / usual[0], atol=1e-12)
    kept = np.arange(400) % 7 > 1
    np.testing.assert_allclose(autocorrelation(wave[kept], times[kept], DAY, 9)[[4, 8], 0], [-1, 1], atol=0.05)


def test_the_spread_sample_gives_each_quarter_of_the_land_its_share():
    lon, lat = (axis.ravel() for axis in np.meshgrid(np.linspace(20, 26, 80), np.linspace(35, 41, 80)))
    chosen = spread_sample(lon, lat, 100)
    assert len(set(chosen)) == 100
    assert np.abs(np.histogram2d(lon[chosen], lat[chosen], 2)[0] - 25).max() <= 4
    assert spread_sample(np.full(9, np.nan), np.full(9, np.nan), 3).tolist() == [1, 4, 7]
