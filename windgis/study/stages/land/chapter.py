"""What the land stage adds to the results."""

import numpy as np
import pandas as pd

from windgis.land.shapes import Geometries
from windgis.land.sketch import in_lon_lat, lightened
from windgis.model.errors import InputError
from windgis.model.grid import WGS84
from windgis.model.notices import warn
from windgis.model.results import Chapter, Layer, Table, Vector
from windgis.model.sites import Sites
from windgis.study.context import Run
from windgis.study.schema.land import Land, Rule
from windgis.study.stages.land.areas import keyed_rules
from windgis.study.stages.land.usable import Packed, UsableLand, unpacked
from windgis.study.stages.land.zones import ZoneLayer

_ZONE_RULE = (
    "A cell is in a layer of zones if half of its usable land is, and takes the polygon that holds the most of it. "
    "Where polygons overlap the smaller one counts, and a later layer overrides an earlier one."
)


def usable_cells(sites: Sites, land: Land, found: UsableLand) -> Sites:
    """Surveyed cells with their usable area, which is 0 where it is too small to count."""
    area = found.survey.available * found.survey.size
    enough = area >= land.min_available_km2
    if not enough.any():
        raise InputError(
            f"No cell has land.min_available_km2 = {land.min_available_km2:g}: the most is {area.max():.3g}. Lower it."
        )
    return sites.assign(available=found.survey.available * enough, available_km2=area * enough)


def describe_cells(run: Run, chapter: Chapter, sites: Sites, found: UsableLand, layers: list[ZoneLayer]) -> Sites:
    """Add the usable area of a grid. Returns the cells that have some."""
    land, sites = run.study.land, usable_cells(sites, run.study.land, found)
    touched, usable = sites.take(found.survey.region > 0), sites.take(sites["available"] > 0)
    rules = rules_table(land, found, sites)
    region, area = float(rules["left_km2"].iloc[0]), float(usable["available_km2"].sum())
    limited = len(rules) > 1 or found.outline is not None
    about = "The share of the cell that lies in the region and that no rule excludes."
    chapter.layers += [
        Layer("available", "Usable land", "fraction", touched, touched["available"], about, main=limited),
        Layer("available_km2", "Usable area", "km²", touched, touched["available_km2"], main=False),
    ]
    caption = "Rules apply in this order. Each covers what it would remove alone, and removes what earlier ones left."
    chapter.tables.append(Table("land_rules", "What each rule removes", rules, caption, main=limited))
    run.results.summary["land"] = {"available_km2": area, "region_km2": region, "cells": len(usable)}
    share = f", {area / region:.1%} of the {region:,.0f} km² studied" if len(rules) > 1 else ""
    chapter.findings.append(f"{area:,.0f} km² in {len(usable):,} cells may be built on{share}.")
    if len(rules) > 2:
        largest = rules.loc[rules["removed_km2"].idxmax()]
        chapter.findings.append(
            f"The rule that removes the most is {largest['rule']}: {largest['removed_km2']:,.0f} km²."
        )
    if not limited:
        chapter.assumptions.append("No region or exclusion is set, so every cell counts as usable, at sea as well.")
    if layers:
        chapter.assumptions.append(_ZONE_RULE)
    _describe_places(chapter, usable, layers)
    return usable


def describe_points(
    run: Run, chapter: Chapter, sites: Sites, found: UsableLand, layers: list[ZoneLayer], *, kept: bool
) -> None:
    """Add what the rules say of points. With `kept`, those that they exclude are still among `sites`."""
    total, usable = len(found.outside_km), int((sites["available"] == 1).sum())
    rules = rules_table(run.study.land, found, None)
    if not kept and not usable:
        last = rules["rule"][rules["left_sites"] == 0].iloc[0]
        raise InputError(f'No site is left after the rule "{last}". Check its crs, its filter and its buffer.')
    if run.study.interpolation is None:  # otherwise the grid's own table follows
        chapter.tables.append(Table("land_rules", "What each rule removes", rules))
    barred = int((found.survey.available == 0).sum())
    if barred:
        fate = "Those near it still count as measurements." if kept else "They are left out."
        chapter.findings.append(f"{barred} of the {total} sites lie outside the region or are excluded. {fate}")
    if kept:
        chapter.layers.append(Layer("available", "Usable land", "fraction", sites, sites["available"], main=False))
    _describe_places(chapter, sites, layers)


def rules_table(land: Land, found: UsableLand, cells: Sites | None) -> pd.DataFrame:
    """What each rule takes from the region: in km² for `cells`, else in sites."""
    names = ["region" if found.outline is not None else "all", *(_name(key, rule) for key, rule in keyed_rules(land))]
    left, covers = (
        [np.nansum(found.survey.region * found.survey.size), *found.survey.left],
        [np.nan, *found.survey.covers],
    )
    if cells is not None and land.min_available_km2:
        names.append(f"cells with under {land.min_available_km2:g} km²")
        left, covers = [*left, cells["available_km2"].sum()], [*covers, np.nan]
    columns = {"covers": np.array(covers), "removed": np.diff(left, prepend=np.nan), "left": np.array(left)}
    unit = "sites" if cells is None else "km2"
    return pd.DataFrame({"rule": names, **{f"{key}_{unit}": np.abs(values) for key, values in columns.items()}})


def add_outlines(run: Run, chapter: Chapter, found: UsableLand, layers: list[ZoneLayer]) -> None:
    """Add the region, the zones and the exclusions for the map, unless they are there already."""
    land, done = run.study.land, {vector.name for vector in chapter.vectors}
    drawn = [(_name(*rule), area) for rule, area in zip(keyed_rules(land), found.survey.outlines, strict=True) if area]
    region = [(land.region.source.stem if land.region else "bounds", found.outline)] if found.outline else []
    zones = [layer.values.assign(geometry=run.cached(_drawn, layer.packed)) for layer in layers if "zones" not in done]
    for name, title, frame in (
        ("region", "Region", pd.DataFrame(region, columns=["name", "geometry"])),
        ("zones", "Zones", pd.concat(zones, ignore_index=True) if zones else pd.DataFrame()),
        ("exclusions", "Exclusions", pd.DataFrame(drawn, columns=["name", "geometry"])),
    ):
        if len(frame) and name not in done:
            import geopandas

            chapter.vectors.append(Vector(name, title, geopandas.GeoDataFrame(frame, crs=WGS84)))


def _drawn(packed: Packed) -> Geometries:
    return lightened(in_lon_lat(unpacked(packed)))


def _name(key: str, rule: Rule) -> str:
    if rule.name:
        return rule.name
    name = f"{'outside ' if key.endswith('only_within') else ''}{rule.layer or rule.source.stem}"
    tests = rule.model_dump(include={"above", "below", "slope_above_degrees"}, exclude_none=True)
    details = [f"{test.replace('_', ' ')} {value:g}" for test, value in tests.items()]
    details += [f"classes {' '.join(f'{value:g}' for value in rule.classes)}"] if rule.classes else []
    details += [f"{rule.buffer:,.0f} m buffer"] if rule.buffer else []
    return f"{name} ({', '.join(details)})" if details else name


def _describe_places(chapter: Chapter, sites: Sites, layers: list[ZoneLayer]) -> None:
    if "sea" in sites and "elevation" in sites:
        chapter.layers.append(Layer("elevation", "Elevation", "m", sites, sites["elevation"], main=False))
    if not layers:
        return
    codes, names = pd.factorize(sites.table["zone"], sort=True)
    numbers = np.where(codes < 0, np.nan, codes + 1.0)
    chapter.layers.append(Layer("zone", "Zone", "1", sites, numbers, ramp="classes", classes=tuple(names), main=False))
    for sentence in (f"Zones: {'; '.join(layer.origins)}." for layer in layers if layer.origins):
        if sentence not in chapter.assumptions:
            chapter.assumptions.append(sentence)
    count = int(((codes < 0) & sites.located).sum())
    if 0 < count < sites.located.sum():
        what = "cells" if sites.grid else "sites"
        warn(f"{count:,} of {len(sites):,} {what} are in no zone. They take the values of [finance].")
