"""Tables of station wind or plant output, as a source."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from windgis.model.arrays import FloatArray
from windgis.model.errors import InputError
from windgis.model.notices import warn
from windgis.model.sites import Sites
from windgis.model.source import Field, MemorySource
from windgis.sources.generation import capacity_factors, peak
from windgis.sources.names import listing, words
from windgis.sources.site_table import read_site_table, supported
from windgis.sources.station_reports import is_station_report, read_station_report
from windgis.sources.tabular.blocks import Reading
from windgis.sources.tabular.conversion import to_output, to_speeds
from windgis.sources.tabular.headings import output_unit
from windgis.sources.tabular.lifetimes import while_running
from windgis.sources.tabular.merging import Merged, merge, with_steps
from windgis.sources.tabular.options import Options
from windgis.sources.tabular.series_table import read_series_table
from windgis.sources.tabular.site_names import name_sites
from windgis.sources.tabular.stamps import DateOrderError
from windgis.sources.tabular.wind_fields import speeds_by_site, wind_fields


@dataclass(frozen=True, eq=False)
class _Files:
    """The files of one series. `name` stands for them in messages; `notes` grows into the source's description."""

    name: str
    readings: list[Reading]
    options: Options
    notes: dict[str, Any]


def open_table_series(paths: Sequence[Path], want: str, **keys: Any) -> MemorySource:
    """Read tables or station reports as wind speeds [m/s] or, for `want="cf"`, as capacity factors.

    `keys` are those of the study's section; any that do not concern tables are passed over.
    """
    files = _read([Path(path) for path in paths], want, Options.among(keys))
    convert = to_speeds if want == "wind" else to_output
    blocks = with_steps([block for reading in files.readings for block in reading.blocks])
    blocks = [convert(block, files.options.units) for block in blocks]
    units = sorted({unit for block in blocks for unit in block.units if unit})
    in_mw = {output_unit(unit) is not None for unit in units}
    if len(in_mw) > 1:
        raise InputError(
            f"{files.name} mixes output with capacity factors, or lacks some units. Set units or variable."
        )
    files.notes["units"] = ", ".join(units)
    merged = merge(blocks)
    facts, values = _wind(merged, files) if want == "wind" else _generation(merged, files, in_mw.pop())
    values = {field: while_running(series, facts, merged, files.notes) for field, series in values.items()}
    kept = np.any([~np.isnan(series).all(axis=0) for series in values.values()], axis=0)
    _report_empty(list(facts["name"][~kept]), len(facts), files)
    facts = facts[kept].dropna(axis=1, how="all")
    lon, lat = facts.reindex(columns=["lon", "lat"]).to_numpy(float).T
    others = {column: facts[column].to_numpy() for column in facts if column not in ("lon", "lat")}
    values = {field: np.compress(kept, series, axis=1) for field, series in values.items()}
    return MemorySource(merged.times, merged.step, Sites.at_points(lon, lat, **others), values, files.notes)


def _read(paths: list[Path], want: str, options: Options) -> _Files:
    """Read each file. Where one leaves the order of day and month open, the others may settle it."""
    if want not in ("wind", "cf"):
        raise InputError(f"{paths[0].name} is a table, but sunshine must come from weather files. See [generation].")
    if options.sites:  # a pattern such as "*.csv" picks up the site table too
        paths = [path for path in paths if path.resolve() != Path(options.sites).resolve()] or paths
    found, unclear = {}, {}
    for path in paths:
        try:
            found[path] = _read_file(path, want, options)
        except DateOrderError as error:
            unclear[path] = error
    orders = list({reading.description.get("date_order") for reading in found.values()} - {None})
    for path, doubt in unclear.items():
        if len(orders) != 1:
            raise doubt
        found[path] = _read_file(path, want, replace(options, date_order=orders[0]))
    name = paths[0].name if len(paths) == 1 else f"{paths[0].name} (with {len(paths) - 1} more)"
    notes = {**found[paths[0]].description, "files": len(paths)}
    return _Files(name, name_sites([found[path] for path in paths]), options, notes)


def _read_file(path: Path, want: str, options: Options) -> Reading:
    if not is_station_report(path):
        return read_series_table(path, want, options)
    if want != "wind":
        raise InputError(f"{path.name} is a weather station's report, with no plant output. Give it as [wind].")
    return read_station_report(path, options.encoding)


def _wind(merged: Merged, files: _Files) -> tuple[pd.DataFrame, dict[Field, FloatArray]]:
    sites = speeds_by_site(merged, files.name)
    _report_empty([site for site, levels in sites.items() if not levels], len(sites), files)
    sites = {site: levels for site, levels in sites.items() if levels}
    facts = _facts(list(sites), files, None)
    values, heights = wind_fields(sites, facts["height"].to_numpy(float), files.options.height, files.name)
    return facts.drop(columns="technology").assign(height=heights), values


def _generation(merged: Merged, files: _Files, in_mw: bool) -> tuple[pd.DataFrame, dict[Field, FloatArray]]:
    names, output = [channel.site for channel in merged.channels], merged.values
    facts = _facts(names, files, peak(output) if in_mw else None).drop(columns="height")
    facts["technology"] = [
        stated if isinstance(stated, str) else _technology_in(name)
        for stated, name in zip(facts["technology"], names, strict=True)
    ]
    kept = supported(facts, files.name)
    if in_mw:
        unsized = kept & facts["capacity_mw"].isna().to_numpy()
        _report_unsized(list(facts["name"][unsized]), int(kept.sum()), files)
        kept = kept & ~unsized
    facts, output = facts[kept].reset_index(drop=True), output[:, kept]
    capacity = facts["capacity_mw"].to_numpy(float) if in_mw else np.ones(len(facts))
    remedy = f"{files.name} was read in {files.notes['units']}: check units, capacity_units and columns.capacity."
    found = capacity_factors(output, capacity, list(facts["name"]), merged.step, remedy)
    files.notes.update(found.notes)
    return facts.assign(capacity_mw=found.capacity) if in_mw else facts, {Field("cf"): found.cf}


def _technology_in(name: str) -> str:
    """For a plant whose technology no table gives: wind, unless its name says otherwise."""
    parts = words(name)
    return "csp" if "csp" in parts else "pv" if "pv" in parts or "solar" in parts else "wind"


def _facts(names: list[str], files: _Files, peak_mw: FloatArray | None) -> pd.DataFrame:
    """A row per site: what the site table says and, where it is silent, what the series' own files say."""
    own = pd.concat([reading.facts for reading in files.readings]).groupby(level=0).last()
    facts = own.reindex(names).reset_index(drop=True).assign(name=names)
    if files.options.sites is not None:
        aliases = {site: other for reading in files.readings for site, other in reading.aliases.items()}
        kinds = dict.fromkeys(kind for other in aliases.values() for kind in other)
        spellings = [[aliases[site].get(kind, site) for site in names] for kind in kinds]
        joined = read_site_table(files.options.sites, **vars(files.options)).join(names, peak_mw, spellings)
        files.notes.update(joined.attrs)
        facts = joined.combine_first(facts)
    return facts.reindex(columns=["name", "lon", "lat", "capacity_mw", "technology", "elevation", "height"])


def _report_unsized(unsized: list[str], count: int, files: _Files) -> None:
    if len(unsized) == count:
        remedy = "Set sites to a table of their names and capacities"
        if files.options.sites:
            remedy = f"Add a column of capacities to {Path(files.options.sites).name}, or set columns.capacity"
        raise InputError(f"{files.name} is in {files.notes['units']}, so the plants' capacities are needed. {remedy}.")
    if unsized:
        files.notes["without_capacity"] = unsized
        warn(f"Left out, for lack of a capacity: {listing(unsized, 20)}.")


def _report_empty(empty: list[str], count: int, files: _Files) -> None:
    if len(empty) == count:
        raise InputError(f"{files.name} holds only gaps or zeros. Export it again, or check variable and missing.")
    if empty:
        files.notes["empty"] = files.notes.get("empty", []) + empty
        warn(f"Left out, since they hold only gaps or zeros: {listing(empty, 20)}.")
