"""One technology's terms, price and subsidy, as the [finance] section sets them."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from windgis.finance.terms import HOURS_PER_YEAR, Farms, Terms
from windgis.model.arrays import FloatArray
from windgis.model.errors import InputError, suggestion
from windgis.study.loading import validated
from windgis.study.schema.finance import CspFinance, Finance, PvFinance
from windgis.study.schema.section import Section

TECHNOLOGIES = ("wind", "pv", "csp")
# What a site may have of its own, from a zone or a distance.
OWN_FIGURES = ("price", "subsidy", "cost_factor", "connection_km")


@dataclass(frozen=True, eq=False)
class Case:
    """`price` and `subsidy` hold wherever a site has none of its own. `zoned`: zones' prices and subsidies apply."""

    settings: Finance
    technology: str
    plant: Finance | PvFinance | CspFinance
    terms: Terms
    price: float
    subsidy: float
    zoned: bool

    @property
    def table(self) -> str:
        """The table of the study file that holds this technology's keys."""
        return "finance" if self.technology == "wind" else f"finance.{self.technology}"

    def farms(self, energy: FloatArray | float, own: Mapping[str, Any]) -> Farms:
        """Farms with their `own` figures, and the case's where these are absent or NaN."""
        figures = {"price": self.price, "subsidy": self.subsidy, "cost_factor": 1.0, "connection_km": 0.0}
        given = {name: np.asarray(own.get(name), dtype=float) for name in figures}
        farms = Farms.of(energy, *(np.where(np.isnan(given[name]), figures[name], given[name]) for name in figures))
        _check(farms, self.settings.max_subsidy)
        return farms

    def energy(self, cf: Any, energy_mwh: Any, losses_included: bool) -> FloatArray:
        """The net yearly energy [MWh], from whichever of the two a user gave."""
        if (cf is None) == (energy_mwh is None):
            raise InputError("Give either the capacity factor (cf) or the net yearly energy in MWh, and not both.")
        full = self.terms.farm_mw * HOURS_PER_YEAR
        values = np.asarray(energy_mwh if cf is None else cf, dtype=float)
        wrong = values[(values < 0) | (values > (full if cf is None else 1))]
        if len(wrong) and cf is None:
            raise InputError(
                f"An energy of {wrong[0]:,.0f} MWh a year is not between 0 and the {full:,.0f} that a "
                f"{self.terms.farm_mw:g} MW farm gives at full power. Check its unit, or set finance.farm_mw."
            )
        if len(wrong):
            raise InputError(f"A capacity factor of {wrong[0]:g} is not between 0 and 1. Give it as a fraction.")
        return values if cf is None else self.terms.net_energy(values, losses_included)


class _OnlyFinance(Section):
    finance: Finance


def settings_with(keys: Any, label: str) -> Finance:
    """The [finance] section with these keys, or an error that names the faulty ones."""
    return validated(_OnlyFinance, {"finance": keys}, Path(), label).finance


def case_of(settings: Finance, technology: str, beside_wind: bool = False) -> Case:
    """Where there is wind too, the zones and [finance] are taken to mean wind, unless the solar table says not."""
    if technology not in TECHNOLOGIES:
        raise InputError(f'technology "{technology}" is not wind, pv or csp.{suggestion(technology, TECHNOLOGIES)}')
    if technology == "wind":
        return Case(settings, technology, settings, _terms(settings, settings), settings.price, settings.subsidy, True)
    plant = settings.pv if technology == "pv" else settings.csp
    shared = not beside_wind if plant.shared_incentives is None else plant.shared_incentives
    price, subsidy = (
        getattr(settings if shared and key in settings.model_fields_set - plant.model_fields_set else plant, key)
        for key in ("price", "subsidy")
    )
    return Case(settings, technology, plant, _terms(settings, plant), price, subsidy, shared)


def _terms(settings: Finance, plant: Finance | PvFinance | CspFinance) -> Terms:
    if isinstance(plant, Finance):
        investment, operation = plant.investment_per_mw.model_dump(), plant.operation_per_mw.model_dump()
        depreciation = plant.depreciation.model_dump()
    else:
        investment, operation = {"equipment": plant.investment_per_mw}, {"maintenance": plant.operation_per_mw}
        depreciation = {"equipment": plant.depreciation}
    return Terms(
        view=settings.view,
        farm_mw=settings.farm_mw,
        years=settings.years,
        delivered=plant.availability * (1 - plant.farm_losses),
        degradation=plant.degradation,
        price_growth=settings.price_growth,
        investment={part: cost * settings.farm_mw for part, cost in investment.items()},
        depreciation=depreciation,
        connection_per_km=settings.connection_per_km,
        operation={part: cost * settings.farm_mw for part, cost in operation.items()},
        revenue_fee=plant.revenue_fee,
        decommissioning=plant.decommissioning_per_mw * settings.farm_mw,
        inflation=settings.inflation,
        equity_share=settings.equity_share,
        cost_of_equity=settings.cost_of_equity,
        loan_rate=settings.loan_rate,
        loan_years=settings.loan_years,
        tax_rate=settings.tax_rate,
        loss_carry_forward=settings.loss_carry_forward,
        discount_rate=settings.discount_rate,
        discount_year_zero=settings.discount_year_zero,
    )


def _check(farms: Farms, max_subsidy: float) -> None:
    for name in OWN_FIGURES:
        values = getattr(farms, name)
        positive = name == "cost_factor"
        wrong = np.isinf(values) | (values <= 0 if positive else values < 0)
        if wrong.any():
            least = "above 0" if positive else "0 or more"
            raise InputError(f"{name} is {values[wrong][0]:g}. Give a finite number that is {least}.")
    most = farms.subsidy.max(initial=0.0)
    if most >= 1:
        raise InputError(f"subsidy is {most:g}, but it is a fraction below 1. For {most:g}%, give {most / 100:g}.")
    if np.float32(most) > np.float32(max_subsidy):  # a subsidy read back from a raster is rounded
        raise InputError(
            f"A subsidy of {most:g} is above finance.max_subsidy = {max_subsidy:g} (the preset's is the limit of "
            "Greek Law 3908/2011). Lower the subsidy, or raise finance.max_subsidy."
        )
