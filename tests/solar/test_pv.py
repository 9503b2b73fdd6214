import numpy as np
import pandas as pd
import pvlib
import pytest
from pvlib.modelchain import ModelChain
from pvlib.pvsystem import Array, FixedMount, PVSystem, SingleAxisTrackerMount

from tests.solar.typical_years import FILES, convert, source_of, typical_year
from windgis.model.errors import InputError
from windgis.power import sky
from windgis.power.sun import Horizon, ephemeris
from windgis.study.schema.solar import Csp, Pv


def model_chain(weather, location, plant):
    """pvlib's own chain, for 1 W of inverter."""
    if plant.tracking:
        mount = SingleAxisTrackerMount(max_angle=60, backtrack=True, gcr=0.35)
    else:
        tilt = min(0.76 * abs(location.latitude) + 3.1, 40) if plant.tilt is None else plant.tilt
        mount = FixedMount(tilt, plant.azimuth or (180 if location.latitude > 0 else 0))
    array = Array(
        mount,
        albedo=0.2,
        module_parameters={
            "pdc0": plant.dc_ac_ratio,
            "gamma_pdc": plant.temperature_coefficient,
            "module_efficiency": 0.2,
        },
        temperature_model_parameters={"u_c": 29.0, "u_v": 0.0},
    )
    losses = dict.fromkeys(["shading", "snow", "mismatch", "wiring", "connections", "lid", "nameplate_rating"], 0)
    losses |= {"availability": 0, "soiling": 100 * plant.losses}
    system = PVSystem([array], inverter_parameters={"pdc0": 1 / 0.96}, losses_parameters=losses)
    chain = ModelChain(
        system,
        location,
        aoi_model="martin_ruiz",
        spectral_model="no_loss",
        temperature_model="pvsyst",
        losses_model="pvwatts",
    )
    return chain.run_model(weather.drop(columns="pressure")).results.ac.fillna(0).to_numpy()


def southern_year():
    """Greensboro's weather half a year later, at the same latitude south and 180° further east."""
    weather, north = typical_year("greensboro")
    times = weather.index.tz_convert("UTC") + pd.Timedelta(days=182, hours=12)
    return weather.set_axis(times), pvlib.location.Location(-north.latitude, north.longitude + 180)


PLANTS = {
    "fixed": Pv(),
    "tracking": Pv(tracking=True),
    "clipped, facing west": Pv(tilt=50, azimuth=255, dc_ac_ratio=1.7, losses=0.05, temperature_coefficient=-0.005),
}


@pytest.mark.parametrize("plant", PLANTS.values(), ids=PLANTS)
@pytest.mark.parametrize("site", [*FILES, "south"])
def test_a_year_is_within_half_a_percent_of_pvlibs_model_chain(site, plant):
    weather, location = southern_year() if site == "south" else typical_year(site)
    expected = model_chain(weather, location, plant)
    ours = convert(plant, source_of(weather, location, ("ghi", "dni", "dhi")))
    assert ours.dtype == np.float32
    assert ours.mean() == pytest.approx(expected.mean(), rel=0.005)
    assert np.abs(ours - expected).mean() < 0.001


@pytest.mark.parametrize("year", [1941, 2020, 2099])
def test_the_sun_stands_where_pvlib_puts_it(year):
    times = pd.date_range(f"{year}-06-01", periods=700, freq="797min")  # through a new year
    lon, lat = np.array([-179.5, 25.0, 151.0, 350.0]), np.array([0.0, 38.0, -34.0, 78.0])
    sun = Horizon(lon, lat).sun(ephemeris(times.to_numpy()))
    for place in range(len(lon)):
        position = pvlib.solarposition.spa_python(times, lat[place], lon[place])
        zenith, azimuth = np.radians(position["zenith"]), np.radians(position["azimuth"])
        expected = np.sin(zenith) * np.sin(azimuth), np.sin(zenith) * np.cos(azimuth), np.cos(zenith)
        ours = sun.east[:, place], sun.north[:, place], sun.up[:, place]
        np.testing.assert_allclose(ours, expected, atol=np.radians(0.01))


def test_the_decomposition_is_pvlibs():
    clearness = np.linspace(0.05, 0.85, 17)
    above = pvlib.irradiance.get_extra_radiation(100)
    expected = pvlib.irradiance.louche(clearness * above, 0.0, 100)["dni"] / above
    np.testing.assert_allclose(sky.beam_clearness(clearness), expected, atol=1e-12)


@pytest.mark.parametrize("plant", [Pv(), Pv(tracking=True), Csp()], ids=["fixed", "tracking", "csp"])
@pytest.mark.filterwarnings("ignore:CSP runs on direct light")
def test_any_parts_of_the_radiation_and_three_hour_steps_give_nearly_the_same_year(plant):
    weather, location = typical_year("greensboro")
    up = np.cos(np.radians(location.get_solarposition(weather.index)["zenith"])).clip(lower=0)
    weather = weather.assign(bhi=weather["dni"] * up)
    expected = convert(plant, source_of(weather, location, ("dni", "dhi"))).mean()
    means = weather.resample("3h").mean().shift(freq="90min")
    for parts in (("ghi", "dni"), ("ghi", "dhi"), ("ghi", "bhi"), ("bhi", "dhi"), ("dni", "dhi"), ("ghi",)):
        within = 0.02 if len(parts) == 2 else 0.04
        assert convert(plant, source_of(weather, location, parts)).mean() == pytest.approx(expected, rel=within / 2)
        assert convert(plant, source_of(means, location, parts)).mean() == pytest.approx(expected, rel=within)
        assert convert(plant, source_of(weather[1::3], location, parts)).mean() == pytest.approx(expected, rel=0.05)


def test_direct_light_on_the_horizontal_does_not_blow_up_at_low_sun():
    times = pd.date_range("2020-03-20 05:50", periods=60, freq="min").to_numpy()
    sun = Horizon(np.zeros(1), np.zeros(1)).sun(ephemeris(times))
    light = sky.sky_of({"bhi": np.full((60, 1), 15.0), "ghi": np.full((60, 1), 25.0)}, sun)
    assert sun.up.min() < 0 < sun.up.max()
    assert light.dni.max() < 250
    np.testing.assert_allclose(light.dni * sun.up.clip(0) + light.dhi, 25, rtol=1e-6)


def test_a_gap_is_never_darkness_and_noise_is_never_light():
    weather, location = typical_year("miami")
    weather = weather[:48].copy()
    clean = convert(Pv(), source_of(weather, location))
    weather.iloc[[2, 12], weather.columns.get_loc("ghi")] = np.nan
    weather.iloc[[3, 4], weather.columns.get_loc("ghi")] = [-4.0, 0.3]
    clean[[2, 12]] = np.nan
    np.testing.assert_array_equal(convert(Pv(), source_of(weather, location)), clean)


def test_direct_light_alone_runs_csp_but_not_pv():
    weather, location = typical_year("miami")
    direct = source_of(weather, location, ("dni",))
    np.testing.assert_array_equal(convert(Csp(), direct), convert(Csp(), source_of(weather, location)))
    with pytest.raises(InputError, match=r"dni alone.*ghi"):
        convert(Pv(), direct)
