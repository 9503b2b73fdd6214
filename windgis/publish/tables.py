"""Tables as CSV files that no spreadsheet runs as formulas."""

import re
from pathlib import Path
from typing import Any

from windgis.model.results import Table
from windgis.publish.files import save

# Where a spreadsheet could see a formula start: at the head of the text, or after a character that it may take for
# a separator (a semicolon is one in most of Europe). A signed number or percentage on its own is harmless.
_FORMULA = re.compile(r"""(^|[;\t\r\n])(?=[\s"]*[=+\-@＝＋－＠])(?!\s*[+-][\d.]+(?:e[+-]?\d+)?\s?%?$)""")


def write_table(table: Table, simulated: bool, folder: Path) -> None:
    """Write `tables/<name>.csv`. Text that could start a formula gets an apostrophe before it."""
    frame = table.frame.assign(simulated=True) if simulated else table.frame.copy(deep=False)
    for position, dtype in enumerate(frame.dtypes):
        if dtype.kind not in "biufmM":
            frame.isetitem(position, frame.iloc[:, position].astype(object).map(_inert))
    text = frame.to_csv(index=False, header=[_inert(str(name)) for name in frame.columns], lineterminator="\r\n")
    # Without the byte-order mark Excel garbles Greek; with it, simple readers trip on a plain file.
    save(folder, f"tables/{table.name}.csv", text if text.isascii() else f"\ufeff{text}")


def _inert(value: Any) -> Any:
    return _FORMULA.sub(r"\1'", value) if isinstance(value, str) else value
