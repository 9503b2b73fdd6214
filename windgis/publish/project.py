"""study.qgz: a QGIS project of every layer, with relative paths."""

import io
import zipfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyproj

from windgis.model.grid import WGS84
from windgis.model.results import Results, Vector
from windgis.publish.catalogue import GEOPACKAGE, Entry, opening_entry, vector_style_file
from windgis.publish.files import save
from windgis.publish.styles import Style
from windgis.publish.templating import render

_SHOWN_AT_FIRST = ("portfolio", "fleet", "region")
# The view leaves this share free on each side; around a lone point, this many degrees.
_MARGIN = 0.05
_LEAST_SPAN = 0.5


@dataclass(frozen=True)
class ProjectLayer:
    """`source` is relative to the project. A layer with no group stands outside the stages' groups.

    `role` is the path of its style's file, by which the plugin knows the layer.
    """

    title: str
    group: str
    source: str
    crs: str
    role: str
    style: Style
    visible: bool


@dataclass(frozen=True)
class Project:
    """`bounds` are the first view's west, south, east and north, in `crs`."""

    title: str
    simulated: bool
    crs: str
    bounds: tuple[float, ...]
    layers: tuple[ProjectLayer, ...]


def plan_project(
    results: Results, entries: list[Entry], vectors: list[Vector], styles: dict[str, Style]
) -> Project | None:
    """The project, or None if nothing has a position. `styles` are by the path of their file."""
    grid = next((entry.raster.grid for entry in entries if entry.raster), results.sites and results.sites.grid)
    if grid:
        crs, bounds = grid.crs, grid.bounds
    elif results.sites is not None and results.sites.located.any():
        lon, lat = results.sites["lon"][results.sites.located], results.sites["lat"][results.sites.located]
        crs, bounds = WGS84, (lon.min(), lat.min(), lon.max(), lat.max())
    else:
        return None
    layers = [
        _from_geopackage(vector.name, vector.title, _crs_of(vector), styles, vector.name in _SHOWN_AT_FIRST)
        for vector in vectors
    ]
    opening = opening_entry(entries)
    for entry in entries:
        source = entry.file or f"{GEOPACKAGE}|layername={entry.table}"
        own_crs = entry.raster.grid.crs if entry.raster else WGS84
        title, style = entry.meaning.title, styles[entry.style]
        layers.append(ProjectLayer(title, entry.group, source, own_crs, entry.style, style, entry is opening))
    if results.sites is not None:
        layers.append(_from_geopackage("sites", "All sites", WGS84, styles, visible=not grid))
    return Project(results.title, results.simulated, crs, _padded(bounds, 0 if grid else _LEAST_SPAN), tuple(layers))


def write_project(project: Project, folder: Path) -> None:
    systems = {crs: _described(crs) for crs in {project.crs, *(layer.crs for layer in project.layers)}}
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as zipped:
        member = zipfile.ZipInfo("study.qgs")  # dated 1980, so that equal runs give equal bytes
        member.external_attr = 0o644 << 16
        text = render("project.qgs", project=project, systems=systems)
        zipped.writestr(member, text.encode(errors="replace"), zipfile.ZIP_DEFLATED)
    save(folder, "study.qgz", archive.getvalue())


def _from_geopackage(name: str, title: str, crs: str, styles: dict[str, Style], visible: bool) -> ProjectLayer:
    role = vector_style_file(name)
    return ProjectLayer(title, "", f"{GEOPACKAGE}|layername={name}", crs, role, styles[role], visible)


def _crs_of(vector: Vector) -> str:
    return vector.frame.crs.to_wkt() if vector.frame.crs else WGS84


def _padded(bounds: tuple[float, ...], least_span: float) -> tuple[float, ...]:
    low, high = np.array(bounds[:2]), np.array(bounds[2:])
    half = np.maximum(high - low, least_span) * (0.5 + _MARGIN)
    return tuple(np.concatenate([(low + high) / 2 - half, (low + high) / 2 + half]).tolist())


def _described(text: str) -> dict[str, str]:
    crs = pyproj.CRS(text)
    declared = crs.to_json_dict().get("id")  # a search of the database for a match is slow, and QGIS does its own
    return {
        "wkt": crs.to_wkt(),
        "authid": f"{declared['authority']}:{declared['code']}" if declared else "",
        "units": "degrees" if crs.is_geographic else "meters",
    }
