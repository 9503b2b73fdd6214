import numpy as np
import pandas as pd
import pytest
import xarray as xr

from tests.weather.files import assert_same_wind, components, opened, read, save, wind
from windgis.model.errors import InputError


def with_axis(values, units, **attrs):
    return wind(times=len(values)).assign_coords(time=("time", values, {"units": units, **attrs}))


def test_files_out_of_order_overlapping_and_shuffled_give_each_step_once(tmp_path):
    dataset = wind()
    parts = [range(30, 48), [9, 3, 3, *range(20)], range(15, 31)]
    paths = [save(dataset.isel(time=list(part)), tmp_path / f"{n}.nc") for n, part in enumerate(parts)]
    source, messages = opened(paths)
    assert_same_wind(source, dataset)
    assert source.description["repeated_steps"] == 8 and "8 time steps are given more than once" in messages[0]


def test_two_scenarios_for_one_period_are_not_mixed(tmp_path):
    with pytest.raises(InputError, match="different values for the same times"):
        opened([save(wind(seed=seed), tmp_path / f"{seed}.nc") for seed in (1, 2)])


def test_missing_days_are_absent_and_counted(tmp_path):
    dataset = wind(times=96).isel(time=np.r_[:24, 72:96])
    source, _ = opened(save(dataset, tmp_path / "a.nc"))
    assert_same_wind(source, dataset)
    assert (source.step, source.description["missing_steps"]) == (pd.Timedelta("1h"), 48)


def test_old_and_new_era5_join_and_era5t_fills_the_end(tmp_path):
    dataset = wind()
    era5 = components(dataset).rename(lon="longitude", lat="latitude")
    old = era5.isel(time=slice(24))
    final = old.time < old.time[10]
    old = xr.concat([old.where(final), old.where(~final)], pd.Index([1, 5], name="expver")).transpose("time", ...)
    new = era5.isel(time=slice(24, None)).rename(time="valid_time")
    new = new.assign_coords(number=0, expver=("valid_time", ["0005"] * 24))
    assert_same_wind(opened([save(new, tmp_path / "new.nc"), save(old, tmp_path / "old.nc")])[0], dataset)


def test_forecast_starts_and_leads_become_valid_times(tmp_path):
    dataset = wind()
    starts, leads = dataset.time.to_numpy()[::12] - np.timedelta64(1, "h"), np.arange(1, 13).astype("m8[h]")
    forecast = xr.Dataset(
        {"ws100": (("time", "step", "lat", "lon"), dataset["ws100"].to_numpy().reshape(4, 12, 3, 4), {"units": "m/s"})},
        {"time": starts, "lat": dataset.lat, "lon": dataset.lon},
    ).assign_coords(valid_time=(("time", "step"), starts[:, None] + leads))
    assert_same_wind(opened(save(forecast, tmp_path / "a.nc"))[0], dataset)


@pytest.mark.parametrize(
    ("values", "units"),
    [
        ((43829 + np.arange(48) / 24).astype("f4"), "days since 1900-01-01"),
        (np.round(np.arange(48) / 24, 4), "Days since 2020-1-1 0:0:0"),
        (np.arange(48) + 17698224.0, "hours since 1-1-1 00:00:0.0"),
        (np.arange(48) * 60, "minutes since 2020-01-01T02:00:00+02:00"),
        (np.arange(48) * 3600 * 10**9 + 1577836800 * 10**9, "nanoseconds since 1970-01-01"),
        (20200101 + np.arange(48) / 24, "day as %Y%m%d.%f"),
        (pd.date_range("2020-01-01", periods=48, freq="h").strftime("%Y-%m-%d_%H:%M:%S").to_numpy(), ""),
    ],
)
def test_time_axes_as_files_write_them(tmp_path, values, units):
    assert_same_wind(opened(save(with_axis(values, units), tmp_path / "a.nc"))[0], wind())


@pytest.mark.parametrize(
    ("calendar", "days", "real", "absent"),
    [("noleap", 730, 730, 1), ("360_day", 720, 720, 11), ("all_leap", 732, 731, 0)],
)
def test_model_calendars_keep_their_seasons_and_show_no_false_gap(tmp_path, calendar, days, real, absent):
    dataset = with_axis(np.arange(days * 4) / 4, "days since 2280-01-01", calendar=calendar)
    source, _ = opened(save(dataset, tmp_path / "a.nc"))
    assert (str(source.times[0]), str(source.times[-1])) == ("2280-01-01 00:00:00", "2281-12-31 18:00:00")
    assert (len(source.times), source.step) == (real * 4, pd.Timedelta("6h"))
    assert (source.description["missing_steps"], source.description["calendar_steps"]) == (0, absent * 4)
    np.testing.assert_array_equal(read(source)[-1], dataset["ws100"][-1].to_numpy().ravel())


def test_a_file_without_times_takes_them_from_the_study(tmp_path):
    dataset = wind()
    paths = [save(dataset.isel(time=slice(at, at + 24)).drop_vars("time"), tmp_path / f"{at}.nc") for at in (0, 24)]
    with pytest.raises(InputError, match=r"has no times.*wind\.start and wind\.interval"):
        opened(paths)
    with pytest.raises(InputError, match="go together"):
        opened(paths, start="2020-01-01")
    assert_same_wind(opened(paths, start="2020-01-01 00:00", interval="1h")[0], dataset)


def test_a_height_that_only_some_files_have_is_not_used(tmp_path):
    dataset = wind().assign(ws10=wind(seed=1)["ws100"])
    paths = [save(dataset.isel(time=slice(24)), tmp_path / "a.nc")]
    paths.append(save(dataset[["ws10"]].isel(time=slice(24, None)), tmp_path / "b.nc"))
    source, messages = opened(paths)
    assert [field.height for field in source.fields] == [10]
    assert '"ws100" lacks 24 of the 48 time steps, so it is not used' in messages[0]


@pytest.mark.parametrize("hours", [1, 24])
def test_monthly_means_are_refused_also_by_hour_of_day(tmp_path, hours):
    times = [
        month + pd.Timedelta(hours=hour)
        for month in pd.date_range("2020", periods=12, freq="MS")
        for hour in range(hours)
    ]
    with pytest.raises(InputError, match="monthly means of the wind components"):
        opened(save(components(wind(times=times)), tmp_path / "a.nc"))
    with pytest.raises(InputError, match="Power is not linear in speed"):
        opened(save(wind(times=times), tmp_path / "a.nc"))


def test_a_file_in_local_time_or_stamped_at_the_end(tmp_path):
    dataset = wind(times=pd.date_range("2020-10-24", periods=48, freq="h"))
    local = dataset.indexes["time"].tz_localize("UTC").tz_convert("Europe/Athens").tz_localize(None)
    path = save(dataset.assign_coords(time=local), tmp_path / "a.nc")
    source, _ = opened(path, time_zone="Europe/Athens", stamps="end")
    assert_same_wind(source, dataset)
    assert source.fields[0].offset == pd.Timedelta("-30min")
    assert opened(path, time_zone="+03:00")[0].times[0] == pd.Timestamp("2020-10-24")
    with pytest.raises(InputError, match=r"Set wind\.time_zone"):
        opened(path, time_zone="Athens")
