"""One farm in detail: its yearly cash flow, and how its worth follows each input."""

from dataclasses import replace
from typing import Any

import numpy as np

from windgis.finance.cashflow import Accounts
from windgis.finance.funding import annuity, discount_rate, funding, wacc
from windgis.finance.metrics import returns, thresholds
from windgis.finance.terms import Farms, Terms
from windgis.model.arrays import FloatArray

# Sakka et al., Fig. 5, move each input by a fifth.
SWING = 0.2
# A fifth more subsidy must still leave something to pay.
LARGEST_SUBSIDY = 0.99


def headline(terms: Terms, farms: Farms) -> dict[str, FloatArray]:
    """The figures that sum up each farm. Revenue and operation are those of year 1."""
    money, accounts = funding(terms, farms), Accounts(terms)
    figures = accounts.figures(farms, money)
    return {
        **vars(returns(terms, farms)),
        "wacc": wacc(terms, money),
        **vars(thresholds(terms, farms)),
        "energy_mwh": farms.energy,
        "price": farms.price,
        "subsidy": farms.subsidy,
        "investment": money.investment,
        "revenue": accounts.lines["revenue"][1] @ figures,
        "operation": accounts.lines["operation"][1] @ figures,
        "loan_payment": annuity(terms) * money.debt,
    }


def cash_flow_table(terms: Terms, farm: Farms) -> list[dict[str, float]]:
    """A row per year from 0. Costs are positive; `present_value` adds up to the NPV."""
    money, accounts = funding(terms, farm), Accounts(terms)
    figures = accounts.figures(farm, money)
    flows = accounts.cash_flow(figures)
    columns = {
        "energy_mwh": np.outer(accounts.output, farm.energy),
        **{name: line @ figures for name, line in accounts.lines.items()},
        "tax": accounts.tax(figures),
        "cash_flow": flows,
        "present_value": flows * accounts.discount_factors(discount_rate(terms, money)),
    }
    return [
        {"year": year, **{name: float(column[year, 0]) for name, column in columns.items()}}
        for year in range(terms.years + 1)
    ]


def tornado(terms: Terms, farm: Farms) -> list[dict[str, Any]]:
    """NPV and IRR with each input in turn a fifth lower and a fifth higher, widest swing in NPV first."""
    rows = []
    lower, higher = (
        {name: returns(*variant) for name, variant in _variants(terms, farm, factor).items()}
        for factor in (1 - SWING, 1 + SWING)
    )
    for name, low in lower.items():
        high = higher[name]
        if low.npv[0] != high.npv[0]:
            values = {"npv_low": low.npv, "npv_high": high.npv, "irr_low": low.irr, "irr_high": high.irr}
            rows.append((name.replace("_", " "), {key: float(value[0]) for key, value in values.items()}))
    rows.sort(key=lambda row: -abs(row[1]["npv_high"] - row[1]["npv_low"]))
    return [{"input": name, **values} for name, values in rows]


def _variants(terms: Terms, farm: Farms, factor: float) -> dict[str, tuple[Terms, Farms]]:
    rate = float(discount_rate(terms, funding(terms, farm))[0])
    variants = {
        "price": (terms, replace(farm, price=farm.price * factor)),
        "energy": (terms, replace(farm, energy=farm.energy * factor)),
        "subsidy": (terms, replace(farm, subsidy=np.minimum(farm.subsidy * factor, LARGEST_SUBSIDY))),
        "grid connection": (terms, replace(farm, connection_km=farm.connection_km * factor)),
        "decommissioning": (replace(terms, decommissioning=terms.decommissioning * factor), farm),
        "discount rate": (replace(terms, discount_rate=rate * factor), farm),
    }
    for part, cost in terms.investment.items():
        variants[f"investment: {part}"] = replace(terms, investment={**terms.investment, part: cost * factor}), farm
    for part, cost in terms.operation.items():
        variants[f"operation: {part}"] = replace(terms, operation={**terms.operation, part: cost * factor}), farm
    return variants
