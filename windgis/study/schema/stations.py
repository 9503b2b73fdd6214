"""The [stations] section."""

from typing import Literal, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, PositiveInt, model_validator

from windgis.study.schema.section import InputPath, Section
from windgis.study.schema.table import Role
from windgis.study.schema.turbine import Turbine


class Stations(Section):
    """Weibull distributions of wind speed in place of a time series: a table of stations, or a wind atlas."""

    source: InputPath | None = None
    """A table or vector file with a row per station: the scale (`c`, `A` or `scale`) [m/s] and the shape (`k` or
    `shape`). With `p_oper`, and perhaps `p_above_cutout`, they are those of the four-parameter distribution."""
    weibull_a: InputPath | None = None
    """In place of `source`, a raster of the scale A [m/s], as the Global Wind Atlas gives it."""
    weibull_k: InputPath | None = None
    """The raster of the shape k that goes with `weibull_a`."""
    coarsen: PositiveInt = 1
    """Join this many pixels each way into one cell, whose capacity factor is the mean of theirs."""
    crs: str | None = None
    """The coordinate system of the stations' positions or of the rasters, where the files do not say."""
    encoding: str | None = None
    """The code page of a table that is not Unicode, such as `"cp1253"`."""
    decimal: Literal[".", ","] | None = None
    """The table's decimal mark, where a number such as 1,234 can be read in two ways."""
    columns: dict[Role, str] | None = None
    """The heading of each column that is not recognised, such as `{ lon = "X", name = "Station" }`."""
    turbine: Turbine = "GE130/3200"
    """A library name, `"epc"`, or a power-curve file."""
    height: float | None = Field(None, ge=1, le=500)
    """The height at which the parameters hold [m]. Default: the table's `height` column, else hub height."""
    hub_height: float | None = Field(None, ge=1, le=500)
    """Scale the speeds from `height` to this height [m]. Default: they are at hub height already."""
    exponent: float = Field(0.20, ge=0, le=1)
    """The power law's exponent for that scaling."""
    cut_in: NonNegativeFloat = 3.0
    """The speed at which a four-parameter distribution starts [m/s]: that of its fit, whatever the turbine.
    A column of this name in the table overrides it, as does one for `cut_out`."""
    cut_out: PositiveFloat = 25.0
    """The speed at which a four-parameter distribution ends [m/s]."""

    @model_validator(mode="after")
    def _one_input(self) -> Self:
        rasters = (self.weibull_a is not None) + (self.weibull_k is not None)
        if rasters != (2 if self.source is None else 0):
            raise ValueError("needs either source (a table) or both weibull_a and weibull_k (rasters)")
        if self.source is not None and self.coarsen > 1:
            raise ValueError("has coarsen, which is for rasters. Remove it")
        if self.height and not self.hub_height:
            raise ValueError("has height but no hub_height to scale the speeds to. Set both, or neither")
        if self.cut_in >= self.cut_out:
            raise ValueError("needs cut_in below cut_out")
        return self
