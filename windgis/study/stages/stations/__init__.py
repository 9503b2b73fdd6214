"""The stations stage: energy from Weibull distributions, with no time series."""

import numpy as np
import pandas as pd

from windgis.model.notices import warn
from windgis.model.results import Layer, Table
from windgis.model.sites import Sites
from windgis.study.context import Run
from windgis.study.inputs import plain_settings
from windgis.study.schema.stations import Stations
from windgis.study.stages.land import study_bounds
from windgis.study.stages.stations.atlas import atlas_sites
from windgis.study.stages.stations.table import read_stations
from windgis.study.weather import study_curve


def run_stations(run: Run) -> None:
    """Make the sites of a [stations] study: the rows of a table, or the cells of an atlas."""
    settings = run.study.stations
    if settings is None:
        return
    curve = study_curve(run.study)
    chapter = run.results.chapter("stations", "Wind", plain_settings(settings))
    if settings.source is None:
        _note_height(settings, stated=False)
        sites = run.cached(atlas_sites, settings, curve, study_bounds(run))
    else:
        sites, distributions, parameters = read_stations(settings)
        _note_height(settings, stated="height" in parameters)
        sites = sites.assign(cf=distributions.capacity_factor(curve), wind_speed=distributions.mean_speed())
        chapter.tables.append(_table(sites, parameters))
        if "p_oper" in parameters:
            chapter.assumptions.append(
                "The distributions have four parameters. In the mean speed, calms count as half of cut-in."
            )
    run.sites = sites = sites.assign(technology="wind", losses_included=curve.losses_included)
    chapter.layers += [
        Layer("wind_speed", "Mean wind speed", "m/s", sites, sites["wind_speed"], "At hub height."),
        Layer(
            "cf", "Capacity factor", "fraction", sites, sites["cf"], f"Of {curve.name}, from the Weibull distribution."
        ),
    ]
    height = f"at {settings.hub_height:g} m" if settings.hub_height else "at the height of the distributions"
    chapter.assumptions.append(f"The turbine is {curve.name}, with its hub {height}, in air of standard density.")
    if sites.grid is None:
        best = int(np.argmax(sites["cf"]))
        chapter.findings.append(
            f"The median capacity factor of the {len(sites)} stations is {np.median(sites['cf']):.1%}. "
            f"The highest is {sites['cf'][best]:.1%}, at {sites.labels()[best]}."
        )


def _note_height(settings: Stations, *, stated: bool) -> None:
    if settings.hub_height and not (settings.height or stated):
        warn("stations.hub_height is set but not stations.height, so the speeds are taken to be at hub height already.")
    if stated and not settings.hub_height:
        warn("The stations' table has heights, but the speeds are not scaled from them. Set stations.hub_height.")


def _table(sites: Sites, parameters: pd.DataFrame) -> Table:
    frame = pd.concat([sites.table[["lon", "lat"]], parameters, sites.table[["wind_speed", "cf"]]], axis=1)
    frame.insert(0, "name", sites.labels())
    caption = "The parameters as they were read, and the mean speed [m/s] and capacity factor that they give."
    return Table("stations", "Stations", frame, caption, percent=("cf",), main=False)
