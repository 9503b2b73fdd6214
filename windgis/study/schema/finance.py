"""The [finance] section. Its defaults are the preset `greece-2019`: Sakka et al., Tables 1 and 2, per MW."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field, NonNegativeFloat, PositiveFloat, ValidationInfo, field_validator

from windgis.study.schema.section import Section

PRESET_MW = 32.0


def _at_most_one(value: float) -> float:
    if value > 1:
        raise ValueError(f"{value:g} is not a fraction. For {value:g}%, write {value / 100:g}")
    return value


Fraction = Annotated[float, Field(ge=0), AfterValidator(_at_most_one)]
Growth = Annotated[float, Field(ge=-0.5), AfterValidator(_at_most_one)]


class Investment(Section):
    """The parts of a wind farm's investment, per MW."""

    equipment: NonNegativeFloat = 26_070_000 / PRESET_MW
    """Turbines and electrical equipment."""
    civil_works: NonNegativeFloat = 3_140_000 / PRESET_MW
    """Roads, foundations and buildings."""
    study: NonNegativeFloat = 115_000 / PRESET_MW
    """Design and feasibility study."""
    other: NonNegativeFloat = 500_000 / PRESET_MW
    """Transport, assembly and the rest."""


class Depreciation(Section):
    """The fraction of each part of the investment that is written off each year."""

    equipment: Fraction = 0.10
    """Of the equipment, and of the grid connection."""
    civil_works: Fraction = 0.12
    """Of the civil works."""
    study: Fraction = 0.10
    """Of the study."""
    other: Fraction = 0.12
    """Of the other costs."""


class Operation(Section):
    """The parts of a wind farm's fixed operating cost, per MW and year."""

    maintenance: NonNegativeFloat = 500_000 / PRESET_MW
    """Maintenance."""
    insurance: NonNegativeFloat = 150_000 / PRESET_MW
    """Insurance and service."""
    administration: NonNegativeFloat = 15_000 / PRESET_MW
    """Administration."""
    other: NonNegativeFloat = 15_000 / PRESET_MW
    """The rest."""


class Plant(Section):
    """The keys that each technology has for itself, with the same default."""

    subsidy: Fraction = 0.0
    """The grant, as a fraction of the investment, wherever no zone gives one."""
    decommissioning_per_mw: NonNegativeFloat = 0.0
    """The cost of removal, in the money of year 1, paid in the last year."""


class SolarPlant(Plant):
    """The keys that PV and CSP share."""

    shared_incentives: bool | None = None
    """Take the price and subsidy of the zones, and those set in [finance] unless this table sets its own.
    Default: only in a study with no wind."""
    depreciation: Fraction = 0.10
    """The fraction of the investment that is written off each year."""
    revenue_fee: Fraction = Field(default=0.0, lt=1)
    """Fees, as a fraction of revenue."""
    farm_losses: Fraction = 0.0
    """Losses beyond those of the plant's model, as a fraction."""


class PvFinance(SolarPlant):
    """A PV plant's price and costs. The defaults are illustrative round figures in EUR, not from the preset's paper."""

    price: NonNegativeFloat = 65.0
    """The price per MWh in year 1."""
    investment_per_mw: PositiveFloat = 600_000.0
    """The investment per MW of inverters."""
    operation_per_mw: NonNegativeFloat = 12_000.0
    """The fixed operating cost per MW and year."""
    availability: Fraction = 1.0
    """The fraction of the time in service. `solar.pv.losses` already allows for outages."""
    degradation: Fraction = 0.005
    """The yearly fall in output, as a fraction."""


class CspFinance(SolarPlant):
    """A CSP plant's price and costs. The defaults are illustrative round figures in EUR, for the default plant."""

    price: NonNegativeFloat = 200.0
    """The price per MWh in year 1."""
    investment_per_mw: PositiveFloat = 5_000_000.0
    """The investment per MW, with field and storage. It does not follow `solar.csp`: change both together."""
    operation_per_mw: NonNegativeFloat = 70_000.0
    """The fixed operating cost per MW and year."""
    availability: Fraction = 0.96
    """The fraction of the time in service."""
    degradation: Fraction = 0.0
    """The yearly fall in output, as a fraction."""


class Finance(Plant):
    """How each site is appraised. Price, subsidy, costs and losses here are wind's; solar has its own tables."""

    preset: Literal["greece-2019"] = "greece-2019"
    """The source of the defaults: an onshore wind farm in Greece, at the costs and tariff of 2019."""
    view: Literal["paper", "project", "equity"] = "paper"
    """Whose cash flow `npv` and `irr` describe: the preset's paper's, the project's before debt, or the owner's."""
    currency: str = Field(default="EUR", min_length=1, max_length=12)
    """The label on all money. Nothing is converted."""
    farm_mw: PositiveFloat = PRESET_MW
    """The size of the farm that `npv` and `energy` refer to, whatever the turbine or technology."""
    years: int = Field(default=20, ge=1, le=100)
    """The farm's life."""

    price: NonNegativeFloat = 87.85
    """The price per MWh in year 1, wherever no zone gives one. The preset's price off the mainland grid is 99.45."""
    price_growth: Growth = 0.0
    """The yearly rise in the price, as a fraction. 0 is a fixed tariff."""
    max_subsidy: Fraction = Field(default=0.5, lt=1)
    """A larger subsidy is refused. The preset's limit is that of Greek Law 3908/2011."""

    investment_per_mw: Investment = Field(default_factory=Investment)
    """One number, which is split as in the preset (932,031 in all), or a table of its parts."""
    depreciation: Depreciation = Field(default_factory=Depreciation)
    """One straight-line rate for the whole investment, or a table with a rate per part."""
    connection_per_km: NonNegativeFloat = 150_000.0
    """The cost per km of a farm's line to the grid, where a distance is given. The default is illustrative."""
    operation_per_mw: Operation = Field(default_factory=Operation)
    """One number per year, which is split as in the preset (21,250 in all), or a table of its parts."""
    revenue_fee: Fraction = Field(default=0.03, lt=1)
    """Municipal and other fees, as a fraction of revenue."""
    inflation: Growth = 0.0
    """The yearly rise in operating and decommissioning costs, as a fraction. The price follows `price_growth`."""

    availability: Fraction = 0.98
    """The fraction of the time in service. Not applied to measured output or equivalent power curves."""
    farm_losses: Fraction = 0.06
    """Wake and network losses, as a fraction. Not applied to measured output or equivalent power curves."""
    degradation: Fraction = 0.0
    """The yearly fall in output, as a fraction."""

    equity_share: Fraction = 0.25
    """The owner's part of the investment. What equity and subsidy leave is borrowed."""
    cost_of_equity: Fraction = 0.13
    """The yearly return that the owner asks for."""
    loan_rate: Fraction = 0.07
    """The loan's yearly interest."""
    loan_years: int = Field(default=10, ge=1, le=100)
    """The term of the loan, an annuity paid yearly. What is owed at the end of the farm's life is repaid then."""
    tax_rate: Fraction = Field(default=0.25, lt=1)
    """The tax on profit. It is never negative."""
    loss_carry_forward: int = Field(default=0, ge=0)
    """For how many years a loss may be set against later profit; `true` for no limit."""
    discount_rate: Growth | None = None
    """The nominal rate of the chosen view. Default: its WACC, or in the equity view the cost of equity."""
    discount_year_zero: bool = False
    """Discount the outlay by a year and all else by one more, as a spreadsheet's NPV function does."""

    pv: PvFinance = Field(default_factory=PvFinance)
    """The table [finance.pv]."""
    csp: CspFinance = Field(default_factory=CspFinance)
    """The table [finance.csp]."""

    @field_validator("investment_per_mw", "operation_per_mw", "depreciation", mode="before")
    @classmethod
    def _parts_of_one_number(cls, value: Any, info: ValidationInfo) -> Any:
        if isinstance(value, dict | Section):
            return value
        if isinstance(value, bool) or not isinstance(value, int | float) or value < 0:
            raise ValueError("needs a number that is not negative, or a table of its parts")
        parts = cls.model_fields[str(info.field_name)].get_default(call_default_factory=True).model_dump()
        if info.field_name == "depreciation":
            return dict.fromkeys(parts, _at_most_one(value))
        return {name: value * part / sum(parts.values()) for name, part in parts.items()}

    @field_validator("investment_per_mw")
    @classmethod
    def _costs_something(cls, value: Investment) -> Investment:
        if not any(value.model_dump().values()):
            raise ValueError("must be above 0")
        return value

    @field_validator("loss_carry_forward", mode="before")
    @classmethod
    def _true_is_any_life(cls, value: Any) -> Any:
        return 100 if value is True else value
