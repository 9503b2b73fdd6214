"""Tables of station wind or plant output, as a source."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from windgis.model.arrays import FloatArray
from windgis.model.errors import InputError
from windgis.model.notices import warn
from windgis.model.sites import Sites
from windgis.model.source import Field, MemorySource
from windgis.sources.generation import before_start, capacity_factors, peak
from windgis.sources.names import fold, listing
from windgis.sources.site_table import read_site_table, technology
from windgis.sources.station_reports import is_station_report, read_station_report
from windgis.sources.tabular.blocks import Reading
from windgis.sources.tabular.conversion import to_output, to_speeds
from windgis.sources.tabular.headings import output_unit
from windgis.sources.tabular.merging import Merged, merge, with_steps
from windgis.sources.tabular.options import Options
from windgis.sources.tabular.series_table import read_series_table
from windgis.sources.tabular.site_names import name_sites
from windgis.sources.tabular.stamps import DateOrderError
from windgis.sources.tabular.wind_fields import speeds_by_site, wind_fields

# Beyond this latitude the sun stays down for weeks, so a solar plant's zeros need not mean that it had not started.
_POLAR = 63


def open_table_series(paths: Sequence[Path], want: str, **keys: Any) -> MemorySource:
    """Read tables or station reports as wind speeds [m/s] or, for `want="cf"`, as capacity factors.

    `keys` are those of the study's section; any that do not concern tables are passed over.
    """
    options, paths = Options.among(keys), [Path(path) for path in paths]
    name = paths[0].name if len(paths) == 1 else f"{paths[0].name} (with {len(paths) - 1} more)"
    if want not in ("wind", "cf"):
        raise InputError(
            f"{name} is a table, but sunshine must come from weather files. Give PV output as [generation]."
        )
    own_sites = options.sites and len(paths) > 1  # a pattern such as "*.csv" may pick up the site table too
    paths = [
        path for path in paths if not (own_sites and options.sites and path.resolve() == Path(options.sites).resolve())
    ]
    readings = name_sites(_read_all(paths, want, options))
    convert = to_speeds if want == "wind" else to_output
    blocks = [
        convert(block, options.units) for block in with_steps([b for reading in readings for b in reading.blocks])
    ]
    units = sorted({unit for block in blocks for unit in block.units if unit})
    if len({output_unit(unit) is None for unit in units}) > 1:
        raise InputError(
            f"{name} mixes output with capacity factors, or lacks some units: {listing(units)}. Set units or variable."
        )
    merged = merge(blocks)
    notes = {
        "format": readings[0].description["layout"],
        "files": len(paths),
        **readings[0].description,
        "units": ", ".join(units),
    }
    del notes["layout"]
    if want == "wind":
        facts, values = _wind(merged, readings, options, name, notes)
    else:
        facts, values = _generation(merged, readings, options, name, notes, output_unit(units[0]) is not None)
    values = {field: _started(series, facts, merged, notes) for field, series in values.items()}
    kept = _with_values(
        ~np.all([np.isnan(series).all(axis=0) for series in values.values()], axis=0), facts["name"], name, notes
    )
    facts = facts[kept].dropna(axis=1, how="all")
    lon, lat = (
        facts[axis].to_numpy(float) if axis in facts else np.full(len(facts), np.nan) for axis in ("lon", "lat")
    )
    sites = Sites.at_points(
        lon, lat, **{c: facts[c].to_numpy() for c in facts.columns.difference(["lon", "lat"], sort=False)}
    )
    values = {field: np.ascontiguousarray(series[:, kept]) for field, series in values.items()}
    return MemorySource(merged.times, merged.step, sites, values, notes)


def _read_all(paths: list[Path], want: str, options: Options) -> list[Reading]:
    """Read each file. Where one leaves the order of day and month open, the others may settle it."""
    readings, unclear = {}, {}
    for path in paths:
        if not is_station_report(path):
            try:
                readings[path] = read_series_table(path, want, options)
            except DateOrderError as error:
                unclear[path] = error
        elif want == "wind":
            readings[path] = read_station_report(path, options.encoding)
        else:
            raise InputError(f"{path.name} is a weather station's report, with no plant output. Give it as [wind].")
    orders = {reading.description.get("date_order") for reading in readings.values()} - {None}
    for path, doubt in unclear.items():
        if len(orders) != 1:
            raise doubt
        readings[path] = read_series_table(path, want, replace(options, date_order=next(iter(orders))))
    return [readings[path] for path in paths]


def _wind(
    merged: Merged, readings: list[Reading], options: Options, name: str, notes: dict[str, Any]
) -> tuple[pd.DataFrame, dict[Field, FloatArray]]:
    sites = speeds_by_site(merged, name)
    _with_values(np.array([bool(levels) for levels in sites.values()]), list(sites), name, notes)
    sites = {site: levels for site, levels in sites.items() if levels}
    facts = _facts(list(sites), readings, options, None, notes)
    table_heights = facts.pop("height").to_numpy(float) if "height" in facts else np.full(len(facts), np.nan)
    values, heights = wind_fields(sites, table_heights, options.height, name)
    facts = facts.drop(columns="technology", errors="ignore")
    return facts if heights is None else facts.assign(height=heights), values


def _generation(
    merged: Merged, readings: list[Reading], options: Options, name: str, notes: dict[str, Any], in_mw: bool
) -> tuple[pd.DataFrame, dict[Field, FloatArray]]:
    names, output = [channel.site for channel in merged.channels], merged.values
    facts = _facts(names, readings, options, peak(output) if in_mw else None, notes).drop(
        columns="height", errors="ignore"
    )
    named = [technology(site) if fold(site) in ("solar", "pv", "solarpv", "csp") else "wind" for site in names]
    stated = facts["technology"] if "technology" in facts else named
    facts["technology"] = [own if isinstance(own, str) else other for own, other in zip(stated, named, strict=True)]
    if not in_mw:
        cf, _, mended = capacity_factors(output, np.ones(len(names)), names, "Check units.")
        notes |= mended
        return facts, {Field("cf"): cf}
    sized = facts["capacity_mw"].notna().to_numpy() if "capacity_mw" in facts else np.zeros(len(facts), dtype=bool)
    if not sized.any():
        remedy = (
            f"Add a column of capacities to {Path(options.sites).name}, or set columns.capacity"
            if options.sites
            else "Set sites to a table of their names and capacities"
        )
        raise InputError(f"{name} is in {notes['units']}, so the plants' capacities are needed. {remedy}.")
    if not sized.all():
        notes["without_capacity"] = list(facts["name"][~sized])
        warn(f"Left out, for lack of a capacity: {listing(notes['without_capacity'], 20)}.")
    facts = facts[sized].reset_index(drop=True)
    remedy = f"{name} was read in {notes['units']}. Check units, and capacity_units or columns.capacity."
    cf, capacity, mended = capacity_factors(
        output[:, sized], facts["capacity_mw"].to_numpy(float), list(facts["name"]), remedy
    )
    notes |= mended
    return facts.assign(capacity_mw=capacity), {Field("cf"): cf}


def _facts(
    names: list[str], readings: list[Reading], options: Options, peak_mw: FloatArray | None, notes: dict[str, Any]
) -> pd.DataFrame:
    """A row per site: what the site table says and, where it is silent, what the series' own files say."""
    own = (
        pd.concat([reading.facts for reading in readings]).groupby(level=0).last().reindex(names).reset_index(drop=True)
    )
    if options.sites is None:
        return own.assign(name=names)
    aliases = {site: other for reading in readings for site, other in reading.aliases.items()}
    kinds = dict.fromkeys(kind for other in aliases.values() for kind in other)
    spellings = [[aliases[site].get(kind, site) for site in names] for kind in kinds]
    joined = read_site_table(options.sites, **vars(options)).join(names, peak_mw, spellings)
    notes |= {"site_columns": joined.attrs["columns"], "unmatched": joined.attrs.get("unmatched", [])}
    return joined.combine_first(own) if len(own.columns) else joined


def _started(values: FloatArray, facts: pd.DataFrame, merged: Merged, notes: dict[str, Any]) -> FloatArray:
    """The values, with the time before each site started as gaps."""
    before = before_start(values, merged.times, merged.step)
    if "technology" in facts and "lat" in facts:
        before[:, ((facts["technology"] != "wind") & (facts["lat"].abs() > _POLAR)).to_numpy()] = False
    counts = before.sum(axis=0)
    late = {
        site: f"{merged.times[n]:%Y-%m-%d}"
        for site, n in zip(facts["name"], counts, strict=True)
        if 0 < n < len(values)
    }
    if late:
        notes["late_starts"] = notes.get("late_starts", {}) | late
        found = ", ".join(f"{site} ({day})" for site, day in list(late.items())[:12]) + (" and more" * (len(late) > 12))
        warn(f"Some sites start part-way through, and the time before counts as missing, not as calm: {found}.")
    return np.where(before, np.float32(np.nan), values) if counts.any() else values


def _with_values(present: np.ndarray, names: Sequence[str], name: str, notes: dict[str, Any]) -> np.ndarray:
    """Report the sites that are not `present`, and return that mask."""
    if not present.any():
        raise InputError(f"{name} holds only gaps or zeros. Export it again, or check variable and missing.")
    if empty := [site for site, has in zip(names, present, strict=True) if not has]:
        notes["empty"] = notes.get("empty", []) + empty
        warn(f"Left out, since they hold only gaps or zeros: {listing(empty, 20)}.")
    return present
