"""The sheets of an xlsx workbook as delimited text, so that they take the same path as a CSV file."""

import csv
import datetime
import io
import warnings
from pathlib import Path
from typing import Any

from windgis.model.errors import InputError, suggestion
from windgis.sources.names import fold, listing


def read_sheets(path: Path, sheet: str | None) -> dict[str, str]:
    """The named sheet, or every visible one that is not empty, as comma-separated text with a line per row."""
    import openpyxl

    # Given a path, openpyxl would go by its extension. It warns of styles that it drops, which do not matter here.
    with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
        try:
            sheets = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False).worksheets
            titles = [entry.title for entry in sheets]
            wanted = [s for s in sheets if (fold(s.title) == fold(sheet) if sheet else s.sheet_state == "visible")]
            texts = {entry.title: _text(entry) for entry in wanted}
        except Exception as error:  # a damaged workbook fails anywhere in zipfile, zlib, the XML parser or openpyxl
            raise InputError(
                f"{path.name} is damaged, cut short, or not an xlsx workbook. Save it again as xlsx or CSV."
            ) from error
    if sheet and not texts:
        raise InputError(f'{path.name} has no sheet "{sheet}", only {listing(titles)}.{suggestion(sheet, titles)}')
    return {title: text for title, text in texts.items() if text.strip(',"\n ')}


def _text(sheet: Any) -> str:
    sheet.reset_dimensions()  # some programs record a wrong size
    rows = []
    for values in sheet.iter_rows(values_only=True):
        cells = [_cell(value) for value in values]
        while cells and not cells[-1]:
            cells.pop()
        rows.append(cells)
    width = max(map(len, rows), default=0)
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(row and row + [""] * (width - len(row)) for row in rows)
    return text.getvalue()


def _cell(value: Any) -> str:
    if isinstance(value, float):
        text = f"{value:.15g}"  # all the digits that a spreadsheet keeps
        return text + "0" if text[-4:-3] == "." and "e" not in text else text  # 1.2340 cannot be 1234
    if isinstance(value, datetime.datetime):  # stored as a fraction of a day, so a little off the second
        return (value + datetime.timedelta(seconds=0.5)).isoformat(" ", "seconds").removesuffix(" 00:00:00")
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return "" if value is None else " ".join(str(value).split())
