"""Weather that was downloaded point by point, as one source with a site per point."""

from collections import defaultdict
from functools import reduce
from pathlib import Path

import numpy as np
import pandas as pd

from windgis.model.errors import InputError
from windgis.model.sites import Sites
from windgis.model.source import MemorySource
from windgis.sources import limits
from windgis.sources.weather.source import WeatherSource
from windgis.sources.weather.survey import MAIN, Survey
from windgis.sources.weather.vocabulary import RADIATION, WIND


def files_by_point(survey: Survey) -> list[list[Path]]:
    """The files of each position, if each holds one known position and they differ; otherwise nothing."""
    bands = survey.bands
    if any(len(band.layout.stored) != 1 for band in bands):
        return []
    layouts = {id(band.layout): band.layout for band in bands}
    if all(layout.matches(bands[0].layout) for layout in layouts.values()):
        return []
    places = {key: tuple(one.sites().table[["lon", "lat"]].iloc[0].round(4)) for key, one in layouts.items()}
    files: dict[tuple[float, ...], dict[Path, None]] = defaultdict(dict)
    for band in bands:
        files[places[id(band.layout)]][band.path] = None
    main = {places[id(band.layout)] for band in bands if band.meaning in MAIN[survey.request.want]}
    return [list(paths) for place, paths in files.items() if place in main] if np.isfinite(list(files)).all() else []


def join_points(points: list[WeatherSource]) -> MemorySource:
    """The fields that all points have, on all the times that any has. Each site is named after its first file."""
    first, paths = points[0], [point.main.bands[0].path for point in points]
    main = [{field for field in point.fields if field.quantity in WIND + RADIATION} for point in points]
    for point, path, fields in zip(points, paths, main, strict=True):
        if point.step != first.step or fields != main[0]:
            raise InputError(
                f"{paths[0].name} and {path.name} hold different variables, heights or time steps. "
                "Download the same for every point."
            )
    times = reduce(pd.DatetimeIndex.union, (point.times for point in points))
    limits.VALUES.check(len(times) * len(points), paths[0].name)
    values = {}
    for field in (field for field in first.fields if all(field in point.fields for point in points)):
        values[field] = np.full((len(times), len(points)), np.nan, np.float32)
        for column, point in enumerate(points):
            series = point.read(field, slice(None), np.zeros(1, np.int64))
            values[field][times.get_indexer(point.times), column] = series[:, 0]
    table = pd.concat([point.sites.table for point in points], join="inner")
    names = [path.stem for path in paths]
    if len(set(names)) < len(names):
        names = [f"{lat:g}, {lon:g}" for lon, lat in zip(table["lon"], table["lat"], strict=True)]
    terrain = {column: table[column].to_numpy() for column in ("elevation", "sea") if column in table}
    sites = Sites.at_points(table["lon"].to_numpy(), table["lat"].to_numpy(), name=names, **terrain)
    description = {**first.description, "layout": "points, each from files of its own"}
    description["files"] = sum(point.description["files"] for point in points)
    return MemorySource(times, first.step, sites, values, description, any(point.simulated for point in points))
