"""The [solar] section."""

from typing import Any, Literal

from pydantic import Field, PositiveFloat, field_validator, model_validator

from windgis.study.schema.section import Section
from windgis.study.schema.series import Series


class Pv(Section):
    """A photovoltaic plant."""

    tracking: bool = False
    """Turn the modules about a level north–south axis, up to 60°, with backtracking."""
    tilt: float | None = Field(default=None, ge=0, le=90)
    """The tilt of fixed modules [degrees]. Default: 0.76 × latitude + 3.1, at most 40."""
    azimuth: float | None = Field(default=None, ge=0, le=360)
    """Where fixed modules face [degrees clockwise from north]. Default: the equator."""
    temperature_coefficient: float = Field(default=-0.0037, ge=-0.01, le=0)
    """The change in power per kelvin of cell temperature, as a fraction."""
    losses: float = Field(default=0.14, ge=0, lt=1)
    """Soiling, shading, wiring, mismatch and outages, as a fraction. The inverter's own loss comes on top."""
    dc_ac_ratio: float = Field(default=1.0, ge=0.5, le=3)
    """MW of modules per MW of inverters. Capacity factors and costs are per MW of inverters."""
    mw_per_km2: PositiveFloat = 40.0
    """The capacity that fits on usable land. The default is an illustrative round figure."""

    @model_validator(mode="after")
    def _trackers_have_no_fixed_angle(self) -> "Pv":
        if self.tracking and (self.tilt is not None or self.azimuth is not None):
            raise ValueError("tilt and azimuth are for fixed modules. Remove them, or set tracking = false")
        return self


class Csp(Section):
    """A parabolic-trough plant with thermal storage."""

    solar_multiple: float = Field(default=2.0, ge=0.5, le=6)
    """The field's heat at 950 W/m² of direct sun, over the heat that the turbine takes at full load."""
    storage_hours: float = Field(default=7.5, ge=0, le=48)
    """The size of the store, in hours of the turbine's full load."""
    min_load: float = Field(default=0.2, ge=0, le=1)
    """The least heat that the turbine runs on, as a fraction of full load."""
    mw_per_km2: PositiveFloat = 25.0
    """The capacity that fits on usable land. The default is a round figure for the default plant."""


class Solar(Series):
    """Solar radiation, on a grid or per site. Its grid and step may differ from the wind's."""

    technologies: tuple[Literal["pv", "csp"], ...] = Field(default=("pv",), min_length=1)
    """The plants that each place may hold."""
    pv: Pv = Field(default_factory=Pv)
    """The table [solar.pv]."""
    csp: Csp = Field(default_factory=Csp)
    """The table [solar.csp]."""

    @field_validator("technologies", mode="before")
    @classmethod
    def _each_once(cls, value: Any) -> Any:
        names = [value] if isinstance(value, str) else value
        if not isinstance(names, list | tuple):
            return value
        return tuple(dict.fromkeys(str(name).strip().lower() for name in names))
