"""Tables as people save them: CSV, TSV and xlsx, with any separator, decimal mark, titles, units row or totals."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd

from windgis.model.arrays import FloatArray
from windgis.model.errors import InputError, suggestion
from windgis.sources.limits import TABLE_COLUMNS
from windgis.sources.names import fold, listing
from windgis.sources.tabular.body import body_rows, parse_body
from windgis.sources.tabular.headings import bare, is_repeat
from windgis.sources.tabular.layout import find_layout
from windgis.sources.tabular.numerals import (
    MISSING_NUMBERS,
    TwoReadingsError,
    evident_decimal,
    is_missing,
    is_number,
    parse_number,
)
from windgis.sources.tabular.records import SAMPLE_ROWS, split_records
from windgis.sources.tabular.workbooks import read_sheets
from windgis.sources.text import decode, read_bytes

_OTHER_KINDS = {
    rb"\xd0\xcf\x11\xe0": "an old or password-protected Excel workbook",
    rb"%PDF": "a PDF document",
    rb"\x89PNG|\xff\xd8\xff|II[*+]\x00|MM\x00[*+]": "an image or a raster",
    rb"CDF[\x01\x02\x05]|\x89HDF|GRIB": "a NetCDF, HDF5 or GRIB file",
    rb"\x1f\x8b": "a gzip archive",
    rb"(\xef\xbb\xbf)?\s*<[!?a-zA-Z][^>]*>\s*<": "a web page or XML, as a failed download leaves",
    rb'(\xef\xbb\xbf)?[\s\[]*\{\s*"': "JSON",
    rb"version https://git-lfs": "a Git LFS pointer, without the data",
}
_CELLS_SEEN = 20_000


def read_table(
    path: Path,
    *,
    encoding: str | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    missing: Sequence[str] = (),
    fits: Callable[[pd.DataFrame], bool] | None = None,
    typed: bool = False,
) -> pd.DataFrame:
    """A table's cells as text (NaN where blank), indexed by line number. `numbers` reads a column's values.

    A row of units joins the headings, as in "speed [m/s]". Of several sheets, the one that `fits` is read.
    With `typed`, columns of plain decimal numbers come as floats, which is many times faster for a large table.
    """
    path = Path(path)
    start = read_bytes(path, 1024)
    for pattern, kind in _OTHER_KINDS.items():
        if re.match(pattern, start):
            raise InputError(f"{path.name} is {kind}, not a table that windgis reads. Give a CSV or xlsx file.")
    if not start.startswith(b"PK\x03\x04"):
        return _parse(decode(read_bytes(path), path.name, encoding), path.name, None, decimal, missing, typed)
    sheets = read_sheets(path, sheet)
    if len(sheets) < 2:
        return _parse(next(iter(sheets.values()), ""), path.name, ",", decimal, missing, typed)
    frames = {}
    for title, text in sheets.items():
        with suppress(_NoRowsError):
            frames[title] = _parse(text, f"{path.name}, sheet {title}", ",", decimal, missing, typed)
    fitting = [title for title, frame in frames.items() if (fits or _has_numbers)(frame)] or list(frames)
    if len(fitting) != 1:
        raise InputError(
            f"{path.name} has several sheets: {listing(fitting or sheets)}. Save the one you mean as a file of its "
            f'own or, for a series, set sheet = "{next(iter(fitting or sheets))}".'
        )
    return frames[fitting[0]]


def numbers(column: pd.Series) -> FloatArray:
    """A column of `read_table` as floats, NaN where missing. A cell that is no number is an error."""
    if pd.api.types.is_numeric_dtype(column):
        values = column.to_numpy(dtype=float, na_value=np.nan, copy=True)
    else:
        codes, unique = pd.factorize(column)
        cells = [str(cell) for cell in unique]
        decimal = evident_decimal(cells[:_CELLS_SEEN]) or column.attrs.get("decimal", ".")
        parsed = np.full(len(cells) + 1, np.nan)
        for i, cell in enumerate(cells):
            try:
                parsed[i] = parse_number(cell, decimal)
            except ValueError as error:
                raise _unreadable(column, int(np.argmax(codes == i)), error) from None
        values = parsed[codes]
    marks = [parse_number(mark, ".") for mark in column.attrs.get("missing", ()) if is_number(mark)]
    values[np.isin(values, [*MISSING_NUMBERS, *marks])] = np.nan
    return values


def find_column(frame: pd.DataFrame, *names: str) -> str | None:
    """The heading that matches the first of `names` to match any, whatever its case, accents, spacing or unit."""
    headings = [str(heading) for heading in frame.columns]
    folded, unitless = list(map(fold, headings)), list(map(bare, headings))
    for name in names:
        for spellings, wanted in ((headings, name), (folded, fold(name)), (unitless, fold(name))):
            if wanted in spellings:
                found = [h for h, spelling in zip(headings, spellings, strict=True) if spelling == wanted]
                twins = [h for h in headings if h in found or is_repeat(h, found[0])]
                if any(not frame[twin].equals(frame[found[0]]) for twin in twins):
                    raise InputError(
                        f'{table_name(frame)} has several columns for "{name}": {listing(twins)}. Rename all but one.'
                    )
                return found[0]
    return None


def require_column(frame: pd.DataFrame, name: str, key: str) -> str:
    """As `find_column`, for a name that the user gave under `key`."""
    found = find_column(frame, name)
    if found is None:
        headings = [str(heading) for heading in frame.columns]
        raise InputError(
            f'{table_name(frame)} has no column "{name}", which {key} names.{suggestion(name, headings)} '
            f"Its columns are {listing(headings, 20)}."
        )
    return found


def sample(column: pd.Series, size: int = 30) -> list[str]:
    """Some of a column's cells that are not missing, from all along it, as text."""
    cells = column.to_numpy()
    some = cells[:: max(1, len(cells) // size)]
    if pd.isna(some).any():
        cells = cells[~pd.isna(cells)]
        some = cells[:: max(1, len(cells) // size)]
    return [text for text in map(str, some) if not is_missing(text)]


def is_numeric(column: pd.Series) -> bool:
    """Whether most of a column's cells are numbers. An empty column counts."""
    if pd.api.types.is_numeric_dtype(column):
        return not pd.api.types.is_bool_dtype(column)
    cells = sample(column)
    return 2 * sum(map(is_number, cells)) >= len(cells)


def table_name(table: pd.DataFrame | pd.Series) -> str:
    return table.attrs.get("file", "The table")


def cell_place(column: pd.Series, position: int) -> str:
    """The file, line, column and text of a cell, to open a message with."""
    value = column.iloc[position]
    text = f"{value:g}" if isinstance(value, float) else str(value)
    row = f"{'line' if 'decimal' in column.attrs else 'row'} {column.index[position]}"
    return f'{table_name(column)}, {row}, column "{column.name}": {listing(["" if pd.isna(value) else text])}'


class _NoRowsError(InputError):
    """A table without data."""


def _parse(
    text: str, name: str, separator: str | None, decimal: str | None, missing: Sequence[str], typed: bool
) -> pd.DataFrame:
    if "\x00" in text:
        raise InputError(f"{name}, line {text.count(chr(10), 0, text.index(chr(0))) + 1}, is damaged. Copy it again.")
    records = split_records(unicodedata.normalize("NFC", text), name, separator)
    TABLE_COLUMNS.check(max(records.widths), name)
    head = [records.cells(i) for i in range(min(SAMPLE_ROWS, len(records.rows)))]
    if not any(map(any, head)):
        raise _NoRowsError(f"{name} is empty. Export or copy it again.")
    layout = find_layout(head)
    rows = body_rows(records, layout, name)
    if not rows:
        raise _NoRowsError(f"{name} has no rows of data. Export or copy it again.")
    width = len(layout.headings)
    seen = [(records.cells(i) + [""] * width)[:width] for i in rows[:: max(1, len(rows) * width // _CELLS_SEEN)]]
    usual, plain = _decimal_marks(list(zip(*seen, strict=True)), records.separator, decimal)
    frame = parse_body(records, rows, width, plain if typed else [], usual or ".")
    frame = frame.set_axis(layout.headings, axis=1)
    if missing:
        frame = frame.mask(frame.isin([mark.strip() for mark in missing]))
    unused = [h for j, h in enumerate(layout.headings) if h == f"column {j + 1}" and frame[h].isna().all()]
    frame = frame.drop(columns=unused)
    frame.attrs = {"file": name, "decimal": decimal or usual, "missing": tuple(missing), "titles": layout.titles}
    return frame


def _decimal_marks(columns: list[tuple[str, ...]], separator: str, given: str | None) -> tuple[str | None, list[int]]:
    """The table's decimal mark, if some cells show it, and the columns of decimal numbers that surely follow it."""
    marks = [evident_decimal(cells) for cells in columns]
    evident = set(filter(None, marks))
    has_commas = any("," in cell and is_number(cell) for cells in columns for cell in cells)
    if not evident and separator == "," and not has_commas:
        evident = {"."}  # the custom where commas separate the fields
    if len(evident) != 1:
        return None, []
    usual = evident.pop()
    following = [j for j, mark in enumerate(marks) if (mark or given or usual) == usual and usual != separator]
    return usual, [j for j in following if any(usual in cell and is_number(cell) for cell in columns[j])]


def _has_numbers(frame: pd.DataFrame) -> bool:
    return frame.shape[1] > 1 and any(is_number(str(cell)) for cell in frame.head(20).to_numpy().ravel())


def _unreadable(column: pd.Series, position: int, error: ValueError) -> InputError:
    place, cell = cell_place(column, position), str(column.iloc[position])
    if isinstance(error, TwoReadingsError):
        return InputError(
            f"{place} may be {cell.replace(',', '.')} or {re.sub('[.,]', '', cell)}, and no other number shows which. "
            'Set decimal = "." or ",", or save the file with decimal points and no marks between thousands.'
        )
    return InputError(f"{place} is not a number. Mend it, or leave the cell empty.")
