"""Yearly cash flows of many farms at once.

Every line of the accounts but tax is linear in six figures of a farm. So a line is held as a small matrix,
year × figure, and one matrix product gives it for all farms. Arrays are year × farm, with year 0 first.
"""

import numpy as np

from windgis.finance.funding import Funding, loan_schedule
from windgis.finance.terms import Farms, Terms
from windgis.model.arrays import FloatArray

REVENUE, FIXED, PLANT, LINE, DEBT, OUTLAY = range(6)


class Accounts:
    """The lines of the accounts under one set of terms.

    The paper's view follows Sakka et al., eq. 13 to 17: interest is paid but the loan is never repaid, and the
    subsidised part is written off too. The project view has no loan; the equity view has all of it.
    """

    def __init__(self, terms: Terms) -> None:
        self.terms = terms
        age = np.arange(terms.years)
        self.output = np.r_[0.0, (1 - terms.degradation) ** age]
        cost_index = (1 + terms.inflation) ** age
        interest, principal = loan_schedule(terms)

        revenue = self._line(REVENUE, self.output[1:] * (1 + terms.price_growth) ** age)
        operation = self._line(FIXED, sum(terms.operation.values()) * cost_index) + terms.revenue_fee * revenue
        removal = self._line(FIXED, terms.decommissioning * cost_index * (age == age[-1]))
        plant = sum(cost * self._write_off(terms.depreciation[part]) for part, cost in terms.investment.items())
        line = self._write_off(terms.depreciation["equipment"])
        self.lines = {
            "revenue": revenue,
            "operation": operation,
            "decommissioning": removal,
            "depreciation": self._line(PLANT, plant) + self._line(LINE, line),
            "interest": self._line(DEBT, interest * (terms.view != "project")),
            "principal": self._line(DEBT, principal * (terms.view == "equity")),
        }
        earnings = revenue - operation - removal - self.lines["interest"]
        self._profit = earnings - self.lines["depreciation"]
        self._before_tax = earnings - self.lines["principal"]
        self._before_tax[0, OUTLAY] = -1.0

    def figures(self, farms: Farms, money: Funding) -> FloatArray:
        """Figure × farm: what the lines are multiplied by."""
        written_off = 1.0 if self.terms.view == "paper" else 1 - farms.subsidy
        figures = np.empty((6, len(farms)))
        figures[REVENUE] = farms.energy * farms.price
        figures[FIXED] = 1.0
        figures[PLANT] = farms.cost_factor * written_off
        figures[LINE] = money.line * written_off
        figures[DEBT] = money.debt
        figures[OUTLAY] = money.equity if self.terms.view == "equity" else money.equity + money.debt
        return figures

    def tax(self, figures: FloatArray) -> FloatArray:
        """The tax of each year, never negative."""
        owed = (self.terms.tax_rate * self._profit) @ figures
        if self.terms.loss_carry_forward:
            return _after_losses(owed, self.terms.loss_carry_forward)
        return np.maximum(owed, 0.0, out=owed)

    def cash_flow(self, figures: FloatArray) -> FloatArray:
        flows = self._before_tax @ figures
        flows -= self.tax(figures)
        return flows

    def discount_factors(self, rate: FloatArray) -> FloatArray:
        """What 1, paid at the end of each year, is worth at the start."""
        factor = 1 / (1 + rate)
        factors = powers(factor, self.terms.years + 1)
        return factors * factor if self.terms.discount_year_zero else factors

    def _line(self, figure: int, from_year_one: FloatArray | float) -> FloatArray:
        line = np.zeros((self.terms.years + 1, 6))
        line[1:, figure] = from_year_one
        return line

    def _write_off(self, rate: float) -> FloatArray:
        """Straight-line depreciation of 1, until nothing is left."""
        return np.diff(np.minimum(rate * np.arange(self.terms.years + 1), 1.0))


def powers(base: FloatArray, count: int) -> FloatArray:
    """Rows of `base` to the power 0, 1 … count − 1. Doubling the rows is many times faster than `**`."""
    rows = np.empty((count, len(base)))
    rows[0] = 1.0
    done = 1
    while done < count:
        more = min(done, count - done)
        np.multiply(rows[:more], rows[done - 1] * base, out=rows[done : done + more])
        done += more
    return rows


def _after_losses(profit: FloatArray, years: int) -> FloatArray:
    """Each year's profit less the unused losses of the `years` before it, oldest first; never negative."""
    losses = np.cumsum(np.maximum(-profit, 0.0), axis=0)
    taxed = np.maximum(profit, 0.0)
    gone = np.zeros(profit.shape[1])  # losses so far that were used or have lapsed
    for year in range(1, len(profit)):
        if year > years:
            gone = np.maximum(gone, losses[year - years - 1])
        used = np.minimum(taxed[year], losses[year] - gone)
        taxed[year] -= used
        gone += used
    return taxed
