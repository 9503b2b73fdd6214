"""Each site's elevation, and whether it is at sea."""

import numpy as np

from windgis.model.arrays import FloatArray
from windgis.model.errors import InputError
from windgis.model.notices import warn
from windgis.model.sites import Sites
from windgis.study.schema import Study

# A region with less than this share at sea is the outline of land: what seems sea is coast and small islands, which
# a coarse raster misses. An elevation raster of 8 km puts 2% of Greece under water.
_MISSED_COAST = 0.10


def with_elevation(sites: Sites, elevation: FloatArray, name: str) -> Sites:
    """A point's own surveyed height is better than a pixel's, and a pixel's better than a weather model's terrain."""
    if "elevation" in sites:
        first, second = (sites["elevation"], elevation) if sites.grid is None else (elevation, sites["elevation"])
        elevation = np.where(np.isnan(first), second, first)
    usable = sites["available"] > 0
    blank = int((np.isnan(elevation) & usable).sum())
    if blank and blank == usable.sum() and "sea" not in sites:
        raise InputError(
            f"land.elevation: {name} has no value at any site. If they are at sea, set land.offshore = true."
        )
    if blank:
        warn(f"land.elevation: {name} has no value at {blank:,} of {usable.sum():,} sites.")
    return sites.assign(elevation=elevation, sea=sites["sea"] if "sea" in sites else ~(elevation > 0) & sites.located)


def with_coast(sites: Sites, study: Study) -> Sites:
    """Let a region that outlines land overrule a raster's sea, and say so wherever the sea changes the wind."""
    if study.land.offshore is not None or "sea" not in sites:
        return sites
    area = sites["available_km2"] if sites.grid else 1.0 * (sites["available"] != 0)
    wet = sites["sea"].astype(bool) & (area > 0)
    outlined = bool(study.land.region and sites.grid and area[wet].sum() < _MISSED_COAST * area.sum())
    wind = study.wind
    matters = wind and (str(wind.turbine).lower() == "epc" or (wind.shear == "power" and wind.exponent is None))
    if matters and wet.any():
        seen = f"By the elevation or the weather's land mask, {wet.sum():,} of {(area > 0).sum():,} sites are at sea"
        if outlined:
            warn(f"{seen}. They count as coast and islands, since over {1 - _MISSED_COAST:.0%} of the region is land.")
        else:
            warn(f"{seen}, and take the offshore curve or shear. If they are land, set land.offshore = false.")
    return sites.assign(sea=False) if outlined else sites
