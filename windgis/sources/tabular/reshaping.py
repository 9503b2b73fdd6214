"""A series table with one row per time, whichever way the file runs."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from windgis.model.errors import InputError
from windgis.sources.names import fold, listing
from windgis.sources.tables import find_column, is_numeric, numbers, read_table, table_name
from windgis.sources.tabular.dates import is_clock, is_stamp
from windgis.sources.tabular.numerals import is_number
from windgis.sources.tabular.options import Options
from windgis.sources.tabular.services import with_plain_speed
from windgis.sources.tabular.time_columns import find_time_columns


def read_rows(path: Path, options: Options) -> tuple[pd.DataFrame, Options]:
    """The table, and the options that remain to be applied to it."""
    frame = read_table(
        path,
        encoding=options.encoding,
        sheet=options.sheet,
        decimal=options.decimal,
        missing=options.missing,
        fits=_is_series,
        typed=True,
    )
    return _rows_of_variable(_times_down(frame if options.variable else with_plain_speed(frame)), options)


def _is_series(sheet: pd.DataFrame) -> bool:
    return len(sheet.columns) > 1 and find_time_columns(_times_down(sheet), None) is not None


def _times_down(frame: pd.DataFrame) -> pd.DataFrame:
    """Turn dates or times of day that run along the header into a column."""
    across = [h for h in frame.columns if is_clock(h) or (is_stamp(h) and not is_number(h))]
    if len(across) < 2 or 2 * len(across) < len(frame.columns):
        return frame
    values = np.column_stack([numbers(frame[heading]) for heading in across]).ravel()
    turned = frame.drop(columns=across).iloc[np.repeat(np.arange(len(frame)), len(across))]
    times = pd.Series(across * len(frame), index=turned.index, dtype=object)
    return turned.assign(**{"time across": times, "value": values})


def _rows_of_variable(frame: pd.DataFrame, options: Options) -> tuple[pd.DataFrame, Options]:
    """Where a column says which variable each row holds, keep the rows of the one that the user names."""
    heading = find_column(frame, "variable", "parameter", "element", "quantity", "measurement")
    if heading is None or is_numeric(frame[heading]) or heading == options.columns.get("site"):
        return frame, options
    present = frame[heading].dropna().unique()
    if any(map(is_stamp, present[:5])):  # pandas heads the times so, under several header rows
        return frame, options
    if wanted := [cell for cell in present if options.variable and fold(cell) == fold(options.variable)]:
        return frame[frame[heading].isin(wanted)], replace(options, variable=None)
    if len(present) > 1:
        raise InputError(
            f"{table_name(frame)} holds several variables: {listing(present)}. Set variable to one or, if these are "
            f'sites, set columns.site = "{heading}".'
        )
    return frame, options
