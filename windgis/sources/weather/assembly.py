"""Join weather files into one source."""

from collections.abc import Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import Any, cast

import numpy as np
import pandas as pd

from windgis.model.arrays import IntArray
from windgis.model.errors import InputError
from windgis.model.notices import warn
from windgis.model.sites import Sites
from windgis.model.source import Field, Quantity, Source
from windgis.sources import limits
from windgis.sources.weather import checks
from windgis.sources.weather.choice import Groups, Key, choose
from windgis.sources.weather.clock import Stamps, usual_step
from windgis.sources.weather.description import describe
from windgis.sources.weather.formats import open_container
from windgis.sources.weather.points import files_by_point, join_points
from windgis.sources.weather.radiation import Albedo, Flux, as_flux
from windgis.sources.weather.request import Request, Want
from windgis.sources.weather.source import WeatherSource
from windgis.sources.weather.survey import FIXED, Survey
from windgis.sources.weather.track import Readable, Track, join, nearest
from windgis.sources.weather.vocabulary import RADIATION, is_plant_output

# A field that lacks more of the steps than this is left out, if the study can do without it.
_MOST_LACKING = 0.05
_EXACTLY = np.timedelta64(0, "s")


def open_weather(paths: Sequence[Path], want: Want, **keys: Any) -> Source:
    """Open weather files, which may split the data by time, by variable or both.

    `keys` are those of the study's section; those that concern neither the files nor a site table are ignored.
    """
    own = [key.name for key in fields(Request) if keys.get(key.name) is not None]
    # With a site table, `columns` names that table's headings.
    request = Request(want, **{key: keys[key] for key in own if key != "columns" or not keys.get("sites")})
    survey = _surveyed(paths, request)
    if want != "cf" and not keys.get("sites") and len(points := files_by_point(survey)) > 1:
        return join_points([_open(files, _surveyed(files, request)) for files in points])
    source = _open(paths, survey)
    is_output = want == "cf" and is_plant_output(source.main.bands[0].units)
    if not is_output and not keys.get("sites"):
        return source
    from windgis.sources.weather import site_facts

    return (site_facts.as_capacity_factors if is_output else site_facts.with_sites)(source, keys)


def _surveyed(paths: Sequence[Path], request: Request) -> Survey:
    survey = Survey(request)
    for path in paths:
        survey.add(open_container(path, request))
    return survey


def _open(paths: Sequence[Path], survey: Survey) -> WeatherSource:
    request = survey.request
    name = paths[0].name + (f" (and {len(paths) - 1} more)" if len(paths) > 1 else "")
    main, supporting = choose(survey, name)
    bands = [band for group in main.values() for band in group]
    checks.check_same_places(bands)
    for band in bands:
        checks.check_written(band)
    times, tracks, repeated = _main_tracks(main, name)
    leading = tracks[max(tracks, key=lambda key: (key[1] or 0, key[0] == "ghi"))]
    band = leading.bands[0]
    span = band.clock.span if band.clock else None
    step = usual_step(times) or (span[1] - span[0] if span else pd.Timedelta(hours=1))
    checks.check_step(band, times, step, request, name)
    tracks |= _supporting_tracks(supporting, leading, times, step)
    readers, notes = _fields(tracks, times, step, request)
    sites = _with_terrain(band.layout.sites(), tracks)
    if band.meaning in RADIATION:
        flux = next(reader for field, reader in readers.items() if field.quantity == band.meaning)
        unbounded = replace(cast(Flux, flux), possible=checks.UNBOUNDED)
        checks.check_sunlight(unbounded, leading, times, sites.table["lat"].abs().max(), request)
    elif is_plant_output(band.units):
        readers = dict.fromkeys(readers, replace(leading, possible=checks.UNBOUNDED))
    else:
        checks.check_values(leading, request)
    description = describe(sorted(survey.formats), len(paths), times, step, repeated, band, notes)
    return WeatherSource(pd.DatetimeIndex(times), step, sites, readers, leading, description, survey.simulated)


def _main_tracks(main: Groups, name: str) -> tuple[Stamps, dict[Key, Track], int]:
    """Every time that has a main field, the fields on those times, and the number of repeated steps."""
    joined = {key: join(bands) for key, bands in main.items()}
    times = np.unique(np.concatenate([stamps for stamps, _, _ in joined.values()]))
    if not all(len(stamps) for stamps, _, _ in joined.values()):
        raise InputError(f"{name} has no valid time stamps. Download or export it again.")
    limits.STEPS.check(len(times), name)
    stamps, first, last = next(iter(joined.values()))
    repeated = checks.check_repeats(first, last, stamps)
    tracks = {key: track.at(nearest(stamps, times, _EXACTLY)) for key, (stamps, track, _) in joined.items()}
    lacking = {key: int((track.band < 0).sum()) for key, track in tracks.items()}
    partial = {key for key in tracks if lacking[key] > _MOST_LACKING * len(times)}
    partial |= {key for key in tracks for meaning, height in partial if meaning in ("u", "v") and key[1] == height}
    can_drop = any(key not in partial and key[0] not in ("bhi", "dni", "dhi") for key in tracks)
    for key in list(tracks):
        if lacking[key]:
            fate = "so it is not used" if can_drop and key in partial else "which count as missing"
            variable = tracks[key].bands[0].variable.name
            warn(f'{name}: "{variable}" lacks {lacking[key]:,} of the {len(times):,} time steps, {fate}.')
    return times, {key: track for key, track in tracks.items() if not (can_drop and key in partial)}, repeated


def _supporting_tracks(supporting: Groups, leading: Track, times: Stamps, step: pd.Timedelta) -> dict[Key, Track]:
    """Each on the main times, by its nearest stamp. A field with one stamp or none holds for all times."""
    tracks = {}
    layout = leading.bands[0].layout
    for key, bands in supporting.items():
        layouts = {id(band.layout): band.layout for band in bands}
        fitting = {number for number, other in layouts.items() if other.matches(layout)}
        what = f'{bands[0].path.name}: "{bands[0].variable.name}"'
        if not fitting:
            warn(f"{what} is on another grid, so it is not used.")
            continue
        stamps, track, _ = join([band for band in bands if id(band.layout) in fitting])
        if not len(stamps):
            continue
        if key[0] in FIXED or (len(stamps) == 1 and (key[0] in ("roughness", "albedo") or not bands[0].clock)):
            rows: IntArray = np.zeros(len(times), np.int64)
        else:
            rows = nearest(stamps, times, max(usual_step(stamps) or step, step).to_timedelta64())
        if (rows < 0).mean() > _MOST_LACKING:
            warn(f"{what} lacks {(rows < 0).sum():,} of the {len(times):,} time steps, so it is not used.")
        else:
            tracks[key] = track.at(rows)
    return tracks


def _fields(
    tracks: dict[Key, Track], times: Stamps, step: pd.Timedelta, request: Request
) -> tuple[dict[Field, Readable], list[dict[str, Any]]]:
    """How to read each field, and what to say about it."""
    readers: dict[Field, Readable] = {}
    notes = []
    for (meaning, height), track in tracks.items():
        band = track.bands[0]
        span = band.clock.span if band.clock else None
        reader: Readable = track
        offset, how = (span[0] + span[1]) / 2 if span else pd.Timedelta(0), band.variable.text("windgis_note")
        if request.stamps and request.want != "solar":  # the solar plants apply it themselves
            offset = step / 2 * (1 if request.stamps == "start" else -1)
        if meaning in RADIATION:
            reader, offset, how = as_flux(track, times, step)
        if meaning == "net_solar":
            if ("albedo", None) in tracks or ("ghi", None) not in tracks:
                continue
            reader = Albedo(as_flux(track, times, step)[0], as_flux(tracks["ghi", None], times, step)[0])
            meaning, how = "albedo", "from net and downward radiation"
        if meaning not in FIXED:
            readers[Field(cast(Quantity, meaning), height, offset)] = reader
        notes.append({"name": band.variable.name, "as": meaning, "height": height, "units": band.units, "note": how})
    return readers, notes


def _with_terrain(sites: Sites, tracks: dict[Key, Track]) -> Sites:
    first, everywhere = np.zeros(1, np.int64), np.arange(len(sites))
    if track := tracks.get(("elevation", None)):
        sites = sites.assign(elevation=track.read(first, everywhere)[0].astype(float))
    if track := tracks.get(("land", None)):
        land = replace(track, possible=(-1, 101)).read(first, everywhere)[0]
        sites = sites.assign(sea=land < (50 if np.nanmax(land, initial=0) > 2 else 0.5))
    return sites
