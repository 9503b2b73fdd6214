"""The files of a run, as a list of jobs that each say what they depend on."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from windgis.model.results import Results, Table, Vector
from windgis.publish.catalogue import GEOPACKAGE, Entry, entries, safely_named, vector_style_file
from windgis.publish.charts import chart_file, write_chart
from windgis.publish.files import save, strict_json
from windgis.publish.geopackage import write_geopackage
from windgis.publish.pictures import Picture, pictures
from windgis.publish.project import plan_project, write_project
from windgis.publish.rasters import write_raster
from windgis.publish.report import write_report
from windgis.publish.scales import Scale, scale_for
from windgis.publish.site_tables import site_tables
from windgis.publish.styles import Style, layer_style, vector_style, write_style
from windgis.publish.summary import frontier_document, summary
from windgis.publish.tables import write_table
from windgis.publish.webmap import Tiles, write_map
from windgis.publish.workbook import WORKBOOK, write_workbook

# From the top down. Other vectors go between the points and the areas.
_DRAWING_ORDER = {"portfolio": 0, "fleet": 1, "exclusions": 3, "zones": 4, "region": 5}


@dataclass(frozen=True)
class Options:
    """The keys of the [output] section that change how files look."""

    tiles: str | None = None
    tiles_credit: str | None = None


@dataclass(frozen=True, eq=False)
class Job:
    """`write` puts files under a folder. They depend on `inputs` alone, so equal inputs can reuse earlier files.

    A job whose `inputs` are None depends on nearly everything, and is always done.
    """

    label: str
    inputs: object
    write: Callable[[Path], None]


def jobs(results: Results, options: Options) -> list[Job]:
    """Everything that a run writes, in order: a job may read the files of those before it."""
    results = safely_named(results)
    layers = entries(results)
    scales = {entry: scale_for(entry.meaning, entry.values) for entry in layers}
    vectors = [vector for chapter in results.chapters for vector in chapter.vectors]
    vectors.sort(key=lambda vector: _DRAWING_ORDER.get(vector.name, 2))
    sites = site_tables(results.sites, layers)
    titles = {vector.name: vector.title for vector in vectors} | {name: f"All {name}" for name in sites}
    found = [
        *_gis_jobs(results, layers, sites, vectors),
        *_style_jobs(results, layers, scales, vectors, list(sites)),
        *_table_jobs(results, layers, sites),
        *_page_jobs(results, pictures(layers, scales), vectors, options),
    ]
    if results.frontier:
        found.append(_text("frontier.json", strict_json(frontier_document(results, results.frontier))))
    return [*found, _text("summary.json", strict_json(summary(results, layers, titles), indent=2))]


def _gis_jobs(
    results: Results, layers: list[Entry], sites: dict[str, pd.DataFrame], vectors: list[Vector]
) -> Iterator[Job]:
    settings = {chapter.name: chapter.settings for chapter in results.chapters}
    for entry in layers:
        if entry.file:
            yield _job(entry.file, write_raster, entry.file, entry.raster, entry.meaning, settings[entry.chapter])
    if sites or vectors:
        yield _job(GEOPACKAGE, write_geopackage, sites, vectors, results.simulated)


def _style_jobs(
    results: Results, layers: list[Entry], scales: dict[Entry, Scale], vectors: list[Vector], site_lists: list[str]
) -> Iterator[Job]:
    technologies = results.sites.technologies if results.sites else []
    styles = {entry.style: layer_style(entry, scales[entry]) for entry in layers}
    styles |= {vector_style_file(v.name): vector_style(v, technologies, results.simulated) for v in vectors}
    styles |= {vector_style_file(name): Style("sites") for name in site_lists}
    yield from (_job(name, write_style, name, style) for name, style in styles.items())
    if project := plan_project(results, layers, vectors, styles):
        yield _job("study.qgz", write_project, project)


def _table_jobs(results: Results, layers: list[Entry], sites: dict[str, pd.DataFrame]) -> Iterator[Job]:
    tables = [table for chapter in results.chapters for table in chapter.tables]
    fractions = tuple(entry.column for entry in layers if entry.meaning.units == "fraction")
    for name, frame in sites.items():
        on_grid = name == "sites" and results.sites is not None and results.sites.grid is not None
        if not on_grid and all(table.name != name for table in tables):
            tables.append(Table(name, f"All {name}", frame, "One row per site, with a column per layer.", fractions))
    yield from (_job(f"tables/{table.name}.csv", write_table, table, results.simulated) for table in tables)
    if tables:
        yield _job(WORKBOOK, write_workbook, results.title, tables, results.simulated)


def _page_jobs(results: Results, shown: list[Picture], vectors: list[Vector], options: Options) -> Iterator[Job]:
    for chapter in results.chapters:
        yield from (_job(chart_file(chart), write_chart, chart, results.simulated) for chart in chapter.charts)
    if shown:
        tiles = Tiles(options.tiles, options.tiles_credit) if options.tiles else None
        yield Job("map.html", None, partial(write_map, results, shown, vectors, tiles))
    yield Job("report.html", None, partial(write_report, results, shown, vectors))


def _job(label: str, write: Callable[..., None], *inputs: Any) -> Job:
    """A job whose function sees nothing but its inputs, so that none can be forgotten."""
    return Job(label, inputs, partial(write, *inputs))


def _text(name: str, text: str) -> Job:
    return Job(name, text, lambda folder: save(folder, name, text + "\n"))
