"""The parameters that say where building is allowed, and on what terms."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessing,
    QgsProcessingParameterDistance,
    QgsProcessingParameterExtent,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterNumber,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterString,
    QgsUnitTypes,
)

from ..errors import PluginError
from ..study import layers
from ..study.rules import ZONE_FIELDS, classes_from
from .inputs import Inputs, Parameter, Request, advanced, explained

_POLYGONS = [QgsProcessing.SourceType.TypeVectorPolygon]
_ANY_GEOMETRY = QgsProcessing.SourceType.TypeVectorAnyGeometry


class Region(Inputs):
    """The area to study."""

    def parameters(self) -> Iterator[Parameter]:
        yield QgsProcessingParameterFeatureSource("REGION", "Region", _POLYGONS, optional=True)
        yield QgsProcessingParameterExtent("EXTENT", "Extent", optional=True)

    def store(self, request: Request) -> None:
        request.put("land.region", request.features("REGION"))
        degrees = QgsCoordinateReferenceSystem("EPSG:4326")
        box = request.algorithm.parameterAsExtent(request.parameters, "EXTENT", request.context, degrees)
        if not box.isNull() and not box.isEmpty():
            request.put("land.bounds", [box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum()])


def _buffer(name: str, label: str) -> Parameter:
    distance = QgsProcessingParameterDistance(name, label, defaultValue=0, minValue=0)
    distance.setDefaultUnit(QgsUnitTypes.DistanceUnit.DistanceMeters)
    return explained(distance, "Metres on the ground, whatever the layer's coordinate system.")


class Exclusions(Inputs):
    """Land where building is not allowed. `folded` puts all but the first layer under Advanced."""

    def __init__(self, folded: bool = True) -> None:
        self._folded = folded

    def parameters(self) -> Iterator[Parameter]:
        yield QgsProcessingParameterFeatureSource("EXCLUDE", "Excluded areas", [_ANY_GEOMETRY], optional=True)
        yield _buffer("BUFFER", "Distance to keep from them")
        double = QgsProcessingParameterNumber.Type.Double
        for parameter in (
            QgsProcessingParameterMultipleLayers("EXCLUDE_MORE", "More excluded areas", _ANY_GEOMETRY, optional=True),
            _buffer("BUFFER_MORE", "Distance to keep from those"),
            QgsProcessingParameterRasterLayer("COVER", "Land cover, or a mask", optional=True),
            QgsProcessingParameterString("CLASSES", "Its excluded classes, such as 1-11, 40", optional=True),
            QgsProcessingParameterRasterLayer("DEM", "Elevation", optional=True),
            QgsProcessingParameterNumber("MAX_SLOPE", "Steepest slope, degrees", double, None, True, 0, 89),
            QgsProcessingParameterNumber("MAX_ELEVATION", "Highest ground, m", double, None, True, 0),
        ):
            yield advanced(parameter) if self._folded else parameter

    def store(self, request: Request) -> None:
        rules = [*self._vector_rules(request), *self._raster_rules(request)]
        request.put("land.exclude", rules or None)

    def _vector_rules(self, request: Request) -> Iterator[dict[str, Any]]:
        first = request.features("EXCLUDE")
        if first:
            name = request.read("Source", "EXCLUDE").sourceName()
            yield {**first, "name": name or None, "buffer": request.number("BUFFER") or None}
        for layer in request.read("LayerList", "EXCLUDE_MORE"):
            buffer = request.number("BUFFER_MORE") or None
            yield {**layers.reference(layer, request.folder), "name": layer.name() or None, "buffer": buffer}

    def _raster_rules(self, request: Request) -> Iterator[dict[str, Any]]:
        cover, classes = request.raster("COVER"), classes_from(request.text("CLASSES") or "")
        if classes and not cover:
            raise PluginError("Excluded classes need a land-cover raster.")
        if cover:
            yield {"source": cover, "classes": classes}
        elevation = request.raster("DEM")
        request.put("land.elevation", elevation)
        for parameter, key, name in (
            ("MAX_SLOPE", "slope_above_degrees", "Steep ground"),
            ("MAX_ELEVATION", "above", "High ground"),
        ):
            limit = request.number(parameter)
            if limit is not None:
                if not elevation:
                    raise PluginError("A limit on slope or elevation needs an elevation raster.")
                yield {"source": elevation, "name": name, key: limit}


class Zones(Inputs):
    """Polygons that carry a subsidy, a price or a quota."""

    def parameters(self) -> Iterator[Parameter]:
        yield QgsProcessingParameterFeatureSource("ZONES", "Incentive zones", _POLYGONS, optional=True)
        for key, label in ZONE_FIELDS.items():
            yield QgsProcessingParameterField(
                f"ZONE_{key.upper()}", f"Zone field: {label.lower()}", parentLayerParameterName="ZONES", optional=True
            )
        yield explained(
            advanced(QgsProcessingParameterString("ZONE_TABLE", "Table to join to the zones", optional=True)),
            "The path of a CSV or xlsx file with a row per zone, or greece-2011 for the Greek subsidies.",
        )

    def store(self, request: Request) -> None:
        zones = request.features("ZONES")
        if zones:
            fields = {key: request.text(f"ZONE_{key.upper()}") for key in ZONE_FIELDS}
            path = request.path("ZONE_TABLE")
            table = path if path and path.is_file() else request.text("ZONE_TABLE")
            request.put("zones", [{**zones, **fields, "table": table}])
