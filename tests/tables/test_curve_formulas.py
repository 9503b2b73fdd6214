import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import norm

from windgis.model.errors import InputError
from windgis.power.curves import equivalent_curve, fit_parametric, parametric_curve, smooth
from windgis.sources.turbines import find_turbine, library


@pytest.mark.parametrize(
    ("terrain", "at_5_10_20", "top", "end"),
    [
        ("lowland", [0.06, 0.47, 0.83], 0.94, 27),
        ("upland", [0.10, 0.49, 0.73], 0.91, 29),
        ("offshore", [0.05, 0.40, 0.83], 0.89, 26),
    ],
)
def test_equivalent_curves_pass_through_their_table_without_overshoot(terrain, at_5_10_20, top, end):
    curve = equivalent_curve(terrain)
    assert list(curve(np.array([5, 10, 20, end, end + 1]))) == pytest.approx([*at_5_10_20, 0, 0])
    assert (curve.cf.min(), curve.cf.max()) == pytest.approx((0, top))
    assert curve.losses_included


def test_the_parametric_curve_follows_its_formula_and_stops_at_cut_out():
    values = parametric_curve(3, 13, 25, 2, 3)(np.array([3, 8, 13, 25, 25.01]))
    assert list(values) == pytest.approx([0, 1 - 0.75**3, 1, 1, 0])
    with pytest.raises(InputError, match="cut_in < rated"):
        parametric_curve(13, 3, 25, 2, 3)


@given(st.floats(1.2, 4), st.floats(0.8, 4))
def test_the_fit_recovers_planted_shapes(a, b):
    fit = fit_parametric(parametric_curve(3, 13, 25, a, b))
    assert (fit.cut_in, fit.rated, fit.cut_out, fit.a, fit.b) == pytest.approx((3, 13, 25, a, b), rel=1e-3)


def test_the_parametric_curve_fits_every_turbine():
    fits = [fit_parametric(turbine.curve) for turbine in library()]
    for turbine, fit in zip(library(), fits, strict=True):
        speed = np.linspace(fit.cut_in, fit.cut_out, 5000)
        assert np.abs(fit.curve(speed) - turbine.curve(speed)).max() == pytest.approx(fit.max_error, abs=1e-3)
    assert np.median([fit.rms_error for fit in fits]) < 0.012
    assert max(fit.rms_error for fit in fits) < 0.025
    assert max(fit.max_error for fit in fits) < 0.055


@pytest.mark.parametrize("sigma", [0.3, 2])
def test_smoothing_matches_a_numerical_convolution(sigma):
    curve, offsets = find_turbine("GE130/3200").curve, (np.arange(-120_000, 120_000) + 0.5) / 10_000
    speeds = np.array([0, 3, 7.77, 12, 25, 27])
    expected = [np.average(curve(speed + offsets), weights=norm.pdf(offsets, scale=sigma)) for speed in speeds]
    np.testing.assert_allclose(smooth(curve, sigma)(speeds), expected, atol=1e-6)


def test_smoothing_keeps_the_curve_s_other_facts():
    assert smooth(equivalent_curve("upland"), 1).losses_included
    assert smooth(find_turbine("V112/3300").curve, 1).rated_mw == 3.3
