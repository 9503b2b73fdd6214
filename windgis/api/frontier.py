"""`windgis.efficient_frontier`."""

from typing import Any

import pandas as pd
from numpy.typing import ArrayLike

from windgis.api.arrays import as_panel
from windgis.model.errors import InputError
from windgis.portfolio.covariance import Covariance
from windgis.portfolio.frontier import Frontier, trace_frontier


def efficient_frontier(cf: Any, lower: ArrayLike = 0.0, upper: ArrayLike = 1.0) -> Frontier:
    """The exact mean–variance frontier of capacity factors `cf`, time × site.

    `lower` and `upper` bound each site's share: one number, or one per site (a Series is matched by label).
    The result has `min_variance`, `min_cv`, `max_mean`, `at_mean(x)`, `at_sigma(x)` and `at_lambda(x)`, each with
    `weights` (in the order of the columns), `mean`, `sigma`, `cv` and `sites`; and `table()`.
    """
    panel, labels = as_panel(cf)
    return trace_frontier(Covariance.of(panel), by_label(lower, labels, "lower"), by_label(upper, labels, "upper"))


def by_label(values: Any, labels: pd.Index, name: str) -> Any:
    """A Series in the order of the sites' labels; anything else as it is."""
    if not isinstance(values, pd.Series) or values.index.equals(labels) or isinstance(labels, pd.RangeIndex):
        return values
    absent = labels.difference(values.index)
    if len(absent):
        raise InputError(f"{name} has no value for {len(absent)} site(s), such as {absent[0]!r}. Give one for each.")
    return values.reindex(labels)
