"""The sites under a point of the map."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsGeometry,
    QgsPointXY,
    QgsProject,
    QgsRasterLayer,
    QgsRectangle,
)

from .folder import Results
from .sites import Row, column_of, named, rows_nearest

DEGREES = "EPSG:4326"
_SAME_PLACE_DEGREES = 1e-5  # a metre: far under any cell's size, and above the rounding of float32 coordinates


@dataclass(frozen=True)
class Site:
    """`values` are by column, `layers` are the summary's entries that describe them, and `outline` is for the map."""

    values: Row
    layers: list[dict[str, Any]]
    outline: QgsGeometry


def _transform(source: QgsCoordinateReferenceSystem, target: QgsCoordinateReferenceSystem) -> QgsCoordinateTransform:
    return QgsCoordinateTransform(source, target, QgsProject.instance())


def sites_at(results: Results, near: QgsRectangle, crs: QgsCoordinateReferenceSystem) -> list[Site]:
    """The cell at the centre of `near`, once per technology, and in a study of points the nearest one inside it."""
    rasters = [entry for entry in results.layers if entry["file"]]
    try:
        cells = _cells(results, rasters, near.center(), crs) if rasters else []
        return cells if rasters and rasters[0]["table"] else cells + _points(results, near, crs)
    except QgsCsException:  # a click outside the projection's world
        return []


def _from_table(results: Results, row: Row, outline: QgsGeometry) -> Site:
    technologies = (None, row.get("technology") or "wind")
    layers = [entry for entry in results.layers if entry["table"] == "sites" and entry["technology"] in technologies]
    return Site(row, layers, outline)


def _points(results: Results, near: QgsRectangle, crs: QgsCoordinateReferenceSystem) -> list[Site]:
    degrees = QgsCoordinateReferenceSystem(DEGREES)
    sites = []
    for row in rows_nearest(results, _transform(crs, degrees).transformBoundingBox(near)):
        centre = _transform(degrees, crs).transform(QgsPointXY(row["lon"], row["lat"]))
        outline = QgsGeometry.fromRect(QgsRectangle.fromCenterAndSize(centre, near.width(), near.height()))
        sites.append(_from_table(results, row, outline))
    return sites


def _cells(
    results: Results, rasters: list[dict[str, Any]], point: QgsPointXY, crs: QgsCoordinateReferenceSystem
) -> list[Site]:
    grid = QgsRasterLayer(str(results.folder / rasters[0]["file"]))
    if not grid.isValid():
        return []
    cell = _cell(grid, _transform(crs, grid.crs()).transform(point))
    centre = _transform(grid.crs(), QgsCoordinateReferenceSystem(DEGREES)).transform(cell.center())
    outline = QgsGeometry.fromRect(cell)
    outline.transform(_transform(grid.crs(), crs))
    if rasters[0]["table"]:
        box = QgsRectangle.fromCenterAndSize(centre, 2 * _SAME_PLACE_DEGREES, 2 * _SAME_PLACE_DEGREES)
        return [_from_table(results, row, outline) for row in rows_nearest(results, box)]
    by_technology = defaultdict(list)  # an interpolated cell has no row: its values are only in the rasters
    for entry in rasters:
        by_technology[entry["technology"] or "wind"].append(entry)
    sites = []
    for technology, layers in by_technology.items():
        values = {column_of(entry): _sample(results, entry, cell.center()) for entry in layers}
        if values.get("cf") is not None:
            sites.append(
                Site({**values, "technology": technology, "lon": centre.x(), "lat": centre.y()}, layers, outline)
            )
    return sites


def _cell(raster: QgsRasterLayer, point: QgsPointXY) -> QgsRectangle:
    extent = raster.extent()
    width, height = extent.width() / raster.width(), extent.height() / raster.height()
    left = extent.xMinimum() + (point.x() - extent.xMinimum()) // width * width
    top = extent.yMaximum() - (extent.yMaximum() - point.y()) // height * height
    return QgsRectangle(left, top - height, left + width, top)


def _sample(results: Results, entry: dict[str, Any], point: QgsPointXY) -> Any:
    raster = QgsRasterLayer(str(results.folder / entry["file"]))
    value, found = raster.dataProvider().sample(point, 1) if raster.isValid() else (None, False)
    return named(entry, value) if found and value == value else None  # NaN is no data
