"""Site tables: where each plant or station is, and how large."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from windgis.model.arrays import BoolArray, FloatArray, IntArray
from windgis.model.errors import InputError, suggestion
from windgis.model.grid import WGS84
from windgis.model.notices import warn
from windgis.sources.kinds import file_kind
from windgis.sources.names import fold, listing, words
from windgis.sources.positions import position_columns, positions
from windgis.sources.tables import find_column, is_numeric, numbers, read_table, require_column, sample, table_name
from windgis.sources.tabular.capacities import capacity_columns, choose_capacity
from windgis.sources.tabular.headings import FOOT, split_heading
from windgis.sources.tabular.matching import cell_text, match_names
from windgis.sources.tabular.options import Options

HEIGHT_HEADINGS = ("anemometer height", "measurement height", "sensor height", "mast height", "height agl", "height")
_ELEVATION_HEADINGS = ("elevation", "elev", "altitude", "alt", "height asl", "masl", "moh", "stationshoehe", "υψόμετρο")
_NAME_HEADINGS = ("name", "site name", "station name", "plant name", "site", "station", "plant", "farm", "wind farm")
_TECHNOLOGY_HEADING = re.compile(
    "tech|fuel|energysource|carrier|^(plant|resource|generation(unit)?|production|psr)?type$"
)
_TECHNOLOGIES = {
    "csp": re.compile("csp|solarthermal|concentrat"),
    "pv": re.compile("^pv|pv$|solar|photovolt|φωτοβολτ|^sun$"),
    "wind": re.compile("wind|vind|eolic|eolien|αιολικ|^o(n|ff)shore$|^wtg?$"),
}


@dataclass(frozen=True, eq=False)
class SiteTable:
    """A site table's own columns, and the position of each row in WGS 84 (NaN where unknown)."""

    frame: pd.DataFrame
    lon: FloatArray
    lat: FloatArray
    options: Options

    def describe(self, rows: IntArray | None = None, peak_mw: FloatArray | None = None) -> pd.DataFrame:
        """For these rows (default: all; −1 for none): `lon`, `lat` and, where the table has them, `name`,
        `capacity_mw`, `technology`, `elevation` and `height`. `attrs["site_columns"]` has their headings.

        `peak_mw`, each site's highest output, decides among several columns of capacity.
        """
        rows = np.arange(len(self.frame)) if rows is None else rows
        frame = self.frame.iloc[rows[rows >= 0]]
        facts: dict[str, Any] = {"lon": self.lon[rows[rows >= 0]], "lat": self.lat[rows[rows >= 0]]}
        used = {}
        if heading := self._column("name", _NAME_HEADINGS):
            used["name"], facts["name"] = heading, list(map(cell_text, frame[heading]))
        if capacity := choose_capacity(frame, self.options, None if peak_mw is None else peak_mw[rows >= 0]):
            used["capacity"], facts["capacity_mw"] = capacity
        if heading := self._column("technology", ()) or _technology_column(self.frame):
            used["technology"], facts["technology"] = heading, [_technology(cell_text(cell)) for cell in frame[heading]]
        for role, headings in (("elevation", _ELEVATION_HEADINGS), ("height", HEIGHT_HEADINGS)):
            if heading := self._column(role, headings):
                used[role], facts[role] = heading, _metres(frame[heading])
        described = pd.DataFrame(facts, index=np.flatnonzero(rows >= 0)).reindex(range(len(rows)))
        described.attrs = {"site_columns": used}
        return described

    def join(
        self, names: Sequence[str], peak_mw: FloatArray | None = None, aliases: Sequence[Sequence[str]] = ()
    ) -> pd.DataFrame:
        """As `describe`, with a row per series, by whichever column matches their `names` or `aliases`.

        `name` is spelled as in that column. Names without a row are reported, and listed in `attrs["unmatched"]`.
        """
        match = match_names(self.frame[self._name_columns()], [names, *aliases])
        if match is None and len(names) == len(self.frame) == 1:
            return self.describe(np.array([0]), peak_mw).assign(name=list(names))
        if match is None:
            raise InputError(
                f"No column of {table_name(self.frame)} matches the names of the series: {listing(names, 4)}. Its "
                f"columns are {listing(self.frame.columns)}. Add a column with these names, or check sites."
            )
        known = [cell_text(cell) for cell in self.frame[match.heading]]
        unmatched = [name for name, row in zip(names, match.rows, strict=True) if row < 0]
        _report_unmatched(
            unmatched, len(names), list(filter(None, np.delete(known, match.rows[match.rows >= 0]))), self
        )
        joined = self.describe(match.rows, peak_mw)
        joined["name"] = [known[row] if row >= 0 else name for name, row in zip(names, match.rows, strict=True)]
        joined.attrs = {"site_columns": joined.attrs["site_columns"] | {"name": match.heading}, "unmatched": unmatched}
        return joined

    def _name_columns(self) -> list[str]:
        if given := self._column("name", ()):
            return [given]
        spent = {*position_columns(self.frame, self.options.columns), *capacity_columns(self.frame)}
        return [heading for heading in self.frame.columns if heading not in spent]

    def _column(self, role: str, headings: Sequence[str]) -> str | None:
        given = self.options.columns.get(role)
        return require_column(self.frame, given, f"columns.{role}") if given else find_column(self.frame, *headings)


def read_site_table(path: Path, **keys: Any) -> SiteTable:
    """Read a CSV, xlsx or vector file with a row per site. `keys` are those of the study's section, such as `crs`."""
    path, options = Path(path), Options.among(keys)
    if file_kind(path) not in ("text", "xlsx", "xls") or path.suffix.lower() in (".geojson", ".json", ".kml", ".gml"):
        return _from_vector(path, options)
    frame = read_table(
        path,
        encoding=options.encoding,
        decimal=options.decimal,
        missing=options.missing,
        fits=lambda sheet: bool(position_columns(sheet) or capacity_columns(sheet, plainly=True)),
    )
    frame = frame[~frame.duplicated()]
    return SiteTable(frame, *positions(frame, options.crs, options.columns), options)


def facts_in_series(frame: pd.DataFrame, sites: pd.Series, options: Options) -> pd.DataFrame:
    """What the spare columns of a series table say of each site, as in `SiteTable.describe`, by the site's name."""
    if options.sites is not None or frame.columns.empty:
        return pd.DataFrame()
    # Among series, a column in MW is more output unless it is headed as a capacity.
    capacities = [*capacity_columns(frame, plainly=True), options.columns.get("capacity")]
    frame = frame.drop(columns=[heading for heading in capacity_columns(frame) if heading not in capacities])
    by_site = frame.assign(**{"": frame.index}).groupby(sites.to_numpy(), sort=False)
    for heading in frame.columns.intersection(capacities):
        if by_site[heading].nunique().max() > 1:
            raise InputError(
                f'In {table_name(frame)}, "{heading}" changes over time. Divide the output by it, and give those '
                "capacity factors as the series."
            )
    firsts = by_site.first()
    rows = firsts.set_index("")
    rows.attrs = frame.attrs
    options = replace(options, columns={role: h for role, h in options.columns.items() if h in frame.columns})
    facts = SiteTable(rows, *positions(rows, options.crs, options.columns), options).describe()
    return facts.drop(columns="name", errors="ignore").set_axis(firsts.index)


def supported(facts: pd.DataFrame, name: str) -> BoolArray:
    """Which sites, as `SiteTable.join` describes them, are not of a technology such as hydro. Those are reported."""
    labels = facts.get("technology", pd.Series("wind", facts.index)).fillna("wind")
    known = labels.isin(_TECHNOLOGIES).to_numpy()
    others = listing(f"{site} ({label})" for site, label in zip(facts["name"][~known], labels[~known], strict=True))
    if not known.any():
        raise InputError(f"{name} has no wind, PV or CSP plant, only {others}. Check sites and columns.technology.")
    if not known.all():
        warn(f"Left out, since they are not wind, PV or CSP: {others}.")
    return known


def _technology(label: str) -> str | None:
    """One of "wind", "pv" and "csp" for a label such as "Onshore wind" or "Solar"; else the folded label, if any."""
    return next((name for name, pattern in _TECHNOLOGIES.items() if pattern.search(fold(label))), fold(label) or None)


def _report_unmatched(unmatched: list[str], count: int, unused: list[str], table: SiteTable) -> None:
    name = table_name(table.frame)
    if unmatched:
        near = suggestion(unmatched[0], unused) if len(unmatched) == 1 else ""
        warn(f"{name} has no row for {len(unmatched)} of {count} series: {listing(unmatched, 20)}.{near}")
    if unused:
        warn(f"These rows of {name} have no series: {listing(unused)}.")


def _from_vector(path: Path, options: Options) -> SiteTable:
    from windgis.sources.vectors import read_vector

    features = read_vector(path, crs=options.crs, encoding=options.encoding)
    centres = shapely.centroid(features.geometry.to_crs(WGS84).to_numpy())
    lon, lat, _, _ = shapely.bounds(centres).T
    frame = pd.DataFrame(features.drop(columns=features.geometry.name)).set_axis(range(1, len(features) + 1))
    frame.attrs = {"file": path.name}
    return SiteTable(frame, lon, lat, options)


def _technology_column(frame: pd.DataFrame) -> str | None:
    """Of the columns headed as a technology, the one in which most cells name wind or sun."""

    def known(heading: str) -> int:
        return sum(_technology(cell) in _TECHNOLOGIES for cell in sample(frame[heading]))

    headed = [h for h in frame.columns if _TECHNOLOGY_HEADING.search(fold(h)) and not is_numeric(frame[h])]
    return max((heading for heading in headed if known(heading)), key=known, default=None)


def _metres(column: pd.Series) -> FloatArray:
    in_feet = bool({"ft", "feet"} & {*words(column.name), split_heading(str(column.name))[1]})
    if not pd.api.types.is_numeric_dtype(column):
        column = column.map(lambda cell: re.sub(r"(?<=\d) ?m$", "", cell) if isinstance(cell, str) else cell)
    return numbers(column) * (FOOT if in_feet else 1.0)
