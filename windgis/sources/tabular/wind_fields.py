"""Merged wind channels as speeds by height."""

from collections import defaultdict
from itertools import compress

import numpy as np
import pandas as pd

from windgis.model.arrays import FloatArray
from windgis.model.errors import InputError
from windgis.model.notices import warn
from windgis.model.source import Field
from windgis.sources.names import listing
from windgis.sources.tabular.merging import Merged

Levels = dict[float | None, FloatArray]

# No anemometer stands higher [m]; a larger "height" is the ground's, above the sea.
_HIGHEST = 500


def speeds_by_site(merged: Merged, name: str) -> dict[str, Levels]:
    """Each site's speeds by height (None if unstated), with components combined."""
    columns = {(c.site, c.kind, c.height): merged.values[:, i] for i, c in enumerate(merged.channels)}
    sites: dict[str, Levels] = defaultdict(dict)
    for (site, kind, height), values in columns.items():
        if kind != "value":
            other = columns.get((site, "v" if kind == "u" else "u", height))
            if other is None:
                raise InputError(
                    f'{name} has only the {kind} component of the wind at "{site}". Add the other, or set variable.'
                )
            if merged.step > pd.Timedelta(days=1):
                raise InputError(
                    f"{name} has wind components at steps of {merged.step.days} days. Their means do not give the mean "
                    "speed, since winds from opposite sides cancel. Use hourly values, or speeds."
                )
            values = columns.get((site, "value", height), np.hypot(values, other))
        sites[site][height] = values
    return {site: {h: v for h, v in levels.items() if not np.isnan(v).all()} for site, levels in sites.items()}


def wind_fields(
    sites: dict[str, Levels], table_heights: FloatArray, given: float | None, name: str
) -> tuple[dict[Field, FloatArray], FloatArray | None]:
    """A field per height if all sites share their heights. Otherwise one field, and each site's own height.

    A height comes from the series' headings, else from the site table, else from the key `height`. That key also
    picks one of several heights, and overrules a single one.
    """
    levels = list(sites.values())
    stated = sorted({height for site in levels for height in site if height is not None})
    if len(stated) > 1 and all(site.keys() >= set(stated) for site in levels):
        if given is not None and given not in stated:
            found = ", ".join(f"{height:g}" for height in stated)
            raise InputError(f"{name} has wind at {found} m, but not at height = {given:g}. Remove that key.")
        wanted = [given] if given else stated
        return {Field("speed", height): np.column_stack([site[height] for site in levels]) for height in wanted}, None
    if len(stated) == 1 and given not in (None, stated[0]) and all(None not in site for site in levels):
        warn(f"{name} gives the wind at {stated[0]:g} m, but height = {given:g} overrules that.")
        levels = [{given: site[stated[0]]} for site in levels]
    if any(len(site) > 1 for site in levels):
        warn(f"The sites in {name} do not share their heights, so each one's greatest is used, unless height is set.")
    chosen = [given if given and given in site else max(site, key=lambda height: height or 0) for site in levels]
    if given and None in chosen and (np.abs(table_heights - given) > 0).any():
        warn(
            f"The site table's heights overrule height = {given:g} for {name}. If they are the ground's and not the "
            "anemometers', rename that column to elevation."
        )
    known = np.where(np.isnan(table_heights), given or np.nan, table_heights)
    heights = np.array([height or other for height, other in zip(chosen, known, strict=True)], dtype=float)
    _check_heights(heights, list(sites), name)
    values = np.column_stack([site[height] for site, height in zip(levels, chosen, strict=True)])
    if np.ptp(heights) == 0:
        return {Field("speed", float(heights[0])): values}, None
    return {Field("speed"): values}, heights


def _check_heights(heights: FloatArray, sites: list[str], name: str) -> None:
    if unknown := list(compress(sites, np.isnan(heights))):
        raise InputError(
            f"{name} does not say how high above the ground the wind was measured, at {listing(unknown, 3)}. "
            "Set height [m], or give the site table a column height."
        )
    if (odd := (heights <= 0) | (heights > _HIGHEST)).any():
        raise InputError(
            f'At "{sites[int(np.argmax(odd))]}", {heights[odd][0]:g} m is not the height of an anemometer above the '
            "ground. If that column is the ground's own height, rename it to elevation and set height."
        )
