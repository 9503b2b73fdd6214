"""The grid that points are interpolated to."""

import numpy as np
import pandas as pd

from windgis.land.canvas import Bounds, grid_over
from windgis.land.distances import positions_km
from windgis.land.interpolation import distance_km
from windgis.model.errors import InputError
from windgis.model.projections import in_degrees
from windgis.model.sites import Sites
from windgis.sources.declared_crs import parse_crs
from windgis.study.context import Run
from windgis.study.schema.interpolation import Interpolation
from windgis.study.stages.land import MOST_CELLS, apply_land, study_bounds

# With no region, the map reaches this share of the points' extent beyond them.
_MARGIN = 0.05


def usable_grid(run: Run, settings: Interpolation, points: Sites) -> Sites:
    """The usable cells over the region, or around the points, once for each technology, with `nearest_site_km`."""
    parse_crs(settings.crs, "interpolation")
    grid = grid_over(study_bounds(run) or _around(points), settings.crs, settings.resolution)
    if grid.size > MOST_CELLS or (settings.resolution and grid.size <= 4 and grid.dx > 10 and in_degrees(grid.crs)):
        units = "degrees" if in_degrees(grid.crs) else "the units of interpolation.crs"
        raise InputError(
            f"interpolation.resolution = {grid.dx:g} is in {units}, and gives {grid.height:,} × {grid.width:,} cells "
            f"(at most {MOST_CELLS:,} fit). Change it, or remove it for a size that suits the area."
        )
    cells = apply_land(run, Sites.on_grid(grid))
    places = positions_km(cells["lon"], cells["lat"])
    cells = cells.assign(nearest_site_km=distance_km(positions_km(points["lon"], points["lat"]), places))
    cells = cells.take(cells["nearest_site_km"] <= (settings.max_distance_km or np.inf))
    if not len(cells):
        raise InputError("No usable cell is within interpolation.max_distance_km of a site. Raise it.")
    kinds = points.table.groupby("technology", sort=False).first().filter(["losses_included"]).reset_index()
    return Sites(pd.concat([cells.table.assign(**kind) for kind in kinds.to_dict("records")], ignore_index=True), grid)


def _around(points: Sites) -> Bounds:
    lon, lat = points["lon"], points["lat"]
    lon = lon % 360 if np.ptp(lon % 360) < np.ptp(lon) - 1 else lon  # across the antimeridian
    margin = _MARGIN * max(np.ptp(lon), np.ptp(lat))
    west = lon.min() - margin
    return west, max(lat.min() - margin, -90), min(lon.max() + margin, west + 360), min(lat.max() + margin, 90)
