"""`windgis.factor_model`."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from windgis.api.arrays import as_panel
from windgis.api.frontier import by_label
from windgis.model.arrays import FloatArray
from windgis.model.errors import InputError
from windgis.model.panel import Panel
from windgis.risk.factors import FactorFit, fit_factors

# Measured output dips under 0 and overshoots 1 by a little; percentages and megawatts by far more.
FRACTION_RANGE = (-0.1, 1.2)


@dataclass(frozen=True, eq=False, repr=False)
class FactorModel:
    """A fitted factor model, labelled by site and time. Factors are numbered from 1."""

    _fit: FactorFit
    _panel: Panel
    _sites: pd.Index

    @property
    def explained(self) -> FloatArray:
        """Each factor's share of the variance."""
        return self._fit.explained

    @property
    def counts(self) -> dict[str, int]:
        """The number of factors that each rule finds."""
        return dict(self._fit.counts)

    @property
    def loadings(self) -> pd.DataFrame:
        """Site × factor. Each factor's sum is positive."""
        return pd.DataFrame(self._fit.loadings, self._sites, self._factors)

    @property
    def scores(self) -> pd.DataFrame:
        """Time × factor, with unit variance."""
        return pd.DataFrame(self._fit.scores, self._panel.times, self._factors)

    @property
    def communality(self) -> pd.Series:
        """The share of each site's variance that the factors explain."""
        return pd.Series(self._fit.communality, self._sites, name="communality")

    def table(self) -> pd.DataFrame:
        """Per factor: its share of the variance, the range of its loadings, and whether it can be diversified."""
        return self._fit.table().set_index("factor")

    def rebuild(self, count: int | None = None) -> pd.DataFrame:
        """Capacity factors, time × site, from the first `count` factors (default: all)."""
        if count is not None and not 0 <= count <= self._fit.count:
            raise InputError(f"count is {count}, but the model has {self._fit.count} factor(s).")
        values = self._fit.rebuild(slice(None), self._fit.count if count is None else count)
        return pd.DataFrame(values, self._panel.times, self._sites)

    def exposure(self, weights: ArrayLike) -> pd.DataFrame:
        """A portfolio's `loading` on each factor and its `share` of variance, with a last row `idiosyncratic`."""
        amounts = _per_site(weights, self._sites, "weights")
        loadings, shares = self._fit.exposure(self._panel.output(amounts / amounts.sum())[:, None])
        index = pd.Index([*self._factors, "idiosyncratic"], name="factor")
        return pd.DataFrame({"loading": [*loadings[0], np.nan], "share": shares[0]}, index)

    @property
    def _factors(self) -> pd.Index:
        return pd.RangeIndex(1, self._fit.count + 1, name="factor")

    def __repr__(self) -> str:
        return (
            f"<FactorModel of {len(self._sites)} sites: {self._fit.count} factor(s) explain {sum(self.explained):.1%}>"
        )

    def _repr_html_(self) -> str:
        return self.table().to_html(float_format="{:.3f}".format)


def factor_model(cf: Any, count: int | str = "abc", max_count: int = 10, area: ArrayLike | None = None) -> FactorModel:
    """Principal components of the logit of capacity factors `cf`, time × site.

    `count` is the number of factors, or the rule that picks up to `max_count`: "abc", "ic1", "ic2", "ic3" or "scree".
    `area` weights the sites. The result has `explained`, `loadings`, `scores`, `communality`, `counts`, `table()`,
    `rebuild(count)` and `exposure(weights)`.
    """
    panel, labels = as_panel(cf)
    check_fractions(np.asarray(panel.values))
    weights = None if area is None else _per_site(area, labels, "area")
    return FactorModel(fit_factors(panel, count, max_count, weights), panel, labels)


def check_fractions(cf: FloatArray) -> None:
    low, high = cf.min(), cf.max()
    if low < FRACTION_RANGE[0] or high > FRACTION_RANGE[1]:
        raise InputError(f"cf runs from {low:.3g} to {high:.3g}. Give capacity factors as fractions, from 0 to 1.")


def _per_site(values: ArrayLike, sites: pd.Index, name: str) -> FloatArray:
    array = np.asarray(by_label(values, sites, name), dtype=float).ravel()
    if len(array) != len(sites) or not np.isfinite(array).all() or array.min() < -1e-9 or array.sum() <= 0:
        raise InputError(
            f"{name} needs one number for each of the {len(sites)} sites: none negative, and not all zero."
        )
    return array.clip(0)
