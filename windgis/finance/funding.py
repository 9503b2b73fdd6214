"""Who pays for a farm, and what that money costs."""

from dataclasses import dataclass

import numpy as np

from windgis.finance.terms import Farms, Terms
from windgis.model.arrays import FloatArray


@dataclass(frozen=True, eq=False)
class Funding:
    """Per farm: the investment, which is the plant plus its line, and the three sources that add up to it."""

    investment: FloatArray
    line: FloatArray
    grant: FloatArray
    equity: FloatArray
    debt: FloatArray


def funding(terms: Terms, farms: Farms) -> Funding:
    """The grant comes first, then the owner's share as far as it is needed; the rest is borrowed."""
    line = terms.connection_per_km * farms.connection_km
    investment = sum(terms.investment.values()) * farms.cost_factor + line
    grant = farms.subsidy * investment
    equity = np.minimum(terms.equity_share * investment, investment - grant)
    return Funding(investment, line, grant, equity, investment - grant - equity)


def wacc(terms: Terms, money: Funding) -> FloatArray:
    """The weighted average cost of capital, after tax.

    The paper's view weighs by the whole investment, so that the grant counts as capital at no cost (Sakka et al.,
    eq. 18). The standard views weigh by equity and debt alone.
    """
    cost = money.equity * terms.cost_of_equity + money.debt * terms.loan_rate * (1 - terms.tax_rate)
    return cost / (money.investment if terms.view == "paper" else money.equity + money.debt)


def discount_rate(terms: Terms, money: Funding) -> FloatArray:
    """The given rate; without one, the cost of the capital that the view's cash flow belongs to."""
    if terms.discount_rate is not None:
        return np.full(len(money.investment), terms.discount_rate)
    return np.full(len(money.investment), terms.cost_of_equity) if terms.view == "equity" else wacc(terms, money)


def annuity(terms: Terms) -> float:
    """The yearly payment on a loan of 1."""
    return float(1 / np.sum((1 + terms.loan_rate) ** -np.arange(1.0, terms.loan_years + 1)))


def loan_schedule(terms: Terms) -> tuple[FloatArray, FloatArray]:
    """Interest and principal on a loan of 1, for each year from 1. What is left in the last year is repaid then."""
    interest, principal = np.zeros((2, terms.years))
    owed, payment = 1.0, annuity(terms)
    term = min(terms.loan_years, terms.years)
    for year in range(term):
        interest[year] = owed * terms.loan_rate
        principal[year] = owed if year == term - 1 else payment - interest[year]
        owed -= principal[year]
    return interest, principal
