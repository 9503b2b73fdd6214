"""Weather files with a site table: named series get their facts from it, and a grid is read at its points."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from windgis.model.arrays import FloatArray, IntArray
from windgis.model.errors import InputError
from windgis.model.notices import warn
from windgis.model.sites import Sites
from windgis.model.source import MemorySource, Source
from windgis.sources.generation import capacity_factors, peak
from windgis.sources.names import listing
from windgis.sources.site_table import read_site_table, supported
from windgis.sources.tabular.headings import output_unit
from windgis.sources.tabular.lifetimes import while_running
from windgis.sources.tabular.merging import Merged
from windgis.sources.weather.source import WeatherSource
from windgis.sources.weather.track import Readable


@dataclass(frozen=True, eq=False)
class _AtCells:
    """A field at some of its cells or sites, in any order and perhaps repeated."""

    field: Readable
    cells: IntArray

    def read(self, steps: IntArray, locations: IntArray) -> FloatArray:
        cells, order = np.unique(self.cells[locations], return_inverse=True)
        return self.field.read(steps, cells).take(order, axis=1)


def with_sites(source: WeatherSource, keys: Mapping[str, Any]) -> WeatherSource:
    """The source with the study's site table."""
    if source.sites.grid:
        return _at_points(source, keys)
    facts = _joined(source.sites, keys)
    source = replace(source, description={**source.description, **facts.attrs})
    if source.fields[0].quantity != "cf":  # weather drives whatever plant the study asks for
        return replace(source, sites=_sites(facts.drop(columns="technology", errors="ignore")))
    kept = np.flatnonzero(supported(facts, keys["sites"].name))
    return _at_cells(source, kept, _sites(facts.iloc[kept]))


def as_capacity_factors(source: WeatherSource, keys: Mapping[str, Any]) -> Source:
    """Plant output in units of power or energy, over each plant's capacity, as for a table."""
    band, field = source.main.bands[0], source.fields[0]
    factor, is_energy = output_unit(band.units) or (1.0, False)
    remedy = "Set generation.sites to a table of their names and capacities."
    if source.sites.grid or not keys.get("sites"):
        raise InputError(f"{band.path.name} is in {band.units}, so the plants' capacities are needed. {remedy}")
    output = source.read(field, slice(None), np.arange(len(source.sites)))
    output *= factor * (pd.Timedelta(hours=1) / source.step if is_energy else 1)
    facts = _joined(source.sites, keys, peak(output))
    capacity = facts["capacity_mw"].to_numpy(float) if "capacity_mw" in facts else np.full(len(facts), np.nan)
    kept = supported(facts, keys["sites"].name)
    sized = kept & (capacity > 0)
    if not sized.any():
        raise InputError(f"{keys['sites'].name} gives no capacities. Add them, or set generation.columns.capacity.")
    if (unsized := kept & ~sized).any():
        warn(f"Left out, for lack of a capacity: {listing(facts['name'][unsized], 20)}.")
    remedy = f"{band.path.name} was read in {band.units}. Check units, and capacity_units or columns.capacity."
    found = capacity_factors(output[:, sized], capacity[sized], list(facts["name"][sized]), source.step, remedy)
    sites = _sites(facts[sized].assign(capacity_mw=found.capacity))
    notes = {**source.description, **facts.attrs, **found.notes}
    series = Merged(times=source.times, step=source.step, values=found.cf, channels=[])
    cf = while_running(found.cf, sites.table, series, notes)
    return MemorySource(source.times, source.step, sites, {field: cf}, notes, source.simulated)


def _joined(sites: Sites, keys: Mapping[str, Any], peak_mw: FloatArray | None = None) -> pd.DataFrame:
    """What the table says of each series and, where it is silent, what the file says."""
    names = list(map(str, sites["name" if "name" in sites else "location"]))
    joined = read_site_table(keys["sites"], **keys).join(names, peak_mw)
    facts = joined.combine_first(sites.table.drop(columns="location"))
    facts.attrs = joined.attrs
    return facts


def _sites(facts: pd.DataFrame) -> Sites:
    # The wind's height is the file's, whatever masts the table lists.
    columns = facts.drop(columns=["lon", "lat", "height"], errors="ignore").dropna(axis=1, how="all")
    if "technology" in columns:
        columns["technology"] = columns["technology"].fillna("wind")
    lon, lat = facts["lon"].to_numpy(float), facts["lat"].to_numpy(float)
    return Sites.at_points(lon, lat, **{str(name): column.to_numpy() for name, column in columns.items()})


def _at_points(source: WeatherSource, keys: Mapping[str, Any]) -> WeatherSource:
    """Each site takes the series of the cell that holds it."""
    assert source.sites.grid
    facts = read_site_table(keys["sites"], **keys).describe().drop(columns="technology", errors="ignore")
    cells = source.sites.grid.cell_at(facts["lon"].to_numpy(float), facts["lat"].to_numpy(float))
    inside, layout = cells >= 0, source.main.bands[0].layout
    if not inside.any():
        raise InputError(
            f"No site of {keys['sites'].name} lies on the weather grid ({layout}). "
            "Check its positions, or remove `sites`."
        )
    if not inside.all():
        labels = np.array(_sites(facts).labels())[~inside]
        warn(f"Left out, since they have no position on the weather grid: {listing(labels, 20)}.")
    cells = cells[inside]
    terrain = source.sites.table.iloc[cells].filter(["elevation", "sea"]).reset_index(drop=True)
    sites = _sites(facts[inside].reset_index(drop=True).combine_first(terrain))
    description = {**source.description, "layout": f"a grid, read at the sites of {keys['sites'].name}"}
    return _at_cells(replace(source, description=description), cells, sites)


def _at_cells(source: WeatherSource, cells: IntArray, sites: Sites) -> WeatherSource:
    tracks = {field: _AtCells(track, cells) for field, track in source.tracks.items()}
    return replace(source, sites=sites, tracks=tracks, cells=cells)
