"""What an appraisal rests on, in plain sentences."""

from collections.abc import Collection

import numpy as np

from windgis.finance.funding import discount_rate, funding
from windgis.finance.terms import Farms
from windgis.model.arrays import FloatArray
from windgis.model.notices import warn
from windgis.study.appraisal.case import Case

NAMES = {"wind": "wind", "pv": "PV", "csp": "CSP"}
VIEWS = {
    "paper": (
        "Cash flows follow Sakka et al.: after tax and interest, before loan repayment. That method counts a subsidy "
        "twice, in a smaller outlay and a lower discount rate; the project and equity views count it once."
    ),
    "project": "Cash flows are the project's: after tax, before any loan, against the investment less the subsidy.",
    "equity": "Cash flows are the owner's: after tax, interest and loan repayment, against the equity paid in.",
}


def money(amount: float, currency: str) -> str:
    """A sum as people say it: "1.74 billion EUR", "38.4 million EUR", "932,031 EUR"."""
    if abs(amount) < 1e6:
        return f"{round(amount, 0) + 0.0:,.0f} {currency}"
    rounded = float(f"{amount:.3g}")
    size, word = (rounded / 1e9, "billion") if abs(rounded) >= 1e9 else (rounded / 1e6, "million")
    return f"{size:,.{(abs(size) < 10) + (abs(size) < 100)}f} {word} {currency}"


def percent(fraction: float) -> str:
    return f"{100 * fraction:.3g}%"


def financing_assumptions(case: Case) -> list[str]:
    """What holds for every technology."""
    terms = case.terms
    financing = (
        f"The owner pays {percent(terms.equity_share)} of the investment and asks for {percent(terms.cost_of_equity)} "
        f"a year; what the subsidy leaves is borrowed at {percent(terms.loan_rate)} for {terms.loan_years} years. "
        f"Tax is {percent(terms.tax_rate)}."
    )
    if terms.loss_carry_forward:
        financing += f" Losses are carried forward for up to {min(terms.loss_carry_forward, terms.years)} years."
    if terms.discount_year_zero:
        financing += " The outlay is discounted by a year too."
    if terms.price_growth or terms.inflation:
        financing += (
            f" Each year the price rises by {percent(terms.price_growth)}, and costs by {percent(terms.inflation)}."
        )
    else:
        financing += " Prices and costs stay as they are."
    return [
        f"NPV and energy are those of one farm of {terms.farm_mw:g} MW over {terms.years} years, whatever the turbine "
        f"or technology; costs scale per MW. Figures that are not set come from the preset {case.settings.preset}.",
        VIEWS[terms.view],
        financing,
    ]


def plant_assumptions(case: Case, farms: Farms) -> list[str]:
    """Two paragraphs: one technology's price and subsidy, with the range over its farms, and its costs."""
    terms, currency = case.terms, case.settings.currency
    name = NAMES[case.technology]
    rate = discount_rate(terms, funding(terms, farms))
    investment, operation = (sum(parts.values()) / terms.farm_mw for parts in (terms.investment, terms.operation))
    fee = f" plus {percent(terms.revenue_fee)} of revenue" if terms.revenue_fee else ""
    subsidy = (
        f"the subsidy is {_span(100 * farms.subsidy, '{:.3g}%')}," if farms.subsidy.any() else "there is no subsidy,"
    )
    costs = (
        f"Building {name} costs {money(investment, currency)} per MW, and running it {money(operation, currency)} "
        f"per MW a year{fee}."
    )
    if case.technology != "wind" and "investment_per_mw" not in case.plant.model_fields_set:
        costs += " These are illustrative figures."
    if (farms.cost_factor != 1).any():
        costs += f" The site multiplies the cost of building by {_span(farms.cost_factor, '{:g}')}."
    if farms.connection_km.any():
        costs += (
            f" A line to the grid of {_span(farms.connection_km, '{:,.1f}')} km adds "
            f"{money(terms.connection_per_km, currency)} per km."
        )
    if terms.decommissioning:
        costs += f" Removal costs {money(terms.decommissioning / terms.farm_mw, currency)} per MW."
    if terms.degradation:
        costs += f" Output falls by {percent(terms.degradation)} a year."
    return [
        f"For {name}, the price is {_span(farms.price, '{:,.2f}')} {currency}/MWh, {subsidy} "
        f"and the discount rate is {_span(100 * rate, '{:.2f}%')}.",
        costs,
    ]


def warn_of_defaults(case: Case, farms: Farms, given: Collection[str] = ()) -> None:
    """Warn of default sums that would pass for the user's own. `given` are keys that were set some other way."""
    plant, name = case.plant, NAMES[case.technology]
    left = [key for key in _defaults_in_use(case, farms) if key not in given]
    if case.settings.currency.strip().upper() not in ("EUR", "€", "EURO") and left:
        warn(
            f"Money is labelled {case.settings.currency}, but the defaults of {_keys(case, left)} are in EUR and are "
            "not converted. Set them."
        )
    if case.technology != "wind" and "price" in left:
        apart = "" if case.zoned else " The prices and subsidies of [finance] and the zones apply to wind alone."
        warn(
            f"{name} is appraised at an illustrative price of {plant.price:g} {case.settings.currency}/MWh.{apart} "
            f"Set {case.table}.price."
        )


def warn_outside_greece(case: Case, farms: Farms) -> None:
    left = _defaults_in_use(case, farms)
    if left:
        warn(
            f"The sites lie outside Greece, but NPV and IRR rest on the Greek figures of the preset "
            f"{case.settings.preset}. Set {_keys(case, left)}, and check the tax and the financing."
        )


def warn_at_sea(case: Case, count: int) -> None:
    left = [key for key in ("investment_per_mw", "operation_per_mw") if key not in case.plant.model_fields_set]
    if count and left:
        warn(
            f"{count:,} {NAMES[case.technology]} site(s) count as being at sea, but are appraised at the costs of a "
            f"farm on land. Set {_keys(case, left)}, or leave the sea out with land.region."
        )


def _defaults_in_use(case: Case, farms: Farms) -> list[str]:
    """The keys that hold money, are not set, and count for some farm."""
    counts = {
        "price": (farms.price == type(case.plant).model_fields["price"].default).any(),
        "investment_per_mw": True,
        "operation_per_mw": True,
    }
    return [key for key, used in counts.items() if used and key not in case.plant.model_fields_set]


def _keys(case: Case, keys: list[str]) -> str:
    *first, last = (f"{case.table}.{key}" for key in keys)
    return f"{', '.join(first)} and {last}" if first else last


def _span(values: FloatArray, form: str) -> str:
    low, high = form.format(np.min(values)), form.format(np.max(values))
    return low if low == high else f"{low} to {high}"
