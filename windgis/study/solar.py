"""The [solar] section as feeds: which radiation each place gets, and the plants that convert it."""

import operator
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from windgis.model.arrays import IntArray
from windgis.model.errors import InputError
from windgis.model.grid import earth_centred
from windgis.model.notices import warn
from windgis.model.sites import Sites
from windgis.model.source import Converter, Feed, Source
from windgis.power.pv import PvPlant
from windgis.power.solar import HOUR, MILD_AIR, CspConverter, PvConverter, radiation_fields, radiation_offset
from windgis.power.sun_clock import daylight_lag
from windgis.sources.names import fold
from windgis.study.inputs import open_section
from windgis.study.schema.solar import Csp, Pv, Solar

# A place takes the radiation of the nearest point up to this far [km]: about the size of a reanalysis's cell.
REACH_KM = 50.0
# Beyond this, a step holds too much of the sun's path, and of the clouds' coming and going.
LONGEST_STEP = 3 * HOUR
# Light this far from the sun [hours] is stamped at the wrong end of its step; further, it is in another time zone.
DOUBTFUL_LAG, WRONG_LAG = 0.4, 1.75
REMEDY = (
    "If the times mark the start or the end of their steps, set solar.stamps; if they are not UTC, set "
    "solar.time_zone. Check the signs of the longitudes too."
)


@dataclass(frozen=True)
class _Radiation:
    """An opened source, which the cache knows by its settings."""

    settings: Solar
    source: Source = field(compare=False)


def _check(radiation: _Radiation, locations: IntArray) -> None:
    check_radiation(radiation.source, locations, radiation.settings.stamps, REMEDY)


def solar_feeds(settings: Solar, places: Sites, cached: Callable[..., None] = operator.call) -> list[Feed]:
    """One feed per technology. `cached` spares a rerun the check against the sun, which has to load pvlib."""
    source = open_section(settings.model_copy(update={"stamps": None}), "solar")  # stamps are applied here
    locations = covering_locations(source.sites, places)
    covered = locations[locations >= 0]
    if not len(covered):
        raise InputError(
            f"{settings.source[0].name} ({_extent(source.sites)}) covers none of the study's sites "
            f"({_extent(places)}). Give radiation for the same area, and positions for all sites."
        )
    if len(covered) < len(places):
        warn(
            f"The radiation does not cover {len(places) - len(covered):,} of {len(places):,} sites: they get no solar."
        )
    cached(_check, _Radiation(settings, source), covered)
    return [
        Feed(technology, source, locations, solar_converter(getattr(settings, technology), source, settings.stamps))
        for technology in settings.technologies
    ]


def solar_converter(plant: Pv | Csp, source: Source, stamps: str | None = None) -> Converter:
    """The converter of a plant, if the source has the light that it needs."""
    parts, keys = set(radiation_fields(source)), plant.model_dump(exclude={"mw_per_km2"})
    if parts <= {"dhi"} or (isinstance(plant, Pv) and parts in ({"dni"}, {"bhi"})):
        raise InputError(f"The radiation is {''.join(parts) or 'missing'} alone. Add the global radiation (ghi).")
    if isinstance(plant, Pv):
        if not any(each.quantity == "temperature" for each in source.fields):
            warn(f"The radiation comes with no air temperature, so PV is worked out at {MILD_AIR - 273.15:g} °C.")
        return PvConverter(PvPlant(**keys), radiation_offset(source, stamps))
    from windgis.power.csp import CspPlant  # numba is slow to import

    if parts == {"ghi"}:
        warn("CSP runs on direct light, which is estimated from global radiation alone. It may be 30% off.")
    return CspConverter(CspPlant(**keys), radiation_offset(source, stamps))


def check_radiation(source: Source, locations: IntArray, stamps: str | None, remedy: str) -> None:
    """Refuse radiation that is too coarse, or whose days do not fit the sun's."""
    if source.step > LONGEST_STEP:
        raise InputError(
            f"The radiation comes every {source.step / HOUR:g} hours, too seldom to follow the sun. "
            f"Give steps of {LONGEST_STEP / HOUR:g} hours or less."
        )
    lag = daylight_lag(source, locations, radiation_offset(source, stamps))
    message = f"The radiation's daylight comes {abs(lag):.1f} hours {'after' if lag > 0 else 'before'} the sun's."
    if abs(lag) > WRONG_LAG:
        raise InputError(f"{message} {remedy}")
    if abs(lag) > DOUBTFUL_LAG * max(1, source.step / HOUR):
        warn(f"{message} {remedy}")


def covering_locations(solar: Sites, places: Sites) -> IntArray:
    """For each place: the cell that holds it, else the point of its name, else the nearest point in reach, else −1."""
    if solar.grid is not None:
        cells = solar.grid.cell_at(places["lon"], places["lat"])
        return pd.Index(solar["cell"]).get_indexer(cells)
    locations = np.full(len(places), -1)
    located = np.flatnonzero(solar.located)
    if len(located) and places.located.any():
        from scipy.spatial import KDTree

        here, there = (earth_centred(s["lon"][s.located], s["lat"][s.located]) for s in (places, solar))
        distance, nearest = KDTree(there).query(here)
        locations[places.located] = np.where(distance <= 1000 * REACH_KM, located[nearest], -1)
    if "name" in solar and "name" in places:
        by_name = {fold(str(name)): location for location, name in zip(located, solar["name"][located], strict=True)}
        locations = np.array(
            [by_name.get(fold(str(n)), near) for n, near in zip(places["name"], locations, strict=True)]
        )
    return locations


def _extent(sites: Sites) -> str:
    if not sites.located.any():
        return "no positions"
    lon, lat = sites["lon"][sites.located], sites["lat"][sites.located]
    return f"{lon.min():.1f} to {lon.max():.1f} E, {lat.min():.1f} to {lat.max():.1f} N"
