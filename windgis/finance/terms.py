"""What an appraisal starts from: the terms that all farms share, and what differs from farm to farm."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Literal

import numpy as np

from windgis.model.arrays import BoolArray, FloatArray

View = Literal["paper", "project", "equity"]

# 365.25 days, as in Sakka et al., eq. 7.
HOURS_PER_YEAR = 8766.0


@dataclass(frozen=True)
class Terms:
    """One technology's costs and the rules of its financing. Rates are yearly fractions.

    `investment` and `operation` (per year) hold the parts of a whole farm's cost; `depreciation` holds a rate for
    each part of the investment. `delivered` is the fraction of gross energy that is left after farm losses.
    """

    view: View
    farm_mw: float
    years: int
    delivered: float
    degradation: float
    price_growth: float
    investment: Mapping[str, float]
    depreciation: Mapping[str, float]
    connection_per_km: float
    operation: Mapping[str, float]
    revenue_fee: float
    decommissioning: float
    inflation: float
    equity_share: float
    cost_of_equity: float
    loan_rate: float
    loan_years: int
    tax_rate: float
    loss_carry_forward: int
    discount_rate: float | None
    discount_year_zero: bool

    def net_energy(self, cf: FloatArray, losses_included: BoolArray | bool = False) -> FloatArray:
        """A farm's energy sold in a year [MWh] at a capacity factor. Sakka et al., eq. 9."""
        gross = np.asarray(cf, dtype=float) * self.farm_mw * HOURS_PER_YEAR
        return gross * np.where(losses_included, 1.0, self.delivered)


@dataclass(frozen=True, eq=False)
class Farms:
    """One value per farm: net energy [MWh] and price [per MWh] in year 1, the subsidy as a fraction of the
    investment, a factor on the cost of building, and the length of the line to the grid [km]."""

    energy: FloatArray
    price: FloatArray
    subsidy: FloatArray
    cost_factor: FloatArray
    connection_km: FloatArray

    def __len__(self) -> int:
        return len(self.energy)

    def __getitem__(self, rows: slice) -> "Farms":
        return Farms(*(getattr(self, field.name)[rows] for field in fields(self)))

    @classmethod
    def of(
        cls,
        energy: FloatArray | float,
        price: FloatArray | float,
        subsidy: FloatArray | float = 0.0,
        cost_factor: FloatArray | float = 1.0,
        connection_km: FloatArray | float = 0.0,
    ) -> "Farms":
        """Farms from any mix of arrays and single numbers."""
        given = (energy, price, subsidy, cost_factor, connection_km)
        return cls(*np.broadcast_arrays(*(np.atleast_1d(np.asarray(value, dtype=float)) for value in given)))
