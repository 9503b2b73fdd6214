"""The study file's schema: one module per section."""

from typing import Any, Self

from pydantic import Field, field_validator, model_validator

from windgis.study.schema.compute import Compute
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
from windgis.study.schema.time import Time
from windgis.study.schema.wind import Generation, Wind
from windgis.study.schema.zones import Zones


class Study(Section):
    """A whole study. One input section is required; the rest have defaults."""

    wind: Wind | None = None
    generation: Generation | None = None
    stations: Stations | None = None
    solar: Solar | None = None
    time: Time = Field(default_factory=Time)
    land: Land = Field(default_factory=Land)
    zones: tuple[Zones, ...] = ()
    interpolation: Interpolation | None = None
    statistics: Statistics = Field(default_factory=Statistics)
    finance: Finance = Field(default_factory=Finance)
    portfolio: Portfolio = Field(default_factory=Portfolio)
    factors: Factors = Field(default_factory=Factors)
    reliability: Reliability | None = None
    output: Output = Field(default_factory=Output)
    compute: Compute = Field(default_factory=Compute)

    @field_validator("zones", mode="before")
    @classmethod
    def _one_or_many(cls, value: Any) -> Any:
        return [value] if isinstance(value, dict) else value

    @model_validator(mode="after")
    def _one_input(self) -> Self:
        given = [name for name in ("wind", "generation", "stations") if getattr(self, name)]
        if not given and not self.solar:
            raise ValueError('has no input. Add a section such as [wind] with source = "era5/*.nc"')
        if len(given) > 1:
            raise ValueError(f"has both [{given[0]}] and [{given[1]}], and a study takes one of them. Remove the other")
        if self.stations and self.solar:
            raise ValueError("has [solar], which needs a time series, beside [stations], which has none. Remove one")
        return self
