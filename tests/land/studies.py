"""Small inputs, and studies run without writing their results."""

import geopandas
import numpy as np
import pyproj
import rasterio
import shapely

from windgis.model.grid import Grid
from windgis.model.notices import collect_warnings
from windgis.model.sites import Sites
from windgis.study.loading import load_study
from windgis.study.pipeline import compute, new_run, select_stages
from windgis.study.stages.land import run_land

GEOD = pyproj.Geod(ellps="WGS84")
# Ten by ten cells of 1 km on the central meridian of the Greek grid, where a metre is 1/0.9996 m.
KILOMETRES = Grid("EPSG:2100", 495_000.0, 4_210_000.0, 1000.0, 1000.0, 10, 10)


def box_km(west, south, east, north):
    """A box in kilometres from the south-west corner of KILOMETRES."""
    return shapely.box(495_000 + 1000 * west, 4_200_000 + 1000 * south, 495_000 + 1000 * east, 4_200_000 + 1000 * north)


def vector(path, geometry, crs="EPSG:2100", **attributes):
    geopandas.GeoDataFrame(attributes, geometry=list(np.atleast_1d(geometry)), crs=crs).to_file(path)
    return str(path)


def raster(path, values, grid, nodata=None, **profile):
    values = np.asarray(values)
    profile = {"crs": grid.crs, "transform": grid.transform, "nodata": nodata, "dtype": values.dtype} | profile
    with rasterio.open(path, "w", driver="GTiff", height=grid.height, width=grid.width, count=1, **profile) as file:
        file.write(values, 1)
    return str(path)


def landed(where, cache=None, **sections):
    """The run after the land stage, on a grid or on sites."""
    run = new_run(load_study({"generation": {"source": __file__}, **sections}).study, "test")
    run.sites, run.cache = Sites.on_grid(where) if isinstance(where, Grid) else where, cache
    with collect_warnings() as run.results.warnings:
        run_land(run)
    return run


def computed(study, only=("interpolation",), **overrides):
    run = new_run(load_study(study, overrides).study, "test")
    compute(run, select_stages(only))
    return run


def area(run):
    return run.results.summary["land"]["available_km2"]


def image(run, column="available"):
    return run.sites.to_raster(run.sites[column])


def output(run, kind, name, chapter=None):
    """The last layer, table or vector of this name."""
    chapters = [each for each in run.results.chapters if chapter in (None, each.name)]
    return [item for each in chapters for item in getattr(each, kind) if item.name == name][-1]


def warned(run, text):
    return any(text in message for message in run.results.warnings)
