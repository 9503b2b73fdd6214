"""The [portfolio] section."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import (
    BeforeValidator,
    Field,
    NonNegativeFloat,
    NonNegativeInt,
    PlainValidator,
    PositiveFloat,
    PositiveInt,
    ValidationInfo,
    field_validator,
    model_validator,
)

from windgis.study.schema.land import Features
from windgis.study.schema.section import InputPath, Section, existing_path

Objective = Literal[
    "min_cv",
    "min_variance",
    "max_mean",
    "max_mean_to_variance",
    "equal_weight",
    "min_ramp_abs",
    "min_ramp_squared",
    "min_ramp_probability",
    "max_firm",
    "max_npv",
]
Technology = Literal["wind", "pv", "csp"]


def _not_percent(value: Any) -> Any:
    if isinstance(value, int | float) and 1 < value <= 100:
        raise ValueError(f"is a fraction from 0 to 1: for {value:g}%, write {value / 100:g}")
    return value


def _amount_or_raster(value: Any, info: ValidationInfo) -> float | Path:
    if isinstance(value, str | Path):
        try:
            value = float(str(value))
        except ValueError:
            return existing_path(value, info)
    if isinstance(value, bool) or not isinstance(value, int | float) or not 0 <= value < float("inf"):
        raise ValueError("needs a number, 0 or more, or the path of a raster")
    return float(value)


def _share_or_raster(value: Any, info: ValidationInfo) -> float | Path:
    share = _not_percent(_amount_or_raster(value, info))
    if isinstance(share, float) and share > 1:
        raise ValueError("is a fraction from 0 to 1")
    return share


Fraction = Annotated[float, BeforeValidator(_not_percent), Field(ge=0, le=1)]
OpenFraction = Annotated[float, BeforeValidator(_not_percent), Field(gt=0, lt=1)]
ShareOrRaster = Annotated[float | Path, PlainValidator(_share_or_raster, json_schema_input_type=float | Path)]
AmountOrRaster = Annotated[float | Path, PlainValidator(_amount_or_raster, json_schema_input_type=float | Path)]


class Limit(Section):
    """The least or most new capacity in a zone, of a technology, or both."""

    zone: str | tuple[str, ...] | None = None
    """A zone's name, a list of zones that count together, or `"*"` for each zone in turn."""
    technology: Technology | Literal["solar"] | None = None
    """`"solar"` counts PV and CSP together."""
    min_share: Fraction | None = None
    """The least share of the new capacity."""
    max_share: Fraction | None = None
    """The largest share of the new capacity."""
    min_mw: NonNegativeFloat | None = None
    """The least new capacity [MW]."""
    max_mw: NonNegativeFloat | None = None
    """The most new capacity [MW]."""

    @field_validator("zone", mode="before")
    @classmethod
    def _codes_as_text(cls, zone: Any) -> Any:
        if isinstance(zone, list | tuple):
            return tuple(str(name) for name in zone)
        return str(zone) if isinstance(zone, int) else zone

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if not self.zone and self.technology is None:
            raise ValueError("a limit needs a zone, a technology or both")
        if all(bound is None for bound in (self.min_share, self.max_share, self.min_mw, self.max_mw)):
            raise ValueError("a limit needs min_share, max_share, min_mw or max_mw")
        return self


class Fleet(Features):
    """Farms that stand already. They stay, and the new capacity is chosen to suit them."""

    source: InputPath | None = None  # type: ignore[assignment]
    """Points or polygons: a vector file, or a table with positions or WKT. Default: the measured plants."""
    capacity_column: str | None = None
    """The column that holds each farm's capacity, in MW unless it says kW or GW. Default: the one so named."""
    technology: Technology = "wind"
    """The technology of the farms in `source`."""
    max_distance: PositiveFloat = 50_000.0
    """A farm outside the usable sites takes the weather of the nearest one within this distance [m]."""


class Plan(Section):
    """Rules that make the chosen portfolio one that can be built."""

    max_sites: PositiveInt | None = None
    """The most farms."""
    min_farm_mw: PositiveFloat | None = None
    """The smallest farm [MW]."""
    whole_turbines: bool = False
    """Give each wind farm a whole number of turbines."""
    turbine_mw: PositiveFloat | None = None
    """The size of those turbines [MW]. Default: that of the study's turbine."""
    min_spacing: PositiveFloat | None = None
    """The least distance between two new farms of one technology [m]."""


class Portfolio(Section):
    """Where the new capacity should go. Shares are fractions of the new capacity."""

    capacity_mw: PositiveFloat | None = None
    """The capacity to place [MW]. It turns shares into MW, and usable land and zone quotas into caps."""
    objective: Objective = "min_cv"
    """What the chosen portfolio is best at."""
    target_mean: Fraction | None = None
    """Choose the best portfolio with this mean capacity factor."""
    target_sigma: OpenFraction | None = None
    """Choose the highest mean, or with `max_npv` the highest NPV, whose σ is at most this."""
    risk_tolerance: NonNegativeFloat | None = None
    """Choose the efficient portfolio that minimises σ²/2 − λ·mean, for this λ."""
    min_share: ShareOrRaster = 0.0
    """Each site's least share: a number, or a raster."""
    max_share: ShareOrRaster = 1.0
    """Each site's largest share: a number, or a raster."""
    max_mw: AmountOrRaster | None = None
    """Each site's most new capacity [MW]: a number, or a raster."""
    min_irr: Annotated[float, BeforeValidator(_not_percent), Field(gt=-1, le=1)] | None = None
    """Use only sites whose IRR is at least this fraction."""
    min_wind_speed: PositiveFloat | None = None
    """Use only wind sites whose mean speed at hub height is at least this [m/s]."""
    subsidy_budget: NonNegativeFloat | None = None
    """The most investment subsidy that the new capacity may draw in all, in the study's currency."""
    limits: tuple[Limit, ...] = ()
    """Limits by zone and by technology."""
    fleet: Fleet | None = None
    """Existing farms. Means, σ and targets then refer to the old and new capacity together."""
    plan: Plan | None = None
    """Rules for a buildable plan, which then is the chosen portfolio."""
    compare: tuple[Objective, ...] = ()
    """Further objectives to solve, each with its frontier against mean output; `"all"` for every one."""
    ramp_lag: str | None = None
    """The time over which a ramp is measured, such as `"1h"`. Default: one step of the input."""
    ramp_threshold: OpenFraction = 0.20
    """The change, as a share of capacity, beyond which `min_ramp_probability` counts a ramp."""
    firm_share: OpenFraction = 0.05
    """The share of steps, the worst, whose mean output `max_firm` raises."""
    covariance: Literal["sample", "ledoit_wolf", "factor"] = "sample"
    """How the covariance between sites is estimated."""
    covariance_factors: PositiveInt | None = None
    """The number of factors for `covariance = "factor"`. Default: enough for 90% of the variance, at most 50."""
    out_of_sample: bool | None = None
    """Test the objective on each year in turn, chosen without that year. Default: yes, where that is quick."""
    bootstrap: NonNegativeInt = 0
    """The number of resampled records from which to map how often each site is chosen."""
    bootstrap_block_days: float = Field(default=30.0, gt=0, le=36_525)
    """The length of the stretches that the bootstrap draws [days]."""

    @field_validator("compare", mode="before")
    @classmethod
    def _one_or_all(cls, names: Any) -> Any:
        names = [names] if isinstance(names, str) else names
        return get_args(Objective) if isinstance(names, list | tuple) and "all" in names else names

    @model_validator(mode="after")
    def _one_target(self) -> Self:
        given = [key for key in ("target_mean", "target_sigma", "risk_tolerance") if getattr(self, key) is not None]
        if len(given) > 1:
            raise ValueError(f"{' and '.join(given)} each pick a portfolio: keep one")
        allowed = {"equal_weight": [], "max_npv": ["target_mean", "target_sigma"]}.get(self.objective, given)
        if "ramp" in self.objective or self.objective == "max_firm":
            allowed = ["target_mean"]
        if given and given[0] not in allowed:
            remedy = f"use {' or '.join(allowed)}" if allowed else "remove it"
            raise ValueError(f'{given[0]} does not apply to the objective "{self.objective}": {remedy}')
        return self

    @model_validator(mode="after")
    def _capacity_known(self) -> Self:
        in_mw = {
            "max_mw": self.max_mw is not None,
            "subsidy_budget": self.subsidy_budget is not None,
            "fleet": self.fleet is not None,
            "a limit in MW": any(limit.min_mw is not None or limit.max_mw is not None for limit in self.limits),
            "plan.min_farm_mw": self.plan and self.plan.min_farm_mw,
            "plan.whole_turbines": self.plan and (self.plan.whole_turbines or self.plan.turbine_mw),
        }
        needing = [key for key, used in in_mw.items() if used]
        if needing and self.capacity_mw is None:
            raise ValueError(f"{needing[0]} needs capacity_mw, the capacity to place")
        return self
