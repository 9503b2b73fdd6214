"""The order of the stages, and one study's way through them."""

import importlib
from collections.abc import Iterable
from dataclasses import dataclass, replace
from importlib import metadata

import pandas as pd

from windgis.model.errors import InputError, suggestion
from windgis.model.notices import collect_warnings
from windgis.model.results import Results
from windgis.model.sites import Sites
from windgis.study.atlas import on_atlas_grid
from windgis.study.budget import Budget
from windgis.study.context import Run
from windgis.study.fingerprints import describe_file
from windgis.study.inputs import input_files, main_input, open_section, plain_settings
from windgis.study.schema import Study
from windgis.version import __version__


@dataclass(frozen=True)
class Stage:
    """`windgis.study.stages.<name>.run_<name>`. `weight` is its rough share of the time; `needs` must run before it."""

    name: str
    title: str
    weight: float
    needs: tuple[str, ...] = ()
    optional: bool = True


STAGES = (
    Stage("stations", "Reading stations", 0.1, optional=False),
    Stage("land", "Finding usable land", 1, ("stations",), optional=False),
    Stage("power", "Converting weather to output", 5, ("land",), optional=False),
    Stage("statistics", "Computing statistics", 1, ("power",)),
    Stage("weibull", "Fitting distributions", 0.1, ("power",)),
    Stage("finance", "Appraising investments", 0.5, ("statistics",)),
    Stage("interpolation", "Interpolating", 0.2, ("finance",)),
    Stage("portfolio", "Choosing portfolios", 3, ("finance",)),
    Stage("factors", "Finding common factors", 1, ("statistics",)),
    Stage("reliability", "Assessing spatial reliability", 1, ("statistics",)),
)
_LIBRARIES = ("numpy", "scipy", "pandas", "numba", "rasterio", "pyproj", "shapely", "pvlib", "windpowerlib")


def select_stages(only: Iterable[str] = ()) -> list[Stage]:
    """All stages, or the named ones and those that they need."""
    names, wanted = [stage.name for stage in STAGES], set(only)
    for name in sorted(wanted.difference(names)):
        raise InputError(f'There is no stage "{name}".{suggestion(name, names)} The stages are {", ".join(names)}.')
    for stage in reversed(STAGES):
        if stage.name in wanted:
            wanted.update(stage.needs)
    return [stage for stage in STAGES if stage.name in wanted or not wanted]


def new_run(study: Study, title: str) -> Run:
    """A run that has read nothing yet."""
    results = Results(study.output.title or title, study.output.simulated, credits=list(study.output.credits))
    results.summary["sources"] = {}
    return Run(study, results, Sites(pd.DataFrame({"location": [], "lon": [], "lat": []})))


def compute(run: Run, stages: list[Stage]) -> Results:
    """Open the run's input, unless it has one, and take it through the stages."""
    whole, results, done = run.progress, run.results, 0.0
    total = sum(stage.weight for stage in stages)
    with collect_warnings() as results.warnings:
        replace(whole, stage="inputs")(0, "Reading inputs")
        _open_input(run)
        for stage in stages:
            run.progress = whole.part(done / total, (done + stage.weight) / total, stage.name, stage.title)
            run.progress(0)
            _run_stage(run, stage)
            done += stage.weight
    results.sites = run.sites
    results.summary |= {
        "settings": {name: keys for name, keys in plain_settings(run.study).items() if name != "compute"},
        "versions": {"windgis": __version__} | {name: metadata.version(name) for name in _LIBRARIES},
        "inputs": [{"key": key, **describe_file(path)} for key, path in dict.fromkeys(input_files(run.study))],
    }
    return results


def _open_input(run: Run) -> None:
    study, main = run.study, main_input(run.study)
    if main is None:
        return
    source = run.source or open_section(*main)
    if study.wind and study.wind.atlas and study.wind.atlas_grid:
        source = on_atlas_grid(source, study.wind.atlas, study.wind.atlas_coarsen, Budget.of(study.compute))
    run.source, run.sites = source, source.sites
    run.results.simulated |= source.simulated
    run.results.summary["sources"]["generation" if main[1] == "cf" else main[1]] = dict(source.description)


def _run_stage(run: Run, stage: Stage) -> None:
    function = getattr(importlib.import_module(f"windgis.study.stages.{stage.name}"), f"run_{stage.name}")
    if stage.optional:
        with run.optional(stage.name):
            function(run)
    else:
        function(run)
