"""Where a table starts: its titles, its headings, its units and its first row of data."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import islice, pairwise

from windgis.sources.tabular.dates import is_stamp
from windgis.sources.tabular.headings import is_speed_unit, is_unit, repeated, split_heading
from windgis.sources.tabular.numerals import is_missing, is_number

# The start of a table shows in its first columns; looking at thousands would only be slow.
_COLUMNS_SEEN = 40
# More rows of values than this are data, whatever follows them.
_MOST_DETAILS = 12


@dataclass(frozen=True)
class Layout:
    """`header` (None without one) and `body` are positions among the rows. `titles` is the text above the header."""

    header: int | None
    body: int
    headings: list[str]
    titles: str


def find_layout(rows: list[list[str]]) -> Layout:
    """Find the header in the first rows of a table, of which some are not empty. A blank row is an empty list."""
    shape = _Shape(rows)
    first = shape.first_data_row()
    header = shape.header_above(first) if first is not None else shape.first_full_row()
    if header is None:
        return Layout(None, first or 0, _headings([""] * shape.width), _text(rows[: first or 0]))
    names = [rows[header][0].lstrip("#% "), *rows[header][1:]] + [""] * (shape.width - len(rows[header]))
    names = _with_groups(names, rows[header - 1] if header else [])
    body = header + 1
    while first is not None and body < first and (_is_units_row(rows[body]) or shape.is_labelled(body)):
        names = _with_units(names, rows[body])
        body += 1
    return Layout(header, body, _headings(names), _text(rows[:header]))


class _Shape:
    """Which cells hold text, numbers or dates, and what each column holds in the body: the later half of the rows.

    `typed` are the columns of numbers or dates. A `timed` table starts each row with a date.
    """

    def __init__(self, rows: list[list[str]]) -> None:
        self.rows = rows
        self.kinds = [[_kind(cell) for cell in (row + [""] * _COLUMNS_SEEN)[:_COLUMNS_SEEN]] for row in rows]
        self.filled = [sum(map(bool, row)) for row in rows]
        used = [i for i, count in enumerate(self.filled) if count]
        several = [i for i in used if self.filled[i] > 1] or used
        body = several[len(several) // 2 :]
        self.width = Counter(len(rows[i]) for i in body).most_common(1)[0][0]
        self.columns = sum(any(j < len(rows[i]) and rows[i][j] for i in body) for j in range(self.width))
        self.typed: dict[int, str] = {}
        for j in range(min(self.width, _COLUMNS_SEEN)):
            seen = Counter(self.kinds[i][j] for i in body if self.kinds[i][j])
            if seen and 2 * seen["text"] <= seen.total():
                self.typed[j] = "date" if seen["date"] > seen["number"] else "number"
        self.timed = self.typed.get(0) == "date"

    def fitting(self, row: int) -> int:
        """How many of the row's cells are what their column holds."""
        return sum(self.kinds[row][j] == kind for j, kind in self.typed.items())

    def misfits(self, row: int) -> int:
        return sum(self.kinds[row][j] not in ("", kind) for j, kind in self.typed.items())

    def is_data(self, row: int) -> bool:
        if self.filled[row] < min(2, self.columns) or (0 in self.typed and self.rows[row][0].startswith("#")):
            return False
        return self.kinds[row][0] == "date" if self.timed else self.fitting(row) > self.misfits(row)

    def is_full(self, row: int) -> bool:
        """Whether the row could name the columns; the first may have no name."""
        unnamed_first = len(self.rows[row]) > 1 and not self.rows[row][0]
        return self.filled[row] + unnamed_first >= self.columns - self.columns // 4

    def is_labelled(self, row: int) -> bool:
        """Whether a row has a word in place of its time, as a row of latitudes under the header has."""
        return self.timed and self.kinds[row][0] == "text" and not re.search(r"\d", self.rows[row][0])

    def is_below_header(self, row: int, above: int) -> bool:
        """Whether a row is data with a slip in it, or facts about the columns, and so `above` the better header."""
        if not self.timed:
            return self.fitting(row) > 0
        if not self.is_labelled(row):
            return sum(map(str.isdigit, self.rows[row][0])) > 4
        # "time, 10382, 10384" heads stations by their numbers.
        return self.fitting(row) > 0 and self.is_labelled(above) and not re.search("(?i)time|date", self.rows[row][0])

    def first_data_row(self) -> int | None:
        data = [i for i in range(len(self.rows)) if self.is_data(i)]
        # Export details such as "Rows, 42" can pass for data. Then a header follows, set apart or wider than they are.
        for before, row in islice(pairwise(data), min(len(data) // 2, 1 if self.timed else _MOST_DETAILS)):
            header = self.header_above(row, before)
            if header is None or self.fitting(header) or self.rows[header] in self.rows[:header]:
                continue
            earlier = self.header_above(data[0])
            is_distinct = earlier in (None, data[0]) or not self.is_full(earlier or 0)
            is_distinct |= before == data[0] and self.misfits(before) > 0  # one row of facts under its own header
            if self.is_full(header) and (is_distinct or not self.rows[header - 1]):
                return row
        return data[0] if data else None

    def header_above(self, first: int, after: int = -1) -> int | None:
        """The nearest full row that has words where the body has values, passing over rows of units."""
        above = [i for i in range(first - 1, after, -1) if self.misfits(i)]
        worded = [i for i in above if self.is_full(i)]
        named = [i for i in worded if not _is_units_row(self.rows[i])]
        while len(named) > 1 and self.is_below_header(*named[:2]) and all(self.rows[named[1] : named[0]]):
            named.pop(0)
        # Headings may be numbers too, such as years or the speeds of a power curve.
        numbered = [first] if after < 0 and "text" in self.kinds[first] and not self.timed else []
        partial = [i for i in reversed(above) if self.filled[i] > 1 and not self.rows[i][0].startswith("#")]
        return next(iter(named or worded or partial or numbered), None)

    def first_full_row(self) -> int | None:
        rows = [i for i in range(len(self.rows)) if self.filled[i] and not self.rows[i][0].startswith("#")]
        return next((i for i in rows if self.is_full(i)), rows[0] if rows else None)


def _kind(cell: str) -> str:
    if not cell or is_missing(cell):
        return ""
    return "number" if is_number(cell) else "date" if is_stamp(cell) else "text"


def _is_units_row(row: list[str]) -> bool:
    cells = [cell for cell in row if not is_missing(cell)]
    has_units = 2 * sum(map(is_unit, cells)) >= len(cells) or any("/" in c and is_speed_unit(c) for c in cells)
    return has_units and not any(is_stamp(cell) for cell in cells[:2])


def _with_units(names: list[str], row: list[str]) -> list[str]:
    units = [cell.strip("()[] ") if is_unit(cell) else "" for cell in row] + [""] * len(names)
    return [
        f"{name} [{unit}]" if name and unit and split_heading(name)[1] is None else name
        for name, unit in zip(names, units, strict=False)
    ]


def _with_groups(names: list[str], above: list[str]) -> list[str]:
    """Take in the row above where the headings need it: they repeat, or some stand only there."""
    if sum(map(bool, above)) < 2 or above[0].startswith("#"):
        return names
    group, joined, counts = "", [], Counter(names)
    for name, cell in zip(names, above + [""] * len(names), strict=False):
        group = cell or group  # a merged cell has its text in the first column
        joined.append(f"{group} {name}".strip() if name and counts[name] > 1 else name or cell)
    return joined


def _headings(names: list[str]) -> list[str]:
    seen: Counter[str] = Counter()
    headings = []
    for position, name in enumerate(" ".join(name.split()) for name in names):
        seen[name] += 1
        headings.append(repeated(name, seen[name]) if name else f"column {position + 1}")
    return headings


def _text(rows: list[list[str]]) -> str:
    """A line per row. A small table of facts about the site, headed by "latitude" and more, gives a line per fact."""
    lines: list[str] = []
    keys: list[str] = []
    for row in rows:
        if any(cell.lower() in ("lat", "latitude") for cell in row) and not any(map(is_number, row)):
            keys = row
        elif len(row) == len(keys) and any(map(is_number, row)):
            lines += [f"{key}: {cell}" for key, cell in zip(keys, row, strict=True)]
        else:
            keys = []
            lines.append(" ".join(filter(None, row)))
    return "\n".join(filter(None, lines))
