import numpy as np
import pandas as pd
import pytest

from windgis.model.errors import InputError
from windgis.model.notices import collect_warnings
from windgis.model.sites import Sites
from windgis.model.source import Field, MemorySource
from windgis.study.conversion.assembly import Assembler, Supply, steps_for
from windgis.study.conversion.gaps import fill_gaps
from windgis.study.stages.power import GivenOutput


def supply_of(values, times):
    nowhere = np.full(values.shape[1], np.nan)
    step = pd.Timedelta(pd.Series(times).diff().median())
    source = MemorySource(times, step, Sites.at_points(nowhere, nowhere), {Field("cf"): values})
    return Supply(source, GivenOutput(Field("cf")), np.arange(values.shape[1]))


def convert(supplies, step="1D", **limits):
    return Assembler().panel(supplies, steps_for(supplies, step, **limits))


def test_gaps_are_counted_and_never_calm():
    values = np.full((101 * 24, 4), 0.5)
    values[24 * 5 : 24 * 6] = np.nan
    values[: 24 * 11, 1] = np.nan  # ten of the hundred days that exist
    values[: 24 * 12, 2] = np.nan
    values[:, 3] = np.nan
    converted = convert([supply_of(values, pd.date_range("2020-01-01", periods=len(values), freq="h"))])
    assert list(converted.kept) == [True, True, False, False]
    assert converted.missing_share == pytest.approx([0, 0.1, 0.11, 1])
    assert (converted.missing_steps, converted.panel.n_steps, converted.panel.filled.shape[1]) == (1, 100, 10)
    assert (converted.panel.values == 0.5).all()


def test_filled_gaps_do_not_make_a_site_look_steadier_or_more_independent():
    rng = np.random.default_rng(0)
    whole = (0.5 + 0.12 * rng.normal(size=(3000, 1)) + 0.03 * rng.normal(size=(3000, 3))).astype("f4")
    values = whole.copy()
    values[:300, 0] = np.nan
    assert fill_gaps(values).tolist() == [list(range(300)), [0] * 300]
    assert np.cov(values.T) == pytest.approx(np.cov(whole.T), rel=0.02)


def test_sites_that_share_no_period_are_refused():
    values = np.full((20, 2), 0.5)
    values[:10, 0] = values[10:, 1] = np.nan
    with pytest.raises(InputError, match=r"the best lacks 50%.*time\.start"):
        convert([supply_of(values, pd.date_range("2020-01-01", periods=20))])


def test_sources_of_different_steps_meet_on_their_common_days():
    hourly = pd.date_range("2020-01-01", "2020-01-11", freq="h", inclusive="left")
    three_hourly = pd.date_range("2020-01-06", "2020-01-21", freq="3h", inclusive="left")
    supplies = [supply_of(times.day.to_numpy()[:, None] / 100, times) for times in (hourly, three_hourly)]
    with collect_warnings() as messages:
        panel = convert(supplies).panel
    assert "Only the period that they share" in messages[0]
    assert list(panel.times.day) == [6, 7, 8, 9, 10]
    assert panel.values == pytest.approx(np.repeat(panel.times.day / 100, 2).to_numpy().reshape(5, 2))
    with collect_warnings():
        assert convert(supplies, "native").panel.step == pd.Timedelta("3h")


@pytest.mark.parametrize(
    ("times", "message"),
    [
        (pd.date_range("2020-01-01", periods=12, freq="MS"), "longer than time.step"),
        (pd.date_range("2020-01-01", periods=96, freq="h")[np.arange(96) % 24 < 6], "own time stamps"),
    ],
)
def test_data_too_coarse_or_thin_for_the_step_keeps_its_own(times, message):
    with collect_warnings() as messages:
        panel = convert([supply_of(np.full((len(times), 1), 0.3), times)]).panel
    assert message in messages[0]
    assert list(panel.times) == list(times)
