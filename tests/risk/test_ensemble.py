from dataclasses import replace

import numpy as np
import pytest
import xarray as xr

from tests.risk.studies import computed, layers, tables, write_grid
from windgis.model.errors import InputError
from windgis.risk.ensemble import Histograms, curve_table, height_nodes
from windgis.sources.turbines import find_turbine, turbine_pairs
from windgis.study.stages.reliability import ensemble

CURVES = [turbine.curve for turbine, _ in turbine_pairs()]
HEIGHTS = np.array([height for _, height in turbine_pairs()])
DONOUSA, BERLIN = "weather/era5_oldcds_donousa_2018.nc", "weather/era5_berlin_2017_wind_solar.nc"


def direct(speed_at):
    """Site × pair, from `speed_at(height)`: time × site."""
    return np.transpose([curve(speed_at(height)).mean(axis=0) for curve, height in zip(CURVES, HEIGHTS, strict=True)])


def log_law(speed):
    return lambda height: speed * np.log(height / 0.03) / np.log(100 / 0.03)


def by_histogram(run):
    return ensemble.pair_yields(run.wind, run.sites["location"], CURVES, HEIGHTS, np.zeros(len(run.sites), bool))[0]


def test_two_heights_of_era5_match_a_direct_power_law(data, tmp_path):
    run = computed(tmp_path, ["power"], wind={"source": str(data / DONOUSA)})
    with xr.open_dataset(data / DONOUSA) as file:
        low, high = (np.hypot(file[f"u{h}"], file[f"v{h}"]).to_numpy().reshape(-1, 4) for h in (10, 100))
    exponent = np.log10(high / low).clip(-0.2, 0.7)
    expected = direct(lambda height: high * (height / 100) ** exponent)
    np.testing.assert_allclose(by_histogram(run), expected, atol=1e-3)


@pytest.mark.parametrize("keys", [{}, {"air_density": True}, {"shear": "power"}])
def test_roughness_density_and_fixed_shear_match_direct_conversion(data, tmp_path, keys):
    run = computed(tmp_path, ["power"], wind={"source": str(data / BERLIN), **keys})
    source, locations = run.wind.source, run.sites["location"]
    speeds = {h: run.wind.plant(h, for_curve=True).native(source, slice(0, None), locations) for h in set(HEIGHTS)}
    np.testing.assert_allclose(by_histogram(run), direct(speeds.get), atol=1e-3)


def test_layers_and_months_match_direct_conversion_across_batches(tmp_path, monkeypatch):
    monkeypatch.setattr(ensemble, "HISTOGRAM_BYTES", 30 * 8008)
    speed = write_grid(tmp_path / "wind.nc", 90).to_numpy().reshape(720, -1)
    run = computed(tmp_path, ["reliability"], wind={"source": "wind.nc", "height": 100}, reliability={"draws": 1000})
    expected, found = direct(log_law(speed)), layers(run)
    for name, values in {"mean": expected.mean(1), "min": expected.min(1), "max": expected.max(1)}.items():
        np.testing.assert_allclose(found[f"ensemble_{name}"].values, values, atol=1e-3)
    np.testing.assert_allclose(found["ensemble_cv"].values, expected.std(1, ddof=1) / expected.mean(1), rtol=2e-3)
    best = found["best_turbine"]
    for site, (number, height) in enumerate(zip(best.values, found["best_hub_height"].values, strict=True)):
        curve = find_turbine(best.classes[int(number) - 1]).curve
        assert curve(log_law(speed[:, site])(height)).mean() == pytest.approx(expected[site].max(), abs=1e-3)
    february = direct(log_law(speed[31 * 8 : 59 * 8, speed.mean(axis=0) >= 4]))
    guaranteed = tables(run)["reliability"].set_index("month").loc[2]
    assert guaranteed["cf_at_90_percent"].iloc[-1] == pytest.approx(february.mean(), abs=1e-4)


def test_missing_speeds_are_not_calm_and_storms_stop_the_turbine():
    histograms, curve = Histograms(3), find_turbine("V112/3300").curve
    histograms.add(np.array([[8.37, 60, np.nan], [np.nan, 25.2, np.nan]]), np.arange(3))
    np.testing.assert_allclose(
        histograms.means(curve_table([curve]), np.arange(3))[:, 0], [curve(8.37), 0, np.nan], atol=1e-6
    )


def test_heights_are_interpolated_on_each_side_of_a_model_level():
    def bent(height):
        return np.log(height / 110) ** 2 + abs(np.log(height / 110))

    nodes, weights = height_nodes(HEIGHTS, [10, 110, 200])
    assert len(nodes) < 10
    np.testing.assert_allclose(bent(nodes) @ weights, bent(HEIGHTS), atol=1e-12)


def test_named_turbines_limit_the_ensemble(tmp_path):
    write_grid(tmp_path / "wind.nc", 3)
    wind = {"source": "wind.nc", "height": 100}
    run = computed(tmp_path, ["reliability"], wind=wind, reliability={"draws": 1000, "turbines": ["v112-3300"]})
    assert layers(run)["best_turbine"].classes == ("V112/3300",)
    with pytest.raises(InputError, match="V112"):
        computed(tmp_path, ["reliability"], wind=wind, reliability={"turbines": ["V112/9999"]})


def test_sites_with_their_own_shear_keep_it(tmp_path):
    speed = write_grid(tmp_path / "wind.nc", 120).to_numpy().reshape(960, -1)[:, :4]
    run = computed(tmp_path, ["power"], wind={"source": "wind.nc", "height": 100, "shear": "power"})
    exponent = np.resize([0.14, 0.2], 80)
    found, _ = ensemble.pair_yields(
        replace(run.wind, exponent=exponent), np.arange(4), CURVES, HEIGHTS, np.zeros(4, bool)
    )
    np.testing.assert_allclose(found, direct(lambda height: speed * (height / 100) ** exponent[:4]), atol=1e-3)
