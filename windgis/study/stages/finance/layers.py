"""The finance figures as layers."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from windgis.model.arrays import FloatArray
from windgis.model.results import Layer
from windgis.model.sites import Sites
from windgis.study.schema.finance import Finance
from windgis.study.stages.finance.values import technology_of

VIEW_TITLES = {"paper": "the view of the preset's paper", "project": "the project view", "equity": "the equity view"}


def finance_layers(settings: Finance, sites: Sites, values: Mapping[str, FloatArray]) -> Iterator[Layer]:
    """The results, then the figures that each site was appraised with."""

    def layer(name: str, title: str, units: str, description: str, main: bool = False, **style: Any) -> Layer:
        return Layer(name, title, units, sites, values[name], description, main=main, **style)

    money, per_mwh = settings.currency, f"{settings.currency}/MWh"
    farm = f"a {settings.farm_mw:g} MW farm"
    masks = [technology_of(sites) == technology for technology in sites.technologies or ["wind"]]
    parts = [(sites if rows.all() else sites.take(rows), rows) for rows in masks]
    for view, suffix, label in (
        (settings.view, "", ""),
        ("project", "_project", ", project view"),
        ("equity", "_equity", ", equity view"),
    ):
        worth = f"What {farm} is worth over {settings.years} years, in {VIEW_TITLES[view]}. Above 0 it pays."
        yield layer(f"npv{suffix}", f"Net present value{label}", money, worth, main=not suffix, ramp="diverging")
        for part, rows in parts:  # each technology has its own discount rate
            rate = _median(values[f"discount_rate{suffix}"][rows])
            meaning = (
                f"The discount rate at which NPV is zero, in {VIEW_TITLES[view]}; no data where there is none. "
                f"Colours part at the median discount rate, {rate:.1%}."
            )
            title, irr = f"Internal rate of return{label}", values[f"irr{suffix}"][rows]
            yield Layer(f"irr{suffix}", title, "fraction", part, irr, meaning, "diverging", rate, main=not suffix)

    cost = "The constant price that covers all costs, before tax and subsidy."
    yield layer("lcoe", "Levelised cost of energy", per_mwh, cost, main=True, ramp="low")
    yield layer("payback", "Payback time", "years", "Not discounted; no data where it never pays back.", ramp="low")
    yield layer("break_even_price", "Break-even price", per_mwh, "The price at which NPV is zero.", ramp="low")
    yield layer("energy", "Net yearly energy", "MWh", f"What {farm} sells in its first year, after farm losses.")
    if (values["several_irr"] > 0).any():
        several = "Where NPV is zero at several rates, irr holds the highest. Judge such sites by NPV."
        flags = values["several_irr"] + 1
        classes = ("One or none", "Several")
        yield Layer("irr_roots", "Rates of return", "1", sites, flags, several, "classes", classes=classes, main=False)

    yield layer("discount_rate", "Discount rate", "fraction", "The rate that npv is discounted at.", ramp="low")
    yield layer("price", "Price of energy", per_mwh, "The price in year 1.")
    yield layer("subsidy", "Subsidy", "fraction", "The part of the investment that is granted.")
    if "cost_factor" in sites:
        yield layer("cost_factor", "Cost factor", "1", "Multiplies the cost of building.", ramp="low")
    if "connection_km" in sites:
        yield layer("connection_km", "Distance to the grid", "km", "The length of line that is paid for.", ramp="low")


def _median(values: FloatArray) -> float:
    known = values[np.isfinite(values)]
    return float(np.median(known)) if len(known) else 0.0
