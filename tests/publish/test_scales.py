"""Legends, numbers and views."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError
from scipy.spatial.distance import pdist

from windgis.model.sites import Sites
from windgis.publish.catalogue import Meaning
from windgis.publish.figures import Frame, markers
from windgis.publish.numbers import column_texts, heading, tick_labels
from windgis.publish.plans import Plan
from windgis.publish.scales import scale_for
from windgis.publish.view import View
from windgis.study.schema.output import Output


def scale(values, ramp="high", centre=0.0, units="1", classes=()):
    return scale_for(Meaning("Title", units, "", ramp, centre, classes, False), np.array(values, dtype=float))


@given(
    st.lists(st.floats(width=32), min_size=1, max_size=20),
    st.sampled_from(["high", "low", "diverging"]),
    st.sampled_from(["1", "fraction"]),
)
def test_any_values_give_rising_stops_that_cover_the_median(values, ramp, units):
    found = scale(values, ramp, units=units)
    known = np.array(values)[np.isfinite(values)]
    assert len(found.values) == len(found.colours) == len(found.labels)
    assert (np.diff(found.values) > 0).all()
    assert bool(found.values) == bool(known.size)
    if len(found.values) > 1:
        slack = 1e-5 * (found.values[-1] - found.values[0])
        assert found.values[0] - slack <= np.median(known) <= found.values[-1] + slack
        assert len(set(found.labels)) == len(found.labels)


def test_one_outlier_does_not_flatten_the_ramp():
    found = scale([*np.linspace(40, 80, 500), 1e9])
    assert found.labels == ("40", "50", "60", "70", "80", "≥ 90")


def test_a_layer_that_is_nearly_all_zero_shows_its_few_values():
    assert scale([0] * 500 + [0.1], units="fraction").labels == ("0%", "2%", "4%", "6%", "8%", "10%")


def test_a_diverging_ramp_is_white_at_its_centre_and_even_about_it():
    found = scale([0.0, 0.1, 0.33], "diverging", 0.050875, "fraction")
    assert (found.values[3], found.colours[3], found.labels[3]) == (0.050875, "#f7f7f7", "5.1%")
    np.testing.assert_allclose(np.diff(found.values), 0.1)


def test_a_constant_loss_is_still_drawn_as_a_loss():
    red, _, blue = scale([-5.0, -5.0], "diverging").paint(np.array([-5.0]))[0]
    assert red > blue


def test_the_rarest_of_many_classes_share_a_colour():
    found = scale([*range(1, 21), 20], "classes", classes=tuple(f"T{number}" for number in range(1, 21)))
    assert [label for _, label in found.key()] == [*(f"T{number}" for number in (*range(1, 12), 20)), "Others"]


def test_numbers_read_as_people_write_them():
    assert tick_labels([-2.5e6, 0, 2.5e6]) == ["−2.5M", "0", "2.5M"]
    assert tick_labels([0.1 + 0.2, 0.325], percent=True) == ["30.0%", "32.5%"]
    assert column_texts(pd.Series([2019, 2020], name="year")) == ["2019", "2020"]
    assert column_texts(pd.Series([1234.56, np.nan, -1e-9])) == ["1,235", "–", "0"]
    assert [heading(name) for name in ("npv_per_mw", "sigma", "Λήμνος_2")] == ["NPV per MW", "σ", "Λήμνος_2"]


def test_a_view_takes_the_short_way_across_the_antimeridian():
    view = View.around(np.array([175.0, -178.0]), np.array([-40.0, -35.0]))
    assert (view.west, view.east) == pytest.approx((174.65, 182.35))
    assert view.unwrapped(np.array([-178.0])) == 182


@pytest.mark.parametrize(
    ("tiles", "message"),
    [
        ("OpenTopMap", 'Did you mean "OpenTopoMap"'),
        ("MapBox", "needs a key"),
        ("https://tiles.example.org/map.png", "needs an address"),
        ("https://tiles.example.org/{{z}}/{x}/{y}.png", "needs an address"),
    ],
)
def test_a_wrong_tile_setting_says_what_is_wrong(tiles, message):
    with pytest.raises(ValidationError, match=message):
        Output(tiles=tiles)


def test_tile_providers_are_found_however_they_are_spelt():
    assert [Output(tiles=name).tiles for name in ("open topo map", "none")] == ["OpenTopoMap", None]


def test_a_long_tail_of_costs_leaves_the_ramp_to_the_cheap_sites():
    assert scale(20 / np.linspace(0.001, 0.5, 500), "low").labels[-1] == "≥ 500"


def test_close_sites_share_a_circle_and_no_capacity_is_lost():
    random = np.random.default_rng(0)
    sites = Sites.at_points(random.uniform(20, 24, 300), random.uniform(36, 40, 300), technology=["wind", "pv"] * 150)
    plan = Plan(sites, np.arange(300), np.full(300, 1 / 300), 300, 0.3, 0.1, None, np.nan, {})
    circles = markers(plan, Frame.around(View.around(sites["lon"], sites["lat"])))
    assert sum(circle.mix.get("pv", 0) for circle in circles) == pytest.approx(0.5)
    assert sum(circle.share for circle in circles) == pytest.approx(1)
    assert pdist([(circle.x, circle.y) for circle in circles]).min() >= 30
