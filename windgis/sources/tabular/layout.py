"""Where a table starts: its titles, its headings, its units and its first row of data."""

from collections import Counter
from dataclasses import dataclass

from windgis.sources.tabular.dates import is_stamp
from windgis.sources.tabular.headings import is_unit, repeated, split_heading
from windgis.sources.tabular.numerals import is_missing, is_number

# The start of a table shows in its first columns; looking at thousands would only be slow.
_COLUMNS_SEEN = 40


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
        start = first or 0
        return Layout(None, start, [f"column {i + 1}" for i in range(shape.width)], _text(rows[:start]))
    names = [rows[header][0].lstrip("#% "), *rows[header][1:]]
    names += [""] * (shape.width - len(names))
    if header > 0:
        names = _with_groups(names, rows[header - 1])
    body = header + 1
    while first is not None and body < first and (not rows[body] or _is_units_row(rows[body])):
        names = _with_units(names, rows[body])
        body += 1
    seen: Counter[str] = Counter()
    headings = []
    for position, name in enumerate(names):
        seen[name] += 1
        headings.append(repeated(name, seen[name]) if name else f"column {position + 1}")
    return Layout(header, body, headings, _text(rows[:header]))


class _Shape:
    """Which cells hold text, numbers or dates, and what each column holds in the body."""

    def __init__(self, rows: list[list[str]]) -> None:
        self.rows = rows
        self.kinds = [[_kind(cell) for cell in row[:_COLUMNS_SEEN]] for row in rows]
        self.filled = [sum(map(bool, row)) for row in rows]
        used = [i for i, count in enumerate(self.filled) if count]
        several = [i for i in used if self.filled[i] > 1] or used
        body = several[len(several) // 2 :]
        self.width = Counter(len(rows[i]) for i in body).most_common(1)[0][0]
        self.columns = sum(any(j < len(rows[i]) and rows[i][j] for i in body) for j in range(self.width))
        self.typed: dict[int, str] = {}
        self.time: int | None = None
        for j in range(min(self.width, _COLUMNS_SEEN)):
            seen = Counter(self.kind(i, j) for i in body if self.kind(i, j))
            if seen and 2 * seen["text"] <= seen.total() and seen["text"] < seen.total():
                self.typed[j] = "date" if seen["date"] > seen["number"] else "number"
            if self.time is None and seen["date"] >= 0.9 * len(body):
                self.time = j

    def kind(self, row: int, column: int) -> str:
        return self.kinds[row][column] if column < len(self.kinds[row]) else ""

    def texts(self, row: int) -> int:
        """How many of the row's cells are not what their column holds."""
        return sum(self.kind(row, j) not in ("", kind) for j, kind in self.typed.items())

    def is_data(self, row: int) -> bool:
        if self.rows[row] and self.rows[row][0].startswith("#") and self.typed.get(0):
            return False
        if self.time is not None and self.kind(row, self.time) == "date" and self.filled[row] > 1:
            return self.time == 0 or self.texts(row) < len(self.typed) / 2
        fitting = sum(self.kind(row, j) == kind for j, kind in self.typed.items())
        return self.time is None and fitting > self.texts(row) and self.filled[row] >= min(2, self.columns)

    def is_full(self, row: int) -> bool:
        """Whether the row could name the columns; the first may have no name."""
        unnamed_first = len(self.rows[row]) > 1 and not self.rows[row][0]
        return self.filled[row] + unnamed_first >= self.columns - self.columns // 4

    def first_data_row(self) -> int | None:
        data = [i for i in range(len(self.rows)) if self.is_data(i)]
        if not data:
            return None
        # Export details such as "Rows, 42" can pass for data. Then a header follows, set apart or wider than they are.
        for seen, i in enumerate(data[: len(data) // 2 + 1]):
            header = self.header_above(i, data[seen - 1]) if seen and i > data[seen - 1] + 1 else None
            if header is None or self.texts(header) < len(self.typed) or self.rows[header] in self.rows[:header]:
                continue
            earlier = self.header_above(data[0])
            if earlier is None or not self.rows[header - 1] or self.filled[earlier] < self.filled[header]:
                return i
        return data[0]

    def header_above(self, first: int, after: int = -1) -> int | None:
        """The nearest full row that has words where the body has values, passing over rows of units."""
        above = [i for i in range(first - 1, after, -1) if self.texts(i) or self.kinds[i].count("text") > 1]
        worded = [i for i in above if self.texts(i) and self.is_full(i)]
        named = [i for i in worded if not _is_units_row(self.rows[i])]
        while len(named) > 1 and self.is_spoilt(named[0]) and all(self.rows[named[1] : named[0]]):
            named.pop(0)
        partial = [i for i in above if self.filled[i] > 1 and not self.rows[i][0].startswith("#")]
        # Headings may be numbers too, such as years or the speeds of a power curve.
        numbered = [first] if after < 0 and "text" in self.kinds[first] and self.time is None else []
        return next(iter(named or worded or numbered or partial[::-1]), None)

    def is_spoilt(self, row: int) -> bool:
        """Whether a row may be data with a slip in it, which must be reported and not taken for the header."""
        if self.time is not None:
            return sum(map(str.isdigit, "".join(self.rows[row][self.time : self.time + 1]))) > 4
        return any(self.kind(row, j) == kind for j, kind in self.typed.items())

    def first_full_row(self) -> int | None:
        rows = [i for i in range(len(self.rows)) if self.filled[i] and not self.rows[i][0].startswith("#")]
        return next((i for i in rows if self.is_full(i)), rows[0] if rows else None)


def _kind(cell: str) -> str:
    if is_missing(cell):
        return ""
    return "number" if is_number(cell) else "date" if is_stamp(cell) else "text"


def _is_units_row(row: list[str]) -> bool:
    cells = [cell for cell in row if not is_missing(cell)]
    return 2 * sum(map(is_unit, cells)) >= len(cells) and not any(is_stamp(cell) for cell in cells[:2])


def _with_units(names: list[str], row: list[str]) -> list[str]:
    units = [cell.strip("()[] ") if is_unit(cell) else "" for cell in row] + [""] * len(names)
    return [
        f"{name} [{unit}]" if name and unit and split_heading(name)[1] is None else name
        for name, unit in zip(names, units, strict=False)
    ]


def _with_groups(names: list[str], above: list[str]) -> list[str]:
    """Take in the row above where the headings need it: they repeat, or some stand only there."""
    named = [name for name in names if name]
    if sum(map(bool, above)) < 2:
        return names
    if len(set(named)) == len(named):
        return [name or group for name, group in zip(names, above + [""] * len(names), strict=False)]
    group, joined, counts = "", [], Counter(names)
    for name, cell in zip(names, above + [""] * len(names), strict=False):
        group = cell or group  # a merged cell has its text in the first column
        joined.append(f"{group} {name}".strip() if name and counts[name] > 1 else name or cell)
    return joined


def _text(rows: list[list[str]]) -> str:
    return "\n".join(" ".join(filter(None, row)) for row in rows if any(row))
