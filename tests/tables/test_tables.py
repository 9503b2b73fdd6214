import csv
import io

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from windgis.model.errors import InputError
from windgis.sources.tables import find_column, numbers, read_table, require_column
from windgis.sources.tabular.numerals import parse_number

SAVED = {
    "clean": "id,name,mw\n06000000,Lista,1234.5\n07000000,Roan,0.25\n",
    "semicolons": "id;name;mw\n06000000;Lista;1234,5\n07000000;Roan;0,25\n",
    "thousands points": "id;name;mw\n06000000;Lista;1.234,5\n07000000;Roan;0,25\n",
    "thousands spaces": "id\tname\tmw\n06000000\tLista\t1\xa0234,5\n07000000\tRoan\t0,25\n",
    "thousands commas": 'id,name,mw\n06000000,Lista,"1,234.5"\n07000000,Roan,0.25\n',
    "quoted and spaced": '"id", "name", "mw"\n"06000000", "Lista ", "1234.5"\n"07000000", "Roan", "2.5E-1"',
    "aligned": "id        name   mw\n06000000  Lista  1234.5\n07000000  Roan   0.25\n",
    "markdown": "| id | name | mw |\n|---|---|--:|\n| 06000000 | Lista | 1234.5 |\n| 07000000 | Roan | 0.25 |\n",
    "sep line": "sep=;\nid;name;mw\n06000000;Lista;1234.5\n07000000;Roan;0.25\n",
    "titles": "Plants, all of them\n\nid,name,mw\n06000000,Lista,1234.5\n\n,,\n07000000,Roan,0.25\n,,\n",
    "details": "Rows,,2\nYear,,2020\n\nid,name,mw\n06000000,Lista,1234.5\n07000000,Roan,0.25\n",
    "comments": "# made by hand, in May, 2020\nid,name,mw\n06000000,Lista,1234.5\n# checked\n07000000,Roan,0.25\n",
    "commented header": "# id,name,mw\n06000000,Lista,1234.5\n07000000,Roan,0.25\n",
    "groups": "Plant,,Size\nid,name,mw\n06000000,Lista,1234.5\n07000000,Roan,0.25\n",
    "units": "id,name,mw\n-,text,MW\n06000000,Lista,1234.5\n07000000,Roan,0.25\n",
    "header again": "id,name,mw\n06000000,Lista,1234.5\nid,name,mw\n07000000,Roan,0.25\n",
    "total and note": "id,name,mw\n06000000,Lista,1234.5\n07000000,Roan,0.25\nTotal,,1234.75\n\nSource: NVE\n",
    "margins": ",,,,\n,ID,Name ,MW,\n,06000000,Lista,1234.5,\n,07000000,Roan,0.25,\n",
}


@pytest.mark.parametrize("typed", [False, True])
@pytest.mark.parametrize("text", SAVED.values(), ids=SAVED)
def test_a_table_reads_alike_however_it_was_saved(write, notices, text, typed):
    frame = read_table(write(text), typed=typed)
    assert frame.shape == (2, 3)
    assert list(frame[find_column(frame, "id")]) == ["06000000", "07000000"]
    assert list(frame[find_column(frame, "name")]) == ["Lista", "Roan"]
    assert list(numbers(frame[find_column(frame, "mw")])) == [1234.5, 0.25]
    assert not notices


@given(
    rows=st.lists(
        st.tuples(st.text('xyzø ,;"', min_size=1).map("p{}q".format), st.integers(-(10**9), 10**9)), min_size=3
    ),
    separator=st.sampled_from(",;\t|"),
    marks=st.sampled_from([("", "."), ("", ","), (",", "."), (".", ","), (" ", ","), ("'", ".")]),
    typed=st.booleans(),
)
def test_what_the_csv_module_writes_comes_back(tmp_path, rows, separator, marks, typed):
    spelling = str.maketrans({",": marks[0], ".": marks[1]})
    text = io.StringIO()
    cells = [(name, f"{cents / 100:,.2f}".translate(spelling)) for name, cents in rows]
    csv.writer(text, delimiter=separator).writerows([("name", "value"), *cells])
    (tmp_path / "t.csv").write_bytes(text.getvalue().encode())
    frame = read_table(tmp_path / "t.csv", typed=typed)
    assert list(frame["name"]) == [name for name, _ in rows]
    assert list(numbers(frame["value"])) == [cents / 100 for _, cents in rows]


@given(st.text('a1 ,;"\n\t.-#:', max_size=60))
def test_any_text_is_a_table_or_an_input_error(tmp_path, text):
    (tmp_path / "t.csv").write_text(text)
    try:
        assert len(read_table(tmp_path / "t.csv", typed=True)) > 0
    except InputError as error:
        assert "t.csv" in str(error)


@pytest.mark.parametrize(
    ("cell", "value"), [("−3,5", -3.5), ("15 %", 0.15), ("１２.５", 12.5), ("€ 87.85", 87.85), ("1.234.567", 1234567)]
)
def test_spellings_of_numbers(cell, value):
    assert parse_number(cell, None) == value


def test_marks_for_gaps(write):
    marks = ["", "NA", "n/a", "NaN", "null", "-", "#DIV/0!", "-999", "-9999.0", "fault", "88.80"]
    path = write("name,v\nfirst,1.5\n" + "".join(f"x,{mark}\n" for mark in marks))
    values = numbers(read_table(path, missing=["fault", "88.8"])["v"])
    assert values[0] == 1.5
    assert np.isnan(values[1:]).sum() == len(marks)


def test_a_number_with_two_readings_needs_evidence_or_the_key(write):
    path = write("name;kw\na;950\nb;1.234\n")
    with pytest.raises(InputError, match=r'line 3, column "kw": "1.234" may be 1.234 or 1234.*decimal ='):
        numbers(read_table(path)["kw"])
    assert numbers(read_table(path, decimal=",")["kw"])[1] == 1234
    assert numbers(read_table(path, decimal=".")["kw"])[1] == 1.234
    assert numbers(read_table(write("kw;lat\n950;37,5\n1.234;38,1\n"))["kw"])[1] == 1234


def test_lines_are_counted_as_an_editor_counts_them(write):
    frame = read_table(write('Title\n\nname,mw\n"two\nlines",1\n\nb,2\nc,about 3\n'))
    with pytest.raises(InputError, match='line 8, column "mw": "about 3" is not a number'):
        numbers(frame["mw"])


def test_first_rows_with_gaps_or_slips_are_not_taken_for_the_header(write):
    frame = read_table(write("name,id,lon,lat\nfirst,A1,,\nsecond,A2,23.5,about 38\nthird,A3,24.5,39\nd,A4,25,39\n"))
    assert list(frame["name"]) == ["first", "second", "third", "d"]


def test_a_first_row_without_its_date_is_kept(write):
    rows = "".join(f"{name},2020-01-01,5\n" for name in "bcdefghijklm")
    assert len(read_table(write("name,commissioned,mw\na,unknown,5\n" + rows))) == 13


def test_tables_of_text_alone_and_numbered_headings(write):
    assert read_table(write("Zones\n\nkey,zone\nAttica,A\nCrete,B\n")).to_dict("list")["zone"] == ["A", "B"]
    assert list(read_table(write("name,2019,2020,2021\na,1,2,3\nb,4,5,6\n"))) == ["name", "2019", "2020", "2021"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (b"\n \n", "is empty"),
        (b"name,mw\n", "no rows of data"),
        (b"name,lon,mw\na,1,2\nb,3,4\nc,5", "line 4.*cut short"),
        (b'name,mw\na,1\n"b,2\nc,3\n', "line 3: a quote is never closed"),
        (b"name,mw\na,1\nb,2,5\nc,3\nd,4\n", "line 3, has 3 fields"),
        (b"a b c\n1 2 3\n4 6\n7 8 9\n1 2 3\n", "line 3.*only spaces"),
        (b"<!DOCTYPE html>\n<html>Not found</html>", "web page"),
        (b'{"a": [1, 2]}', "JSON"),
        (b"%PDF-1.7", "PDF"),
        (b"CDF\x01\x00\x00", "NetCDF"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "old or password-protected"),
        (b"PK\x03\x04 cut", "cut short"),
        (b"c," * 50_001 + b"\n", "the limit is 50,000"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_broken_or_wrong_file_names_the_cause(write, content, cause):
    with pytest.raises(InputError, match=cause):
        read_table(write(content))


def test_a_short_row_is_reported(write, notices):
    read_table(write("name,a,b\nx,1,2\ny,3\nz,4,5\nw,6,7\n"))
    assert "line 3, has 2 fields" in notices[0]


def test_workbooks_skip_notes_and_ask_between_tables(workbook):
    rows = [["Plants"], [], ["id", "mw"], ["06000000", 1.234], [7, "2,5"]]
    frame = read_table(workbook(Notes=[["Read me"], ["first"]], Data=rows, Blank=[]))
    assert (list(frame["id"]), list(numbers(frame["mw"])), list(frame.index)) == (
        ["06000000", "7"],
        [1.234, 2.5],
        [4, 5],
    )
    path = workbook(North=rows, South=[["id", "mw"], ["a", 9]])
    with pytest.raises(InputError, match='several sheets: "North", "South"'):
        read_table(path)
    assert numbers(read_table(path, sheet="south")["mw"])[0] == 9
    with pytest.raises(InputError, match='Did you mean "South"'):
        read_table(path, sheet="Soth")


def test_columns_are_found_forgivingly_but_never_between_twins(write):
    frame = read_table(write("Site Name,Höhe (m),mw,mw\na,1,2,3\n"))
    assert (find_column(frame, "site_name"), find_column(frame, "hohe"), find_column(frame, "x")) == (
        "Site Name",
        "Höhe (m)",
        None,
    )
    with pytest.raises(InputError, match="several columns"):
        find_column(frame, "mw")
    with pytest.raises(InputError, match=r'zones.key.*Did you mean "Site Name"'):
        require_column(frame, "site nme", "zones.key")
