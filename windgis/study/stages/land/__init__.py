"""The land stage: which sites may be built on, how much of each, and in which zone."""

from dataclasses import replace

from windgis.land.distances import nearest
from windgis.model.arrays import FloatArray
from windgis.model.errors import InputError
from windgis.model.notices import warn
from windgis.model.sites import Sites
from windgis.study.context import Run
from windgis.study.inputs import plain_settings
from windgis.study.schema.land import Features, Land
from windgis.study.stages.land.areas import read_features, shapes_of
from windgis.study.stages.land.chapter import add_outlines, describe_cells, describe_points
from windgis.study.stages.land.terrain import with_coast, with_elevation
from windgis.study.stages.land.usable import geometry_only, positions_only, region_bounds, usable_land
from windgis.study.stages.land.zones import read_zones, zone_columns

# A station farther than this from the region [km] says little about its wind, and is not worth reading.
INFORMS_KM = 100.0
# The most cells of a grid that windgis makes itself: their forty columns and layers take gigabytes.
MOST_CELLS = 4_000_000


def run_land(run: Run) -> None:
    """Cut the sites to the usable ones, and give them their area, zone, elevation and distance to the grid."""
    earlier = list(run.results.chapters)
    run.sites = apply_land(run, run.sites)
    for chapter in earlier:  # an atlas's layers are masked like those that follow
        chapter.layers = [
            replace(layer, sites=run.sites, values=layer.values[run.sites.positions_in(layer.sites)])
            for layer in chapter.layers
        ]


def study_bounds(run: Run) -> tuple[float, float, float, float] | None:
    """West, south, east and north of the study's region in degrees, if it has one."""
    land = run.study.land
    return run.cached(region_bounds, Land().model_copy(update={"region": land.region, "bounds": land.bounds}))


def apply_land(run: Run, sites: Sites) -> Sites:
    """The usable ones among `sites`, with the land's columns. Adds to the chapter "land".

    Points that are measurements rather than candidates (stations, or points to interpolate) are kept when a rule
    excludes them or they lie near the region, with `available` 0.
    """
    study, land = run.study, run.study.land
    if land.offshore is not None:
        sites = sites.assign(sea=land.offshore)
    asked = any(
        (land.region, land.bounds, land.exclude, land.only_within, land.elevation, land.connection, study.zones)
    )
    if sites.grid is None and not asked:
        return sites
    _check_positions(sites)
    layers = read_zones(study.zones)
    wkb = tuple(layer.packed for layer in layers)
    found = run.cached(usable_land, positions_only(sites), geometry_only(land), wkb)
    sites = sites.assign(available=found.survey.available, **zone_columns(layers, found, sites))
    if land.elevation:
        sites = with_elevation(sites, found.survey.elevation, land.elevation.name)
    chapter = run.results.chapter("land", "Land", plain_settings(land))
    if sites.grid is not None:
        sites = describe_cells(run, chapter, sites, found, layers)
    elif study.stations or study.interpolation:
        sites = sites.take(~(found.outside_km > INFORMS_KM))
        describe_points(run, chapter, sites, found, layers, kept=True)
    else:
        sites = sites.take(sites["available"] != 0)
        describe_points(run, chapter, sites, found, layers, kept=False)
    add_outlines(run, chapter, found, layers)
    if land.connection:
        sites = sites.assign(connection_km=run.cached(_connection_km, land.connection, sites["lon"], sites["lat"]))
    return with_coast(sites, study)


def _check_positions(sites: Sites) -> None:
    unknown = int((~sites.located).sum())
    if unknown == len(sites):
        raise InputError(
            "[land] and [zones] need the sites' positions, and the input gives none. "
            "Give a site table with longitudes and latitudes, or remove those sections."
        )
    if unknown:
        warn(f"{unknown} of {len(sites)} sites have no position. They are kept, with no land rule and in no zone.")


def _connection_km(connection: Features, lon: FloatArray, lat: FloatArray) -> FloatArray:
    return nearest(shapes_of(read_features(connection, "land.connection")), lon, lat)[0]
