"""tables.xlsx: every table as a sheet, after a sheet of contents."""

import io
import math
import re
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from windgis.model.results import Table
from windgis.publish.catalogue import SIMULATED
from windgis.publish.files import save
from windgis.publish.numbers import column_decimals

if TYPE_CHECKING:
    from xlsxwriter import Workbook
    from xlsxwriter.worksheet import Worksheet

WORKBOOK = "tables.xlsx"
# Enough to read or chart; the CSV file has the rest. It keeps the workbook quick to write and to open.
_MOST_CELLS = 200_000
_MOST_CELLS_UNLESS_MAIN = 20_000
_MOST_COLUMNS = 16_384  # Excel's limit, like the 31 characters of a sheet's name
_LONGEST_NAME = 31
# A fixed date keeps equal runs equal, byte for byte.
_CREATED = datetime(2000, 1, 1)
# The apostrophe of `quote_prefix` keeps a cell text even after someone edits it.
_TEXT = {"quote_prefix": True}


def write_workbook(title: str, tables: list[Table], simulated: bool, folder: Path) -> None:
    """Each sheet has its column names in the first row. Text is only ever stored as text."""
    import xlsxwriter

    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        book.set_properties({"created": _CREATED, "comments": SIMULATED if simulated else ""})
        contents = book.add_worksheet("Contents")
        rows = []
        for number, table in enumerate(tables, start=1):
            name = table.name[:_LONGEST_NAME]
            if name.casefold() in ("history", *(sheet.name.casefold() for sheet in book.worksheets())):
                name = f"{name[: _LONGEST_NAME - 5]} {number}"  # Excel keeps "History" for itself
            frame = table.frame.assign(simulated=True) if simulated else table.frame
            most_cells = _MOST_CELLS if table.main else _MOST_CELLS_UNLESS_MAIN
            kept = frame.iloc[: max(most_cells // max(frame.shape[1], 1), 1), :_MOST_COLUMNS]
            _write_sheet(book, book.add_worksheet(name), kept, table.percent)
            cut = f"Cut to {len(kept):,} of {len(frame):,} rows: tables/{table.name}.csv is whole. "
            rows.append((name, table.title, cut * (kept.shape != frame.shape) + table.caption))
        _write_contents(book, contents, title, rows, simulated)
    save(folder, WORKBOOK, content.getvalue())


def _write_contents(book: "Workbook", sheet: "Worksheet", title: str, rows: list[Any], simulated: bool) -> None:
    wrapped = book.add_format({**_TEXT, "text_wrap": True, "valign": "top"})
    sheet.write_string(0, 0, title, book.add_format({**_TEXT, "bold": True, "font_size": 14}))
    if simulated:
        sheet.write_string(1, 0, SIMULATED, book.add_format({"bold": True, "font_color": "#993404"}))
    for column, (heading, width) in enumerate({"Sheet": 28, "Table": 50, "Notes": 90}.items()):
        sheet.set_column(column, column, width)
        sheet.write_string(3, column, heading, book.add_format({"bold": True, "bottom": 1}))
    link = book.add_format({"font_color": "#17529a", "underline": 1, "valign": "top"})
    for row, (name, table_title, notes) in enumerate(rows, start=4):
        sheet.write_url(row, 0, f"internal:'{name}'!A1", link, name)
        sheet.write_string(row, 1, table_title, wrapped)
        sheet.write_string(row, 2, notes, wrapped)


def _write_sheet(book: "Workbook", sheet: "Worksheet", frame: pd.DataFrame, percent: tuple[str, ...]) -> None:
    header, text = book.add_format({**_TEXT, "bold": True, "bottom": 1}), book.add_format(_TEXT)
    sheet.freeze_panes(1, 0)
    for position, (name, column) in enumerate(frame.items()):
        column = column.dt.tz_localize(None) if isinstance(column.dtype, pd.DatetimeTZDtype) else column
        number = book.add_format({"num_format": _number_format(column, name in percent)})
        sheet.write_string(0, position, str(name), header)
        widest = 16 if column.dtype.kind == "M" else 11
        for row, value in enumerate(column.tolist(), start=1):
            if isinstance(value, bool | np.bool_):
                sheet.write_boolean(row, position, bool(value))
            elif isinstance(value, int | float | np.number):
                if math.isfinite(value):
                    sheet.write_number(row, position, value, number)
            elif isinstance(value, pd.Timestamp) and column.dtype.kind == "M":
                sheet.write_datetime(row, position, value, number)
            elif value is not None and value is not pd.NA and value is not pd.NaT:
                sheet.write_string(row, position, _plain(str(value)), text)
                widest = max(widest, min(len(str(value)), 60))
        sheet.set_column(position, position, max(widest, len(str(name))) + 2)


def _plain(text: str) -> str:
    """XlsxWriter takes text between these tags for its own XML. A trailing space stops that."""
    return f"{text} " if re.fullmatch("<r>.*</r>", text, re.DOTALL) else text


def _number_format(column: pd.Series, percent: bool) -> str:
    if column.dtype.kind == "M":
        return "yyyy-mm-dd hh:mm"
    if percent:
        return "0.00%"
    if column.dtype.kind != "f":
        return "General"
    decimals = 4 if column.name in ("lon", "lat") else column_decimals(column.to_numpy(float, na_value=np.nan))
    return f"#,##0.{'0' * decimals}".rstrip(".")
