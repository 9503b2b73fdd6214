import json

import numpy as np
import pandas as pd
import pytest

from tests.tables.frames import as_frame, hourly, output
from windgis.model.errors import InputError
from windgis.sources.series import open_table_series


@pytest.fixture
def sites(write):
    return write("name,capacity\nA,10\nB,20\n", "sites.csv")


@pytest.mark.parametrize(
    ("units", "half"),
    [("W", 5e6), ("kW", 5e3), ("MW", 5), ("GW", 0.005), ("kWh", 1250), ("MWh", 1.25), ("%", 50), ("pu", 0.5)],
)
@pytest.mark.parametrize("stated", [False, True])
def test_power_and_energy_per_step_over_capacity(write, sites, units, half, stated):
    path = write(hourly(f"time,A ({units})" if stated else "time,A", [half, half * 2], step="15min"))
    assert list(output(path, units=None if stated else units, sites=sites)["A"]) == pytest.approx([0.5, 1])


def test_monthly_energy_counts_each_month_s_hours(write, sites):
    path = write("month,A\n2020-01,3720\n2020-02,3480\n2020-03,3720\n2020-04,3600\n")
    assert list(output(path, units="MWh", sites=sites)["A"]) == pytest.approx([0.5] * 4)


@pytest.mark.parametrize("stamps", ["start", "end"])
def test_energy_when_the_step_changes_within_a_file(write, sites, stamps):
    edges = pd.date_range("2020-01-01", periods=49, freq="1h").union(
        pd.date_range("2020-01-03", periods=193, freq="15min")
    )
    energy = 5 * np.diff(edges) / pd.Timedelta("1h")
    rows = "".join(f"{t},{e}\n" for t, e in zip(edges[:-1] if stamps == "start" else edges[1:], energy, strict=True))
    frame = output(write("time,A\n" + rows), units="MWh", sites=sites, stamps=stamps)
    assert list(frame["A"]) == pytest.approx([0.5] * 96)


def test_negatives_overshoots_and_codes(write, sites, notices):
    frame = output(write(hourly("time,A", [5, -0.1, 10.3, 9999, 9999, 9999, ""])), units="MW", sites=sites)
    np.testing.assert_array_equal(frame["A"], [0.5, 0, 1, *[np.nan] * 4])
    assert any("above capacity, by up to 3.0%" in notice for notice in notices)


def test_a_plant_that_outgrew_its_listed_capacity(write, sites, notices):
    source = open_table_series([write(hourly("time,A,B", ["5,10", "5,30", "5,40"] * 4))], "cf", units="MW", sites=sites)
    assert list(as_frame(source)["B"][:3]) == [0.25, 0.75, 1]
    assert list(source.sites["capacity_mw"]) == [10, 40]
    assert "B (40 against 20)" in notices[0]


@pytest.mark.parametrize("before", [0, "", -0.01])
def test_the_time_before_a_plant_starts_is_missing_but_a_calm_is_not(write, sites, notices, before):
    rows = [f"{0 if hour < 48 else 5},{before if hour < 240 else 10}" for hour in range(300)]
    frame = output(write(hourly("time,A,B", rows)), units="MW", sites=sites)
    assert frame.isna().sum().to_dict() == {"A": 0, "B": 240}
    assert "B (2020-01-11)" in notices[0]


def test_other_technologies_are_left_out_by_name(write, notices):
    sites = write("name,fuel,mw\nA,Wind,10\nB,Hydro,20\n", "sites.csv")
    assert list(output(write(hourly("time,A,B", ["5,10"] * 2)), units="MW", sites=sites)) == ["A"]
    assert "B (hydro)" in notices[0]


def test_a_long_table_that_holds_its_own_capacities(write):
    rows = [f"2020-01-0{day},{site}\n" for day in (1, 2) for site in ("A,Solar,10,2,24.5,37", "B,Wind,20,5,25,38")]
    source = open_table_series([write("date,plant,fuel,capacity_mw,output_mw,lon,lat\n" + "".join(rows))], "cf")
    assert list(as_frame(source).iloc[0]) == pytest.approx([0.2, 0.25])
    assert (list(source.sites["technology"]), list(source.sites["lat"])) == (["pv", "wind"], [37, 38])


@pytest.mark.parametrize(
    ("text", "keys", "cause"),
    [
        (hourly("time,A", [0.5, 35]), {}, "line 3: 35.*not a capacity factor.*Set units"),
        (hourly("time,A", [5, 6]), {"units": "MW", "sites": None}, "Set sites"),
        (hourly("time,A", [5, 6]), {"units": "horsepower"}, "not a unit of output"),
        (hourly("time,A", [5000, 6000, 7000]), {"units": "MW"}, "peaks at 700 times.*check units"),
        (hourly("time,A", [5, 6] * 30), {"units": "kW"}, "peaks at 0.0006 times"),
        (hourly("time,A", [-5, -6, -7]), {"units": "MW"}, "far below zero"),
        (hourly("time,A (%)", [0.5, 0.6]), {}, "should be in percent"),
        (hourly("time,X,Y", ["5,6"] * 2), {"units": "MW"}, "No column of sites.csv matches"),
        (hourly("time,power (MW),energy (MWh)", ["5,5"] * 2), {}, "Set variable"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_output_that_makes_no_sense_names_the_key(write, sites, text, keys, cause):
    with pytest.raises(InputError, match=cause):
        output(write(text), **{"sites": sites} | keys)


def test_australian_plants_match_pandas(data):
    paths = data / "series/aemo_2017_06_mw.csv", data / "series/aemo_sites.csv"
    source = open_table_series(paths[:1], "cf", units="MW", sites=paths[1])
    mw, capacity = pd.read_csv(paths[0], index_col=0), pd.read_csv(paths[1], index_col=0)["REGISTEREDCAPACITY"]
    expected = (mw / capacity).clip(0, 1).mean().drop("WOOLNTH1")
    np.testing.assert_allclose(as_frame(source).astype(float).mean()[expected.index], expected, atol=1e-7)
    assert source.description["capacity_from_peak"] == ["WOOLNTH1"]
    assert source.sites.table["technology"].value_counts().to_dict() == {"wind": 36, "pv": 6}
    assert (source.times[0], source.step) == (pd.Timestamp("2017-06-01"), pd.Timedelta("30min"))
    assert source.sites.located.sum() == 41


def test_norwegian_plants_match_pandas(data, notices):
    paths, parks = sorted(data.glob("series/norway/*.csv")), data / "series/norway/nve_wind_parks.geojson"
    source = open_table_series(paths, "cf", units="kWh", sites=parks)
    kwh = pd.concat(pd.read_csv(path, index_col=0) for path in paths).rename(columns=lambda c: c.split("_")[0].strip())
    rows = [feature["properties"] for feature in json.loads(parks.read_bytes())["features"]]
    capacity = pd.Series({row["anleggNavn"].strip(): row["effekt_MW_idrift"] * 1000 for row in rows})
    grown = ["Bjerkreim", "Karmøy Hywind", "Raggovidda"]
    capacity[grown] = kwh[grown].max()
    expected = (kwh / capacity).clip(0, 1).mean().dropna()
    assert len(expected) == len(source.sites) == 58
    np.testing.assert_allclose(as_frame(source).astype(float).mean()[expected.index], expected, atol=1e-7)
    assert source.description["unmatched"] == ["Kvitfjell-Raudfjell", "Lindesnes", "Valsneset vindkraftverk"]
    assert any("has no row for 3 of 61" in notice for notice in notices)
