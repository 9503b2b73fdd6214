import datetime

import numpy as np
import pandas as pd
import pytest

from tests.tables.frames import as_frame, hourly, wind
from windgis.model.errors import InputError
from windgis.model.source import Field
from windgis.sources.series import open_table_series

T0, T1 = "2020-01-01 00:00", "2020-01-01 01:00"
LAYOUTS = {
    "wide": f"time,Ios,Kea\n{T0},1,3\n{T1},2,4\n",
    "time last": f"Ios,Kea,time\n2,4,{T1}\n1,3,{T0}\n",
    "with spare columns": f",time,Ios,Kea,Total,remark,hour\n0,{T0},1,3,4,ok,0\n1,{T1},2,4,6,ok,1\n",
    "with flags": f"time,Ios,Ios flag,Kea,Kea flag\n{T0},1,0,3,9\n{T1},2,0,4,9\n",
    "suffixes": f"time,Ios_speed,Ios_dir,Ios_speed_max,Kea_speed,Kea_gust\n{T0},1,90,7,3,9\n{T1},2,80,8,4,9\n",
    "prefixes": f"time,Wind speed Ios (m/s),Wind speed Kea (m/s)\n{T0},1,3\n{T1},2,4\n",
    "two header rows": f",Ios,,Kea,\ntime,speed,dir,speed,dir\n{T0},1,90,3,90\n{T1},2,80,4,80\n",
    "components": f"time,Ios_u,Ios_v,Kea_u,Kea_v\n{T0},0.6,-0.8,0,3\n{T1},-2,0,2.4,3.2\n",
    "long": f"time,station,speed\n{T0},Ios,1\n{T0},Kea,3\n{T1},Ios,2\n{T1},Kea,4\n",
    "long, any headings": f"wo,wann,was\nIos,{T0},1\nIos,{T1},2\nKea,{T0},3\nKea,{T1},4\n",
    "long with ids": f"id,name,time,ws,temp\n7,Ios,{T0},1,9\n7,Ios,{T1},2,9\n8,Kea,{T0},3,9\n8,Kea,{T1},4,9\n",
    "long, sloppy names": f"time,station,speed\n{T0},Ios,1\n{T0},Kea,3\n{T1},IOS,2\n{T1},kea ,4\n",
    "times across": f"station,{T0},{T1}\nIos,1,2\nKea,3,4\n",
    "hours across": "date,station,00:00,01:00\n2020-01-01,Ios,1,2\n2020-01-01,Kea,3,4\n",
    "facts under the header": f"time,Ios,Kea\nlat,36.7,37.6\nlon,25.3,24.3\n{T0},1,3\n{T1},2,4\n",
    "pandas' header rows": f"site,Ios,Ios,Kea,Kea\nvariable,ws,dir,ws,dir\ntime,,,,\n{T0},1,9,3,9\n{T1},2,9,4,9\n",
    "with a footnote": f"time;Ios;Kea\n{T0};1;3\n{T1};2;4\nData are valid as of today;;\n",
    "rows twice": f"time,Ios,Kea\n{T0},1,3\n{T1},2,4\n{T0},1,3\n{T1},2,4\n",
}
EXPECTED = pd.DataFrame({"Ios": [1, 2], "Kea": [3, 4]}, index=pd.to_datetime([T0, T1]).as_unit("ns"), dtype="float32")


@pytest.mark.parametrize("text", LAYOUTS.values(), ids=LAYOUTS)
def test_every_layout_gives_the_same_series(write, notices, text):
    pd.testing.assert_frame_equal(wind(write(text)), EXPECTED, check_freq=False)
    assert not notices


def test_a_workbook_with_its_own_dates_and_its_site_table(workbook):
    day = datetime.datetime(2020, 1, 1)
    series = [["date", "time", "Ios", "Kea"], [day, datetime.time(0), 1, 3.0], [day, datetime.time(1), 2, 4]]
    path = workbook(Sites=[["name", "lon", "lat"], ["Kea", 24.3, 37.6], ["Ios", 25.3, 36.7]], Wind=series)
    source = open_table_series([path], "wind", units="m/s", height=10, sites=path)
    pd.testing.assert_frame_equal(as_frame(source), EXPECTED, check_freq=False)
    assert list(source.sites["lon"]) == [25.3, 24.3]


@pytest.mark.parametrize(
    "names",
    [("Ios_2019.csv", "Ios_2020.csv", "Kea.csv"), ("Ios/2019.csv", "Ios/2020.csv", "Kea/2019-12.csv")],
)
@pytest.mark.parametrize("heading", ["wind speed", "XQ7"])
def test_a_file_per_station_and_year(write, names, heading):
    starts = ("2019-12-31 22:00", "2020-01-01", "2019-12-31 22:00")
    values = ([1, 2], [3, 4], [5, 6, 7, 8])
    frame = wind(*(write(hourly(f"time,{heading}", v, s), n) for n, s, v in zip(names, starts, values, strict=True)))
    assert frame.to_dict("list") == {"Ios": [1, 2, 3, 4], "Kea": [5, 6, 7, 8]}


def test_station_numbers_that_look_like_years_stay_apart(write):
    frame = wind(*(write(hourly("time,speed", [n - 2000] * 3), f"mast_{n}.csv") for n in (2001, 2002)))
    assert frame.iloc[0].to_dict() == {"mast_2001": 1, "mast_2002": 2}


@pytest.mark.parametrize(
    "names",
    [
        "U,V,A,B,C",
        "Rain Hill,Windy Point,Speed Bank,High Peak",
        "10382,10384",
        "Mast 1,Mast 2",
        "Lista Wind Farm,Roan Station",
        "Plant (1),Plant (2)",
    ],
)
def test_odd_names_of_sites_are_still_sites(write, names):
    count = len(names.split(","))
    assert ",".join(wind(write(hourly(f"time,{names}", [",".join("5" * count)] * 3)))) == names


@pytest.mark.parametrize(
    ("header", "factor"),
    [
        ("time,A (km/h)", 1 / 3.6),
        ("time,A_knots", 1852 / 3600),
        ("time,A\n,mph", 0.44704),
        ("time,A [m s-1]", 1),
        ("Wind speed in km/h\ntime,A", 1 / 3.6),
    ],
)
def test_units_that_the_file_states(write, header, factor):
    assert list(wind(write(hourly(header, [10, 20])), units=None)["A"]) == pytest.approx([10 * factor, 20 * factor])


def test_a_logger_file_with_several_heights(write):
    header = '"TOA5","mast","CR1000"\nTIMESTAMP,RECORD,WS_40m_Avg,WS_80m_Avg,WS_80m_Std,WS_80m_Max,Dir_78m,AirTC\n'
    path = write(
        hourly(header + "TS,RN,m/s,m/s,m/s,m/s,deg,Deg C\n,,Avg,Avg,Std,Max,WVc,Avg", ["1,5,6,1,9,270,15"] * 3)
    )
    source = open_table_series([path], "wind")
    assert {field.height: values[0, 0] for field, values in source.values.items()} == {40: 5, 80: 6}
    assert open_table_series([path], "wind", height=40).fields == (Field("speed", 40),)


@pytest.mark.parametrize(
    ("header", "row", "speeds"),
    [
        ("time,u10,v10,u100,v100", "3,4,6,8", {10: 5, 100: 10}),
        ("time,wind_speed_10m (m/s),wind_speed_100m (m/s),wind_direction_10m (°)", "5,7,90", {10: 5, 100: 7}),
        ("time,WS10M,WS50M,T2M", "5,7,20", {10: 5, 50: 7}),
        ("time,wind speed at 100m (m/s),air temperature at 2m (C)", "7,20", {100: 7}),
        ("time,Spd80mN,Spd60mN,Spd80mNStd", "7,5,1", {80: 7, 60: 5}),
        ("time,Speed 60 m A [m/s],Speed 60 m A SD [m/s],Speed 40 m [m/s]", "7,1,5", {60: 7, 40: 5}),
        ("time,speed_40,speed_80", "5,7", {40: 5, 80: 7}),
    ],
)
def test_heights_in_headings(write, header, row, speeds):
    source = open_table_series([write(hourly(header, [row] * 2))], "wind", units="m/s")
    assert len(source.sites) == 1
    assert {field.height: values[0, 0] for field, values in source.values.items()} == speeds


def test_each_station_has_its_own_height(write, notices):
    sites = write("name,height,elevation (ft)\nKea,5,100\nIos,,200\n", "sites.csv")
    source = open_table_series([write(LAYOUTS["wide"])], "wind", units="m/s", height=10, sites=sites)
    assert source.fields == (Field("speed"),)
    assert list(source.sites["height"]) == [10, 5]
    assert "overrule height = 10" in notices[0]
    assert list(source.sites["elevation"]) == pytest.approx([60.96, 30.48])


def test_a_long_table_with_heights_and_positions(write):
    rows = [f"{t},{lat},25.5,{h},{h / 10 + lat - 36}\n" for t in (T0, T1) for lat in (36.5, 37.5) for h in (10, 50)]
    source = open_table_series([write("time,lat,lon,height,speed\n" + "".join(rows))], "wind", units="m/s")
    assert list(source.sites["lat"]) == [36.5, 37.5]
    assert {field.height: list(values[0]) for field, values in source.values.items()} == {
        10: [1.5, 2.5],
        50: [5.5, 6.5],
    }


def test_a_column_of_variables_and_one_of_units(write):
    rows = [f"{t},Ios,{rest}\n" for t in (T0, T1) for rest in ("wind,36,km/h", "rain,2,mm")]
    path = write("time,station,parameter,value,unit\n" + "".join(rows))
    assert list(wind(path, variable="wind", units=None)["Ios"]) == [10, 10]
    with pytest.raises(InputError, match='several variables: "wind", "rain"'):
        wind(path)


def test_gaps_and_codes_are_never_calm(write, notices):
    values = wind(write(hourly("time,A", [5, "", "NA", -999, 999.9, 300, 0, 5])))["A"]
    np.testing.assert_array_equal(values, [5, *[np.nan] * 5, 0, 5])
    assert "line 7: 300" in notices[0]


def test_finer_steps_are_averaged_to_the_coarsest(write, notices):
    fine = write(hourly("time,A", [1, 2, 3, 4, 5, 6, 1, 1, "", "", 1, 1], step="10min"), "a.csv")
    frame = wind(fine, write(hourly("time,B", [7, 8]), "b.csv"))
    np.testing.assert_array_equal(frame, [[3.5, 7], [np.nan, 8]])
    assert "b.csv has a step of 1 h" in notices[0]


def test_a_rare_contradiction_is_a_gap(write, notices):
    frame = wind(write(hourly("time,A", [5] * 200) + "2020-01-01 03:00,9\n"))
    assert list(np.flatnonzero(frame["A"].isna())) == [3]
    assert "line 5 and table.csv, line 202" in notices[0]


@pytest.mark.parametrize(
    ("text", "keys", "cause"),
    [
        (hourly("time,A", [5, 6]), {"units": None}, "line 2: 5.*has no unit. Set units"),
        (hourly("time,A", [5, 6]), {"units": "furlongs"}, "not a unit of speed"),
        (hourly("time,A", [5, 6]), {"height": None}, "Set height"),
        (hourly("time,A", [270, 180, 90]), {}, "line 2: 270.*not a possible wind speed"),
        (hourly("time,temperature,direction", ["5,90"] * 2), {}, "no column of wind speed"),
        (hourly("time,speed,wind speed avg", ["5,6"] * 2), {}, "Set variable"),
        (hourly("time,A,A", ["5,6"] * 2), {}, "could each hold"),
        (hourly("time,speed", [5, 6]), {"variable": "sped 2"}, 'Did you mean "speed"'),
        (hourly("time,u,v", ["3,4"] * 3, step="MS"), {}, "do not give the mean"),
        (hourly("time,u", [3, 4]), {}, "only the u component"),
        (hourly("time,A,B", ["about 3,1", "4,1", "5,1"]), {}, "line 2.*not a number"),
        (hourly("time,A", ["", "NA"]), {}, "only gaps"),
        (f"time,A\n{T0},1\n{T0},2\n{T1},3\n{T1},4\n", {}, "line 2 and table.csv, line 3.*columns.site"),
        (LAYOUTS["long"].replace(f"{T1},Ios", f"{T1},"), {}, "line 4.*names no site"),
        (
            hourly("date," + ",".join(f"H{h}" for h in range(24)), [",".join("5" * 24)] * 3, step="1D"),
            {},
            "times of day",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_an_unclear_table_names_the_key(write, text, keys, cause):
    with pytest.raises(InputError, match=cause):
        wind(write(text), **keys)


def test_a_column_that_may_be_a_site_is_not_dropped_in_silence(write, notices):
    assert list(wind(write(hourly("time,Ios,Kea,Max", ["1,2,3"] * 2)))) == ["Ios", "Kea"]
    assert 'but not "Max"' in notices[0]


def test_a_bare_series_in_tenths(write):
    assert list(wind(write(f"{T0},55\n{T1},61\n", "Ios.csv"), units="0.1 m/s")["Ios"]) == pytest.approx([5.5, 6.1])


def test_a_buoy_file_with_commented_headings(write):
    rows = "".join(f"2020 01 20 0{hour} 50 200  {hour}.5 12.0\n" for hour in range(3))
    path = write("#YY  MM DD hh mm WDIR WSPD GST\n#yr  mo dy hr mn degT m/s  m/s\n" + rows, "buoy.txt")
    frame = wind(path, units=None)
    assert (list(frame["buoy"]), frame.index[1]) == ([0.5, 1.5, 2.5], pd.Timestamp("2020-01-20 01:50"))


def test_one_station_s_variables_are_not_taken_for_stations(write):
    path = write(hourly("time,STATIONS_ID,F,T", ["433,5.5,12.5"] * 3))
    with pytest.raises(InputError, match="Set variable"):
        wind(path)
    assert wind(path, variable="F").iloc[0].to_dict() == {"433": 5.5}
