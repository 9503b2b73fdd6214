"""The [wind] and [generation] sections."""

from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from windgis.study.schema.section import InputPath, Section
from windgis.study.schema.series import Series
from windgis.study.schema.turbine import Turbine


class WindModel(Section):
    """The keys that turn wind into output."""

    turbine: Turbine = "V112/3300"
    """A name from `windgis turbines`; a power-curve file; a table with the parametric curve's keys; `"epc"` for the
    equivalent power curve of each site's terrain; or `"epc-lowland"`, `"epc-upland"` or `"epc-offshore"`."""
    hub_height: float = Field(100.0, ge=1, le=500)
    """The height of the hub above ground [m]."""
    height: float | None = Field(None, gt=0, le=1000)
    """The height of the wind in the source [m], where the file does not say."""
    shear: Literal["auto", "log", "power"] = "auto"
    """`"auto"` takes the hub's own level, else a power law through two heights, else the log law."""
    roughness: float | None = Field(None, gt=0, le=5)
    """The log law's roughness length [m]. Default: the source's, else 0.03."""
    exponent: float | None = Field(None, ge=0, le=1)
    """The exponent for `shear = "power"`. Default: 0.20 on land, 0.14 at sea."""
    smoothing: float = Field(0.0, ge=0, le=10)
    """Smooth the power curve for a farm, whose turbines see speeds with this standard deviation [m/s]."""
    air_density: bool | float = False
    """Correct for air density: `true` takes it from the source, and a number gives it [kg/m³]."""
    average_first: bool = False
    """Apply the power curve to each step's mean speed, not to each sample. This overstates σ."""

    @field_validator("air_density", mode="before")
    @classmethod
    def _plausible_density(cls, value: Any) -> Any:
        if isinstance(value, bool) or (isinstance(value, int | float) and 0.5 <= value <= 1.6):
            return value if isinstance(value, bool) else float(value)
        raise ValueError("needs true, false, or a density from 0.5 to 1.6 kg/m³")

    @model_validator(mode="after")
    def _keys_fit_the_shear(self) -> Self:
        if self.exponent is not None and self.shear != "power":
            raise ValueError('has an exponent, which only shear = "power" uses. Set that, or remove the exponent')
        if self.roughness is not None and self.shear == "power":
            raise ValueError('has a roughness, which shear = "power" does not use. Set shear = "log", or remove it')
        return self


class Wind(WindModel, Series):
    """Wind speed, on a grid or per site."""

    atlas: InputPath | None = None
    """A raster of long-term mean speed [m/s], such as the Global Wind Atlas's. Each site's wind is scaled to it."""
    atlas_height: float | None = Field(None, ge=1, le=500)
    """The height that the atlas is for [m]. Default: hub height."""
    atlas_grid: bool = False
    """Work on the atlas's finer grid: each of its cells scales the series of the weather cell that it lies in."""
    atlas_coarsen: int = Field(1, ge=1)
    """With `atlas_grid`, join this many of the atlas's pixels each way into one cell."""

    @model_validator(mode="after")
    def _atlas_keys_need_an_atlas(self) -> Self:
        if self.atlas is None and (self.atlas_grid or self.atlas_height):
            raise ValueError("has atlas settings but no atlas. Set wind.atlas to a raster of mean speed")
        if self.atlas_coarsen > 1 and not self.atlas_grid:
            raise ValueError("has atlas_coarsen, which needs atlas_grid = true")
        return self


class Generation(Series):
    """Measured output, or ready capacity factors."""

    losses_included: bool | None = None
    """Whether the values are net of farm losses, so that finance must not apply them again.
    Default: true where the sites have installed capacities, as real plants do; else false."""
