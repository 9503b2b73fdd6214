"""Delimited text as records: which separator it has, and where each row starts."""

import csv
import re
from collections import Counter
from dataclasses import dataclass

from windgis.model.errors import InputError
from windgis.sources.tabular.numerals import is_number

# Enough rows to get past the longest preamble that loggers write, and to see the body below it.
SAMPLE_ROWS = 400
# By priority: a comma also turns up inside numbers and names, which the others seldom do.
_SEPARATORS = ("\t", ";", "|", ",")
_GAPS = (re.compile(r"\s{2,}|\t"), re.compile(r"(?!(?<=[-/.]\d\d) \d\d?:\d\d)\s+"), re.compile(r"\s+"))
_UNSPLIT = re.compile(r"[,;|]|^[\d.+-]+ [\d.+ -]+$")
_LONGEST_CELL = 2**31 - 1  # the csv module's default is too short for a polygon in WKT


@dataclass(frozen=True, eq=False)
class Records:
    """A table's rows as text, with the line that each starts on and its number of fields.

    `aligned` tables had only spaces between their columns. `unfinished` ones have no line end after the last row.
    """

    rows: list[str]
    lines: list[int]
    widths: list[int]
    separator: str
    aligned: bool = False
    unfinished: bool = False

    def cells(self, row: int) -> list[str]:
        return [] if self.is_blank(row) else split_row(self.rows[row], self.separator)

    def is_blank(self, row: int) -> bool:
        """Whether a row holds nothing but separators, a rule or a code fence."""
        text = self.rows[row]
        return not text.strip(self.separator + ' \t\xa0\f"-=_:+') or text.startswith("```")


def split_records(text: str, name: str, separator: str | None = None) -> Records:
    """Split text into rows, finding the separator unless it is given."""
    csv.field_size_limit(_LONGEST_CELL)
    rows = text.split("\n")
    if declared := re.fullmatch(r'"?sep=(.)"?\W*', rows[0], re.IGNORECASE):
        separator, rows[0] = declared[1], ""
    found = separator or _separator([row for row in rows[:SAMPLE_ROWS] if row.strip() and row[0] != "#"])
    if isinstance(found, str):
        separator = found
    else:
        rows, separator = [found.sub("\t", row.strip()) for row in rows], "\t"
    if not separator.isascii():
        raise InputError(f'{name} declares the separator "{separator}". Save it with commas, semicolons or tabs.')
    if '"' in text:
        rows, lines, widths = _quoted_rows(rows, separator, name)
    else:
        lines, widths = list(range(1, len(rows) + 1)), [row.count(separator) + 1 for row in rows]
    return Records(rows, lines, widths, separator, not isinstance(found, str), bool(rows[-1].strip()))


def split_row(row: str, separator: str) -> list[str]:
    cells = next(csv.reader([row], delimiter=separator, skipinitialspace=True), [])
    return list(map(str.strip, cells))


def _quoted_rows(lines: list[str], separator: str, name: str) -> tuple[list[str], list[int], list[int]]:
    # One more line shows whether the last quote was closed: if not, it is swallowed.
    reader = csv.reader([*lines, "end"], delimiter=separator, skipinitialspace=True)
    rows, starts, widths, start = [], [], [], 0
    for cells in reader:
        end = reader.line_num
        if end > len(lines) > start:
            raise InputError(f"{name}, line {start + 1}: a quote is never closed. Mend it, or copy the file again.")
        if end <= len(lines):
            rows.append(lines[start] if end == start + 1 else " ".join(lines[start:end]))
            starts.append(start + 1)
            widths.append(len(cells))
        start = end
    return rows, starts, widths


def _separator(sample: list[str]) -> str | re.Pattern[str]:
    """The separator under which most rows have as many fields as the body usually has."""
    sample = [re.sub(r'"[^"]*"', "x", row) for row in sample]
    scores: dict[str | re.Pattern[str], int] = {
        separator: _regularity([row.count(separator) for row in sample]) for separator in _SEPARATORS
    }
    for gap in _GAPS if max(scores.values()) < len(sample) else ():
        rows = [gap.split(row.strip()) for row in sample]
        body = [cell for row in rows[len(rows) // 2 :][:20] for cell in row]
        if all(is_number(cell) or not _UNSPLIT.search(cell) for cell in body) and not scores["\t"]:
            scores[gap] = _regularity([len(row) - 1 for row in rows])
    best = max(scores, key=scores.__getitem__)
    return best if scores[best] else ","


def _regularity(counts: list[int]) -> int:
    usual = Counter(counts[len(counts) // 3 :]).most_common(1)
    return counts.count(usual[0][0]) if usual and usual[0][0] > 0 else 0
