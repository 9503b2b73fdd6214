import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, optimize, stats

from windgis.api.weibull import fit_weibull
from windgis.model.errors import InputError
from windgis.power.weibull import Weibull, atlas_capacity_factor, fit
from windgis.sources.curves import load_curve

CURVE = load_curve("GE130/3200")


def truncated(scale, shape):
    return stats.truncweibull_min(shape, 0, 22 / scale, loc=3, scale=scale)


def test_lemnos_from_the_papers_parameters():
    lemnos = Weibull(np.array([3.98]), np.array([1.15]), 0.667, 0.0003, 3.0, 25.0)
    net_mwh = lemnos.capacity_factor(CURVE)[0] * 32 * 8766 * 0.98 * 0.94
    assert net_mwh == pytest.approx(64_873, rel=0.003)  # that figure lets the curve peak at 3,230 kW
    assert net_mwh == pytest.approx(66_558, rel=0.03)  # the paper's, from the series itself
    assert lemnos.mean_speed()[0] == pytest.approx(5.15, rel=0.03)


@pytest.mark.parametrize(("scale", "shape"), [(0.42, 1.74), (2.7, 0.85), (9.7, 1.4)])
def test_energy_and_mean_speed_match_quadrature(scale, shape):
    speed = truncated(scale, shape).ppf((np.arange(200_000) + 0.5) / 200_000)
    four = Weibull(np.array([scale]), np.array([shape]), 0.8, 0.05, 3.0, 25.0)
    assert four.capacity_factor(CURVE) == pytest.approx(0.8 * CURVE(speed).mean(), abs=2e-5)
    assert four.mean_speed() == pytest.approx(0.15 * 1.5 + 0.8 * speed.mean() + 0.05 * 25, rel=1e-4)
    plain, two = stats.weibull_min(shape, scale=scale), Weibull(np.array([scale]), np.array([shape]))
    speed = np.linspace(1e-6, CURVE.speed[-1], 20_001)
    assert two.capacity_factor(CURVE) == pytest.approx(
        integrate.simpson(CURVE(speed) * plain.pdf(speed), x=speed), abs=2e-5
    )
    assert two.mean_speed() == pytest.approx(plain.mean())


def test_the_atlas_table_matches_the_integral():
    random = np.random.default_rng(0)
    scale, shape = random.uniform(1, 20, 2000), random.uniform(0.8, 4.5, 2000)
    assert atlas_capacity_factor(scale, shape, CURVE) == pytest.approx(
        Weibull(scale, shape).capacity_factor(CURVE), abs=2e-5
    )


@given(st.floats(0.5, 12), st.floats(0.8, 3), st.integers(0, 100))
def test_no_parameters_are_likelier_than_the_fit(scale, shape, seed):
    speed = truncated(scale, shape).rvs(300, random_state=seed)

    def misfit(logs):
        c, k = np.exp(logs)
        return -stats.truncweibull_min.logpdf(speed, k, 0, 22 / c, 3, c).sum()

    found = np.log(fit(speed)[:2])
    nearby = [found + step for step in 1e-3 * np.array([(1, 0), (-1, 0), (0, 1), (0, -1)])]
    assert misfit(found) <= min(map(misfit, [*nearby, np.log([scale, shape])])) + 1e-9


def test_the_two_parameter_fit_solves_the_likelihood_equation():
    speed = 8 * np.random.default_rng(0).weibull(2.1, 5000)
    logs = np.log(speed)
    shape = optimize.brentq(lambda k: (speed**k @ logs) / (speed**k).sum() - 1 / k - logs.mean(), 1, 4)
    row = fit_weibull(speed, cut_in=0, cut_out=np.inf).iloc[0]
    assert [row["c"], row["k"], row["p_oper"]] == pytest.approx(
        [np.mean(speed**shape) ** (1 / shape), shape, 1], rel=1e-6
    )


def test_gaps_are_not_calms_and_a_calm_site_has_no_fit():
    windy = np.r_[truncated(4, 1.2).rvs(7000, random_state=0), np.ones(2900), np.full(100, 30), np.full(999, np.nan)]
    table = fit_weibull(pd.DataFrame({"windy": windy, "calm": 1.0}))
    assert table.loc["windy", ["p_oper", "p_above_cutout", "samples"]].tolist() == [0.7, 0.01, 10_000]
    assert table.loc["windy", "cf_weibull"] == pytest.approx(table.loc["windy", "cf_empirical"], abs=0.003)
    assert np.isnan(table.loc["calm", "c"])
    assert table.loc["calm", "cf_empirical"] == 0
    with pytest.raises(InputError, match="missing data"):
        fit_weibull([5, 6, -999])
