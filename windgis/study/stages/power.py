"""The power stage: each usable place becomes one asset per technology, with its column of the panel."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from windgis.model.arrays import FloatArray, IntArray
from windgis.model.errors import InputError
from windgis.model.notices import warn
from windgis.model.panel import Panel
from windgis.model.results import Chapter, Layer
from windgis.model.sites import Sites
from windgis.model.source import Field, Source
from windgis.power.wind import WindPlant
from windgis.study.atlas import scaled_to_atlas
from windgis.study.context import Run
from windgis.study.conversion.assembly import Converted, Supply
from windgis.study.conversion.gaps import MOST_MISSING
from windgis.study.conversion.steps import LEAST_COVERAGE, describe
from windgis.study.fingerprints import digest
from windgis.study.hub_wind import HubWind
from windgis.study.inputs import plain_settings, reading_keys
from windgis.study.schema.wind import Generation, Wind
from windgis.study.weather import convert

# A year with a few days missing, or a 360-day one, still holds every season.
FULL_YEAR = pd.Timedelta(days=350)
NAMED_IN_WARNING = 8


@dataclass(frozen=True)
class GivenOutput:
    """Capacity factors that the source holds ready."""

    field: Field
    has_memory = False

    @property
    def offset(self) -> pd.Timedelta:
        return self.field.offset

    def __call__(self, source: Source, steps: slice, locations: IntArray, state: Any) -> tuple[FloatArray, None]:
        return np.maximum(source.read(self.field, steps, locations), 0), None


def run_power(run: Run) -> None:
    study = run.study
    if run.source is None:
        return
    settings = {name: plain_settings(getattr(study, name)) for name in ("wind", "generation", "solar", "time")}
    chapter = run.results.chapter("resource", "Resource", {name: keys for name, keys in settings.items() if keys})
    parts = _solar(run)
    if study.wind:
        parts = {"wind": _wind(run, run.source, study.wind, chapter), **parts}
    elif study.generation:
        parts = {"generation": _generation(run, run.source, study.generation, chapter), **parts}
    assets = Sites(pd.concat([sites.table for sites, _ in parts.values()], ignore_index=True), run.sites.grid)
    if assets.table.duplicated(["location", "technology"]).any():
        raise InputError("[solar] adds a technology that a plant in [generation] already has. Remove one of the two.")
    converted = convert(run, [supply for _, supply in parts.values()], study.time.step)
    ends = np.cumsum([len(sites) for sites, _ in parts.values()])
    for (name, (_, supply)), kept in zip(parts.items(), np.split(converted.kept, ends[:-1]), strict=True):
        if not kept.any():
            raise InputError(
                f"The {name} data lacks over {MOST_MISSING:.0%} of its steps at every site. Check its source."
            )
        run.supplies[name] = replace(supply, locations=supply.locations[kept])
    if study.wind:
        speed = np.where(assets["technology"] == "wind", converted.speed, np.nan)
        assets = assets.assign(wind_speed=speed[0], wind_speed_std=speed[1])
    run.sites, run.panel = assets.take(converted.kept), converted.panel
    if study.wind:
        wind = run.sites.take(run.sites["technology"] == "wind")
        about = f"The mean of every sample at {study.wind.hub_height:g} m."
        chapter.layers.append(Layer("wind_speed", "Mean wind speed", "m/s", wind, wind["wind_speed"], about))
    _report_period(run, converted.panel, chapter)
    _report_gaps(run, assets, converted, chapter)


def _wind(run: Run, source: Source, settings: Wind, chapter: Chapter) -> tuple[Sites, Supply]:
    key = digest(reading_keys(settings), settings.atlas_grid and (settings.atlas, settings.atlas_coarsen))
    wind, sites = HubWind.of(source, key, settings, run.study.time, run.sites), run.sites
    if settings.atlas:
        wind, sites = scaled_to_atlas(run, wind, settings, settings.atlas)
        height = settings.atlas_height or settings.hub_height
        chapter.assumptions.append(
            f"Speeds are scaled so that their mean at {height:g} m is that of {settings.atlas.name}."
        )
    run.wind, supply = wind, wind.turbines(sites)
    plant = supply.plant
    if isinstance(plant, WindPlant):
        turbine = (
            plant.curves[0].name if len(plant.curves) == 1 else "the equivalent power curve of each site's terrain"
        )
        chapter.assumptions.append(
            f"Turbine: {turbine}, at {settings.hub_height:g} m. Hub-height wind is {plant.method}."
        )
        run.results.summary["wind"] = {"turbine": turbine, "hub_height": settings.hub_height, "profile": plant.method}
        sites = sites.assign(technology="wind", losses_included=plant.curves[0].losses_included)
    return sites, supply


def _generation(run: Run, source: Source, settings: Generation, chapter: Chapter) -> tuple[Sites, Supply]:
    sites = run.sites if "technology" in run.sites else run.sites.assign(technology="wind")
    net = "capacity_mw" in sites if settings.losses_included is None else settings.losses_included
    chapter.assumptions.append(
        f"The given output is taken as {'net of' if net else 'before'} farm losses (generation.losses_included)."
    )
    plant = GivenOutput(next(field for field in source.fields if field.quantity == "cf"))
    return sites.assign(losses_included=net), Supply(source, plant, sites["location"], digest(reading_keys(settings)))


def _solar(run: Run) -> dict[str, tuple[Sites, Supply]]:
    if run.study.solar is None:
        return {}
    from windgis.study.solar import solar_feeds

    parts = {}
    for feed in solar_feeds(run.study.solar, run.sites, run.cached):
        covered = feed.locations >= 0
        sites = run.sites.take(covered).assign(technology=feed.technology, losses_included=False)
        key = digest(reading_keys(run.study.solar), feed.technology, feed.converter)
        parts[feed.technology] = sites, Supply(feed.source, feed.converter, feed.locations[covered], key)
        run.results.simulated |= feed.source.simulated
        run.results.summary["sources"]["solar"] = dict(feed.source.description)
    return parts


def _report_period(run: Run, panel: Panel, chapter: Chapter) -> None:
    first, last, length = panel.times[0], panel.times[-1], panel.n_steps * panel.step
    period = {"start": first.isoformat(), "end": last.isoformat(), "step": describe(panel.step), "steps": panel.n_steps}
    run.results.summary["time"] = period
    chapter.assumptions.append(
        f"The series has {panel.n_steps:,} steps of {describe(panel.step)}, from {first:%Y-%m-%d} to {last:%Y-%m-%d} "
        "(UTC). σ is the standard deviation of output from one such step to another."
    )
    if length < FULL_YEAR:
        warn(
            f"The results rest on {describe(length)} of data, less than a year. They miss the other seasons: "
            "do not read them as long-term values."
        )


def _report_gaps(run: Run, assets: Sites, converted: Converted, chapter: Chapter) -> None:
    empty = converted.missing_share == 1
    gappy, n_filled = ~converted.kept & ~empty, converted.panel.filled.shape[1]
    treatment = (
        f"A step with under {LEAST_COVERAGE:.0%} of its samples is missing. Steps that no site has are left out. "
        "Other missing steps do not count in a site's own mean and σ; for portfolios they are estimated from the "
        "best-correlated site."
    )
    # The days that a climate model's calendar lacks are no gaps.
    source, step = next(iter(run.supplies.values())).source, converted.panel.step
    absent = max(0, converted.missing_steps - round(source.description.get("calendar_steps", 0) * source.step / step))
    run.results.summary["gaps"] = {
        "steps_missing_everywhere": absent,
        "values_filled": n_filled,
        "sites_left_out": int(gappy.sum()),
        "sites_without_data": int(empty.sum()),
        "treatment": treatment,
    }
    if absent:
        warn(f"{absent:,} step(s) within the period are missing at every site, and were left out.")
    if n_filled:
        n_sites = len(np.unique(converted.panel.filled[1]))
        warn(f"{n_filled:,} missing step(s) at {n_sites:,} site(s) were estimated for portfolios.")
    if gappy.any():
        warn(
            f"{gappy.sum():,} site(s) lack over {MOST_MISSING:.0%} of their steps and were left out: "
            f"{_some_of(assets.take(gappy))}. time.start and time.end can select a period that they cover."
        )
    # Empty cells of a grid are its sea or its margin, unless the user's region asks for them.
    if empty.any() and (assets.grid is None or run.study.land.region):
        warn(f"{empty.sum():,} site(s) have no data and were left out: {_some_of(assets.take(empty))}.")
    if absent or n_filled or gappy.any():
        chapter.assumptions.append(treatment)


def _some_of(sites: Sites) -> str:
    names = sites.take(np.arange(min(len(sites), NAMED_IN_WARNING))).labels()
    return ", ".join(names) + (" and others" if len(sites) > len(names) else "")
