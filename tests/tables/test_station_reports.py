import numpy as np
import pandas as pd
import pytest

from tests.tables.frames import as_frame
from windgis.model.errors import InputError
from windgis.sources.series import open_table_series


def report(month="FEB. 2020", name="Test Point", position="LAT:  35° 30' 00\" S  LONG:  24° 15' 00\" W"):
    return f"""          MONTHLY CLIMATOLOGICAL SUMMARY for {month}

NAME: {name}   CITY:    STATE:
ELEV:   100 ft  {position}

          TEMPERATURE (°F), RAIN  (in), WIND SPEED (mph)

    MEAN        AVG WIND                 DOM
DAY TEMP  RAIN  SPEED HIGH   TIME    DIR
------------------------------------------
 1  15.4   6.0  10.0  57.9  10:10p   NNW
 2
 3         0.2  20.0  82.1  12:00m     S
 4  18.8   8.8   0.0   0.0     ---   ---
 5  18.5   0.0   0.0   3.2   4:00 pm   W
 6  20.6   0.0   ---   ---
------------------------------------------
    17.9  35.8  11.9  82.1     3      NW
"""


def read(*paths):
    return open_table_series(paths, "wind", height=5)


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "utf-16", "cp850"])
def test_a_report_with_gaps_and_a_dead_anemometer(write, encoding):
    source = read(write(report(), "r.txt", encoding))
    np.testing.assert_allclose(as_frame(source)["Test Point"] / 0.44704, [10, np.nan, 20, np.nan, 0, np.nan], rtol=1e-6)
    assert source.sites.table.loc[0, ["lon", "lat", "elevation"]].tolist() == pytest.approx([-24.25, -35.5, 30.48])


@pytest.mark.parametrize(
    "position", ["LAT: 35-30.00 S    LONG: 024-15.00 W", "Lat: S 35° 30' 00\"  Lon: W 024° 15' 00\""]
)
def test_positions_as_other_programs_write_them(write, position):
    sites = read(write(report(position=position), "r.txt")).sites
    assert (sites["lon"][0], sites["lat"][0]) == (-24.25, -35.5)


def test_months_and_stations_merge(write):
    two_months = write(report("MAR. 2020") + report("Jan 2020"), "a.txt")
    frame = as_frame(read(two_months, write(report(name="testpoint"), "b.txt"), write(report(name="Other"), "c.txt")))
    assert frame.count().to_dict() == {"Test Point": 9, "Other": 3}
    assert list(frame.index.month.unique()) == [1, 2, 3]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (report()[:420], "cut short"),
        (report().replace("MONTHLY", "ANNUAL"), "not the report of one month"),
        (report().replace(" 6  20.6", "31  20.6"), "line 16.*not a day"),
        (report().replace(", WIND SPEED (mph)", ""), "Set units"),
        (report().replace("35°", "135°"), "not a position"),
    ],
    ids=lambda value: value if len(value) < 50 else "",
)
def test_a_broken_report_names_the_cause(write, text, cause):
    with pytest.raises(InputError, match=cause):
        read(write(text, "r.txt"))


def test_real_reports_match_their_own_monthly_means(data):
    source = read(*sorted(data.glob("greece/station_reports/*")))
    frame = as_frame(source)
    assert list(frame.mean() * 3.6) == pytest.approx([11.9, 5.6], abs=0.05)
    assert list(frame.count()) == [30, 31]
    assert frame.index[0] == pd.Timestamp("2009-11-01")
    assert source.sites["lat"][0] == pytest.approx(35 + 11 / 60 + 58 / 3600)
