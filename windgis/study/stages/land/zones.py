"""Layers of zones, and the values that they give to sites."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from windgis.land.probes import sampled_grid
from windgis.land.shapes import Shapes
from windgis.land.sketch import in_lon_lat
from windgis.model.errors import InputError
from windgis.model.notices import warn
from windgis.model.sites import Sites
from windgis.sources.attributes import attribute
from windgis.sources.names import listing, words
from windgis.sources.tables import read_table
from windgis.study.schema.zones import PACKAGED_TABLES, Zones
from windgis.study.stages.land.areas import lon_lat_bounds, read_polygons, shapes_of
from windgis.study.stages.land.incentives import incentives
from windgis.study.stages.land.joins import joined
from windgis.study.stages.land.prefectures import greek_spellings
from windgis.study.stages.land.usable import Packed, UsableLand, extent

_NAME_WORDS = ("name", "zone", "region", "label")


@dataclass(frozen=True, eq=False)
class ZoneLayer:
    """Polygons with a row of `values` each: `name`, and those incentives that the layer gives."""

    file: str
    shapes: Shapes
    values: pd.DataFrame
    origins: list[str]

    @property
    def packed(self) -> Packed:
        return self.shapes.crs, tuple(shapely.to_wkb(self.shapes.geometry))


def read_zones(sections: tuple[Zones, ...]) -> list[ZoneLayer]:
    layers = [_read(zones) for zones in sections]
    with_quotas = [layer.file for layer in layers if "quota_mw" in layer.values]
    if len(with_quotas) > 1:
        raise InputError(f"Only one [[zones]] layer may have quotas, and {listing(with_quotas)} do. Merge them.")
    return layers


def zone_columns(layers: list[ZoneLayer], found: UsableLand, sites: Sites) -> dict[str, NDArray[Any]]:
    """Each value from the last layer that gives it. The name is from the layer with quotas, else from the first."""
    columns: dict[str, NDArray[Any]] = {}
    names = np.full(len(sites), None, dtype=object)
    for layer, features in zip(layers, found.survey.zones, strict=True):
        inside = features >= 0
        if not inside.any():
            _report_miss(layer, sites, found)
        for key in layer.values.columns.drop("name"):
            values = np.where(inside, layer.values[key].to_numpy()[features], np.nan)
            columns[key] = np.where(np.isnan(values), columns.get(key, np.nan), values)
        renamed = inside if "quota_mw" in layer.values else inside & pd.isna(names)
        names[renamed] = layer.values["name"].to_numpy(dtype=object)[features[renamed]]
    if "quota_mw" in columns:  # a zone of another layer may bear the name of one with a quota
        free = np.isnan(columns["quota_mw"]) & pd.Series(names).isin(names[~np.isnan(columns["quota_mw"])]).to_numpy()
        names[free] += " (no quota)"
    return columns | {"zone": names} if layers else {}


def _read(zones: Zones) -> ZoneLayer:
    file, polygons = zones.source.name, read_polygons(zones, "zones")
    frame, key = pd.DataFrame(polygons.drop(columns="geometry")), None
    frame.attrs["file"] = file
    own = list(frame.columns)
    if zones.table:
        rows = read_table(zones.table, encoding=zones.encoding, decimal=zones.decimal)
        spellings = greek_spellings() if zones.table == PACKAGED_TABLES["greece-2011"] else {}
        frame, key = joined(frame, rows, zones.join, spellings)
    values, origins = incentives(zones, frame)
    naming = attribute(frame, zones.name, file, "zones.name") if zones.name else _likeliest_name(frame, own, key)
    stem = zones.layer or zones.source.stem
    names = pd.Series([f"{stem} {number + 1}" if len(frame) > 1 else stem for number in range(len(frame))])
    if naming:
        given = frame[naming].convert_dtypes().astype("string").str.strip()
        names = names.where(given.fillna("") == "", given)
    table = pd.DataFrame({"name": names.astype(object), **values})
    if "quota_mw" in table:
        quotas = table.groupby("name")["quota_mw"]
        if len(torn := quotas.nunique().loc[lambda count: count > 1]):
            raise InputError(
                f"{file}: the polygons named {listing(torn.index)} are one zone but have different quotas. "
                "Give them the same one, or set zones.name to an attribute that tells them apart."
            )
        table["quota_mw"] = quotas.transform("max")
    return ZoneLayer(file, shapes_of(polygons), table, origins)


def _likeliest_name(frame: pd.DataFrame, own: list[str], key: str | None) -> str | None:
    """Among the polygons' own attributes in words: "name", else the one joined on, else one that sounds like it."""
    worded = [name for name in own if frame[name].astype("string").str.contains(r"[^\W\d_]").any()]
    ranked = [name for name in worded if words(name) == ["name"] or name == key]
    ranked += [name for word in _NAME_WORDS for name in worded if word in words(name)]
    ranked += [name for name in worded if frame[name].is_unique]
    return ranked[0] if ranked else key


def _report_miss(layer: ZoneLayer, sites: Sites, found: UsableLand) -> None:
    """An error if the layer lies elsewhere and no other gives a zone; else a warning, since it may be meant."""
    zones, grid = tuple(shapely.total_bounds(in_lon_lat(layer.shapes))), lon_lat_bounds(sampled_grid(sites))
    apart = not any(
        shapely.intersects(shapely.box(*zones), shapely.box(grid[0] + turn, grid[1], grid[2] + turn, grid[3]))
        for turn in (-360, 0, 360)
    )
    if apart and (found.survey.zones < 0).all():
        raise InputError(
            f"{layer.file} does not overlap the sites ({extent(grid)}). It lies at {extent(zones)}. "
            "If that is wrong, set zones.crs."
        )
    advice = ""
    if sites.grid and not apart and found.outline is None:
        advice = " Half of a cell's usable area must be: set land.region, so that the sea does not count."
    warn(f"No {'cell' if sites.grid else 'site'} is in a zone of {layer.file} ({extent(zones)}).{advice}")
