"""One table of series, wide (a column per site) or long (a row per site and time)."""

import re
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from windgis.model.arrays import IntArray
from windgis.model.errors import InputError
from windgis.model.notices import warn
from windgis.sources.names import fold, listing
from windgis.sources.site_table import HEIGHT_HEADINGS, facts_in_series
from windgis.sources.tables import (
    cell_place,
    find_column,
    is_numeric,
    numbers,
    read_table,
    require_column,
    sample,
    table_name,
)
from windgis.sources.tabular.blocks import Block, Channel, Reading
from windgis.sources.tabular.dates import is_clock, is_stamp
from windgis.sources.tabular.headings import is_speed_unit, output_unit, split_heading
from windgis.sources.tabular.intervals import find_clock, to_intervals
from windgis.sources.tabular.meanings import Meaning, value_columns
from windgis.sources.tabular.numerals import is_number
from windgis.sources.tabular.options import Options
from windgis.sources.tabular.site_columns import site_columns
from windgis.sources.tabular.stamps import DAY, read_stamps
from windgis.sources.tabular.time_columns import find_time_columns


def read_series_table(path: Path, want: str, options: Options) -> Reading:
    """The series of one file, still in the file's own units."""
    frame, options = _rows_of_variable(_load(path, options), options)
    name, time = table_name(frame), find_time_columns(frame, options.columns.get("time"))
    if time is None:
        raise InputError(
            f"{name} has no column of dates or times, so it is not a time series. Its columns are "
            f"{listing(frame.columns)}. Check that it is the file you meant, or set columns.time."
        )
    others = frame.drop(columns=time.headings)
    needed = others.notna().any(axis=1).to_numpy()
    if not needed.any():
        raise InputError(f"{name} has times but no values. Export it again.")
    stamps = read_stamps(frame, time, options.date_order, needed)
    levels = find_column(others, *HEIGHT_HEADINGS) if want == "wind" else None
    if given := options.columns.get("site"):
        labels = [frame[require_column(frame, given, "columns.site")]]
    else:
        labels = site_columns(others, stamps.seconds, others[levels] if levels else None)
    spent = {levels, *(column.name for column in labels), *options.columns.values()}
    meanings = _meanings(others.drop(columns=[h for h in others.columns if h in spent]), want, options)
    if labels and labels[0].nunique() == 1 and len({meaning.site for meaning in meanings}) > 1:
        labels = []  # a wide table that also names its owner or region
    if labels:
        meanings = [replace(meaning, site="") for meaning in meanings]
    _refuse_twins(meanings, name)

    groups = _groups(
        labels[0] if labels else None, others[levels] if levels else None, ~np.isnan(stamps.seconds), needed
    )
    clock = find_clock(stamps, list(groups.values()), options)
    _refuse_hours_as_sites(meanings, clock.step, options, name)
    values = np.column_stack([numbers(frame[meaning.heading]) for meaning in meanings])
    units = _unit_cells(others, want)
    blocks = []
    for (site, height), rows in groups.items():
        found = to_intervals(stamps, rows, clock, needed)
        channels = tuple(Channel(site or m.site, m.kind, m.height or height) for m in meanings)
        own_units = tuple(meaning.unit or _one_unit(units, rows) for meaning in meanings)
        lines = frame.index.to_numpy()[found.rows]
        blocks.append(
            Block(
                path,
                found.starts,
                found.durations,
                lines,
                channels,
                own_units,
                values[found.rows],
                clock.zone is not None,
            )
        )

    used = {*time.headings, *spent, *(meaning.heading for meaning in meanings)}
    description = {
        "layout": "long table" if labels else "wide table",
        "time_columns": list(time.parts.values()),
        **({"date_order": stamps.order} if stamps.order else {}),
        **clock.describe(),
        **({"site_column": str(labels[0].name), "value_columns": [m.heading for m in meanings]} if labels else {}),
        "other_columns": [heading for heading in frame.columns if heading not in used],
    }
    if not labels and len({meaning.site for meaning in meanings}) > 1:
        return Reading(
            blocks, description, aliases={m.site: {"heading": split_heading(m.heading)[0]} for m in meanings}
        )
    sites = labels[0] if labels else pd.Series(meanings[0].site, index=frame.index)
    facts = facts_in_series(others[description["other_columns"] + _given_facts(others, options)], sites, options)
    firsts = {site: rows[0] for (site, _), rows in groups.items()}
    aliases = {site: {str(c.name): str(c.iloc[row]) for c in labels[1:]} for site, row in firsts.items()}
    return Reading(blocks, description, facts, aliases)


def _given_facts(frame: pd.DataFrame, options: Options) -> list[str]:
    named = [heading for role, heading in options.columns.items() if role not in ("time", "site", "name")]
    return [heading for heading in named if heading in frame.columns]


def _load(path: Path, options: Options) -> pd.DataFrame:
    """The table, with a row per time: dates or times of day that run along the header are turned into a column."""

    def fits(sheet: pd.DataFrame) -> bool:
        return find_time_columns(sheet, None) is not None and len(sheet.columns) > 1

    frame = read_table(
        path,
        encoding=options.encoding,
        sheet=options.sheet,
        decimal=options.decimal,
        missing=options.missing,
        fits=fits,
        typed=True,
    )
    across = [
        heading for heading in frame.columns if is_clock(heading) or (is_stamp(heading) and not is_number(heading))
    ]
    if len(across) < 2 or 2 * len(across) < len(frame.columns):
        return frame
    values = pd.DataFrame({heading: numbers(frame[heading]) for heading in across}, index=frame.index)
    turned = frame.drop(columns=across).iloc[np.repeat(np.arange(len(frame)), len(across))]
    return turned.assign(
        **{"time across": np.array(across * len(frame), dtype=object), "value": values.to_numpy().ravel()}
    )


def _rows_of_variable(frame: pd.DataFrame, options: Options) -> tuple[pd.DataFrame, Options]:
    """Where a column says which variable each row holds, keep the rows of the one that the user names."""
    heading = find_column(frame, "variable", "parameter", "element", "quantity", "measurement")
    if heading is None or is_numeric(frame[heading]) or frame[heading].nunique() < 2:
        return frame, options
    present = frame[heading].dropna().unique()
    wanted = [cell for cell in present if fold(cell) == fold(options.variable)]
    if not wanted:
        raise InputError(f"{table_name(frame)} holds several variables: {listing(present)}. Set variable to one.")
    return frame[frame[heading].isin(wanted)], replace(options, variable=None)


def _meanings(frame: pd.DataFrame, want: str, options: Options) -> list[Meaning]:
    numeric = [heading for heading in frame.columns if is_numeric(frame[heading])]
    texts = frame.columns.difference(numeric)
    if not numeric and len(texts):
        numbers(frame[texts[-1]])  # raises, with the first cell that is no number
    meanings = value_columns(numeric, want, options.variable, table_name(frame))
    if mixed := [heading for heading in texts if any(map(is_number, sample(frame[heading])))]:
        warn(
            f"{table_name(frame)}: {listing(mixed)} hold mostly text and were not read. If it marks gaps, set missing."
        )
    units = {
        unit for unit in re.split(r"[\s,;:=()\[\]]+", frame.attrs["titles"]) if _is_own_unit(unit.rstrip("."), want)
    }
    # A title such as "Output in MWh" gives the unit, but "Capacity: 30 MW" does not.
    stated = [unit.rstrip(".") for unit in units if not re.search(rf"\d ?{re.escape(unit)}", frame.attrs["titles"])]
    return [replace(m, unit=stated[0]) if m.unit is None and len(stated) == 1 else m for m in meanings]


def _is_own_unit(text: str, want: str) -> bool:
    return len(text) > 1 and (
        is_speed_unit(text) and text.lower() != "ms"
        if want == "wind"
        else bool(re.fullmatch("[kMG]Wh?", text, re.IGNORECASE) and output_unit(text))
    )


def _unit_cells(frame: pd.DataFrame, want: str) -> pd.Series | None:
    heading = find_column(frame, "units", "unit", "uom", "einheit", "enhet")
    return frame[heading] if heading and all(_is_own_unit(cell, want) for cell in sample(frame[heading])) else None


def _one_unit(cells: pd.Series | None, rows: IntArray) -> str | None:
    units = [] if cells is None else cells.iloc[rows].dropna().unique()
    if cells is not None and len(set(map(fold, units))) > 1:
        row = int(rows[np.argmax(cells.iloc[rows] == units[1])])
        raise InputError(f'{cell_place(cells, row)} differs from "{units[0]}" above it. Give each site one unit.')
    return next(iter(units), None)


def _groups(
    sites: pd.Series | None, levels: pd.Series | None, timed: np.ndarray, needed: np.ndarray
) -> dict[tuple[str, float | None], IntArray]:
    """The rows that have a time, by site and height."""
    if sites is not None and (blank := sites.isna().to_numpy() & needed).any():
        raise InputError(f"{cell_place(sites, int(np.argmax(blank)))} names no site. Fill in every row's site.")
    keys = pd.DataFrame(index=np.arange(len(timed)))
    keys["site"] = "" if sites is None else sites.to_numpy()
    keys["height"] = 0.0 if levels is None else np.nan_to_num(numbers(levels))
    rows = np.flatnonzero(timed & keys["site"].notna().to_numpy())
    groups = keys.iloc[rows].groupby(["site", "height"], sort=False).indices
    return {(str(site), float(height) or None): rows[members] for (site, height), members in groups.items()}


def _refuse_twins(meanings: list[Meaning], name: str) -> None:
    keys = [(meaning.site, meaning.kind, meaning.height) for meaning in meanings]
    key, count = Counter(keys).most_common(1)[0]
    if count > 1:
        twins = [meaning.heading for meaning, other in zip(meanings, keys, strict=True) if other == key]
        raise InputError(
            f"In {name}, {listing(twins)} could each hold the series{f' of {key[0]}' if key[0] else ''}. "
            f'Set variable to the one to use, for example "{twins[0]}", or rename the columns.'
        )


def _refuse_hours_as_sites(meanings: list[Meaning], step: int, options: Options, name: str) -> None:
    numbered = all(re.fullmatch(r"(h|he|hr|hour|p|period)?\d\d?", fold(meaning.heading)) for meaning in meanings)
    if step == DAY and len(meanings) in (24, 25, 48, 50, 96) and numbered and options.sites is None:
        raise InputError(
            f"{name} has a row per day and {len(meanings)} numbered columns. If they are times of day, head them "
            "00:00, 01:00 and so on. If they are sites, give them names or set sites."
        )
