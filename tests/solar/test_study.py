import numpy as np
import pandas as pd
import pvlib
import pytest
import xarray as xr

import windgis
from tests.solar.typical_years import convert, source_of, typical_year
from windgis.model.errors import InputError
from windgis.model.grid import WGS84, Grid
from windgis.model.notices import WindgisWarning, collect_warnings
from windgis.model.sites import Sites
from windgis.study.schema.solar import Csp, Pv, Solar
from windgis.study.solar import covering_locations, solar_feeds

BERLIN = "weather/era5_berlin_2017_wind_solar.nc"
pytestmark = pytest.mark.filterwarnings("ignore::windgis.model.notices.WindgisWarning")


def series_at(source, lon, lat, **keys):
    """PV at one place, at the moments that it stands for."""
    (feed,) = solar_feeds(Solar(source=source, **keys), Sites.at_points(np.array([lon]), np.array([lat])))
    cf, _ = feed.converter(feed.source, slice(0, len(feed.source.times)), feed.locations, None)
    return pd.Series(cf[:, 0], feed.source.times + feed.converter.offset)


@pytest.mark.parametrize(
    ("files", "lon", "lat", "minutes"),
    [(BERLIN, 13.35, 52.6, 10), ("weather/atlite_cutout_portugal.nc", -7.5, 38.0, 15)],
)
def test_output_is_centred_on_local_noon(data, files, lon, lat, minutes):
    cf = series_at(str(data / files), lon, lat)
    sun = pvlib.solarposition.spa_python(cf.index, lat, lon)
    solar_time = cf.index.hour + cf.index.minute / 60 + lon / 15 + sun["equation_of_time"].to_numpy() / 60
    assert np.average(solar_time, weights=cf) == pytest.approx(12, abs=minutes / 60)
    assert cf[sun["elevation"].to_numpy() < -8].max() == 0


def test_merra2_with_global_radiation_alone(data):
    files = sorted((data / "weather/merra2").iterdir())
    with xr.open_dataset(files[0]) as day:
        cell = day["SWGDN"].isel(lat=3, lon=3).load()
    flat = series_at(files, float(cell.lon), float(cell.lat), pv={"tilt": 0, "losses": 0})[:24]
    assert flat.sum() == pytest.approx(float(cell.sum()) / 1000, rel=0.15)
    assert np.corrcoef(flat, cell)[0, 1] > 0.99


def test_solar_halves_the_least_risk_in_berlin(data, tmp_path):
    source = {"source": str(data / BERLIN)}
    study = {"wind": source, "solar": source | {"technologies": ["pv", "csp"]}}
    results = windgis.run(study, tmp_path, only="portfolio")
    least = {name: frontier["least_cv"] for name, frontier in results.summary["technology_frontiers"].items()}
    assert least["wind"] == pytest.approx(0.89, abs=0.02)
    assert least["combined"] < 0.46
    assert float(results.layer("cf_pv").sel(x=13.35, y=52.6, method="nearest")) == pytest.approx(
        series_at(source["source"], 13.35, 52.6).mean(), rel=1e-3
    )


def test_the_australian_wind_and_solar_plants_run_together(data, tmp_path):
    generation = {"source": data / "series/aemo_2017_06_mw.csv", "sites": data / "series/aemo_sites.csv", "units": "MW"}
    results = windgis.run({"generation": generation}, tmp_path, only=["finance", "portfolio"])
    sites, finance = results.sites(), results.summary["finance"]
    assert set(sites["technology"]) == {"wind", "pv"}
    assert finance["pv"]["sites"] + finance["wind"]["sites"] == len(sites)
    np.testing.assert_allclose(sites["energy"], sites["cf"] * 32 * 8766, rtol=1e-5)  # measured, so net


def test_places_take_the_cell_that_holds_them():
    coarse = Sites.on_grid(Grid(WGS84, 350.0, 40.0, 1.0, 1.0, 2, 3))
    places = Sites.at_points(np.array([-9.9, -7.1, -6.9, np.nan]), np.array([39.9, 38.1, 38.1, np.nan]))
    assert covering_locations(coarse, places).tolist() == [0, 5, -1, -1]


def test_places_take_the_point_of_their_name_else_the_nearest_in_reach():
    points = Sites.at_points(np.array([20.0, 20.3]), np.array([38.0, 38.0]), name=["Αθήνα", "b"])
    lon = np.array([20.3, 20.2, 22.0, np.nan])
    places = Sites.at_points(lon, np.full(4, 38.0), name=["ΑΘΗΝΑ ", "x", "y", "B"])
    assert covering_locations(points, places).tolist() == [0, 1, -1, 1]


def write_grid(path, weather, location):
    values = np.broadcast_to(weather["ghi"].to_numpy()[:, None, None], (len(weather), 2, 2))
    coordinates = {
        "time": weather.index.tz_localize(None),
        "lat": ("lat", location.latitude + np.array([0, 0.25]), {"units": "degrees_north"}),
        "lon": ("lon", location.longitude + np.array([0, 0.25]), {"units": "degrees_east"}),
    }
    xr.Dataset({"rsds": (("time", "lat", "lon"), values, {"units": "W m-2"})}, coordinates).to_netcdf(path)
    return path


def test_local_time_taken_for_utc_is_refused_until_the_study_gives_its_zone(tmp_path):
    weather, location = typical_year("miami")
    weather, place = weather[:240].assign(temp_air=20), (location.longitude, location.latitude)
    path = write_grid(tmp_path / "local.nc", weather, location)
    with pytest.raises(InputError, match=r"5\.0 hours before the sun's.*solar\.time_zone"):
        series_at(path, *place)
    expected = convert(Pv(), source_of(weather, location, ("ghi",)))
    np.testing.assert_allclose(series_at(path, *place, time_zone="-05:00"), expected, atol=1e-5)


def test_stamps_at_the_end_of_the_hour_are_warned_of_until_the_study_says_so(tmp_path):
    weather, location = typical_year("miami")
    weather, place = weather[:480].assign(temp_air=20), (location.longitude, location.latitude)
    path = write_grid(tmp_path / "end.nc", weather.tz_convert("UTC").shift(freq="30min"), location)
    with pytest.warns(WindgisWarning, match=r"0\.5 hours after.*solar\.stamps"):
        series_at(path, *place)
    with collect_warnings() as warnings:
        mended = series_at(path, *place, stamps="end")
    np.testing.assert_allclose(mended, convert(Pv(), source_of(weather, location, ("ghi",))), atol=1e-5)
    (warning,) = warnings
    assert "no air temperature" in warning


def test_radiation_from_elsewhere_is_refused(tmp_path):
    weather, location = typical_year("miami")
    with pytest.raises(InputError, match=r"far\.nc \(-80\.3 to .*covers none"):
        series_at(write_grid(tmp_path / "far.nc", weather[:48], location), 25.0, 38.0)


def test_the_function_keeps_the_form_of_its_input():
    weather, location = typical_year("miami")
    weather, place = weather[:240], {"lon": location.longitude, "lat": location.latitude}
    expected = convert(Pv(tracking=True), source_of(weather, location))

    def pv(form, **keys):
        parts = {"dni": form(weather["dni"]), "temperature": form(weather["temp_air"])}
        return windgis.solar_capacity_factor(form(weather["ghi"]), **parts, tracking=True, **keys)

    def cube(series):
        values = xr.DataArray(series.tz_convert(None).rename_axis("time"))
        return values.expand_dims(longitude=[location.longitude], latitude=[0.0, location.latitude])

    pd.testing.assert_series_equal(pv(lambda s: s, **place), pd.Series(expected, weather.index, name="cf"), atol=1e-5)
    np.testing.assert_allclose(pv(lambda s: s.shift(freq="30min"), stamps="end", **place), expected, atol=1e-5)
    lat = pd.Series({"b": location.latitude, "a": 0.0})
    frame = pv(lambda s: pd.DataFrame({"a": s, "b": s}), lon=location.longitude, lat=lat)
    np.testing.assert_allclose(frame["b"], expected, atol=1e-5)
    assert pv(cube).dims == ("longitude", "latitude", "time")
    np.testing.assert_allclose(pv(cube)[0].T, frame, atol=1e-5)
    trough = windgis.solar_capacity_factor(weather["ghi"], dni=weather["dni"], technology="csp", **place)
    np.testing.assert_array_equal(trough, convert(Csp(), source_of(weather, location)))


@pytest.mark.parametrize(
    ("change", "keys", "message"),
    [
        (lambda ghi: ghi * 3600, {}, "not in W/m²"),
        (lambda ghi: ghi.resample("D").mean(), {}, "every 24 hours"),
        (lambda ghi: ghi.to_numpy()[:, None], {}, "time index"),
        (lambda ghi: ghi[::-1], {}, "in order"),
        (lambda ghi: ghi, {"lon": 80.3}, "hours .* the sun's"),
        (lambda ghi: ghi, {"lat": None}, "needs lat"),
        (lambda ghi: ghi, {"dni": np.zeros(3)}, "dni must have the times"),
        (lambda ghi: ghi, {"tlit": 30}, 'Did you mean "tilt"'),
        (lambda ghi: ghi, {"tilt": 30, "tracking": True}, "for fixed modules"),
    ],
)
def test_the_function_says_what_is_wrong(change, keys, message):
    ghi = typical_year("miami")[0]["ghi"][:240]
    with pytest.raises(InputError, match=message):
        windgis.solar_capacity_factor(change(ghi), **{"lon": -80.3, "lat": 25.8, **keys})


@pytest.mark.parametrize("start", ["2019-06-10", "2019-12-10"])
def test_polar_day_and_night_are_not_taken_for_a_wrong_clock(start):
    times = pd.date_range(start, periods=240, freq="h", tz="UTC")
    ghi = pvlib.location.Location(78.0, 15.0).get_clearsky(times, model="haurwitz")["ghi"]
    with collect_warnings() as warnings:
        cf = windgis.solar_capacity_factor(ghi, lon=15, lat=78, temperature=0, tracking=True)
    assert not warnings
    assert (cf.min() > 0) if start < "2019-09" else (cf.max() == 0)
