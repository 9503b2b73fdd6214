"""The outputs that algorithms declare, so that a model can pass them on. One that a run did not make is None."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Literal

from qgis.core import (
    QgsProcessingOutputDefinition,
    QgsProcessingOutputFile,
    QgsProcessingOutputNumber,
    QgsProcessingOutputRasterLayer,
    QgsProcessingOutputVectorLayer,
)

from ..results.folder import Results
from ..study import document

_DEFINITIONS = {
    "raster": QgsProcessingOutputRasterLayer,
    "vector": QgsProcessingOutputVectorLayer,
    "file": QgsProcessingOutputFile,
    "number": QgsProcessingOutputNumber,
}


@dataclass(frozen=True)
class Output:
    """`source` is a layer's name, a layer of sites.gpkg, a file's path, or a dotted key of summary.json."""

    name: str
    kind: Literal["raster", "vector", "file", "number"]
    source: str
    label: str

    def definition(self) -> QgsProcessingOutputDefinition:
        return _DEFINITIONS[self.kind](self.name, self.label)

    def value(self, results: Results) -> Any:
        if self.kind == "number":
            return document.get(results.summary, self.source)
        if self.kind == "vector":
            made = any(vector["name"] == self.source for vector in results.vectors)
            return results.table(self.source) if made else None
        return results.file(f"layers/{self.source}.tif" if self.kind == "raster" else self.source)


def _raster(name: str, label: str) -> Output:
    return Output(name.upper(), "raster", name, label)


ALWAYS = (
    Output("SITES", "vector", "sites", "Sites"),
    Output("SUMMARY", "file", "summary.json", "Summary"),
    Output("REPORT", "file", "report.html", "Report"),
    Output("MAP", "file", "map.html", "Web map"),
)
CF = _raster("cf", "Capacity factor")
RESOURCE = (
    CF,
    _raster("wind_speed", "Mean wind speed"),
    _raster("sigma", "Standard deviation"),
    _raster("cv", "Coefficient of variation"),
)
LAND = (
    _raster("available", "Usable share of the land"),
    Output("AVAILABLE_KM2", "number", "land.available_km2", "Usable land, km²"),
)
INVESTMENT = (
    _raster("npv", "Net present value"),
    _raster("irr", "Internal rate of return"),
    _raster("lcoe", "Levelised cost of energy"),
)
FACTORS = (
    *(_raster(f"loading_{number}", f"Loading on factor {number}") for number in (1, 2, 3)),
    Output("FACTOR_TABLE", "file", "tables/factors.csv", "Factors"),
)
PORTFOLIO = (
    _raster("rr", "Risk reduction"),
    _raster("allocation", "Share of the new capacity"),
    Output("PORTFOLIO", "vector", "portfolio", "Chosen sites"),
    Output("FRONTIER", "file", "tables/frontier.csv", "Efficient frontier"),
    Output("PORTFOLIO_MEAN", "number", "portfolios.chosen.mean", "Portfolio's mean capacity factor"),
    Output("PORTFOLIO_SIGMA", "number", "portfolios.chosen.sigma", "Portfolio's standard deviation"),
    Output("PORTFOLIO_SITES", "number", "portfolios.chosen.sites", "Number of chosen sites"),
)
EVERYTHING = (*RESOURCE, *LAND, *INVESTMENT, *FACTORS, *PORTFOLIO)
