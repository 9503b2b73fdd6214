import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from typer.testing import CliRunner

import windgis
from windgis.cli import app
from windgis.model.errors import InputError

LEMNOS = "--preset greece-2019 --energy-mwh 66558.2 --price 99.45 --subsidy 0.4"


def command(text, *more):
    return CliRunner().invoke(app, ["appraise", *text.split(), *map(str, more)], catch_exceptions=False).stdout


def as_json(text, *more):
    return json.loads(command(text, *more, "--json"), parse_constant=pytest.fail)


def test_lemnos_as_json():
    result = as_json(LEMNOS)
    assert [result[key] for key in ("npv", "irr", "wacc")] == pytest.approx([38_409_989, 0.25494, 0.050875], rel=1e-4)
    assert sum(row["present_value"] for row in result["cash_flow"]) == pytest.approx(result["npv"])
    assert [row["year"] for row in result["cash_flow"]] == list(range(21))


def test_lemnos_as_text():
    text = command(LEMNOS)
    assert all(part in text for part in ("38,409,976 EUR", "25.49%", "-17,895", "investment: equipment"))


def test_what_does_not_exist_is_null():
    result = as_json("--cf 0")
    assert (result["irr"], result["lcoe"], result["tornado"][0]["irr_low"]) == (None, None, None)
    assert "none" in command("--cf 0")


def test_a_study_gives_its_finance_alone_and_options_win(tmp_path):
    study = tmp_path / "study.toml"
    study.write_text(
        '[wind]\nsource = "gone.nc"\nturbine = "epc"\n[finance]\nprice = 50\nfarm_mw = 10\nview = "equity"'
    )
    result = as_json("--cf 0.3 --set finance.farm_mw=20 --set tax_rate=0.1 --connection-km 5 --study", study)
    expected = windgis.appraise(0.3, price=50, farm_mw=20, tax_rate=0.1, view="equity", connection_km=5)
    assert result["npv"] == expected.npv
    assert "--losses-included" in result["warnings"][0]
    assert as_json("--cf 0.3 --price 70 --study", study)["price"] == 70
    assert as_json("--cf 0.2 --technology PV --study", study)["price"] == 65


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("", "either the capacity factor"),
        ("--cf 0.3 --energy-mwh 5", "not both"),
        ("--cf 35", "as a fraction"),
        ("--energy-mwh 66558200", "Check its unit"),
        ("--energy-mwh nan", "finite"),
        ("--cf 0.3 --subsidy 40", r"give 0\.4"),
        ("--cf 0.3 --price -5", "price is -5"),
        ("--cf 0.3 --cost-factor 0", "above 0"),
        ("--cf 0.3 --technology tidal", "not wind, pv or csp"),
        ("--cf 0.3 --preset greece", "greece-2019"),
        ("--cf 0.3 --set prise=3", 'Did you mean "price"'),
        ("--cf 0.3 --set discount_rate=8", r"write 0\.08"),
        ("--cf 0.3 --set investment_per_mw=0", "above 0"),
    ],
)
def test_bad_input_is_explained(options, message):
    with pytest.raises(InputError, match=message):
        command(options)


def test_labels_are_matched_and_kept():
    cf = pd.Series({"north": 0.2, "south": 0.4})
    result = windgis.appraise(cf, price=pd.Series({"south": 60.0, "east": 1.0, "north": 100.0}))
    assert result.npv["north"] == pytest.approx(windgis.appraise(0.2, price=100).npv)
    assert result.cash_flow("north")["present_value"].sum() == pytest.approx(result.npv["north"])
    assert result.cash_flow()["present_value"].sum() == pytest.approx(result.npv["south"])
    assert result.tornado("north").loc["price", "npv_high"] == pytest.approx(windgis.appraise(0.2, price=120).npv)
    assert "north" in repr(result)
    with pytest.raises(InputError, match="price must be"):
        windgis.appraise(cf, price=pd.Series({"west": 60.0, "east": 1.0}))


def test_series_are_averaged_and_maps_stay_maps():
    times = pd.date_range("2020-01-01", periods=2)
    cube = xr.DataArray([[[0.1, 0.3, np.nan]], [[0.3, 0.5, np.nan]]], {"time": times, "y": [0], "x": [1, 2, 3]})
    result = windgis.appraise(cube, subsidy=xr.DataArray([0.0, 0.3, 0.1], {"x": [3, 2, 1]}))
    assert result.npv.dims == ("y", "x")
    expected = windgis.appraise([0.2, 0.4, np.nan], subsidy=[0.1, 0.3, 0.0])
    np.testing.assert_allclose(result.to_frame().astype(float), expected.to_frame().astype(float))
    assert np.isnan([expected.npv[2], expected.irr[2], expected.payback[2], expected.break_even_price[2]]).all()
    np.testing.assert_allclose(windgis.appraise(cube[:, 0].to_pandas(), subsidy=[0.1, 0.3, 0]).npv, expected.npv)


def test_one_site_under_several_prices():
    npv = windgis.appraise(energy_mwh=66_558.2, price=[50, 99.45], subsidy=0.4).npv
    assert npv[0] < npv[1] == pytest.approx(38_409_989, rel=1e-6)


def test_a_table_with_text_is_refused():
    with pytest.raises(InputError, match="numbers only"):
        windgis.appraise(pd.DataFrame({"time": ["2020-01-01"], "a": [0.3]}))
