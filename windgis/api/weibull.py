"""The Weibull distribution of measured wind."""

from typing import Any

import numpy as np
import pandas as pd

from windgis.api.arrays import as_table
from windgis.model.errors import InputError
from windgis.power.weibull import fit_table
from windgis.sources.curves import load_curve


def fit_weibull(speed: Any, turbine: str = "GE130/3200", *, cut_in: float = 3.0, cut_out: float = 25.0) -> pd.DataFrame:
    """Fit the four-parameter Weibull distribution to hub-height speeds [m/s]: one series, or time × site.

    Returns a row per site, which a `[stations]` study reads as it is: `c` [m/s], `k`, `p_oper`, `p_above_cutout`,
    `cut_in`, `cut_out`, the number of `samples`, and the turbine's capacity factor from the fit (`cf_weibull`) and from
    the speeds themselves (`cf_empirical`). Missing values are left out, and a site with too few others has no fit.
    With `cut_in=0` and `cut_out=float("inf")` it is the ordinary two-parameter fit.
    """
    if not 0 <= cut_in < cut_out:
        raise InputError(f"cut_in = {cut_in} must be at least 0 and below cut_out = {cut_out}.")
    if not hasattr(speed, "dims") and not isinstance(speed, pd.Series) and np.ndim(speed) == 1:
        speed = np.ma.asarray(speed)[:, None]
    speeds, _, labels = as_table(speed, "speed")
    if (speeds < 0).any():
        raise InputError(f"speed has values down to {np.nanmin(speeds):g}. Replace the marks of missing data by NaN.")
    return fit_table(speeds, load_curve(turbine), cut_in, cut_out).set_axis(labels)
