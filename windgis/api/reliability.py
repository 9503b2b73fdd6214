"""`windgis.spatial_reliability`."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from windgis.api.arrays import as_panel
from windgis.api.factors import check_fractions
from windgis.model.errors import InputError
from windgis.risk.draws import random_orders
from windgis.risk.reliability import LEVELS, MOST_SITES, Reliability, assess
from windgis.risk.statistics import site_statistics


def spatial_reliability(cf: Any, levels: Sequence[float] = LEVELS, draws: int = 100_000, seed: int = 0) -> Reliability:
    """The yield that N sites, picked at random, reach with each probability in `levels`.

    `cf` holds capacity factors: time × site, or one mean per site. The result has `guaranteed` and `exceedance`
    (tables of sites × reliability), `sites_needed(cf)`, `mean`, the fits `baseline` and `law`, and `failures`.
    """
    if np.ndim(cf) == 1:
        cf = np.asarray(cf)[None]
    means = site_statistics(as_panel(cf)[0]).mean
    check_fractions(means)
    if len(means) > MOST_SITES:
        raise InputError(f"cf has {len(means):,} sites. Pass a sample of at most {MOST_SITES:,} candidates.")
    if not len(levels) or not all(0 < level < 1 for level in levels):
        raise InputError(f"levels is {levels!r}. Give fractions between 0 and 1, such as [0.9, 0.99].")
    if draws < 1:
        raise InputError(f"draws is {draws}. Give a positive number, such as 100000.")
    return assess(means, random_orders(len(means), draws, seed), levels)
