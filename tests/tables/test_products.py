"""Tables laid out as weather services, markets and loggers ship them. The values are made up."""

import zipfile

import numpy as np
import pytest

from tests.tables.frames import as_frame, hourly, output, wind
from windgis.sources.curves import load_curve
from windgis.sources.opening import open_series
from windgis.sources.site_table import read_site_table

NINJA = """# Renewables.ninja Wind (Point API) - 52.000, 4.000
# Units: time in UTC, electricity in kW, wind_speed in m/s
# {"params": {"lat": "52", "lon": "4", "capacity": "2000", "height": "80", "turbine": "Vestas V90 2000"}}
time,electricity,wind_speed"""
# The header and a row, and the speeds [m/s] by height that they mean.
SPEEDS = {
    "ERA5": ("valid_time,u100,v100,t2m", "3,-4,280.1", {100: 5}),
    "x and y": ("time,x_wind_10m (m/s),y_wind_10m (m/s)", "3,-4", {10: 5}),
    "NCEP": ("time,uwnd_10m (m/s),vwnd_10m (m/s)", "3,-4", {10: 5}),
    "ninja": (NINJA, "500.0,7.5", {80: 7.5}),
    "lidar": (
        "time,40m Wind Speed (m/s),40m Wind Speed Dispersion (m/s),40m Z-wind (m/s),40m Dopp Spect Broad (m/s)",
        "7.5,0.5,0.1,0.9",
        {40: 7.5},
    ),
    "NRG": (
        "time,Ch1_Anem_80.00m_N_Avg_m/s,Ch1_Anem_80.00m_N_SD_m/s,Ch1_Anem_80.00m_N_Gust_m/s,Ch3_Anem_60.00m_N_Avg_m/s",
        "7.5,0.5,12,6.5",
        {60: 6.5, 80: 7.5},
    ),
    "Campbell": ("TIMESTAMP,RECORD,WS_80m_Avg\nTS,RN,meters/second\n,,Avg", "1,7.5", {80: 7.5}),
    "Vortex": ("Hub-Height=100\ntime,M(m/s),D(deg),De(k/m3),RiNumber", "7.5,200,1.2,0.1", {100: 7.5}),
    "metres": ("time,Speed at 50 meters (m/s),Speed at 100 meters (m/s)", "6.5,7.5", {50: 6.5, 100: 7.5}),
    "feet": ("time,Speed 100 ft (mph)", "10", {30.48: 4.4704}),
}


@pytest.mark.parametrize(("header", "row", "expected"), SPEEDS.values(), ids=SPEEDS)
def test_speeds_and_heights_need_no_key(write, header, row, expected):
    source = open_series([write(hourly(header, [row] * 6))], "wind")
    assert len(source.sites) == 1
    assert {field.height: values.mean() for field, values in source.values.items()} == pytest.approx(expected)


@pytest.mark.parametrize(
    ("title", "hours", "position"),
    [
        ("latitude,longitude,utc_offset_seconds,timezone\n35.5,139.5,32400,Asia/Tokyo\n", 9, [139.5, 35.5]),
        ("SiteID,7,Site Timezone,-7,Data Timezone,0,Longitude,-105.25,Latitude,39.5", 0, [-105.25, 39.5]),
        ("Source,Latitude,Longitude,Time Zone,Local Time Zone\nNSRDB,39.5,-105.25,-7,-6", -7, [-105.25, 39.5]),
        ("Location: Latitude  38.5   Longitude -100.25 ", 0, [-100.25, 38.5]),
        ("Latitude: 33.5 S  Longitude: 70.5 W", 0, [np.nan, np.nan]),
        ("Latitude: 33 30 00  Longitude: 70 15 00", 0, [np.nan, np.nan]),
    ],
)
def test_the_zone_and_position_above_the_header(write, title, hours, position):
    rows = "".join(f"2020,1,1,{hour},7.5\n" for hour in range(12))
    source = open_series([write(f"{title}\nYear,Month,Day,Hour,ws100 (m/s)\n{rows}")], "wind")
    assert source.times[0] == np.datetime64("2020-01-01") - np.timedelta64(hours, "h")
    np.testing.assert_array_equal(source.sites.table[["lon", "lat"]].iloc[0], position)


def test_two_named_speeds_are_heights_and_not_components(write):
    path = write(hourly("time,Spd80mN,Spd80mS,Spd60mN", ["8,7.9,6"] * 3))
    source = open_series([path], "wind", units="m/s", variable="Spd80mN, Spd60mN")
    assert {field.height: values.mean() for field, values in source.values.items()} == {60: 6, 80: 8}


def test_isd_groups_are_decoded_and_doubtful_ones_are_gaps(write):
    cells = ["200,1,N,0062,1", "999,9,C,0000,5", "999,9,9,9999,9", "200,1,N,0410,2"]
    frame = wind(write(hourly("DATE,SOURCE,WND", [f'7,"{cell}"' for cell in cells])))
    np.testing.assert_allclose(frame.iloc[:, 0], [6.2, 0, np.nan, np.nan])


def test_noaas_letters_are_gaps_and_credits_are_no_data(write):
    text = hourly("time,sknt,a,b,c", ["10,,,", "M,,,", "MM,,,", "20,,,"]) + "\nPVGIS (c) European Union, 2001-2024\n"
    np.testing.assert_allclose(wind(write(text), units=None).iloc[:, 0], [5.144, np.nan, np.nan, 10.289], atol=1e-3)


def test_a_dwd_archive(tmp_path, monkeypatch):
    monkeypatch.setenv("WINDGIS_CACHE", str(tmp_path / "cache"))
    rows = "".join(f"  691;202001010{hour};  10;  {hour}.5; 250;eor\n" for hour in range(3))
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("produkt_ff_stunde.txt", f"STATIONS_ID;MESS_DATUM;QN_3;   F;   D;eor\n{rows}")
        archive.writestr("Metadaten_Geographie.txt", "Stations_id;Stationshoehe;von_datum\n691;4.0;19490101\n")
    assert as_frame(open_series([tmp_path / "a.zip"], "wind", height=10)).to_dict("list") == {"691": [0.5, 1.5, 2.5]}


def test_ninja_output_is_divided_by_its_own_capacity(write):
    assert list(output(write(hourly(NINJA, ["500.0,7.5", "2000.0,14.5"]))).iloc[:, 0]) == [0.25, 1]


def test_power_is_the_series_unless_it_is_the_sum_of_the_others(write):
    header = "time,Power (kW),Potential power (kW),Lost production (kW),capacity (kW)"
    assert list(output(write(hourly(header, ["500,900,400,1000"] * 2))).iloc[:, 0]) == [0.5, 0.5]
    assert list(output(write(hourly("time,Output,Lista output,Roan output", ["0.7,0.3,0.4"] * 2)))) == ["Lista", "Roan"]


def test_entsoe_units_of_other_fuels_are_left_out(write):
    header = "DateTime (UTC),Name,GenerationUnitType,Output(MW),InstalledCapacity(MW),UpdateTime(UTC)\n"
    rows = [
        f"2020-01-01 0{hour}:00,{unit},200,400,2020-01-02 0{hour}:11\n"
        for hour in range(3)
        for unit in ("Anholt,Wind Offshore", "Avedore,Fossil Gas")
    ]
    assert output(write(header + "".join(rows))).to_dict("list") == {"Anholt": [0.5] * 3}


def test_a_zones_name_after_its_offset(write):
    rows = "".join(f"2020-01-13 0{hour}:00:00 +0000 UTC,5\n" for hour in (1, 2))
    assert str(wind(write(f"dt_iso,wind_speed\n{rows}")).index[0]) == "2020-01-13 01:00:00"


def test_entsoes_zone_after_a_range(write):
    rows = "".join(f"13.01.2020 0{hour}:00 - 13.01.2020 0{hour + 1}:00 (CET/CEST),0.5\n" for hour in (1, 2))
    assert str(output(write(f"MTU,Wind\n{rows}")).index[0]) == "2020-01-13 00:00:00"


@pytest.mark.parametrize("header", ["ylat,xlong", "Lat_DD,Long_DD", "Ort: Breitengrad (WGS84),Ort: Längengrad (WGS84)"])
def test_positions_in_registers(write, header):
    table = read_site_table(write(f"name,{header}\nA,52.5,8.25\n"))
    assert (table.lon[0], table.lat[0]) == (8.25, 52.5)


def test_a_curve_beside_other_speeds_and_powers(write):
    header = "Wind [m/s],Power [kW],Tip Speed [m/s],Uncertainty [kW]"
    curve = load_curve(write(f"{header}\n3,0,60,1\n8,1000,80,30\n12,2000,95,20\n25,2000,95,10\n"))
    assert (curve.rated_mw, np.interp(8, curve.speed, curve.cf)) == (2, 0.5)
