import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.tables.frames import hourly, wind
from windgis.model.errors import InputError

TIMES = pd.date_range("2020-01-31 11:00", periods=30, freq="1h")
SPELLINGS = [
    "%Y-%m-%dT%H:%M:%S",
    "%Y-%m-%dT%H:%M:%S.000Z",
    "%Y-%m-%d %H:%M:%S+00:00",
    "%Y-%m-%d %H:%M UTC",
    "%Y-%m-%d %H",
    "%Y-%m-%d %I:%M%p",
    "%Y-%m-%d_%H:%M:%S",
    "%Y/%m/%d %H:%M",
    "%d/%m/%Y %H:%M",
    "%m/%d/%Y %I:%M:%S %p",
    "%m/%d/%y %I %p",
    "%d/%m/%y %H:%M",
    "%d.%m.%Y %H.%M",
    "%d-%m-%Y %Hh%M",
    "%H:%M %d/%m/%Y",
    "%d %b %Y %H:%M",
    "%d-%b-%y %H:%M",
    "%d%b%Y:%H:%M:%S",
    "%A, %B %d, %Y %I:%M %p",
    "%a %b %d %H:%M:%S %Y",
    "%Y%m%d%H",
    "%Y%m%d%H%M",
    "%Y%m%dT%H%M%SZ",
    "%Y%m%d:%H%M",
    "%Y%m%d %H:%M",
    "%Y年%m月%d日 %H:%M",
    "%d.%m.%Y %H:%M - %d.%m.%Y %H:59",
    "%Y-%m-%d %H:%M-%H:59",
]


def table(header, cells):
    return f"{header};A\n" + "".join(f"{cell};{i % 20}.5\n" for i, cell in enumerate(cells))


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        *(("time", TIMES.strftime(spelling)) for spelling in SPELLINGS),
        ("", TIMES.strftime("%Y-%m-%d %H:%M")),
        ("time", [f"{(t - pd.Timestamp('1899-12-30')) / pd.Timedelta('1D'):.4f}" for t in TIMES]),
        ("timestamp", [int(t.timestamp()) for t in TIMES]),
        ("timestamp", [int(t.timestamp() * 1000) for t in TIMES]),
        ("Date;Time", TIMES.strftime("%d/%m/%Y;%H:%M")),
        ("Date;Time (UTC)", TIMES.strftime("%d/%m/%Y;%I:%M %p")),
        ("YYYYMMDD;HH", TIMES.strftime("%Y%m%d;%H")),
        ("date;time", TIMES.strftime("%Y-%m-%d;%H%M")),
        ("date;hour", [f"{t:%Y-%m-%d};{t.hour + 1}" for t in TIMES]),
        ("date;time", [f"{t:%Y-%m-%d};{t.hour + 1}:00" for t in TIMES]),
        ("YEAR;MO;DY;HR", TIMES.strftime("%Y;%m;%d;%H")),
        ("Year;Month;Day;Hour;Minute", TIMES.strftime("%Y;%b;%d;%H;%M")),
        ("year;doy;hour", TIMES.strftime("%Y;%j;%H")),
        ("end;start", [f"{t + pd.Timedelta('1h')};{t}" for t in TIMES]),
        ("local_time;time_utc", [f"{t + pd.Timedelta('2h')};{t}" for t in TIMES]),
        ("Time (UTC+2)", TIMES + pd.Timedelta("2h")),
        ("Date;Time (UTC+2)", (TIMES + pd.Timedelta("2h")).strftime("%Y-%m-%d;%H:%M")),
        ("Time zone: UTC-05:00\ntime", TIMES - pd.Timedelta("5h")),
        ("interval end", TIMES + pd.Timedelta("1h")),
    ],
    ids=lambda value: value if isinstance(value, str) else str(value[0]),
)
def test_every_spelling_gives_the_same_times(write, header, cells):
    frame = wind(write(table(header, cells)))
    assert list(frame.index) == list(TIMES)
    assert list(frame["A"]) == [i % 20 + 0.5 for i in range(30)]


@given(st.datetimes(pd.Timestamp("1970-01-02"), pd.Timestamp("2060-01-01")), st.sampled_from(SPELLINGS[:-1]))
def test_dates_come_back_or_are_asked_about(tmp_path, start, spelling):
    times = pd.date_range(pd.Timestamp(start).floor("h"), periods=40, freq="7h")
    (tmp_path / "t.csv").write_text(table("time", times.strftime(spelling)), encoding="utf-8")
    try:
        assert list(wind(tmp_path / "t.csv").index) == list(times)
    except InputError as error:
        assert "date_order" in str(error)


@pytest.mark.parametrize("cell", ["3. März 2020", "3 mars 2020", "3 de marzo de 2020", "3 Μαρτίου 2020", "03.03.2020"])
def test_dates_in_other_languages(write, cell):
    assert wind(write(table("dato", [cell, cell.replace("3", "4", 1)]))).index[1] == pd.Timestamp("2020-03-04")


def test_day_or_month_first_is_never_guessed(write):
    cells = ["01/01/2020", "01/02/2020", "01/03/2020"]
    path = write(table("date", cells))
    with pytest.raises(
        InputError, match=r'line 3.*"01/02/2020" may be 01 February 2020 or 02 January 2020.*date_order'
    ):
        wind(path)
    assert wind(path, date_order="mdy").index[-1] == pd.Timestamp("2020-01-03")
    assert wind(path, date_order="dmy").index[-1] == pd.Timestamp("2020-03-01")
    assert wind(write(table("Date (mm/dd/yyyy)", cells), "shown.csv")).index[-1] == pd.Timestamp("2020-01-03")
    later = write(table("date", ["01/13/2020", "01/14/2020"]), "later.csv")
    assert list(wind(path, later).index.day) == [1, 2, 3, 13, 14]


@pytest.mark.parametrize(
    ("cells", "keys", "cause"),
    [
        (["13/01/2020", "01/14/2020", "15/01/2020"], {}, "line 3.*cannot be day first"),
        (["13/01/2020", "14/01/2020"], {"date_order": "mdy"}, "line 2.*date_order"),
        (["2020-02-28", "2020-02-29", "2020-02-30"], {}, 'line 4.*"2020-02-30" is not a date'),
        (["2020-02-30", "2020-03-01", "2020-03-02"], {}, 'line 2.*"2020-02-30" is not a date'),
        (["2020-01-01", "", "2020-01-03", "2020-01-04"], {}, "line 3.*is not a date"),
        (["2020-01-01 00:00Z", "2020-01-01 01:00", "2020-01-01 02:00Z"], {}, "line 3.*with a zone"),
        (["2020-01-01"], {}, "only one time"),
        (TIMES, {"time_zone": "Europe/Athen"}, 'Did you mean "Europe/Athens"'),
        (["1", "2", "3"], {}, "no column of dates"),
    ],
)
def test_bad_times_name_the_line(write, cells, keys, cause):
    with pytest.raises(InputError, match=cause):
        wind(write(table("time", cells)), **keys)


@pytest.mark.parametrize("stamps", ["start", "end"])
@pytest.mark.parametrize("step", ["1h", "15min"])
@pytest.mark.parametrize("newest_first", [False, True])
@pytest.mark.parametrize("day", ["2020-03-28", "2020-10-24"])
def test_local_time_runs_through_both_changes_of_the_clock(write, day, newest_first, step, stamps):
    utc = pd.date_range(day, pd.Timestamp(day) + pd.Timedelta("2D"), freq=step)
    local = (utc + pd.Timedelta(step) * int(stamps == "end")).tz_localize("UTC").tz_convert("Europe/Athens")
    rows = [f"{t:%Y-%m-%d %H:%M},{i / 8}\n" for i, t in enumerate(local)]
    frame = wind(
        write("time,A\n" + "".join(rows[:: -1 if newest_first else 1])), time_zone="Europe/Athens", stamps=stamps
    )
    assert list(frame.index) == list(utc)
    np.testing.assert_array_equal(frame["A"], np.arange(len(utc)) / 8)


def test_summer_time_without_its_zone_asks_for_it(write):
    local = pd.date_range("2020-10-20", periods=300, freq="1h", tz="Europe/Oslo")
    with pytest.raises(InputError, match=r"line 124 and.*line 125.*set time_zone"):
        wind(write(table("time", local.tz_localize(None))))
    assert list(wind(write(table("time", local))).index) == list(local.tz_convert(None))


def test_standard_time_given_a_zone_with_summer_time_is_caught(write):
    path = write(hourly("time,A", [5] * 9, "2020-03-29"))
    with pytest.raises(InputError, match=r"line 4.*does not exist in Europe/Oslo"):
        wind(path, time_zone="Europe/Oslo")
    assert wind(path, time_zone="+01:00").index[0] == pd.Timestamp("2020-03-28 23:00")


def test_days_keep_their_dates_in_any_zone(write):
    path = write(hourly("time,A", [5] * 9, "2020-03-25", "1D"))
    assert list(wind(path, time_zone="Europe/Oslo").index) == list(pd.date_range("2020-03-25", periods=9))


def test_times_that_look_like_ends_are_reported(write, notices):
    wind(write(hourly("time,A", [5] * 24, "2020-01-01 01:00")))
    assert 'stamps = "end"' in notices[0]


def test_a_drifting_logger_keeps_its_step(write):
    times = pd.date_range("2020-01-01", periods=50, freq="10min")
    drift = pd.to_timedelta(np.random.default_rng(0).integers(-3, 4, 50), unit="s")
    assert list(wind(write(table("time", times + drift))).index) == list(times)
