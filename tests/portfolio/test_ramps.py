import numpy as np
import pandas as pd
import pytest

from benchmarks.objectives import least_on_a_grid
from tests.portfolio.cases import weather
from windgis.api.portfolios import optimal_portfolio
from windgis.model.errors import NotEnoughDataError
from windgis.model.panel import Panel
from windgis.portfolio.landmarks import reserve_curve
from windgis.portfolio.observations import find_ramps


def test_a_ramp_spans_neither_a_missing_step_nor_a_filled_value():
    times = pd.date_range("2020-01-01", periods=60, freq="30min").delete(20)
    panel = Panel(np.zeros((59, 3)), times, pd.Timedelta("30min"), filled=np.array([[40], [1]]))
    ramps = find_ramps(panel, "1h")
    assert (times[ramps.steps] - times[ramps.earlier] == pd.Timedelta("1h")).all()
    assert sorted(set(range(57)) - set(ramps.earlier)) == [18, 19, 38, 39, 40]


def test_a_jump_across_a_gap_is_no_ramp():
    cf = weather(40, 2, step="h")
    cf[0] = np.repeat([0.1, 0.9], 20)
    found = optimal_portfolio(cf.drop(cf.index[20]), "min_ramp_abs")
    assert found.weights[0] == 1
    assert found.objective_value == 0


def test_too_few_ramps_are_refused():
    with pytest.raises(NotEnoughDataError, match="Only 4 ramps"):
        optimal_portfolio(weather(5, 3), "min_ramp_squared")


@pytest.mark.parametrize(("n_sites", "divisions"), [(3, 200), (4, 40)])
def test_the_search_for_few_large_ramps_is_as_good_as_a_fine_grid(n_sites, divisions):
    cf = weather(2000, n_sites, n_sites, "h")
    found = optimal_portfolio(cf, "min_ramp_probability")
    assert found.objective_value == (found.output.diff().abs() > 0.2).sum() / 1999
    assert 0 < found.objective_value <= 1.01 * least_on_a_grid(cf.diff().to_numpy()[1:], 0.2, divisions)


def test_the_reserve_curve_recovers_its_own_law():
    risks = (np.arange(200_000) + 0.5) / 2000
    ramps = (-1) ** np.arange(len(risks)) / (3 / 0.3 * risks**0.3 + 1.5 * risks)
    curve = reserve_curve(ramps)
    assert (curve.alpha, curve.beta, curve.gamma) == pytest.approx((3, 0.3, 1.5), rel=0.01)
    assert (np.abs(ramps) > curve.table["reserve"].iloc[3]).mean() == pytest.approx(0.01, rel=0.01)
