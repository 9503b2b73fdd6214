"""Radiation reaches the plant as a mean flux, with the moment that it stands for."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from tests.weather.files import opened, read, save, wind
from windgis.model.errors import InputError

HOURS = pd.date_range("2020-06-01", periods=96, freq="h")
FLUX = 900 * np.maximum(np.sin((HOURS.hour.to_numpy() - 4.5) * np.pi / 14), 0)


def radiation(values, name="ssrd", units="J m**-2", degrees=0.25):
    like = wind([20, 20 + degrees], [38, 38 + degrees], HOURS)["ws100"]
    return (xr.zeros_like(like) + np.asarray(values)[:, None, None]).assign_attrs(units=units).to_dataset(name=name)


def running(flux):
    return pd.Series(flux * 3600).groupby((HOURS - pd.Timedelta("1h")).date).cumsum().to_numpy()


@pytest.mark.parametrize("hours", [range(24), range(0, 24, 3), range(3, 12)], ids=["all", "every third", "mornings"])
def test_era5_totals_cover_the_hour_before_the_stamp(tmp_path, hours):
    kept = HOURS.hour.isin(hours)
    source, _ = opened(save(radiation(FLUX * 3600).isel(time=kept), tmp_path / "a.nc"), "solar")
    assert source.fields[0].offset == pd.Timedelta("-30min")
    np.testing.assert_allclose(read(source, "ghi")[:, 0], FLUX[kept], atol=1e-3)


@pytest.mark.parametrize("brightness", [1, 0.05])
def test_era5_land_is_differenced_across_files_and_blocks(tmp_path, brightness):
    flux = (FLUX + 30) * brightness  # light at midnight too, as in the Pacific
    dataset = radiation(running(flux), degrees=0.1)
    paths = [save(dataset.isel(time=part), tmp_path / f"{part.stop}.nc") for part in (slice(48), slice(48, 96))]
    source, _ = opened(paths, "solar")
    blocks = [source.read(source.fields[0], slice(at, at + 6), np.arange(4)) for at in range(0, 96, 6)]
    np.testing.assert_allclose(np.concatenate(blocks)[:, 0], np.r_[np.nan, flux[1:]], atol=2e-3)
    assert source.fields[0].offset == pd.Timedelta("-30min")


def test_three_hourly_running_totals_give_three_hour_means(tmp_path):
    source, _ = opened(save(radiation(running(FLUX)).isel(time=slice(3, None, 3)), tmp_path / "a.nc"), "solar")
    np.testing.assert_allclose(read(source, "ghi")[:, 0], FLUX[1:94].reshape(-1, 3).mean(axis=1), atol=2e-3)
    assert source.fields[0].offset == pd.Timedelta("-90min")


@pytest.mark.parametrize(("units", "factor"), [("W m-2", 1), ("Wh/m²", 1), ("J m-2", 3600)])
def test_time_bounds_say_which_period_a_value_covers(tmp_path, units, factor):
    dataset = radiation(FLUX * factor, "rsds", units)
    dataset["time_bnds"] = (("time", "bnds"), np.column_stack([HOURS, HOURS + pd.Timedelta("1h")]))
    dataset["time"].attrs["bounds"], dataset["time"].encoding["units"] = "time_bnds", "hours since 2020-01-01"
    source, _ = opened(save(dataset, tmp_path / "a.nc"), "solar")
    assert source.fields[0].offset == pd.Timedelta("30min")
    np.testing.assert_allclose(read(source, "ghi")[:, 0], FLUX, atol=1e-3)


def test_albedo_from_net_radiation(tmp_path):
    dataset = radiation(FLUX * 3600).merge(radiation(FLUX * 3600 * 0.75, "ssr"))
    source, _ = opened(save(dataset, tmp_path / "a.nc"), "solar")
    np.testing.assert_allclose(read(source, "albedo")[FLUX > 10], 0.25, atol=1e-6)


def test_radiation_that_cannot_drive_a_plant_is_refused(tmp_path):
    cases = {
        "daily radiation": radiation(FLUX, "rsds", "W m-2").isel(time=slice(12, None, 24)),
        "only part of the sunlight": radiation(FLUX * 3600, "fdir"),
        "no solar radiation": wind(),
        r"not possible\. Set solar\.units": radiation(FLUX * 3600, "ssrd", "W m-2"),
        r"never rises above.*solar\.units": radiation(FLUX, "ssrd"),
    }
    for cause, case in cases.items():
        with pytest.raises(InputError, match=cause):
            opened(save(case, tmp_path / "a.nc"), "solar")


@pytest.mark.parametrize("name", ["era5_berlin_2017_wind_solar.nc", "merra2", "atlite_cutout_portugal.nc"])
def test_real_radiation_is_centred_on_solar_noon(data, name):
    from pvlib.solarposition import equation_of_time_spencer71

    source, _ = opened(data / "weather" / name, "solar")
    fields = [field for field in source.fields if field.quantity in ("ghi", "bhi", "dhi")]
    ghi = (
        read(source, "ghi")
        if "ghi" in [field.quantity for field in fields]
        else read(source, "bhi") + read(source, "dhi")
    )
    moments = source.times + fields[0].offset
    hours = moments.hour + moments.minute / 60 + equation_of_time_spencer71(moments.dayofyear) / 60
    solar_hours = (hours.to_numpy()[:, None] + source.sites["lon"] / 15) % 24
    assert np.average(solar_hours, weights=ghi) == pytest.approx(12, abs=0.15)  # a wrong stamp would show as 0.5
