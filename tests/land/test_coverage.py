import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from windgis.land.coverage import coverage
from windgis.land.pixels import passing, slope_degrees, widened
from windgis.land.shapes import polygons

# Whole and half numbers put vertices and edges on the pixels' own lines.
coordinate = st.one_of(st.integers(-4, 16).map(lambda n: n / 2), st.floats(-2, 8).map(lambda x: round(x, 6)))


@given(st.lists(st.tuples(coordinate, coordinate), min_size=3, max_size=12), st.sampled_from([(1, 1), (2, 3)]))
def test_coverage_is_the_area_of_the_intersection(points, scale):
    shape = shapely.multipolygons(polygons(shapely.make_valid(shapely.Polygon(points)))[0]) or shapely.Polygon()
    y, x = np.mgrid[: 4 * scale[0], : 5 * scale[1]] / np.reshape(scale, (2, 1, 1))
    pixels = shapely.box(x + 1, y + 2, x + 1 + 1 / scale[1], y + 2 + 1 / scale[0])
    exact = shapely.area(shapely.intersection(pixels, shape)) * scale[0] * scale[1]
    assert coverage(shape, (4, 5), scale, corner=(2, 1)) == pytest.approx(exact, abs=1e-6)


def test_raster_buffers_are_round_not_diamonds():
    mask = np.zeros((101, 201), dtype=bool)
    mask[50, 100] = True
    share = widened(mask, 3000, (100.0, 50.0))
    assert share.sum() * 5000 == pytest.approx(np.pi * 3000**2 + 2 * 150 * 3000 + 5000, rel=0.002)
    assert share[50 - 20, 100 + 40] == 1  # 2,828 m away, on the diagonal
    assert share[50 - 23, 100 + 46] == 0


@pytest.mark.parametrize("buffer", [30, 100, 250])
def test_a_raster_buffer_need_not_be_whole_pixels(buffer):
    mask = np.arange(20)[None, :].repeat(5, axis=0) < 5
    assert widened(mask, buffer, (100.0, 100.0))[2].sum() == pytest.approx(5 + buffer / 100)


def test_a_plane_has_one_slope_even_beside_the_sea():
    y, x = np.mgrid[:8, :8]
    elevation = 0.3 * 30 * y + 0.4 * 20 * x
    elevation[:3, :3] = np.nan
    slope = slope_degrees(elevation, (30.0, 20.0))
    assert slope[np.isfinite(elevation)] == pytest.approx(np.degrees(np.arctan(0.5)))
    assert np.isnan(slope[:3, :3]).all()


def test_slope_is_horns():
    from scipy.ndimage import sobel

    elevation = np.random.default_rng(0).uniform(0, 50, (9, 9))
    horn = np.degrees(np.arctan(np.hypot(sobel(elevation, 0) / (8 * 30), sobel(elevation, 1) / (8 * 20))))
    assert slope_degrees(elevation, (30.0, 20.0))[1:-1, 1:-1] == pytest.approx(horn[1:-1, 1:-1])


@pytest.mark.parametrize(
    ("classes", "above", "below", "expected"),
    [
        ((1, 3), None, None, [1, 3]),
        (None, 2, None, [3, 4]),
        (None, None, 2, [0, 1]),
        (None, 1, 4, [2, 3]),
        (None, 3, 1, [0, 4]),
        (None, None, None, [1, 2, 3, 4]),
    ],
)
def test_pixel_tests(classes, above, below, expected):
    values = np.array([0, 1, 2, 3, 4, np.nan], dtype=np.float32)
    assert values[passing(values, classes, above, below)].tolist() == expected
