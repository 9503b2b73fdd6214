"""What farms are worth: NPV, IRR, cost of energy, payback and break-even price, in bounded memory."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from windgis.finance.cashflow import FIXED, REVENUE, Accounts
from windgis.finance.funding import discount_rate, funding
from windgis.finance.irr import internal_rate
from windgis.finance.terms import Farms, Terms, View
from windgis.model.arrays import BoolArray, FloatArray

# Farms per block: the few year × farm arrays in use then fit the processor's cache.
BLOCK = 4096
# The break-even search stops when NPV is this fraction of the investment: a few cents.
BREAK_EVEN_TOLERANCE = 1e-9
# It takes about five steps; only tax rates near 100% need more.
MOST_STEPS = 100


@dataclass(frozen=True, eq=False)
class Returns:
    """Per farm. `irr` is NaN where no rate makes NPV zero, and the highest where `several_irr` do."""

    npv: FloatArray
    irr: FloatArray
    several_irr: BoolArray
    discount_rate: FloatArray


@dataclass(frozen=True, eq=False)
class Thresholds:
    """Per farm: the levelised cost [per MWh], the years to pay back, and the price [per MWh] at which NPV is zero."""

    lcoe: FloatArray
    payback: FloatArray
    break_even_price: FloatArray


def returns(terms: Terms, farms: Farms) -> Returns:
    """NPV (Sakka et al., eq. 12) and IRR of each farm."""
    npv, irr, roots, rate = _in_blocks(_returns, terms, farms, 4)
    return Returns(npv, irr, roots > 1, rate)


def thresholds(terms: Terms, farms: Farms) -> Thresholds:
    """LCOE, payback and break-even price of each farm; NaN with no energy, or where it never pays back."""
    return Thresholds(*_in_blocks(_thresholds, terms, farms, 3))


def in_view(terms: Terms, view: View) -> Terms:
    """The same terms from another point of view. A given discount rate belongs to the view that it was given for."""
    return terms if view == terms.view else replace(terms, view=view, discount_rate=None)


def _in_blocks(
    function: Callable[[Accounts, Farms], tuple[FloatArray, ...]], terms: Terms, farms: Farms, count: int
) -> FloatArray:
    accounts, values = Accounts(terms), np.empty((count, len(farms)))
    for start in range(0, len(farms), BLOCK):
        values[:, start : start + BLOCK] = function(accounts, farms[start : start + BLOCK])
    return values


def _present_value(flows: FloatArray, factors: FloatArray) -> FloatArray:
    return np.einsum("tf,tf->f", flows, factors)


def _returns(accounts: Accounts, farms: Farms) -> tuple[FloatArray, ...]:
    money = funding(accounts.terms, farms)
    flows = accounts.cash_flow(accounts.figures(farms, money))
    rate = discount_rate(accounts.terms, money)
    irr, roots = internal_rate(flows)
    return _present_value(flows, accounts.discount_factors(rate)), irr, roots.astype(float), rate


def _thresholds(accounts: Accounts, farms: Farms) -> tuple[FloatArray, ...]:
    terms = accounts.terms
    money = funding(terms, farms)
    figures = accounts.figures(farms, money)
    factors = accounts.discount_factors(discount_rate(terms, money))
    energy = np.where(farms.energy > 0, farms.energy, np.nan)
    break_even = _break_even_revenue(accounts, figures.copy(), factors, BREAK_EVEN_TOLERANCE * money.investment)
    if terms.view == "equity":  # the whole plant's cost is not the owner's alone
        factors = accounts.discount_factors(discount_rate(in_view(terms, "project"), money))
    lcoe = _levelised_cost(accounts, money.investment, factors) / energy
    return lcoe, payback(accounts.cash_flow(figures)), break_even / energy


def _levelised_cost(accounts: Accounts, investment: FloatArray, factors: FloatArray) -> FloatArray:
    """The revenue in year 1 that, at a constant price, covers all costs and fees before tax and subsidy."""
    running = (accounts.lines["operation"] + accounts.lines["decommissioning"])[:, FIXED]
    costs = investment * factors[0] + running @ factors
    return costs / ((1 - accounts.terms.revenue_fee) * (accounts.output @ factors))


def payback(flows: FloatArray) -> FloatArray:
    """The years after which the running sum of the flows stays at or above zero, linear within a year."""
    total = np.cumsum(flows, axis=0)
    last_short = len(flows) - 1 - (total[::-1] < 0).argmax(axis=0)
    farms = np.arange(flows.shape[1])
    with np.errstate(divide="ignore", invalid="ignore"):
        years = last_short - total[last_short, farms] / flows[np.minimum(last_short + 1, len(flows) - 1), farms]
    return np.where(total[-1] >= 0, np.where((total < 0).any(axis=0), years, 0.0), np.nan)


def _break_even_revenue(
    accounts: Accounts, figures: FloatArray, factors: FloatArray, tolerance: FloatArray
) -> FloatArray:
    """The revenue in year 1 at which NPV is zero, by the secant method.

    NPV is piecewise linear in revenue, with a slope between the untaxed and the fully taxed one.
    """
    untaxed = (accounts.lines["revenue"] - accounts.lines["operation"])[:, REVENUE] @ factors
    slope = untaxed
    figures[REVENUE] = 0.0
    npv = _present_value(accounts.cash_flow(figures), factors)
    for _ in range(MOST_STEPS):
        step = np.where(np.abs(npv) > tolerance, -npv / slope, 0.0)
        if not step.any():
            break
        figures[REVENUE] += step
        before, npv = npv, _present_value(accounts.cash_flow(figures), factors)
        slope = np.divide(npv - before, step, out=untaxed.copy(), where=step != 0)
        slope = np.maximum(slope, (1 - accounts.terms.tax_rate) * untaxed)
    return figures[REVENUE]
