import json
import tomllib

import numpy as np
import pytest
import typer
from typer.testing import CliRunner

from windgis.cli.turbines import turbines
from windgis.model.errors import InputError
from windgis.power.curves import parametric_curve
from windgis.sources.curves import load_curve
from windgis.sources.turbines import find_turbine, library, turbine_pairs
from windgis.study.schema.turbine import ParametricTurbine


@pytest.mark.filterwarnings("ignore:The inplace keyword")
def test_the_library_is_windpowerlib_s():
    from windpowerlib import WindTurbine
    from windpowerlib.power_output import power_curve

    assert (len(library()), len(turbine_pairs())) == (67, 189)
    speed = np.arange(0, 36, 0.13)
    for turbine in library():
        peer = WindTurbine(hub_height=200, turbine_type=turbine.name)
        watts = power_curve(speed, peer.power_curve["wind_speed"], peer.power_curve["value"])
        expected = np.minimum(watts / peer.nominal_power, 1)
        np.testing.assert_allclose(turbine.curve(speed), expected, atol=1e-12, err_msg=turbine.name)


def test_output_is_capped_and_zero_beyond_cut_out():
    assert list(load_curve("GE130/3200")(np.array([2.99, 20, 25, 25.001]))) == [0, 1, 1, 0]


@pytest.mark.parametrize("name", ["v112-3300", "V112 3300", "Vestas V112/3300", "V112-3.3 MW", "vestas v112 3.3"])
def test_names_match_forgivingly(name):
    assert find_turbine(name).name == "V112/3300"


def test_every_name_finds_itself():
    assert all(find_turbine(turbine.name) is turbine for turbine in library())


@pytest.mark.parametrize("name", ["V112/3301", "V112", "V121/3300"])
def test_a_near_miss_is_never_taken_but_suggested(name):
    with pytest.raises(InputError, match=r'Did you mean.*"V112/3300"'):
        find_turbine(name)


def test_a_library_curve_that_ends_early_is_reported(notices):
    load_curve("V90/2000")
    assert "ends at 16.5 m/s" in notices[0]


def command(*arguments):
    app = typer.Typer()
    app.command()(turbines)
    return CliRunner().invoke(app, arguments)


def test_the_command_prints_a_fit_that_a_study_accepts():
    printed = tomllib.loads(command("--fit", "V112/3300").output)["turbine"]
    curve, speed = parametric_curve(**ParametricTurbine(**printed).model_dump()), np.arange(0, 30, 0.1)
    np.testing.assert_allclose(curve(speed), load_curve("V112/3300")(speed), atol=0.05)


def test_the_command_searches_and_suggests():
    assert all(turbine.name in command().output for turbine in library()[::20])
    assert json.loads(command("ge", "130", "--json").output) == [
        {
            "name": "GE130/3200",
            "manufacturer": "GE Wind",
            "rated_mw": 3.2,
            "rotor_diameter": 130,
            "hub_heights": [85, 110, 134, 155],
        }
    ]
    assert 'Did you mean "E' in str(command("enerkon").exception)
