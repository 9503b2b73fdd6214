from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.solar.typical_years import (
    SAM_CASES,
    SAM_DAILY,
    case_name,
    convert,
    daily,
    sam_trough,
    source_of,
    typical_year,
)
from windgis.model.sites import Sites
from windgis.power import csp
from windgis.study.schema.solar import Csp, Pv
from windgis.study.solar import solar_converter


def ours_and_sam(case):
    site, solar_multiple, storage_hours = case
    plant = Csp(solar_multiple=solar_multiple, storage_hours=storage_hours)
    return daily(convert(plant, source_of(*typical_year(site)))), pd.read_csv(SAM_DAILY)[case_name(case)]


@pytest.mark.parametrize("case", SAM_CASES[:-1], ids=case_name)
def test_a_year_is_near_sams_physical_trough(case):
    ours, sam = ours_and_sam(case)
    assert ours.mean() == pytest.approx(sam.mean(), rel=0.05)
    assert np.corrcoef(ours, sam)[0, 1] > 0.98


def test_in_alaska_the_days_follow_sam_but_its_freeze_protection_is_not_charged():
    ours, sam = ours_and_sam(SAM_CASES[-1])
    assert np.corrcoef(ours, sam)[0, 1] > 0.97
    assert ours.mean() == pytest.approx(sam.clip(lower=0).mean(), rel=0.1)
    assert ours.mean() - sam.mean() == pytest.approx(0.033, abs=0.003)


def test_the_kept_days_are_what_sam_gives():
    live = daily(sam_trough(*typical_year("miami"), 2, 7.5, days=12))
    np.testing.assert_allclose(live, pd.read_csv(SAM_DAILY)["miami_2_7.5"][:12], atol=0.005)


def dispatch(plant, absorbed, hours=1.0, gaps=None, state=None):
    absorbed = np.array(absorbed, dtype=np.float32)[:, None]
    gaps = np.zeros(len(absorbed)) if gaps is None else np.array(gaps, dtype=float)
    output, state = plant.dispatch(absorbed, hours, gaps, plant.cold_state(1) if state is None else state)
    return output[:, 0], state


@given(
    st.lists(st.floats(0, 3) | st.just(0.0), min_size=1, max_size=60),
    st.floats(0.5, 3),
    st.floats(0, 12),
    st.floats(0, 1),
    st.sampled_from([0.25, 1.0]),
)
def test_every_step_accounts_for_its_heat(absorbed, multiple, capacity, min_load, hours):
    """What is not in the turbine, the store, the field or a start is a loss or, with a full store alone, shed."""
    plant = csp.CspPlant(multiple, capacity, min_load)
    before = plant.cold_state(1)
    for heat in absorbed:
        (output,), after = dispatch(plant, [heat], hours, state=before)
        stored, chill, unstarted, _ = (after - before)[:, 0]
        used = output * hours + stored - chill + max(-unstarted, 0)
        losses = csp.FIELD_LOSS * multiple * hours + min(csp.STORE_LOSS * capacity * hours, before[csp.STORED, 0])
        rest = heat * hours - used - losses
        assert 0 <= output <= 1
        assert 0 <= after[csp.STORED, 0] <= capacity
        assert rest < 1e-5 or after[csp.STORED, 0] == capacity
        assert rest > -1e-5 or after[csp.CHILL, 0] == csp.WARM_UP * multiple  # a cold field has no heat to lose
        assert used <= heat * hours + 1e-5
        before = after


def test_a_full_store_runs_the_turbine_for_its_hours():
    output, _ = dispatch(csp.CspPlant(2, 7.5, 0.2), [3] * 10 + [0] * 10)
    np.testing.assert_allclose(output[10:], [1] * 7 + [0.5, 0, 0], atol=0.04)


def test_the_turbine_waits_for_its_least_load():
    output, _ = dispatch(csp.CspPlant(2, 0, 0.5), [3, 3, 0.5, 0.5])
    assert output.tolist()[1:] == [1, 0, 0]


@pytest.mark.parametrize(("hours", "kept"), [(2, True), (30, False)])
def test_the_store_outlasts_a_short_gap_only_whether_steps_are_absent_or_nan(hours, kept):
    weather, location = typical_year("miami")
    whole = convert(Csp(), source_of(weather, location))
    dusk = 24 * int(np.argmax(whole[22::24] == 1)) + 19
    gap = np.arange(dusk, dusk + hours)
    holed = weather.copy()
    holed.iloc[gap] = np.nan
    with_nan = convert(Csp(), source_of(holed, location))
    absent = convert(Csp(), source_of(weather.drop(weather.index[gap]), location))
    assert np.flatnonzero(np.isnan(with_nan)).tolist() == gap.tolist()
    np.testing.assert_array_equal(np.delete(with_nan, gap), absent)
    assert absent[dusk] == kept


@pytest.mark.parametrize("plant", [Csp(), Pv(), Pv(tracking=True)], ids=["csp", "fixed", "tracking"])
@pytest.mark.parametrize("every", [1, 3])
def test_results_do_not_depend_on_the_blocks(plant, every):
    weather, location = typical_year("greensboro")
    weather = weather[:1500:every].drop(weather.index[300:420], errors="ignore").copy()
    weather.iloc[50:55] = np.nan
    one = source_of(weather, location)
    sites = Sites.at_points(np.linspace(-85, -75, 19), np.linspace(20, 45, 19))
    source = replace(one, sites=sites, values={field: values.repeat(19, 1) for field, values in one.values.items()})
    converter, count = solar_converter(plant, source), len(source.times)
    whole, _ = converter(source, slice(0, count), np.arange(19), None)
    for locations in (np.array([4]), np.arange(1, 19, 2)):
        state, parts = None, []
        for start, stop in pairwise([0, 1, 14, 52, 100, 300, 301, count]):
            part, state = converter(source, slice(start, stop), locations, state)
            parts.append(part)
        np.testing.assert_array_equal(np.vstack(parts), whole[:, locations])
