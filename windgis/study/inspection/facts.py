"""A source's period, variables and places, in words and as JSON values."""

from typing import Any

import numpy as np
import pyproj

from windgis.model.sites import Sites
from windgis.model.source import Source
from windgis.sources.names import listing
from windgis.sources.weather.description import crs_name
from windgis.study.conversion.steps import describe

_QUANTITIES = {
    "u": "eastward wind",
    "v": "northward wind",
    "speed": "wind speed",
    "ghi": "global radiation",
    "bhi": "direct radiation on the horizontal",
    "dni": "direct normal radiation",
    "dhi": "diffuse radiation",
    "cf": "capacity factor",
    "land": "land-sea mask",
}
# What the facts below already say.
_SAID = ("format", "files", "variables", "layout", "crs", "missing_steps", "repeated_steps", "calendar_steps")


def source_facts(source: Source, unknown: set[str]) -> tuple[dict[str, str], dict[str, Any]]:
    """`unknown` names the keys for which a stand-in was used, and whose values must not show."""
    notes, times = dict(source.description), source.times
    own = [{"as": field.quantity, "height": field.height, "units": notes.pop("units", "")} for field in source.fields]
    variables = [
        variable | dict.fromkeys(unknown & {"height", "units"}) if variable["as"] in ("u", "v", "speed") else variable
        for variable in notes.get("variables", own)
    ]
    absent = int(np.maximum(np.round(np.diff(times) / source.step) - 1, 0).sum())
    missing = notes.get("missing_steps", absent)
    facts = {
        "Format": notes.get("format", "") + (", simulated data" if source.simulated else ""),
        "Variables": "\n".join(map(_variable, variables)),
        "Period": f"{times[0]:%Y-%m-%d %H:%M} to {times[-1]:%Y-%m-%d %H:%M} UTC",
        "Step": f"{describe(source.step)}; {len(times):,} step{'s' * (len(times) > 1)}",
        "Gaps": f"{missing:,} steps are absent" if missing else "no step is absent",
    }
    places, details = site_facts(source.sites)
    if source.sites.grid:
        places["Grid"] += f"; {notes.get('layout', '')}"
    rest = {key: value for key, value in notes.items() if key not in _SAID and value not in (None, "", [], {}, 0)}
    if rest:
        places["Read with"] = "\n".join(f"{key.replace('_', ' ')}: {_plain(value)}" for key, value in rest.items())
    details |= {"variables": variables, "start": times[0].isoformat(), "end": times[-1].isoformat()}
    details |= {"step_seconds": source.step.total_seconds(), "steps": len(times), "missing_steps": missing}
    return facts | places, rest | details | {"format": notes.get("format"), "simulated": source.simulated}


def site_facts(sites: Sites) -> tuple[dict[str, str], dict[str, Any]]:
    facts: dict[str, str] = {}
    details: dict[str, Any] = {"sites": len(sites), "located": int(sites.located.sum())}
    if grid := sites.grid:
        unit = "°" if grid.is_geographic else f" {pyproj.CRS(grid.crs).axis_info[0].unit_name}"
        facts["Grid"] = f"{grid.width} × {grid.height} cells of {grid.dx:.6g} × {grid.dy:.6g}{unit}"
        facts["CRS"] = crs_name(grid.crs)
        details |= {"crs": grid.crs, "shape": list(grid.shape), "cell_size": [grid.dx, grid.dy]}
    else:
        names = f": {listing(sites['name'], 5)}" if "name" in sites else ""
        facts["Sites"] = f"{len(sites):,}, of which {details['located']:,} have a position{names}"
    if sites.located.any():
        lon, lat = sites["lon"][sites.located], sites["lat"][sites.located]
        details["bounds"] = [float(edge) for edge in (lon.min(), lat.min(), lon.max(), lat.max())]
        facts["Extent"] = extent(details["bounds"]) + (" (cell centres)" if grid else "")
    if "capacity_mw" in sites:
        details["capacity_mw"] = float(sites.table["capacity_mw"].sum())
        facts["Capacity"] = f"{details['capacity_mw']:,.1f} MW"
    return facts, details


def extent(bounds: list[float]) -> str:
    west, south, east, north = bounds
    return f"longitude {west:.6g} to {east:.6g}, latitude {south:.6g} to {north:.6g}"


def _variable(variable: dict[str, Any]) -> str:
    parts = [f"{variable['name']}:" if "name" in variable else "", _QUANTITIES.get(variable["as"], variable["as"])]
    parts.append(f"at {variable['height']:g} m" if variable["height"] else "")
    parts.append(f"[from {variable['units']}]" if variable["units"] else "")
    parts.append(f"({variable['note']})" if variable.get("note") else "")
    return " ".join(filter(None, parts))


def _plain(value: Any) -> str:
    if isinstance(value, dict):
        value = [f"{key} = {entry}" for key, entry in value.items()]
    if isinstance(value, list):
        return ", ".join(map(str, value[:8])) + (f" and {len(value) - 8} more" if len(value) > 8 else "")
    return str(value)
