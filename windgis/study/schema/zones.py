"""The [zones] section."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, ValidationInfo, field_validator, model_validator

from windgis.study.schema.land import Features, as_list
from windgis.study.schema.section import existing_path

PACKAGED_TABLES = {"greece-2011": Path(__file__).parents[2] / "land" / "data" / "greece-2011.csv"}

BusinessSize = Literal["large", "medium", "small"]


class Zones(Features):
    """Polygons that carry incentives. Write `[[zones]]` for several layers: a later one overrides an earlier one.

    `subsidy`, `price`, `cost_factor` and `quota_mw` each take a number, or the name of an attribute or of a column
    of `table`. Left out, each is read from a column of its own name, if there is one.
    """

    name: str | None = None
    """The attribute or column that names the zones. Polygons of one name are one zone. Default: the likeliest."""
    table: Path | None = None
    """A CSV or xlsx table with a row per zone, or `"greece-2011"`: the subsidies of Law 3908/2011 by prefecture."""
    join: Annotated[tuple[str, ...] | None, BeforeValidator(as_list), Field(min_length=1, max_length=2)] = None
    """The attribute that identifies a row of `table`, or `[attribute, column]`. Default: the pair that matches best."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark of `table`, where a number such as 1,234 can be read in two ways."""
    subsidy: float | str | dict[BusinessSize, float | str] | None = None
    """The share of the investment that is granted, or one per business size: `{ large = "L", small = "S" }`.
    Columns such as `subsidy_medium_pct` are found without it."""
    subsidy_units: Literal["fraction", "percent"] | None = None
    """How the subsidy is written. Needed only where the values and the column's name leave a doubt."""
    business_size: BusinessSize = "medium"
    """The investor's size, which picks among the subsidies."""
    price: float | str | None = None
    """The price of energy [currency/MWh]."""
    cost_factor: float | str | None = None
    """Multiplies the investment: 1.2 where building costs a fifth more."""
    quota_mw: float | str | None = None
    """The most capacity that the portfolio may put in each zone [MW]. Only one layer may have quotas."""

    @field_validator("table", mode="before")
    @classmethod
    def _packaged_or_path(cls, value: Any, info: ValidationInfo) -> Path | None:
        if value is None:
            return None
        return PACKAGED_TABLES.get(str(value).strip().casefold()) or existing_path(value, info)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.join and self.table is None:
            raise ValueError("has a join but no table. Set table, or remove join")
        if isinstance(self.subsidy, dict) and self.business_size not in self.subsidy:
            raise ValueError(f'gives no subsidy for business_size = "{self.business_size}". Add it, or change the size')
        return self
