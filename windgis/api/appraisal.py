"""What a farm earns, from capacity factors or yearly energy."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from windgis.finance.statement import cash_flow_table, headline, tornado
from windgis.finance.terms import Farms, Terms
from windgis.model.errors import InputError
from windgis.study.appraisal.case import case_of, settings_with


@dataclass(frozen=True, eq=False, repr=False)
class Appraisal:
    """Each figure has the form of the input: a number, an array, a Series or a DataArray. Rates are fractions.

    `irr` is NaN where NPV is never zero, and the highest rate where `several_irr` is true.
    """

    npv: Any
    irr: Any
    wacc: Any
    discount_rate: Any
    lcoe: Any
    payback: Any
    break_even_price: Any
    energy_mwh: Any
    several_irr: Any
    _terms: Terms = field(kw_only=True)
    _farms: Farms = field(kw_only=True)
    _labels: pd.Index = field(kw_only=True)

    def to_frame(self) -> pd.DataFrame:
        """A row per site."""
        return pd.DataFrame({name: np.ravel(getattr(self, name)) for name in FIGURES}, index=self._labels)

    def cash_flow(self, site: Any = None) -> pd.DataFrame:
        """The yearly accounts of one site, given by its label. Default: the site with the highest NPV."""
        return pd.DataFrame(cash_flow_table(self._terms, self._farm(site))).set_index("year")

    def tornado(self, site: Any = None) -> pd.DataFrame:
        """One site's NPV and IRR with each input 20% lower and higher. Default: the site with the highest NPV."""
        return pd.DataFrame(tornado(self._terms, self._farm(site))).set_index("input")

    def _farm(self, site: Any) -> Farms:
        npv = np.nan_to_num(np.ravel(self.npv), nan=-np.inf)
        row = np.argmax(npv) if site is None else self._labels.get_indexer_for([site])[0]
        if row < 0:
            raise InputError(f"There is no site {site!r}. The labels are the index of to_frame().")
        return self._farms[int(row) : int(row) + 1]

    def __repr__(self) -> str:
        return f"Appraisal of a {self._terms.farm_mw:g} MW farm, {self._terms.view} view\n{self.to_frame()!r}"

    def _repr_html_(self) -> str:
        return str(self.to_frame()._repr_html_())


FIGURES = tuple(name for name in Appraisal.__annotations__ if not name.startswith("_"))


def appraise(
    cf: Any = None,
    *,
    energy_mwh: Any = None,
    price: Any = None,
    subsidy: Any = None,
    cost_factor: Any = None,
    connection_km: Any = None,
    technology: str = "wind",
    losses_included: bool = False,
    **finance: Any,
) -> Appraisal:
    """Appraise a farm at each site, from its capacity factor `cf` or its net yearly `energy_mwh`.

    `cf` is before farm losses, unless `losses_included`; a DataFrame is time × site, and like a Series
    or DataArray with a time axis is averaged over it. A NumPy array holds one value per site. `price`,
    `subsidy`, `cost_factor` and `connection_km` are each one number or one per site, matched by label where there
    are labels; None or NaN means the preset's. Other keywords are those of the study's [finance] section, such as
    `view="equity"`, `farm_mw=50` or `pv={"investment_per_mw": 6e5}`.
    """
    case = case_of(settings_with(finance, "appraise"), technology)
    own = {"price": price, "subsidy": subsidy, "cost_factor": cost_factor, "connection_km": connection_km}
    given = {"cf": _time_mean(cf), "energy_mwh": energy_mwh, **own}
    given = {name: value for name, value in given.items() if value is not None}
    shaped = next((value for value in given.values() if np.ndim(value)), 0.0)
    flat = {name: _per_site(value, shaped, name) for name, value in given.items()}
    farms = case.farms(case.energy(flat.get("cf"), flat.get("energy_mwh"), losses_included), flat)
    figures = headline(case.terms, farms)
    shown = {name: _shaped(figures[name], shaped, name) for name in FIGURES}
    return Appraisal(**shown, _terms=case.terms, _farms=farms, _labels=_labels(shaped))


def _time_mean(cf: Any) -> Any:
    """A DataFrame is time × site; a Series or a DataArray has a time axis if it says so."""
    if isinstance(cf, pd.DataFrame) or (isinstance(cf, pd.Series) and isinstance(cf.index, pd.DatetimeIndex)):
        try:
            return cf.astype(float).mean()
        except (TypeError, ValueError):
            raise InputError("cf must hold numbers only, time × site. Put the times in the index.") from None
    if hasattr(cf, "dims"):
        return cf.mean([dim for dim in cf.dims if cf[dim].dtype.kind == "M" or "time" in str(dim).lower()])
    return cf


def _per_site(values: Any, like: Any, name: str) -> np.ndarray:
    try:
        if isinstance(values, pd.Series) and isinstance(like, pd.Series) and not values.index.equals(like.index):
            values = values.loc[like.index]
        elif hasattr(values, "dims") and hasattr(like, "dims") and values is not like:
            values = values.sel({dim: like[dim] for dim in values.dims}).broadcast_like(like).transpose(*like.dims)
        values = np.ma.filled(values.astype(float), np.nan) if np.ma.isMaskedArray(values) else values
        return np.broadcast_to(np.asarray(values, dtype=float), np.shape(like)).ravel()
    except (KeyError, TypeError, ValueError):
        raise InputError(f"{name} must be one number, or a number for each site with the sites' labels.") from None


def _shaped(values: np.ndarray, like: Any, name: str) -> Any:
    if np.ndim(like) == 0:
        return values[0].item()
    if isinstance(like, pd.Series):
        return pd.Series(values, index=like.index, name=name)
    values = values.reshape(np.shape(like))
    return type(like)(values, coords=like.coords, dims=like.dims, name=name) if hasattr(like, "dims") else values


def _labels(like: Any) -> pd.Index:
    if isinstance(like, pd.Series):
        return like.index
    if not getattr(like, "dims", ()):
        return pd.RangeIndex(np.size(like))
    axes = [like.get_index(dim) for dim in like.dims]
    return pd.MultiIndex.from_product(axes) if len(axes) > 1 else axes[0]
