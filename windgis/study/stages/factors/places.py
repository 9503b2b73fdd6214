"""The series at places that the user names, rebuilt from one, two and more factors."""

import numpy as np
import pandas as pd

from windgis.model.arrays import IntArray
from windgis.model.charts import Chart, Mark, Plot
from windgis.model.errors import NotEnoughDataError
from windgis.model.notices import warn
from windgis.model.panel import Panel
from windgis.model.results import Chapter, Table
from windgis.risk.components import logit
from windgis.risk.factors import FactorFit
from windgis.risk.persistence import months_of
from windgis.risk.sampling import nearest_sites
from windgis.risk.seasons import month_labels
from windgis.study.context import Run
from windgis.study.stages.factors.scores import SHOWN_FACTORS
from windgis.study.stages.statistics.assets import main_assets

FARTHEST_KM = 30.0  # outside its cell, a site farther than this from a place does not stand for it
SHOWN_PLACES = 6


def add_places(run: Run, chapter: Chapter, fit: FactorFit, panel: Panel) -> None:
    """Figures 10 to 12 of Christodoulou et al."""
    names, sites = _find(run)
    frames = []
    for name, site, actual in zip(names, sites, panel.columns(sites).T, strict=True):
        rebuilt = {f"factors_{k}": fit.rebuild(np.array([site]), k)[:, 0] for k in range(1, fit.count + 1)}
        frames.append(pd.DataFrame({"place": name, "time": panel.times, "cf": actual, **rebuilt}))
    chapter.tables.append(
        Table("factor_rebuild", "Capacity factors rebuilt from the factors", pd.concat(frames), main=False)
    )
    plots = tuple(_plot(frame, months_of(panel.times, panel.step), fit.count) for frame in frames[:SHOWN_PLACES])
    caption = (
        "Monthly means of the logit of the capacity factor. Each further factor brings the line nearer the site's own."
    )
    chapter.charts.append(Chart("factor_rebuild", "Named places, factor by factor", plots, caption))


def _find(run: Run) -> tuple[list[str], IntArray]:
    places, rows = run.study.factors.places, main_assets(run.sites)
    sites = run.sites.take(rows)
    if not sites.located.any():
        raise NotEnoughDataError("factors.places needs sites with positions. Give a site table.")
    lon, lat = np.array([(place.lon, place.lat) for place in places]).T
    nearest, km = nearest_sites(sites["lon"], sites["lat"], lon, lat)
    near = km <= FARTHEST_KM
    if sites.grid is not None:
        near |= np.isin(sites.grid.cell_at(lon, lat), sites["cell"])
    for far in np.flatnonzero(~near):
        warn(
            f"factors.places: longitude {lon[far]:g}, latitude {lat[far]:g} is {km[far]:,.0f} km from the nearest "
            "site and was left out. Check that the two are not swapped."
        )
    if not near.any():
        raise NotEnoughDataError("None of factors.places lies near a site.")
    names = [place.name or label for place, label in zip(places, sites.take(nearest).labels(), strict=True)]
    return [name for name, kept in zip(names, near, strict=True) if kept], rows[nearest[near]]


def _plot(frame: pd.DataFrame, months: IntArray, count: int) -> Plot:
    series = frame.iloc[:, 2:]
    means = pd.DataFrame(logit(series.to_numpy()), columns=series.columns).groupby(months).mean()
    labels = month_labels(means.index.to_numpy())
    shown = sorted({*range(1, min(count, SHOWN_FACTORS - 1) + 1), count})
    lines = [Mark("line", labels, means[f"factors_{k}"].to_numpy(), f"{k} factor{'s' * (k > 1)}") for k in shown]
    return Plot(
        (*lines, Mark("points", labels, means["cf"].to_numpy(), "The site")), "", "Logit", frame["place"].iloc[0]
    )
