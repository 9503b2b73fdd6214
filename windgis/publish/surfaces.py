"""The web map's data: values in cells or at points, packed for the page.

The page colours each of its pixels, and answers each hover, by looking up the cell under it. So the picture is an
exact nearest-neighbour warp to Web Mercator at every zoom, and cannot disagree with the value shown.
"""

import base64
import math
from typing import Any

import numpy as np
import pandas as pd
import pyproj

from windgis.model.arrays import FloatArray, IntArray
from windgis.model.grid import WGS84, Grid
from windgis.model.sites import Sites
from windgis.publish.pictures import Picture
from windgis.publish.view import FARTHEST_LATITUDE, View

# About 6 MB of values in all, so that the page can be mailed.
_MOST_VALUES = 1_100_000
_FEWEST_CELLS = 10_000
_MOST_POINTS = 10_000
# Cubic interpolation between this many nodes a side puts every pixel in its own cell, even across a continent.
_NODES = 65
# Marks a cell that is not among a layer's sites. NaN is a site with no value.
ABSENT = -np.inf


def surfaces(pictures: list[Picture], view: View) -> tuple[list[dict[str, Any]], list[str]]:
    """One surface per grid and per set of points, each with its layers, and what to say of any thinning."""
    families: dict[object, dict[int, Picture]] = {}
    for number, picture in enumerate(pictures):
        families.setdefault(picture.sites.grid or id(picture.sites), {})[number] = picture
    most_cells = max(_MOST_VALUES // (len(pictures) + 2), _FEWEST_CELLS)
    built = [
        _cells(family, members, view, most_cells) if isinstance(family, Grid) else _points(members, view)
        for family, members in families.items()
    ]
    return [surface for surface, _ in built], list(dict.fromkeys(note for _, note in built if note))


def packed(values: Any, dtype: str) -> str:
    """An array's little-endian bytes in base64, which the page reads as a typed array."""
    return base64.b64encode(np.ascontiguousarray(values, dtype=f"<{dtype}").tobytes()).decode()


def _cells(grid: Grid, members: dict[int, Picture], view: View, most: int) -> tuple[dict[str, Any], str]:
    all_sites = list({id(picture.sites): picture.sites for picture in members.values()}.values())
    used = np.zeros(grid.size, dtype=bool)
    for sites in all_sites:
        used[sites["cell"]] = True
    stride, blocks, shown = _thinned(grid, np.flatnonzero(used), most)
    zones = pd.Series([], dtype=object)
    if zoned := [sites for sites in all_sites if "zone" in sites]:
        zones = max(zoned, key=len).table.drop_duplicates("cell").set_index("cell")["zone"]
    surface = {
        "kind": "cells",
        "width": grid.width,
        "height": grid.height,
        "stride": stride,
        "blocks": packed(blocks, "u4"),
        "lattice": _lattice(grid, view),
        "layers": {
            number: packed(picture.raster.filled(ABSENT).ravel()[shown], "f4")
            for number, picture in members.items()
            if picture.raster
        },
        **_zones(zones.reindex(shown)),
    }
    note = (
        f"The grid is thinned for this page: each square stands for {stride} × {stride} cells and shows the one "
        "nearest its centre. The GeoTIFF files hold every cell."
    )
    return surface, note if stride > 1 else ""


def _thinned(grid: Grid, cells: IntArray, most: int) -> tuple[int, IntArray, IntArray]:
    """The side of the smallest blocks of which at most `most` are used, those blocks, and a cell from each."""
    rows, columns = np.divmod(cells, grid.width)
    stride = math.ceil(math.sqrt(len(cells) / most))
    while True:
        blocks = rows // stride * math.ceil(grid.width / stride) + columns // stride
        off_centre = (rows % stride - (stride - 1) / 2) ** 2 + (columns % stride - (stride - 1) / 2) ** 2
        order = np.argsort(off_centre, kind="stable")
        used, first = np.unique(blocks[order], return_index=True)
        if len(used) <= most:
            return stride, used, cells[order[first]]
        stride = max(stride + 1, int(stride * math.sqrt(len(used) / most)))


def _lattice(grid: Grid, view: View) -> dict[str, Any]:
    """The grid's column and row at evenly spaced longitudes and latitudes, so the page needs no projection code."""
    west, _, east, _ = grid.bounds
    if grid.is_geographic:
        box = grid.bounds
    else:
        margin = 0.1 * view.span
        box = (view.west - margin, view.south - margin, view.east + margin, view.north + margin)
    box = (box[0], max(box[1], -FARTHEST_LATITUDE), box[2], min(box[3], FARTHEST_LATITUDE))
    nodes = 4 if grid.is_geographic else _NODES
    lon, lat = np.meshgrid(np.linspace(box[0], box[2], nodes), np.linspace(box[1], box[3], nodes))
    x, y = pyproj.Transformer.from_crs(WGS84, grid.crs, always_xy=True).transform(lon, lat)
    if pyproj.CRS(grid.crs).is_geographic:
        expected = lon if grid.is_geographic else (west + east) / 2
        x = x - 360 * np.round((x - expected) / 360)
    columns, rows = (x - west) / grid.dx, (grid.north - y) / grid.dy
    return {"box": box, "nodes": nodes, "columns": packed(columns, "f8"), "rows": packed(rows, "f8")}


def _points(members: dict[int, Picture], view: View) -> tuple[dict[str, Any], str]:
    sites: Sites = next(iter(members.values())).sites
    every = math.ceil(len(sites) / _MOST_POINTS)
    shown = sites.take(np.arange(0, len(sites), every))
    surface = {
        "kind": "points",
        "lon": packed(view.unwrapped(shown["lon"]), "f8"),
        "lat": packed(shown["lat"], "f8"),
        "names": shown.labels(),
        "layers": {number: packed(_finite(picture.values[::every]), "f4") for number, picture in members.items()},
        **_zones(shown.table.reindex(columns=["zone"])["zone"]),
    }
    note = f"The points are thinned for this page to one in {every}. sites.gpkg holds them all."
    return surface, note if every > 1 else ""


def _finite(values: FloatArray) -> FloatArray:
    return np.where(np.isinf(values), np.nan, values)


def _zones(zones: pd.Series) -> dict[str, Any]:
    codes, names = pd.factorize(zones)
    return {"zones": packed(codes, "i4") if len(names) else "", "zoneNames": [str(name) for name in names]}
