"""The weather behind a run's panel, for the stages that need more than the panel holds."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import pandas as pd

from windgis.model.arrays import FloatArray, IntArray
from windgis.model.curve import PowerCurve
from windgis.model.errors import NotEnoughDataError
from windgis.model.panel import Panel
from windgis.model.sites import Sites
from windgis.study.budget import Budget
from windgis.study.context import Run
from windgis.study.conversion.assembly import Assembler, Converted, Supply, steps_for
from windgis.study.hub_wind import turbine_curve
from windgis.study.schema import Study


def convert(run: Run, supplies: list[Supply], step: str, keep_all: bool = False) -> Converted:
    """The panel of these supplies, in memory if it fits the run's limit and no cluster is to work on it."""
    steps = steps_for(supplies, step, *run.study.time.limits)
    n_sites = sum(len(supply.locations) for supply in supplies)
    folder = run.cache.folder if run.cache else None
    on_disk = Budget.of(run.study.compute).place_panel(len(steps.starts), n_sites, folder)
    assembler = Assembler(run.workers, run.cache, run.progress)
    return assembler.panel(supplies, steps, on_disk or run.workers.client is not None, keep_all)


def native_panel(run: Run) -> Panel:
    """The capacity factors of `run.sites` at the data's own step (the coarser one, if wind and solar differ)."""
    if run.panel is None:
        raise NotEnoughDataError("The study has no time series.")
    if run.panel.step <= max(supply.source.step for supply in run.supplies.values()):
        return run.panel
    quiet = replace(run, progress=replace(run.progress, listener=None))
    return convert(quiet, list(run.supplies.values()), "native", keep_all=True).panel


def hub_speeds(
    run: Run, sites: Sites, hub_heights: Sequence[float]
) -> Iterator[tuple[pd.DatetimeIndex, IntArray, dict[float, FloatArray]]]:
    """See `HubWind.speeds`."""
    if run.wind is None:
        raise NotEnoughDataError("The study has no series of wind speed.")
    return run.wind.speeds(sites, hub_heights)


def study_curve(study: Study) -> PowerCurve:
    """The study's turbine."""
    if study.wind:
        return turbine_curve(study.wind.turbine, study.wind.smoothing, study.wind.decimal)
    if study.stations:
        return turbine_curve(study.stations.turbine)
    raise NotEnoughDataError("The study has no turbine: its input is output, not wind.")
