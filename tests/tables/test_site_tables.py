import numpy as np
import pyproj
import pytest
from hypothesis import given
from hypothesis import strategies as st

from windgis.model.errors import InputError
from windgis.sources.positions import parse_angle
from windgis.sources.site_table import read_site_table

X, Y = pyproj.Transformer.from_crs(4326, 2100, always_xy=True).transform(25.25, 37.505)


@pytest.mark.parametrize(
    ("text", "crs"),
    [
        ("name,lon,lat\nA,25.25,37.505\n", None),
        ("name;Breitengrad;Längengrad\nA;37,505;25,250\n", None),
        ("name,site_latitude,site_longitude\nA,37.505,25.25\n", "EPSG:2100"),
        ("name,Lat (°N),Long (°E)\nA,37.505,25.25\n", None),
        ("name,lat,lon\nA,37°30'18\"N,25°15'E\n", None),
        ("name,lat,lon\nA,N 37 30.3,E 025 15 00\n", None),
        ("name,lat,lon\nA,37d30m18s,25:15\n", None),
        ("name,x,y\nA,25.25,37.505\n", None),
        (f"name,Easting (m),Northing (m)\nA,{X},{Y}\n", "EPSG:2100"),
        (f"name,lon,lat\nA,{X},{Y}\n", "EPSG:2100"),
        ("name,geometry\nA,POINT (25.25 37.505)\n", None),
        (f"name,geom\nA,SRID=2100;POINT({X} {Y})\n", None),
        ('name,wkt\nA,"POLYGON ((25 37.5, 25.5 37.5, 25.5 37.51, 25 37.51, 25 37.5))"\n', None),
    ],
)
def test_every_notation_gives_the_same_position(write, text, crs):
    table = read_site_table(write(text), crs=crs)
    assert (table.lon[0], table.lat[0]) == pytest.approx((25.25, 37.505), abs=1e-6)


@given(st.integers(0, 89), st.integers(0, 59), st.integers(0, 599), st.sampled_from(["{}S", "S {}", "-{}"]))
def test_degrees_minutes_seconds(degrees, minutes, tenths, south):
    text = south.format(f"{degrees}° {minutes:02}′ {tenths / 10}″")
    assert parse_angle(text, "NS") == pytest.approx(-(degrees + minutes / 60 + tenths / 36_000))


def test_west_in_its_spellings_and_unknown_positions(write):
    table = read_site_table(write("name,lon,lat\nA,350,40\nB,10 W,40\nF,10.0-,40\nC,,\nD,0,0\nE,-999,-999\n"))
    np.testing.assert_array_equal(table.lon, [-10, -10, -10, np.nan, np.nan, np.nan])
    assert read_site_table(write("name,Longitude (°W),Latitude (°S)\nA,70.5,33.5\n")).lon[0] == -70.5


@pytest.mark.parametrize(
    ("text", "crs", "cause"),
    [
        (f"name,x,y\nA,{X},{Y}\n", None, "line 2.*set crs"),
        ("name,lon,lat\nA,-37.4,143.1\n", None, "line 2.*swapped"),
        ("name,x,y\nA,25.2,37.5\n", "EPSG:2100", "looks like degrees"),
        ("name,lon,lat\nA,25.2,37.5\nB,25°N,37°E\nC,25.2,37.5\n", None, "line 3.*not a longitude"),
        ("name,lat\nA,37.5\n", None, "no column for lon"),
        ("name,wkt\nA,POINT (25 37)\nB,POINT (25\n", None, "line 3.*not valid WKT"),
        ("name,lon,lat\nA,25.2,37.5\n", "Greek grid", "not a known coordinate system"),
    ],
)
def test_bad_positions_name_the_line(write, text, crs, cause):
    with pytest.raises(InputError, match=cause):
        read_site_table(write(text), crs=crs)


@pytest.mark.parametrize(
    ("columns", "keys"),
    [
        ("capacity\nA,30", {}),
        ("Installed power (kW)\nA,30000", {}),
        ("P_nom,energy_gwh,capacity factor\nA,30,90,0.3", {}),
        ("Leistung\nA,30 MW", {}),
        ("MW\nA,30", {}),
        ("Installed capacity (MW),Turbine power (MW)\nA,30,3", {}),
        ("size\nA,30000", {"columns": {"capacity": "size"}, "capacity_units": "kW"}),
    ],
)
def test_capacities(write, columns, keys):
    assert read_site_table(write(f"name,{columns}\n"), **keys).describe()["capacity_mw"][0] == 30


def test_several_capacities_are_settled_by_the_peaks_or_by_the_key(write):
    table = read_site_table(write("name,licensed_mw,built_mw\nA,50,30\nB,40,20\n"))
    assert list(table.join(["A", "B"], np.array([29.5, 20.1]))["capacity_mw"]) == [30, 20]
    with pytest.raises(InputError, match=r"Set columns\.capacity"):
        table.join(["A", "B"], np.array([10, 10]))
    with pytest.raises(InputError, match=r"line 2.*capacity_units"):
        read_site_table(write("name,capacity\nA,30000\n")).describe()


@pytest.mark.parametrize(
    "names", [["HOG JAEREN", "hitra2"], ["007", "12.0"], ["NO.Høg-Jæren.net", "NO.Hitra 2.net"], ["WT_7", "WT_12"]]
)
def test_series_join_by_whichever_column_matches(write, names):
    table = read_site_table(write("id,name,mw\n12,Hitra 2 ,93.6\n3,Hitra,55.2\n7,Høg-Jæren,73.6\n"))
    assert list(table.join(names)["capacity_mw"]) == [73.6, 93.6]


def test_row_numbers_do_not_outbid_names(write, notices):
    joined = read_site_table(write("row,name,mw\n1,WT_3,30\n2,WT_1,10\n3,WT_9,90\n")).join(["WT_1", "WT_2", "WT_3"])
    np.testing.assert_array_equal(joined["capacity_mw"], [10, np.nan, 30])
    assert 'no row for 1 of 3 series: "WT_2"' in notices[0]


@pytest.mark.parametrize(
    ("text", "cause"),
    [("old,new,mw\nA,B,1\nB,A,2\n", r"Set columns\.name"), ("name,mw\nA,1\nB,2\nA,3\n", '"A" twice.*2 and 4')],
)
def test_an_unclear_join_is_refused(write, text, cause):
    with pytest.raises(InputError, match=cause):
        read_site_table(write(text)).join(["A", "B"])


def test_technologies(write):
    table = read_site_table(write("name,Fuel\na,Onshore Wind\nb,Solar PV\nc,Solar thermal\nd,Run of River\n"))
    assert list(table.describe()["technology"]) == ["wind", "pv", "csp", "runofriver"]


def test_the_greek_fleet(data):
    fleet = read_site_table(data / "greece/wind_farms_2021.csv").describe()
    assert (len(fleet), round(fleet["capacity_mw"].sum())) == (316, 4085)
    assert fleet["lon"].between(19, 29).all()
