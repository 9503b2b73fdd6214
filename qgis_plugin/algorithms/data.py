"""The parameters that name a study's data."""

from __future__ import annotations

from collections.abc import Iterator

from qgis.core import (
    QgsProcessing,
    QgsProcessingParameterCrs,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterFile,
    QgsProcessingParameterRasterLayer,
)

from ..errors import PluginError
from ..study import options
from .inputs import Inputs, Options, Parameter, Request, advanced, explained

_SECTIONS = {"wind": "Wind speed", "generation": "Measured output or capacity factors"}
_TABLES = [QgsProcessing.SourceType.TypeVector]


class Series(Inputs):
    """Time series of wind or of output, and perhaps of sunshine."""

    _options = Options(
        options.TURBINE, options.HUB_HEIGHT, folded=(options.HEIGHT, options.UNITS, options.VARIABLE, options.STEP)
    )

    def parameters(self) -> Iterator[Parameter]:
        yield explained(
            QgsProcessingParameterFile("INPUT", "Data file"),
            "NetCDF, GRIB, CSV, xlsx and more. For many files, type a pattern such as era5/*.nc.",
        )
        yield QgsProcessingParameterEnum("KIND", "The file holds", list(_SECTIONS.values()), defaultValue=0)
        yield explained(
            QgsProcessingParameterFeatureSource("SITE_TABLE", "Site table", _TABLES, optional=True),
            "Positions and capacities, for data that comes as a column per site.",
        )
        yield from self._options.parameters()
        yield advanced(
            QgsProcessingParameterFile("POWER_CURVE", "Power-curve file, for another turbine", optional=True)
        )
        yield advanced(QgsProcessingParameterFile("SOLAR", "Solar radiation file, to add PV", optional=True))

    def store(self, request: Request) -> None:
        request.section = list(_SECTIONS)[request.read("Enum", "KIND")]
        request.put(f"{request.section}.source", request.path("INPUT"))
        request.put(f"{request.section}.sites", request.features("SITE_TABLE", bare=True))
        self._options.store(request)
        if request.path("POWER_CURVE"):
            request.put(f"{request.section}.turbine", request.path("POWER_CURVE"))
        request.put("solar.source", request.path("SOLAR"))


class Stations(Inputs):
    """Weibull parameters: a table of stations to interpolate, or the two rasters of a wind atlas."""

    _options = Options(options.STATION_TURBINE, folded=(options.HEIGHT, options.STATION_HUB_HEIGHT))
    _interpolation = Options(options.METHOD, options.RESOLUTION)

    def parameters(self) -> Iterator[Parameter]:
        yield explained(
            QgsProcessingParameterFeatureSource("STATIONS", "Stations", _TABLES, optional=True),
            "A row per station, with its position and the Weibull scale (c or A) and shape (k).",
        )
        yield QgsProcessingParameterRasterLayer("WEIBULL_A", "Or a raster of Weibull A", optional=True)
        yield QgsProcessingParameterRasterLayer("WEIBULL_K", "With a raster of Weibull k", optional=True)
        yield from self._options.parameters()
        yield from self._interpolation.parameters()
        yield QgsProcessingParameterCrs("CRS", "Coordinate system of the new grid (default: EPSG:4326)", optional=True)

    def store(self, request: Request) -> None:
        request.section = "stations"
        table = request.features("STATIONS", bare=True)
        request.put("stations.source", table)
        request.put("stations.weibull_a", request.raster("WEIBULL_A"))
        request.put("stations.weibull_k", request.raster("WEIBULL_K"))
        if "stations" not in request.study:
            raise PluginError("Choose a table of stations, or the rasters of Weibull A and k.")
        self._options.store(request)
        if table:
            crs = request.read("Crs", "CRS")
            text = crs.authid() if crs.authid().startswith("EPSG:") else crs.toWkt()
            request.put("interpolation", {"crs": text or None})
            self._interpolation.store(request)


class Candidates(Inputs):
    """The places that spatial reliability draws from."""

    _options = Options(options.SAMPLE_SIZE, folded=(options.MIN_SPEED, options.DRAWS))

    def parameters(self) -> Iterator[Parameter]:
        points = [QgsProcessing.SourceType.TypeVectorPoint]
        yield QgsProcessingParameterFeatureSource("CANDIDATES", "Candidate sites", points, optional=True)
        yield from self._options.parameters()

    def store(self, request: Request) -> None:
        request.put("reliability", {"candidates": request.features("CANDIDATES", bare=True)})
        self._options.store(request)
