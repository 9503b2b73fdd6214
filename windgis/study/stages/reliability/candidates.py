"""The sites that spatial reliability draws from."""

from pathlib import Path

import numpy as np
import pandas as pd

from windgis.model.arrays import FloatArray, IntArray
from windgis.model.errors import InputError
from windgis.model.grid import WGS84
from windgis.model.notices import warn
from windgis.model.results import Chapter
from windgis.model.sites import Sites
from windgis.risk.reliability import MOST_SITES
from windgis.risk.sampling import nearest_sites, spread_sample
from windgis.sources.vectors import read_vector
from windgis.study.context import Run
from windgis.study.schema.reliability import Reliability
from windgis.study.stages.statistics.assets import assets_by_technology

SAME_PLACE_KM = 5.0  # a candidate this near to a station or a plant means that site


def choose_candidates(run: Run, section: Reliability, chapter: Chapter) -> IntArray:
    """Rows of `run.sites`. Solar takes wind's places where it has them, so that the two can be compared."""
    sites, size = run.sites, section.sample_size
    eligible = np.ones(len(sites), dtype=bool)
    if section.candidates is not None:
        eligible, size = np.isin(sites["location"], _listed(sites, section.candidates, section.crs)), MOST_SITES
    if "wind_speed" in sites and section.min_speed:
        wind = eligible & np.isfinite(sites["wind_speed"])
        calm = wind & (sites["wind_speed"] < section.min_speed)
        chapter.assumptions.append(
            f"{calm.sum():,} of {wind.sum():,} sites have a mean wind under {section.min_speed:g} m/s at hub height, "
            "and are no candidates."
        )
        eligible &= ~calm
    chosen = np.empty(0, dtype=np.int64)
    for rows in assets_by_technology(sites).values():
        shared = rows[np.isin(sites["location"][rows], sites["location"][chosen])]
        pool = shared if len(shared) else rows[eligible[rows]]
        if len(pool) > size:
            chapter.assumptions.append(f"The candidates are {size:,} sites, spread evenly over {len(pool):,}.")
        chosen = np.concatenate([chosen, pool[spread_sample(sites["lon"][pool], sites["lat"][pool], size)]])
    return chosen


def _listed(sites: Sites, path: Path, crs: str | None) -> IntArray:
    """The locations of the sites at the user's places. A polygon counts by a point inside it."""
    if not sites.located.any():
        raise InputError("reliability.candidates needs sites with positions. Give a site table, or remove the key.")
    points = (
        read_vector(path, crs=crs, key="reliability", attributes=False).explode().representative_point().to_crs(WGS84)
    )
    rows = _rows_at(sites, points.x.to_numpy(), points.y.to_numpy())
    locations = np.unique(sites["location"][rows[rows >= 0]])
    if not len(locations):
        raise InputError(
            f"None of the places in {path.name} lies on a usable site of the study. Check their coordinates, or set "
            "reliability.crs."
        )
    if (outside := int((rows < 0).sum())) > 0:
        warn(f"{outside:,} of the {len(rows):,} places in {path.name} lie on no usable site and were left out.")
    if (repeats := len(rows) - outside - len(locations)) > 0:
        warn(f"{repeats:,} of the places in {path.name} share a site with another, and count once.")
    return locations


def _rows_at(sites: Sites, lon: FloatArray, lat: FloatArray) -> IntArray:
    if sites.grid is None:
        rows, km = nearest_sites(sites["lon"], sites["lat"], lon, lat)
        return np.where(km <= SAME_PLACE_KM, rows, -1)
    cells, rows = np.unique(sites["cell"], return_index=True)
    return np.append(rows, -1)[pd.Index(cells).get_indexer(sites.grid.cell_at(lon, lat))]
