"""Recognising the wind, its height and its units."""

import numpy as np
import pytest
import xarray as xr

from tests.weather.files import assert_same_wind, components, opened, read, save, wind
from windgis.model.errors import InputError
from windgis.sources.units import speed_factor
from windgis.sources.weather.container import Variable
from windgis.sources.weather.vocabulary import meaning_of, named_height


@pytest.mark.parametrize(
    ("name", "attrs", "meaning", "height"),
    [
        ("U50M", {}, "u", 50),
        ("100m_v_component_of_wind", {}, "v", 100),
        ("u_component_of_wind_10m", {}, "u", 10),
        ("si10", {}, "speed", 10),
        ("WS_AV_120m", {"standard_name": "wind_speed"}, "speed", 120),
        ("x_wind_10m", {}, "u", 10),
        ("ua100m", {"standard_name": "eastward_wind"}, "u", 100),
        ("U_10M", {}, "u", 10),
        ("var165", {"long_name": "10 metre U wind component"}, "u", 10),
        ("UGRD_80maboveground", {"long_name": "U-Component of Wind"}, "u", 80),
        ("foo", {"long_name": "Wind speed at 62.5 m (m s-1)"}, "speed", 62.5),
        ("wind_speed", {"long_name": "wind speed, 10 min mean, up to 40 m/s"}, "speed", None),
        ("eastward_wind", {"long_name": "Stress-equivalent wind eastward component at 10 m"}, "u", 10),
        ("WU", {"long_name": "U-component of the wind speed at 10 m"}, "u", 10),
        ("foo", {"long_name": "Bias-corrected wind speed at 10 m"}, "speed", 10),
        ("w", {"long_name": "vertical wind speed at 100 m"}, None, None),
        ("WS50M_RANGE", {"long_name": "Wind Speed at 50 Meters Range"}, None, None),
        ("sfcWind", {"standard_name": "wind_speed", "cell_methods": "area: mean time: maximum"}, None, None),
        ("si10", {"GRIB_stepType": "max"}, None, None),
        ("wnd_azimuth", {"long_name": "100 metre U wind component"}, None, None),
        ("u10n", {"long_name": "10 metre u-component of neutral wind"}, None, None),
        ("sfcWindmax", {"standard_name": "wind_speed"}, None, None),
        ("i10fg", {"long_name": "Instantaneous 10 metre wind gust"}, None, None),
        ("u", {"standard_name": "eastward_sea_water_velocity"}, None, None),
        ("ssrdc", {"long_name": "Surface solar radiation downward clear-sky"}, None, None),
    ],
)
def test_names_and_attributes(name, attrs, meaning, height):
    variable = Variable.of(name, (), 0, **attrs)
    assert meaning_of(variable) == meaning
    assert meaning is None or named_height(variable, meaning) == height


@pytest.mark.parametrize(
    ("text", "factor"),
    [
        *[(text, 1) for text in ("m s**-1", "m.s^-1", "[m s⁻¹]", "Meters per second", "M/S", "meter_second-1")],
        ("km h-1", 1 / 3.6),
        ("0.1 m s-1", 0.1),
        ("Knots", 0.514444),
        ("miles per hour", 0.44704),
        ("m", None),
        ("ms", None),
    ],
)
def test_units_of_speed(text, factor):
    assert speed_factor(text) == (factor and pytest.approx(factor, rel=1e-6))


def test_units_come_from_the_file_or_the_study_and_are_never_guessed(tmp_path):
    dataset = wind()
    knots = (dataset * 3600 / 1852).drop_attrs()
    with pytest.raises(InputError, match=r"states no units\. Set wind\.units"):
        opened(save(knots, tmp_path / "a.nc"))
    assert_same_wind(opened(tmp_path / "a.nc", units="knots")[0], dataset)
    knots["ws100"].attrs["units"] = "kt"
    assert_same_wind(opened(save(knots, tmp_path / "b.nc"))[0], dataset)


def test_values_that_do_not_fit_their_units(tmp_path):
    dataset = wind(times=1000)
    dataset["ws100"] *= 3.6
    assert "hardly credible" in opened(save(dataset, tmp_path / "a.nc"))[1][0]
    dataset["ws100"] *= 100 / 3.6
    with pytest.raises(InputError, match=r"not possible\. Set wind\.units"):
        opened(save(dataset, tmp_path / "b.nc"))


def test_an_undeclared_fill_value_is_missing_and_not_a_storm(tmp_path):
    dataset = wind()
    dataset["ws100"][:, 0] = -9999
    source, messages = opened(save(dataset, tmp_path / "a.nc"))
    assert np.isnan(read(source)).sum() == 48 * 4 and "-9999" in messages[0]


def test_an_unstated_height_is_asked_for(tmp_path):
    path = save(wind(name="wind_speed"), tmp_path / "a.nc")
    with pytest.raises(InputError, match=r"does not state the height.*wind\.height"):
        opened(path)
    assert opened(path, height=85)[0].fields[0].height == 85


def test_a_height_dimension_gives_a_field_per_level(tmp_path):
    levels = [wind(seed=seed, name="WS") for seed in (1, 2, 3)]
    dataset = xr.concat(levels, xr.DataArray([50, 100, 150], dims="height", attrs={"units": "m"}))
    path = save(dataset.transpose("time", ...), tmp_path / "a.nc")
    source, _ = opened(path)
    assert [field.height for field in source.fields] == [50, 100, 150]
    np.testing.assert_array_equal(read(source, height=100), levels[1]["WS"].to_numpy().reshape(48, -1))
    assert [field.height for field in opened(path, height=150)[0].fields] == [150]
    with pytest.raises(InputError, match="the turbine's height is hub_height"):
        opened(path, height=120)


def test_a_stale_scalar_height_does_not_override_the_name(tmp_path):
    dataset = components(wind()).assign_coords(heightAboveGround=10.0)
    assert {field.height for field in opened(save(dataset, tmp_path / "a.nc"))[0].fields} == {100}


def test_a_height_that_belongs_to_something_else_is_not_the_winds(tmp_path):
    merged = wind(name="sfcWind").assign_coords(height=2.0)
    assert opened(save(merged, tmp_path / "a.nc"))[0].fields[0].height == 10
    station = wind(name="speed").assign(height=xr.DataArray(350.0, attrs={"long_name": "height above sea level"}))
    with pytest.raises(InputError, match="does not state the height"):
        opened(save(station, tmp_path / "b.nc"))


def test_variables_can_be_named(tmp_path):
    dataset = wind()
    path = save(components(dataset).rename(u100="A", v100="B"), tmp_path / "a.nc")
    with pytest.raises(InputError, match=r"has no wind.*It holds A, B.*wind\.variable"):
        opened(path)
    assert_same_wind(opened(path, variable="A, B", height=100)[0], dataset)
    with pytest.raises(InputError, match='no variable "C"'):
        opened(path, variable="A, C", height=100)
    path = save(components(dataset).assign(ws10=dataset["ws100"] / 2), tmp_path / "b.nc")
    assert [(field.quantity, field.height) for field in opened(path, variable="u100")[0].fields] == [
        ("u", 100),
        ("v", 100),
    ]


def test_what_is_ambiguous_or_incomplete_is_refused(tmp_path):
    dataset = wind()
    cases = {
        "only one component": components(dataset)[["u100"]],
        "several variables that could be meant": dataset.assign(wind_speed_100m=dataset["ws100"]),
        '3 values along "number"': dataset.expand_dims(number=3),
        "model levels": wind(name="ws").expand_dims(hybrid=[135, 136]),
        "pressure levels only": components(dataset).rename(u100="U850", v100="V850"),
        "holds no values": dataset.isel(time=slice(0)),
    }
    for cause, case in cases.items():
        with pytest.raises(InputError, match=cause):
            opened(save(case, tmp_path / "a.nc"))


def test_air_comes_in_kelvin_and_pascal_on_the_winds_times(tmp_path):
    dataset = wind()
    air = xr.full_like(dataset["ws100"].isel(time=slice(None, None, 3)), 1)
    air = xr.Dataset({"t2m": (air * 15).assign_attrs(units="degC"), "sp": (air * 1000).assign_attrs(units="hPa")})
    source, _ = opened([save(dataset, tmp_path / "a.nc"), save(air, tmp_path / "b.nc")])
    np.testing.assert_allclose(read(source, "temperature"), np.full((48, 12), 288.15))
    np.testing.assert_allclose(read(source, "pressure"), 100_000)


def test_capacity_factors_in_percent_need_their_units(tmp_path):
    percent = (wind(name="cf") * 4).clip(0, 100).drop_attrs()
    with pytest.raises(InputError, match=r"Set generation\.units"):
        opened(save(percent, tmp_path / "a.nc"), "cf")
    source, _ = opened(tmp_path / "a.nc", "cf", units="%")
    np.testing.assert_allclose(read(source, "cf"), percent["cf"].to_numpy().reshape(48, -1) / 100, atol=1e-6)
