"""Refuse weather that would give a plausible wrong map, and warn of weather that is doubtful."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from windgis.model.arrays import FloatArray, IntArray
from windgis.model.errors import InputError
from windgis.model.notices import warn
from windgis.sources.weather.band import POSSIBLE, Band
from windgis.sources.weather.clock import Stamps
from windgis.sources.weather.container import damaged
from windgis.sources.weather.request import Request
from windgis.sources.weather.track import Readable, Track
from windgis.sources.weather.vocabulary import RADIATION, WIND

UNBOUNDED = (-np.inf, np.inf)

# No calm is exactly zero for so many values.
_TAIL_VALUES = 1000
_UNEVEN = 0.9
_SAMPLE_VALUES = 200_000
_SAMPLE_SITES = 2_000
_SAMPLE_CHUNKS = 600
# The windiest places on earth average about 20 m/s, and a hurricane's surroundings little more.
_IMPOSSIBLE_MEDIAN, _DOUBTFUL_MEDIAN = 40.0, 20.0
# Outside the polar regions, the dullest winter noon is brighter than this [W/m²].
_DARKEST_DAY = 2.0
# Two copies of one step differ by their packing, and ERA5T from ERA5 by a little more; other weather differs wholly.
_SAME_WITHIN = 0.05


def check_same_places(bands: list[Band]) -> None:
    """All files must be on one grid."""
    first = bands[0]
    for band in {id(band.layout): band for band in bands}.values():
        if not band.layout.matches(first.layout):
            raise InputError(
                f'{first.path.name} ("{first.variable.name}": {first.layout}) and {band.path.name} '
                f'("{band.variable.name}": {band.layout}) are on different grids or sites. '
                "Use files of one area and one product, or regrid them to one."
            )


def check_written(band: Band) -> None:
    """An interrupted download can leave a file of full length that ends in zeros, and nothing marks them."""
    if band.variable.chunks or band.meaning not in WIND or not band.clock:
        return
    locations, count = np.flatnonzero(band.layout.stored >= 0)[-_TAIL_VALUES:], len(band.clock.stamps)
    steps = np.arange(math.ceil(_TAIL_VALUES / len(locations)))
    if count >= 2 * len(steps):
        first, last = (
            band.read(part, locations, UNBOUNDED) == np.float32(band.shift)
            for part in (steps, steps + count - len(steps))
        )
        if last.all() and first.mean() < 0.5:
            raise damaged(band.path, f'"{band.variable.name}" ends in zeros')


def check_step(band: Band, stamps: Stamps, step: pd.Timedelta, request: Request, name: str) -> None:
    """Means over long steps have lost what the power depends on."""
    grib_mean = band.variable.text("GRIB_stepType") in ("avgua", "avgid", "avgad", "avgas", "avgfc")
    # ERA5's monthly means by hour of day carry no mark in older files; all their stamps are on the 1st.
    months = stamps.astype("M8[M]")
    only_firsts = len(np.unique(months)) > 2 and (stamps.astype("M8[D]") == months).all()
    monthly = grib_mean or only_firsts or step >= pd.Timedelta(days=28)
    if band.meaning in RADIATION and (monthly or step >= pd.Timedelta(hours=12)):
        raise InputError(
            f"{name} holds {'monthly' if monthly else 'daily'} radiation, which does not follow the sun through the "
            "day. Use hourly data."
        )
    if not monthly and np.sum(np.diff(stamps) < step * _UNEVEN) > len(stamps) / 100:
        warn(f"{name} has uneven time steps. Each value counts the same, so the closely sampled hours weigh more.")
    if band.meaning not in WIND or not monthly:
        return
    if band.meaning != "speed":
        raise InputError(
            f"{name} holds monthly means of the wind components u and v. Winds from opposite sides cancel in such a "
            "mean, so it does not give the mean speed. Use hourly data."
        )
    raise InputError(
        f"{name} holds monthly or longer means of the wind speed. Power is not linear in speed, so they do not "
        "give a capacity factor. Use hourly data, or daily at the least."
    )


def sample_locations(track: Track) -> IntArray:
    """Some locations that are stored together, near the middle."""
    band = track.bands[0]
    stored = band.layout.stored
    present = np.flatnonzero(stored >= 0)
    rows, columns = np.divmod(stored[present], band.layout.width)
    middle = len(present) // 2
    if band.variable.chunks:
        same = [index // (band.chunk(axis) or 1) for axis, index in ((1, rows), (2, columns))]
        present = present[(same[0] == same[0][middle]) & (same[1] == same[1][middle])]
    return present[:: len(present) // _SAMPLE_SITES + 1]


def sample(track: Track) -> FloatArray:
    """The known values of a few steps, with no bound on what is possible."""
    held = np.flatnonzero(track.band >= 0)
    starts = track.chunk_starts()
    start = starts[np.searchsorted(starts, held[len(held) // 2], side="right") - 1]
    steps = held[held >= start][: max(_SAMPLE_VALUES // len(track.bands[0].layout.stored), 1)]
    if chunk := track.bands[0].chunk(0):
        steps = steps[: chunk * _SAMPLE_CHUNKS]
    steps = steps[track.band[steps] == track.band[steps[0]]]
    values = replace(track, possible=UNBOUNDED).read(steps, sample_locations(track))
    return values[~np.isnan(values)]


def check_values(track: Track, request: Request) -> None:
    """The values must be possible in their units."""
    band, values = track.bands[0], sample(track)
    what = f'{band.path.name}: "{band.variable.name}"'
    low, high = track.possible
    outside = values[(values < low) | (values > high)]
    # One repeated impossible value is a fill value that the file does not declare.
    if len(outside) and len(np.unique(outside)) <= 2:
        stored = (float(outside[0]) - band.shift) / band.scale
        warn(f"{what} holds the impossible value {stored:.6g}, which is read as missing.")
        values, outside = values[(values >= low) & (values <= high)], outside[:0]
    if not len(values):
        return
    median = float(np.median(np.abs(values)))
    if len(outside) > len(values) / 50 or (band.meaning in WIND and median > _IMPOSSIBLE_MEDIAN):
        raise InputError(
            f'{what} is read in "{band.units or "1"}", but then runs from {values.min():.4g} to {values.max():.4g}'
            f"{' m/s' * (band.meaning in WIND)}, which is not possible. Set {request.key('units')} to its true "
            f"units, or {request.key('variable')} to the right variable."
        )
    if band.meaning in WIND and median > _DOUBTFUL_MEDIAN and len(values) > 300 * len(sample_locations(track)):
        warn(f"{what} is typically {median:.0f} m/s, which is hardly credible. Check {request.key('units')}.")


def check_sunlight(flux: Readable, track: Track, times: Stamps, latitude: float, request: Request) -> None:
    """The brightest moment of one day must be possible in the file's units."""
    band, days = track.bands[0], times.astype("M8[D]")
    steps = np.flatnonzero(days == days[len(days) // 2])
    values = flux.read(steps, sample_locations(track))
    values = values[np.isfinite(values)]
    what = f'{band.path.name}: "{band.variable.name}" is read in "{band.units}", but then'
    remedy = f"Set {request.key('units')} to its true units."
    too_bright = values[values > POSSIBLE["ghi"][1]]
    if len(too_bright) > len(values) / 50 and len(np.unique(too_bright)) > 2:
        raise InputError(f"{what} reaches {values.max():.4g} W/m², which is not possible. {remedy}")
    whole_day = times[steps[-1]] - times[steps[0]] >= np.timedelta64(18, "h")
    if band.meaning == "ghi" and whole_day and abs(latitude) < 60 and len(values) and values.max() < _DARKEST_DAY:
        raise InputError(f"{what} never rises above {values.max():.2g} W/m² on {days[steps[0]]}. {remedy}")


def check_repeats(first: Track, last: Track, stamps: Stamps) -> int:
    """How many steps are given more than once. Files that are different weather for one period are refused."""
    repeated = np.flatnonzero((first.band != last.band) | (first.position != last.position))
    if not len(repeated):
        return 0
    step = repeated[len(repeated) // 2 :][:1]
    one, other = (track.read(step, sample_locations(first)) for track in (first, last))
    differ = np.nansum(np.abs(one - other)) > _SAME_WITHIN * np.nansum(np.abs(one) + np.abs(other))
    paths = [track.bands[track.band[step[0]]].path for track in (first, last)]
    if differ and paths[0] != paths[1] and len(repeated) > len(stamps) / 2:
        raise InputError(
            f"{paths[0].name} and {paths[1].name} give different values for the same times, such as "
            f"{pd.Timestamp(stamps[step[0]])}. Narrow `source` to one model, member or scenario."
        )
    warn(
        f"{len(repeated):,} time steps are given more than once{', with different values' * bool(differ)} "
        f"(in {' and '.join(dict.fromkeys(path.name for path in paths))}, for one). The first of each is used."
    )
    return len(repeated)
