"""The study file's schema: one module per section."""

from pydantic import Field

from windgis.study.schema.factors import Factors
from windgis.study.schema.finance import Finance
from windgis.study.schema.interpolation import Interpolation
from windgis.study.schema.land import Land
from windgis.study.schema.output import Output
from windgis.study.schema.portfolio import Portfolio
from windgis.study.schema.reliability import Reliability
from windgis.study.schema.section import Section
from windgis.study.schema.solar import Solar
from windgis.study.schema.stations import Stations
from windgis.study.schema.statistics import Statistics
from windgis.study.schema.wind import Generation, Wind
from windgis.study.schema.zones import Zones


class Study(Section):
    """A whole study. One input section is required; the rest have defaults."""

    wind: Wind | None = None
    generation: Generation | None = None
    stations: Stations | None = None
    solar: Solar | None = None
    land: Land = Field(default_factory=Land)
    zones: tuple[Zones, ...] = ()
    interpolation: Interpolation | None = None
    statistics: Statistics = Field(default_factory=Statistics)
    finance: Finance = Field(default_factory=Finance)
    portfolio: Portfolio = Field(default_factory=Portfolio)
    factors: Factors = Field(default_factory=Factors)
    reliability: Reliability | None = None
    output: Output = Field(default_factory=Output)
