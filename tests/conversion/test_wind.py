import atlite
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from windpowerlib import WindTurbine, power_output, wind_speed

import windgis
from tests.study.weather import wind_dataset
from windgis.power.profile import hub_density
from windgis.study.conversion import blocks


@pytest.fixture(scope="module")
def v112():
    turbine = WindTurbine(hub_height=100, turbine_type="V112/3300")
    speeds, watts = turbine.power_curve["wind_speed"], turbine.power_curve["value"]
    return lambda speed: power_output.power_curve(np.asarray(speed), speeds, watts) / turbine.nominal_power


def native(path, **keys):
    return windgis.capacity_factor(path, step="native", **keys).to_numpy()


def saved(dataset, folder):
    dataset.to_netcdf(folder / "wind.nc")
    return folder / "wind.nc"


def speed_at(dataset, height):
    return np.hypot(dataset[f"u{height}"], dataset[f"v{height}"]).to_numpy().reshape(dataset.sizes["time"], -1)


@pytest.mark.parametrize(
    ("source", "cf", "sigma", "averaged_first"),
    [("era5_oldcds_donousa_2018.nc", 0.5311, 0.3337, 0.3728), ("era5_hornsrev/*.nc", 0.5992, 0.3253, 0.3659)],
)
def test_real_era5_gives_the_checked_values(data, source, cf, sigma, averaged_first):
    north_west = windgis.capacity_factor(str(data / "weather" / source))[:, 0]
    assert (north_west.mean(), north_west.std(ddof=1)) == pytest.approx((cf, sigma), abs=5e-5)
    other = windgis.capacity_factor(str(data / "weather" / source), average_first=True)[:, 0]
    assert other.std(ddof=1) == pytest.approx(averaged_first, abs=5e-5)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("hub_height", [80, 100, 140])
def test_a_cutout_converts_as_in_atlite(data, hub_height):
    path = data / "weather" / "atlite_cutout_portugal.nc"
    curve = WindTurbine(hub_height=100, turbine_type="V112/3300").power_curve
    turbine = {"V": curve["wind_speed"].to_numpy(), "POW": curve["value"].to_numpy() / 1e6, "P": 3.3}
    peer = atlite.Cutout(path).wind(turbine | {"hub_height": hub_height}, aggregate_time=None)
    expected = peer.sortby("y", ascending=False).transpose("time", "y", "x").to_numpy().reshape(24, -1)
    assert native(path, hub_height=hub_height, shear="log") == pytest.approx(expected, abs=1e-5)


def test_the_log_and_power_laws_match_windpowerlib(v112):
    low = speed_at(wind_dataset(), 10)
    expected = v112(wind_speed.logarithmic_profile(low, 10, 120, 0.15))
    assert windgis.capacity_factor(low, hub_height=120, height=10, roughness=0.15) == pytest.approx(expected, abs=1e-5)
    expected = v112(wind_speed.hellman(low, 10, 120, hellman_exponent=0.2))
    assert windgis.capacity_factor(low, hub_height=120, height=10, shear="power") == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("hub_height", [20, 80, 150])
def test_two_heights_give_the_power_law_of_each_step(tmp_path, v112, hub_height):
    dataset = wind_dataset()
    low, high = speed_at(dataset, 10), speed_at(dataset, 100)
    expected = v112(high * (hub_height / 100) ** np.log10(high / low))
    assert native(saved(dataset, tmp_path), hub_height=hub_height) == pytest.approx(expected, abs=1e-5)


def test_a_calm_at_one_height_does_not_blow_up_the_exponent(tmp_path, v112):
    dataset = wind_dataset(days=1, shape=(2, 2))
    for name in dataset:
        dataset[name][0] = 0
    dataset["u10"][1] = dataset["v10"][1] = 0
    dataset["u10"][2] = np.nan
    cf = native(saved(dataset, tmp_path), hub_height=150)
    assert (cf[0] == 0).all()
    assert cf[1] == pytest.approx(v112(speed_at(dataset, 100)[1] * 1.5**0.7), abs=1e-5)
    assert np.isnan(cf[2]).all()


def test_output_is_full_at_cut_out_and_zero_just_beyond():
    cf = windgis.capacity_factor(np.array([24.99, 25.0, 25.001, 40, 0, np.nan, -999, 9999]))
    np.testing.assert_allclose(cf, [1, 1, 0, 0, 0, np.nan, np.nan, np.nan])


@given(st.lists(st.floats(0, 60, width=32), min_size=2, max_size=50))
def test_any_speed_reads_the_manufacturers_table(v112, speeds):
    assert windgis.capacity_factor(speeds) == pytest.approx(v112(speeds), abs=1e-6)


def test_thinner_air_gives_less_power(tmp_path, v112):
    assert windgis.capacity_factor([8.0], air_density=1.0) == pytest.approx(v112([8 * (1 / 1.225) ** (1 / 3)]))
    assert windgis.capacity_factor([8.0], air_density=1.0) < windgis.capacity_factor([8.0])
    # The International Standard Atmosphere at 100 m.
    assert hub_density(np.array(101325.0), np.array(288.15), 100) == pytest.approx(1.2133, abs=1e-4)
    dataset = wind_dataset(days=1)
    dataset["sp"] = xr.full_like(dataset["u10"], 101325).assign_attrs(units="Pa")
    dataset["t2m"] = xr.full_like(dataset["u10"], 288.15).assign_attrs(units="K")
    expected = v112(speed_at(dataset, 100) * (1.2133 / 1.225) ** (1 / 3))
    assert native(saved(dataset, tmp_path), air_density=True) == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize(("step", "rule"), [("1D", "1D"), ("6H", "6h"), ("M", "MS"), ("W", "W-MON")])
@pytest.mark.parametrize("read_values", [50, 1_000_000])
def test_step_means_match_pandas_for_any_block_size(monkeypatch, v112, step, rule, read_values):
    monkeypatch.setattr(blocks, "READ_VALUES", read_values)
    dataset = wind_dataset(days=91, start="2024-01-01", freq="3h")
    speed = pd.DataFrame(speed_at(dataset, 100), dataset.get_index("time"))
    expected = pd.DataFrame(v112(speed), speed.index).resample(rule, closed="left", label="left").mean()
    cf = windgis.capacity_factor(speed, step=step)
    assert list(cf.index) == list(expected.index)
    assert cf.to_numpy() == pytest.approx(expected.to_numpy(), abs=1e-6)


def test_a_step_needs_three_quarters_of_its_samples():
    speed = pd.Series(15.0, pd.date_range("2020-01-01", periods=24 * 9, freq="h"))
    speed.iloc[:6] = speed.iloc[24:31] = np.nan
    cf = windgis.capacity_factor(speed.drop(speed.index[48:72]))
    np.testing.assert_allclose(cf, [1, np.nan, np.nan, 1, 1, 1, 1, 1, 1])


def test_a_data_array_keeps_its_shape_and_units_are_read(v112):
    dataset = wind_dataset(days=2)
    speed = (np.hypot(dataset["u100"], dataset["v100"]) * 3.6).assign_attrs(units="km/h").transpose(..., "time")
    cf = windgis.capacity_factor(speed)
    assert cf.dims == speed.dims
    expected = v112(speed.to_numpy() / 3.6).reshape(3, 4, 2, 24).mean(axis=-1)
    assert cf.to_numpy() == pytest.approx(expected, abs=1e-5)
