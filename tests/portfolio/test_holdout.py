import numpy as np
import pandas as pd
import pytest

from tests.portfolio.cases import weather
from windgis.api.portfolios import optimal_portfolio, out_of_sample
from windgis.model.errors import NotEnoughDataError
from windgis.model.panel import Panel
from windgis.portfolio.holdout import whole_years

CF = weather(1095, 10)


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"covariance": "ledoit_wolf"},
        {"covariance": "factor", "covariance_factors": 2},
        {"objective": "min_ramp_abs"},
        {"objective": "max_firm"},
        {"target_mean": 0.4},
    ],
    ids=str,
)
@pytest.mark.parametrize("year", ["2001", "2002"])
def test_a_held_out_year_cannot_influence_its_own_weights(keys, year):
    changed = CF.copy()
    changed.loc[year] = weather(365, 10, seed=9).to_numpy()
    before, after = out_of_sample(CF, **keys).weights, out_of_sample(changed, **keys).weights
    assert after[year].equals(before[year])
    assert np.abs(after["2003"] - before["2003"]).max() > 1e-3


def test_the_table_is_what_a_user_would_work_out_by_hand():
    tested = out_of_sample(CF, max_share=0.25)
    table, outputs = tested.table.set_index(["year", "portfolio"]), []
    for year in ("2001", "2002", "2003"):
        rest, held = CF.drop(CF.loc[year].index), CF.loc[year]
        chosen = optimal_portfolio(rest, max_share=0.25)
        outputs.append(held @ chosen.weights)
        row = table.loc[year, "chosen"]
        assert (row["promised_mean"], row["promised_sigma"]) == pytest.approx((chosen.mean, chosen.sigma))
        assert (row["realised_mean"], row["realised_sigma"]) == pytest.approx((outputs[-1].mean(), outputs[-1].std()))
        assert table.loc[(year, "equal_weight"), "realised_sigma"] == pytest.approx(held.mean(axis=1).std())
        windiest = held[rest.mean().nlargest(4).index].mean(axis=1)
        assert table.loc[(year, "max_mean"), "realised_mean"] == pytest.approx(windiest.mean())
        alone = optimal_portfolio(held, max_share=0.25).weights
        assert tested.weights_by_year[year].to_numpy() == pytest.approx(alone.to_numpy(), abs=1e-6)
    assert tested.total.loc["chosen", "realised_sigma"] == pytest.approx(pd.concat(outputs).std())


def test_with_many_sites_the_sample_flatters_itself_and_shrinkage_does_not():
    noise = pd.DataFrame(
        np.random.default_rng(0).uniform(size=(104, 150)), pd.date_range("2001", periods=104, freq="7D")
    )
    sample, shrunk = (
        out_of_sample(noise, "min_variance", covariance=method).total.loc["chosen"]
        for method in ("sample", "ledoit_wolf")
    )
    assert sample["realised_sigma"] > 2 * sample["promised_sigma"]
    assert shrunk["realised_sigma"] == pytest.approx(shrunk["promised_sigma"], rel=0.25)
    assert shrunk["realised_sigma"] < sample["realised_sigma"]


def test_years_follow_a_record_that_starts_in_july():
    years = whole_years(Panel.of(np.zeros((730, 1)), pd.date_range("2017-07-01", periods=730)))
    assert {year: steps.sum() for year, steps in years.items()} == {"2017/18": 365, "2018/19": 365}


def test_one_year_is_too_little():
    with pytest.raises(NotEnoughDataError, match="two whole years"):
        out_of_sample(CF.iloc[:500])


def test_the_bootstrap_always_picks_a_clear_winner_and_splits_a_toss_up():
    cf = CF.copy()
    cf[0], cf[1], cf[2] = CF[0] / 10 + 0.9, CF[1] / 2 + 0.45, CF[1].to_numpy()[::-1] / 2 + 0.45
    frequency = out_of_sample(cf, "max_mean", max_share=0.5, bootstrap=60).chosen_frequency
    assert frequency[0] == 1
    assert frequency[1] + frequency[2] == pytest.approx(1)
    assert 0.25 < frequency[1] < 0.75
