import pickle

import numpy as np
import pandas as pd
import pvlib
import pytest
import xarray as xr

from benchmarks.inputs import LazySource, daily_panel, panel_block, weather_file
from windgis.demo.sunshine import simulate_sunshine
from windgis.demo.weather import simulate

PLACES = pd.DataFrame(
    {
        "naxos": (25.40, 37.08),
        "larissa": (22.42, 39.64),
        "next_to_larissa": (22.47, 39.64),
        "lamia": (22.43, 38.90),
        "pindus": (21.15, 39.70),
        "sitia": (26.10, 35.20),
    }
)
TIMES = pd.date_range("2015", "2020", freq="3h", inclusive="left")


@pytest.fixture(scope="module")
def speed():
    wind = simulate(TIMES, *PLACES.to_numpy())
    return pd.DataFrame(wind.speed(slice(None), np.arange(PLACES.shape[1])), TIMES, PLACES.columns)


def test_islands_and_ridges_are_windier_than_plains(speed):
    mean = speed.mean()
    assert 7.5 < mean["naxos"] < 10 and 3 < mean["larissa"] < 4.5
    assert mean["larissa"] + 1.5 < mean["pindus"] < mean["naxos"]
    assert ((speed.std() / mean) ** -1.086).between(1.6, 2.4).all()  # Weibull shape, after Justus


def test_etesians_blow_in_the_aegean_only_and_storms_come_in_winter(speed):
    by_month = speed.groupby(speed.index.month).mean()
    assert by_month.loc[[7, 8], "naxos"].mean() > 1.1 * by_month.loc[[4, 5], "naxos"].mean()
    assert by_month.loc[[7, 8], "pindus"].mean() < 0.8 * by_month.loc[[1, 2], "pindus"].mean()
    assert speed["pindus"].nlargest(100).index.month.isin([11, 12, 1, 2, 3]).mean() > 0.8


def test_correlation_falls_with_distance_and_with_time(speed):
    days = speed.resample("D").mean()
    near, middle, far = days.corr()["larissa"][["next_to_larissa", "lamia", "sitia"]]
    assert 0.99 > near > 0.9 > middle > 0.6 > 0.3 > far > 0
    assert 0.4 < days["larissa"].autocorr(1) < 0.75 and days["larissa"].autocorr(10) < 0.2


def test_sunshine_follows_pvlibs_sun_and_is_poorer_on_windy_days(speed):
    times = pd.date_range("2015", "2020", freq="h", inclusive="left")
    sun = simulate_sunshine(times, "3h", *PLACES.to_numpy())
    ghi = pd.Series(sun.radiation(slice(None), np.array([1]))[:, 0], times)
    lon, lat = PLACES["larissa"]
    zenith = pvlib.solarposition.ephemeris(times[:8760], lat, lon)["zenith"]
    clear = pvlib.clearsky.haurwitz(zenith)["ghi"]
    assert (ghi[:8760] <= clear + 20).all() and (ghi[:8760][zenith < 85] > 0).all()
    assert 1450 < ghi.sum() / 5000 < 1750  # kWh/m² a year
    assert ghi.resample("D").mean().corr(speed["larissa"].resample("D").mean()) < -0.2


def test_any_block_of_the_lazy_source_is_the_same_on_its_own():
    source, some = LazySource(300, 0.2), np.array([3, 130, 299])
    whole = source.read(source.fields[0], slice(None), np.arange(300))
    copy = pickle.loads(pickle.dumps(source))
    np.testing.assert_allclose(copy.read(copy.fields[0], slice(900, 1200), some), whole[900:1200, some], atol=1e-4)
    assert not np.allclose(LazySource(300, 0.2, seed=1).read(source.fields[0], slice(None), some), whole[:, some])


def test_benchmark_files_hold_the_lazy_sources_wind(tmp_path):
    source = LazySource(20, 0.1)
    expected = source.read(source.fields[0], slice(None), np.arange(20)).reshape(-1, 4, 5)
    np.testing.assert_allclose(
        xr.load_dataset(weather_file(tmp_path / "a.nc", 20, 0.1))["wind_speed"], expected, atol=1e-4
    )
    era5 = xr.load_dataset(weather_file(tmp_path / "b.nc", 20, 0.1, era5=True))
    np.testing.assert_allclose(np.hypot(era5["u100"], era5["v100"]), expected, atol=1e-3)


def test_benchmark_panels_have_full_rank():
    panel = daily_panel(120, 300)
    assert np.linalg.matrix_rank(panel.values) == 120
    np.testing.assert_allclose(panel_block(120, 300, slice(50, 60)), panel.values[:, 50:60], atol=1e-5)
