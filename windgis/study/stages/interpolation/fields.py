"""One quantity, spread from points to cells."""

from dataclasses import dataclass

import numpy as np

from windgis.land.distances import positions_km
from windgis.land.interpolation import distinct, inverse_distance, kriging
from windgis.model.arrays import FloatArray
from windgis.model.errors import InputError
from windgis.model.sites import Sites
from windgis.study.context import Run
from windgis.study.schema.interpolation import Interpolation

# Kriging's fit grows with the cube of the points, and past this many it would outlast the rest of a study.
_MOST_KRIGED = 2000
# Three parameters of a covariance cannot be told from fewer points.
_LEAST_KRIGED = 10


@dataclass(frozen=True, eq=False)
class Field:
    """`values` per cell and the estimate `left_out` per point; with kriging, the standard deviation of each."""

    values: FloatArray
    left_out: FloatArray
    sigma: FloatArray | None
    left_out_sigma: FloatArray | None


def spread(run: Run, settings: Interpolation, points: Sites, values: FloatArray, cells: Sites) -> Field:
    """Interpolate each technology on its own. Points that share a position count once, with their mean."""
    at_cells, at_points = np.full((2, len(cells)), np.nan), np.full((2, len(points)), np.nan)
    for technology in points.technologies:
        given, wanted = (points["technology"] == technology) & np.isfinite(values), cells["technology"] == technology
        places, means, which = distinct(positions_km(points["lon"][given], points["lat"][given]), values[given])
        if len(places) < 2 or not wanted.any():
            continue
        targets = positions_km(cells["lon"][wanted], cells["lat"][wanted])
        if settings.method == "idw":
            found = run.cached(inverse_distance, places, means, targets, settings.power, settings.neighbours)
        elif _LEAST_KRIGED <= len(places) <= _MOST_KRIGED:
            found = run.cached(kriging, places, means, targets)
        else:
            raise InputError(
                f"Kriging takes {_LEAST_KRIGED} to {_MOST_KRIGED:,} positions, and the study has {len(places):,}. "
                'Set interpolation.method = "idw".'
            )
        at_cells[0, wanted], at_points[0, given] = found.values, found.left_out[which]
        if found.sigma is not None and found.left_out_sigma is not None:
            at_cells[1, wanted], at_points[1, given] = found.sigma, found.left_out_sigma[which]
    sigmas = (at_cells[1], at_points[1]) if settings.method == "kriging" else (None, None)
    return Field(at_cells[0], at_points[0], *sigmas)
