"""Spatial reliability: the yield that N sites, picked at random, reach with a given probability.

Zisos and Efstratiadis (2025), §3. doi:10.3390/en18174717
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from windgis.model.arrays import FloatArray, IntArray
from windgis.model.errors import InputError, NotEnoughDataError
from windgis.risk.draws import guaranteed_yields
from windgis.risk.laws import FitError, Gompertz, Kumaraswamy, fit_gompertz, fit_kumaraswamy

LEVELS = (0.80, 0.85, 0.90, 0.95, 0.97, 0.99)
FEWEST_SITES = 3
MOST_SITES = 1000  # the draws take sites × draws in memory
CURVE_PROBABILITIES = np.arange(1, 100) / 100
ROUNDING = 1e-6  # of a mean of draws in float32


@dataclass(frozen=True, eq=False, repr=False)
class Reliability:
    """`guaranteed` holds the yield for each number of sites (rows) and reliability (columns), and `exceedance` the
    same at every percent. `baseline` is the Kumaraswamy curve of single sites and `law` the Gompertz laws; each is
    None if its fit failed, and `failures` then says why.
    """

    guaranteed: pd.DataFrame
    exceedance: pd.DataFrame
    baseline: Kumaraswamy | None
    law: Gompertz | None
    failures: dict[str, str]

    @property
    def mean(self) -> float:
        """The yield of all sites together."""
        return float(self.guaranteed.iloc[-1, 0])

    def sites_needed(self, cf: float) -> pd.DataFrame:
        """Per reliability, how many sites guarantee `cf`: by the draws and by the law. Missing where none do."""
        if not 0 < cf <= 1:
            raise InputError(f"The capacity factor to guarantee is {cf:g}. Give a fraction above 0 and up to 1.")
        reached = self.guaranteed.to_numpy() >= cf - ROUNDING
        # The least N from which every larger N reaches it too.
        holding = np.logical_and.accumulate(reached[::-1]).sum(axis=0)
        by_draws = np.where(holding > 0, len(reached) + 1 - holding, np.nan)
        by_law = np.full(len(holding), np.nan) if self.law is None else self.law.sites_needed(cf)
        by_law[by_law > len(reached)] = np.nan  # there are no more sites to draw
        return pd.DataFrame({"sites": by_draws, "sites_by_law": by_law}, self.guaranteed.columns).astype("Int64")

    def __repr__(self) -> str:
        return f"<Reliability of {len(self.guaranteed)} sites: mean capacity factor {self.mean:.3f}>"

    def _repr_html_(self) -> str:
        return self.guaranteed.loc[round_sizes(len(self.guaranteed))].to_html(float_format="{:.3f}".format)


def assess(cf: FloatArray, orders: IntArray, levels: Sequence[float] = LEVELS) -> Reliability:
    """The baseline, the Monte Carlo and the laws for the sites' mean yields `cf`. `orders` is from `random_orders`."""
    if len(cf) < FEWEST_SITES:
        raise NotEnoughDataError(f"Spatial reliability needs at least three candidate sites; there are {len(cf)}.")
    levels, sizes = sorted(set(levels)), pd.RangeIndex(1, len(cf) + 1, name="sites")
    yields = guaranteed_yields(cf, orders, np.concatenate([levels, CURVE_PROBABILITIES]))
    guaranteed = pd.DataFrame(yields[:, : len(levels)], sizes, pd.Index(levels, name="reliability"))
    exceedance = pd.DataFrame(yields[:, len(levels) :], sizes, pd.Index(CURVE_PROBABILITIES, name="reliability"))
    baseline, law, failures = None, None, {}
    try:
        baseline = fit_kumaraswamy(*ranked(cf))
    except FitError as error:
        failures["baseline"] = str(error)
    try:
        law = fit_gompertz(sizes.to_numpy(float)[1:-1], guaranteed.to_numpy()[1:-1])
    except FitError as error:
        failures["law"] = str(error)
    return Reliability(guaranteed, exceedance, baseline, law, failures)


def ranked(cf: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The probabilities of exceedance i / (n + 1), and the yields from the highest down (eq. 7)."""
    return np.arange(1, len(cf) + 1) / (len(cf) + 1), np.sort(cf)[::-1]


def round_sizes(n_sites: int) -> list[int]:
    """1, 2, 5, 10, 20 … sites, and all of them."""
    return [size for size in (1, 2, 5, 10, 20, 50, 100, 200, 500) if size < n_sites] + [n_sites]
