"""The interpolation stage: rasters from a study of points."""

from dataclasses import replace

import numpy as np
import pandas as pd

from windgis.land.contours import contours
from windgis.model.errors import NotEnoughDataError
from windgis.model.results import Chapter, Layer, Vector
from windgis.model.sites import Sites
from windgis.study.appraisal.wording import NAMES
from windgis.study.context import Run
from windgis.study.inputs import plain_settings
from windgis.study.schema.interpolation import Interpolation
from windgis.study.stages.finance import appraise_sites
from windgis.study.stages.interpolation.accuracy import add_accuracy
from windgis.study.stages.interpolation.cells import usable_grid
from windgis.study.stages.interpolation.fields import Field, spread

_CONTOURED = ("cf", "npv", "irr")


def run_interpolation(run: Run) -> None:
    """Spread the points' energy, or their results, over the usable cells of a new grid."""
    settings = run.study.interpolation
    if settings is None:
        return
    if run.sites.grid is not None:
        raise NotEnoughDataError("The sites are the cells of a grid already, so there is nothing to interpolate.")
    points = run.sites.take(run.sites.located)
    if len(points.table.drop_duplicates(["lon", "lat"])) < 3:
        raise NotEnoughDataError("Interpolation needs at least three sites with different positions.")
    cells = usable_grid(run, settings, points)
    chapter = run.results.chapter("interpolation", "Between the sites", plain_settings(settings))
    cf = spread(run, settings, points, points["cf"], cells)
    cells = cells.assign(cf=cf.values)
    chapter.layers += _wind_layers(run, settings, points, cells, cf)
    if settings.quantity == "energy":
        appraise_sites(run, cells, chapter)
        chapter.assumptions.append("Energy is interpolated, and each cell is then appraised in its own zone.")
    else:
        _add_results(run, settings, cells, chapter)
    _add_paying_land(run, chapter)
    add_accuracy(run, settings, chapter, points, cells, cf)
    run.results.decision += chapter.findings
    _add_contours(chapter, cells)


def _wind_layers(run: Run, settings: Interpolation, points: Sites, cells: Sites, cf: Field) -> list[Layer]:
    layers = [Layer("cf", "Capacity factor", "fraction", cells, cf.values, "Interpolated between the sites.")]
    if cf.sigma is not None:
        about = "One standard deviation of the kriged capacity factor, local effects included."
        layers.append(
            Layer("cf_uncertainty", "Uncertainty of capacity factor", "fraction", cells, cf.sigma, about, "low")
        )
    if "wind_speed" in points and np.isfinite(points["wind_speed"]).any():
        speed = spread(run, settings, points, points["wind_speed"], cells).values
        layers.append(Layer("wind_speed", "Mean wind speed", "m/s", cells, speed, "Interpolated, at hub height."))
    about = "How far the estimate reaches beyond the data."
    distance = cells["nearest_site_km"]
    return [*layers, Layer("nearest_site_km", "Distance to a site", "km", cells, distance, about, "low", main=False)]


def _add_results(run: Run, settings: Interpolation, cells: Sites, chapter: Chapter) -> None:
    appraised = [layer for each in run.results.chapters if each.name == "finance" for layer in each.layers]
    for layer in (layer for layer in appraised if layer.name in ("npv", "irr", "energy")):
        located = layer.sites.located
        values = layer.values[located]
        if np.isfinite(values).any():
            # Leaving out the sites that have no IRR, which are the worst, would paint their surroundings too well.
            values = np.where(np.isnan(values), np.nanmin(values), values)
            own = cells.take(np.isin(cells["technology"], layer.sites.technologies))
            field = spread(run, settings, layer.sites.take(located), values, own)
            chapter.layers.append(replace(layer, sites=own, values=field.values))
    chapter.assumptions.append(
        "The sites' own NPV and IRR are interpolated, so the borders of zones are blurred. A site with no IRR counts "
        "as having the lowest of the others."
    )


def _add_paying_land(run: Run, chapter: Chapter) -> None:
    sea = "" if run.study.land.region else ", which include any sea"
    for layer in (layer for layer in chapter.layers if layer.name == "npv"):
        for technology in layer.sites.technologies:
            area = layer.sites["available_km2"] * (layer.sites["technology"] == technology)
            chapter.findings.append(
                f"On the interpolated map, a {run.study.finance.farm_mw:g} MW {NAMES[technology]} farm pays on "
                f"{area[layer.values > 0].sum():,.0f} of {area.sum():,.0f} usable km²{sea}."
            )


def _add_contours(chapter: Chapter, cells: Sites) -> None:
    import geopandas

    assert cells.grid is not None
    rows = []
    for layer in (layer for layer in chapter.layers if layer.name in _CONTOURED):
        first = layer.sites["technology"] == cells.technologies[0]
        raster = layer.sites.take(first).to_raster(layer.values[first])
        rows += [(layer.name, level, lines) for level, lines in contours(raster, cells.grid)]
    if rows:
        frame = geopandas.GeoDataFrame(pd.DataFrame(rows, columns=["layer", "level", "geometry"]), crs=cells.grid.crs)
        chapter.vectors.append(Vector("contours", "Contours", frame))
