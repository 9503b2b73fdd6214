"""The [interpolation] section."""

from typing import Literal

from pydantic import PositiveFloat, PositiveInt

from windgis.study.schema.section import Section


class Interpolation(Section):
    """Turns a study of points into rasters, on a new grid under the same [land] rules and [zones]."""

    method: Literal["idw", "kriging"] = "idw"
    """Inverse distance weighting, or Gaussian-process kriging, which adds the layer `cf_uncertainty`."""
    quantity: Literal["energy", "results"] = "energy"
    """Interpolate energy and appraise each cell in its own zone, or interpolate the points' NPV and IRR."""
    resolution: PositiveFloat | None = None
    """The cells' size in the units of `crs`. Default: a round size that gives up to 300 cells a side."""
    crs: str = "EPSG:4326"
    """The new grid's coordinate system."""
    power: PositiveFloat = 2.0
    """Inverse distance: weights fall with this power of the distance."""
    neighbours: PositiveInt = 12
    """Inverse distance: how many of the nearest points count."""
    max_distance_km: PositiveFloat | None = None
    """Leave out the cells that are farther than this from every point [km]."""
