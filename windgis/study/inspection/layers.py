"""Inputs that are not time series: site and zone tables, power curves, vector files and rasters."""

import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from windgis.model.errors import InputError
from windgis.model.grid import WGS84
from windgis.model.sites import Sites
from windgis.sources.curves import load_curve
from windgis.sources.kinds import file_kind
from windgis.sources.names import fold, listing
from windgis.sources.positions import position_columns
from windgis.sources.rasters import is_raster, open_raster
from windgis.sources.site_table import read_site_table
from windgis.sources.station_reports import is_station_report
from windgis.sources.tables import read_table
from windgis.sources.tabular.capacities import capacity_columns
from windgis.sources.tabular.curve_table import read_curve_table
from windgis.sources.tabular.headings import split_heading
from windgis.sources.vectors import LayerError, read_vector
from windgis.sources.weather.description import crs_name
from windgis.sources.weather.formats import open_container
from windgis.sources.weather.formats.geotiff import opened_raster
from windgis.sources.weather.request import Request
from windgis.study.inspection.facts import extent, site_facts
from windgis.study.inspection.finding import Finding

_VECTOR_SUFFIXES = (".shp", ".gpkg", ".geojson", ".kml", ".gml", ".fgb", ".tab", ".mif", ".gdb")
_ZONE_WORDS = ("subsidy", "price", "costfactor", "quota")
_SAMPLE_SIDE = 500
_SHAPES = {0: "sites", 1: "lines", 2: "polygons"}


def is_vector(path: Path) -> bool:
    return path.suffix.lower() in _VECTOR_SUFFIXES or file_kind(path) == "vector"


def inspect_vector(path: Path) -> Finding:
    import shapely

    try:
        frame = read_vector(path)
    except LayerError as error:
        return Finding([path], "layers", {"Layers": listing(error.layers, 20)}, {"layers": error.layers})
    dimension = int(shapely.get_dimensions(frame.geometry.to_numpy()).max())
    columns = [str(column) for column in frame.columns if column != frame.geometry.name]
    # Farms are often drawn as outlines; their capacities show that they are sites.
    if dimension == 0 or _has_weibull(frame) or capacity_columns(pd.DataFrame(frame[columns]), plainly=True):
        return _site_table(path, {})
    bounds = [float(edge) for edge in frame.to_crs(WGS84).total_bounds]
    facts = {"Features": f"{len(frame):,}", "CRS": crs_name(frame.crs.to_string()), "Extent": extent(bounds)}
    facts["Columns"] = listing(columns, 15) or "none"
    details = {"features": len(frame), "crs": frame.crs.to_string(), "bounds": bounds, "columns": columns}
    return Finding(
        [path], "zones" if dimension == 2 and _has_incentives(columns) else _SHAPES[dimension], facts, details
    )


def inspect_table(path: Path, settings: Mapping[str, Any]) -> Finding | None:
    """None for a table that is, or may be, a time series."""
    if path.suffix.lower() == ".wtg":
        return _curve(path)
    if is_raster(path):  # an ASCII grid
        return inspect_raster(path, settings)
    if is_station_report(path):
        return None
    keys: Mapping[str, Any] = next(
        (settings[name] for name in ("wind", "generation", "stations") if name in settings), {}
    )
    try:
        frame = read_table(path, encoding=keys.get("encoding"), decimal=keys.get("decimal"), typed=True)
        placed = position_columns(frame, keys.get("columns"))
    except InputError:
        return None
    if _is_curve(path, frame):
        return _curve(path)
    # A long series repeats each site's position and capacity many times.
    fixed = placed or capacity_columns(frame, plainly=True)
    if (fixed and len(frame) <= 20 * len(frame[fixed].drop_duplicates())) or _has_weibull(frame):
        return _site_table(path, keys)
    columns = list(map(str, frame.columns))
    if _has_incentives(columns) and not any("time" in fold(column) or "date" in fold(column) for column in columns):
        facts = {"Rows": f"{len(frame):,}", "Columns": listing(columns, 15)}
        return Finding([path], "zone table", facts, {"rows": len(frame), "columns": columns})
    return None


def inspect_raster(path: Path, settings: Mapping[str, Any]) -> Finding | None:
    """None for a GeoTIFF whose bands or name hold times, or that has bands enough to be a series."""
    if not is_raster(path):
        return None
    with warnings.catch_warnings(action="ignore"), opened_raster(path) as file:
        if file.driver == "GTiff" and (file.count > 4 or _is_dated(path, settings)):
            return None
        crs = open_raster(path, band=1).crs
        thinned = file.read(1, out_shape=tuple(min(size, _SAMPLE_SIDE) for size in file.shape), masked=True)
        values = thinned.compressed() * file.scales[0] + file.offsets[0]
        values = values[np.isfinite(values)]
        facts = {"Pixels": f"{file.width} × {file.height} of {file.res[0]:.6g} × {file.res[1]:.6g}"}
        facts |= {"Bands": str(file.count), "CRS": crs_name(crs)}
        facts["Values"] = f"about {values.min():.4g} to {values.max():.4g}" if len(values) else "none found"
        return Finding([path], "raster", facts, {"shape": list(file.shape), "bands": file.count, "crs": crs})


def _is_dated(path: Path, settings: Mapping[str, Any]) -> bool:
    try:
        open_container(path, Request("wind", start=settings.get("wind", {}).get("start")))
    except InputError:
        return False
    return True


def _has_weibull(frame: pd.DataFrame) -> bool:
    headings = {fold(split_heading(str(heading))[0]).removeprefix("weibull") for heading in frame.columns}
    # A wide series may have sites that are called A to Z.
    return bool(headings & {"c", "a", "scale"} and headings & {"k", "shape"}) and "b" not in headings


def _has_incentives(columns: list[str]) -> bool:
    return any(fold(column).startswith(_ZONE_WORDS) for column in columns)


def _is_curve(path: Path, frame: pd.DataFrame) -> bool:
    """A curve's speeds are in order; a record of speed and power is not."""
    try:
        steps = np.diff(read_curve_table(path, None).speed) if len(frame) < 5000 else np.zeros(0)
    except InputError:
        return False
    return len(steps) > 2 and not ((steps > 0).any() and (steps < 0).any())


def _curve(path: Path) -> Finding:
    curve = load_curve(path)
    running = curve.speed[curve.cf > 0]
    speeds = [float(speed) for speed in (running[0], curve.speed[curve.cf.argmax()], running[-1])]
    facts = {"Rated": f"{curve.rated_mw:g} MW" if curve.rated_mw else "not stated", "Points": str(len(curve.speed))}
    facts["Speeds"] = "power from {:g} m/s, full at {:g} m/s, none beyond {:g} m/s".format(*speeds)
    return Finding([path], "power curve", facts, {"rated_mw": curve.rated_mw, "points": len(curve.speed)})


def _site_table(path: Path, keys: Mapping[str, Any]) -> Finding:
    table = read_site_table(path, **keys)
    known = table.describe()
    facts, details = site_facts(Sites(known.assign(location=np.arange(len(known)))))
    used = known.attrs["site_columns"]
    if used:
        facts["Columns"] = ", ".join(f'{role} from "{heading}"' for role, heading in used.items())
    return Finding([path], "stations" if _has_weibull(table.frame) else "sites", facts, details | {"columns": used})
