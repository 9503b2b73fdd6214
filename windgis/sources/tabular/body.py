"""The rows below a table's header, as a DataFrame."""

import io
import re
from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd

from windgis.model.errors import InputError
from windgis.model.notices import warn
from windgis.sources.names import fold
from windgis.sources.tabular.layout import Layout
from windgis.sources.tabular.numerals import MISSING_MARKS, is_number
from windgis.sources.tabular.records import Records

# The folded label of a row or a column that sums up the others.
TOTAL = re.compile(r"(grand|sub)?(totals?|totale|totalt|sum|summe|gesamt|συνολο|mean|average|avg|min|max|count)")


def body_rows(records: Records, layout: Layout, name: str) -> list[int]:
    """The rows that hold data: no blank rows, comments, repeated headers, totals or footnotes."""
    repeats = set(records.rows[layout.header : layout.body]) if layout.header is not None else set()
    several = len(layout.headings) > 1

    def is_aside(row: int) -> bool:
        is_comment = several and records.rows[row].startswith("#")
        return records.is_blank(row) or (is_comment and 2 * sum(map(bool, records.cells(row))) <= len(layout.headings))

    numbered = enumerate(records.rows[layout.body :], layout.body)
    rows = [i for i, text in numbered if text not in repeats and (text[:1].isalnum() or not is_aside(i))]
    while several and rows and _is_footer(records, rows[-1], len(layout.headings)):
        rows.pop()
    _check_widths(records, rows, len(layout.headings), name)
    return rows


def parse_body(records: Records, rows: list[int], width: int, numeric: Sequence[int], decimal: str) -> pd.DataFrame:
    """Cells as text, but the `numeric` columns as floats where every cell is a plain number with this decimal mark."""
    data = "\n".join([records.rows[i] for i in rows]).encode()
    names = range(max(width, max(records.widths[rows[0] : rows[-1] + 1])))

    def read(columns: Sequence[int], **options: object) -> pd.DataFrame:
        # The header line makes pandas expect the full width, even if the first row is short.
        header = records.separator.join(map(str, names)).encode() + b"\n"
        frame = pd.read_csv(
            io.BytesIO(header + data),
            sep=records.separator,
            usecols=list(columns),
            skipinitialspace=True,
            skip_blank_lines=False,
            keep_default_na=False,
            index_col=False,
            **options,
        )
        return frame.rename(columns=int)

    parts = []
    if numeric:
        gaps = ["", "-", *MISSING_MARKS, *map(str.upper, MISSING_MARKS), "NaN"]
        values = read(numeric, decimal=decimal, na_values=gaps, low_memory=False).select_dtypes("number")
        parts.append(values.loc[:, ~np.isinf(values).any()].astype(float))
    if remaining := [j for j in range(width) if not parts or j not in parts[0].columns]:
        parts.append(read(remaining, dtype=object, na_filter=False).apply(_trimmed))
    return pd.concat(parts, axis=1)[list(range(width))].set_axis(np.take(records.lines, rows))


def _trimmed(column: pd.Series) -> pd.Series:
    return pd.Series([cell.strip() or np.nan for cell in column.tolist()], dtype=object)


def _is_footer(records: Records, row: int, width: int) -> bool:
    first, *others = [cell for cell in records.cells(row) if cell] or [""]
    if TOTAL.fullmatch(fold(re.sub(r"\(.*\)", "", first))):
        return all(map(is_number, others)) or fold(first).startswith("total")
    # A lone cell is a note if it reads like one. Otherwise it may be what is left of a row that was cut short.
    is_note = bool(re.match(r"[^\W\d].*:|[*©#(]", first)) or (records.is_blank(row - 1) and not first[:1].isdigit())
    is_sentence = len(first.split()) > 4 and first[0].isalpha() and not records.unfinished
    is_credit = records.is_blank(row - 1) and 2 * records.widths[row] < width and not any(map(is_number, others))
    return (not others and (is_note or is_sentence)) or (is_note and is_credit)


def _check_widths(records: Records, rows: list[int], width: int, name: str) -> None:
    uneven = [i for i in rows if records.widths[i] != width]
    if not uneven:
        return
    # Some programs give only the header a last separator, so a row is short if most rows are longer.
    usual = Counter(records.widths[i] for i in rows).most_common(1)[0][0]
    least = width if records.aligned or len(rows) < 3 else min(width, usual)
    for i in uneven:
        if records.widths[i] > width and any(records.cells(i)[width:]):
            raise InputError(
                f"{name}, line {records.lines[i]}, has {records.widths[i]} fields, but the header has {width}. "
                "Put quotes around values that hold the separator, such as numbers with a decimal comma."
            )
    short = [i for i in uneven if records.widths[i] < least]
    if not short:
        return
    row = short[0]
    found = f"{name}, line {records.lines[row]}, has {records.widths[row]} fields, but the header has {width}"
    if records.aligned:
        raise InputError(f"{found}. With only spaces between columns, that is unclear: save it with commas or tabs.")
    if short == rows[-1:] and records.unfinished:
        raise InputError(f"{found}: the file was cut short. Copy it again, or delete that line.")
    warn(f"{found}. In such lines ({len(short)} in all) the last columns count as empty.")
