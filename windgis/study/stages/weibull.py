"""The Weibull stage: the distribution of wind speed at each site of a study of points."""

import numpy as np
import pandas as pd

from windgis.model.curve import PowerCurve
from windgis.model.errors import NotEnoughDataError
from windgis.model.results import Table
from windgis.model.sites import Sites
from windgis.power.weibull import fit_table, operating_range
from windgis.study.context import Run
from windgis.study.hub_wind import HubWind, site_curves

# A fit needs a site's whole series at once: this many samples take 200 MB, and the fits several seconds.
_MOST_SAMPLES = 50_000_000
_MOST_SITES = 2000


def run_weibull(run: Run) -> None:
    """Add the table `weibull`, which a [stations] study can read, with the energy of the fit beside the series'."""
    wind = run.study.wind
    if wind is None or run.wind is None or run.sites.grid is not None:
        return
    sites = run.sites.take(run.sites["technology"] == "wind")
    if len(sites) > _MOST_SITES or len(sites) * len(run.wind.source.times) > _MOST_SAMPLES:
        raise NotEnoughDataError(
            "There are too many sites or samples for Weibull fits. Use windgis.fit_weibull on some."
        )
    curves, which = site_curves(wind.turbine, wind.smoothing, sites)
    parts = []
    for number in np.unique(which):
        chosen = Sites(sites.table.loc[which == number, ["location", "lon", "lat"]].reset_index(drop=True))
        fits = run.cached(_fits, run.wind, chosen, curves[number])
        parts.append(fits.set_axis(np.flatnonzero(which == number)))
    frame = pd.concat([sites.table[["lon", "lat"]], pd.concat(parts)], axis=1)
    frame.insert(0, "name", sites.labels())
    caption = f"Four-parameter fits at {wind.hub_height:g} m, and the capacity factors of the fit and of the series."
    chapter = run.results.chapter("resource", "Resource")
    chapter.tables.append(Table("weibull", "Weibull fits", frame, caption, ("cf_weibull", "cf_empirical"), main=False))
    gap = (frame["cf_weibull"] - frame["cf_empirical"]).abs()
    if gap.notna().any():
        chapter.findings.append(
            f"A Weibull fit gives each site's capacity factor to within {100 * gap.max():.1f} percentage points. "
            "The results use the series themselves."
        )


def _fits(wind: HubWind, sites: Sites, curve: PowerCurve) -> pd.DataFrame:
    height, times = wind.settings.hub_height, wind.source.times
    speeds = np.full((len(sites), len(times)), np.nan, dtype=np.float32)
    for stamps, rows, block in wind.speeds(sites, [height], for_curve=True):
        speeds[np.ix_(rows, times.searchsorted(stamps))] = block[height].T
    return fit_table(speeds.T, curve, *operating_range(curve))
