"""The files of a run, as a list of jobs that each say what they depend on."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from windgis.model.results import Results
from windgis.publish import catalogue
from windgis.publish.files import save, strict_json
from windgis.publish.geopackage import write_geopackage
from windgis.publish.rasters import write_raster
from windgis.publish.site_tables import site_tables
from windgis.publish.summary import frontier_document, summary
from windgis.publish.tables import site_list, write_table


@dataclass(frozen=True)
class Options:
    """The keys of the [output] section that change how files look."""

    tiles: str | None = None
    tiles_credit: str | None = None


@dataclass(frozen=True, eq=False)
class Job:
    """`write` puts files under a folder. They depend on `inputs` alone, so equal inputs can reuse earlier files."""

    label: str
    inputs: object
    write: Callable[[Path], None]


def jobs(results: Results, options: Options) -> list[Job]:
    """Everything that a run writes, in order: a job may read the files of those before it."""
    entries, vectors = catalogue.entries(results), catalogue.vectors(results)
    sites = site_tables(results.sites, entries)
    settings = {chapter.name: chapter.settings for chapter in results.chapters}
    fractions = tuple(entry.layer.name for entry in entries if entry.meaning.units == "fraction")
    lists = [
        site_list(table, name, fractions)
        for name, table in sites.items()
        if name == "points" or (results.sites and results.sites.grid is None)
    ]
    tables = catalogue.safely_named([*(table for chapter in results.chapters for table in chapter.tables), *lists])
    found = [
        _job(entry.file, write_raster, entry.file, entry.raster, entry.meaning, settings[entry.chapter])
        for entry in entries
        if entry.file
    ]
    if sites or vectors:
        found.append(_job(catalogue.GEOPACKAGE, write_geopackage, sites, vectors, results.simulated))
    found += [_job(f"tables/{table.name}.csv", write_table, table, results.simulated) for table in tables]
    if results.frontier:
        found.append(_text("frontier.json", strict_json(frontier_document(results, results.frontier))))
    titles = {vector.name: vector.title for vector in vectors} | {name: name.capitalize() for name in sites}
    found.append(_text("summary.json", strict_json(summary(results, entries, titles), indent=2)))
    return found


def _job(label: str, write: Callable[..., None], *inputs: Any) -> Job:
    """A job whose function sees nothing but its inputs, so that none can be forgotten."""
    return Job(label, inputs, partial(write, *inputs))


def _text(name: str, text: str) -> Job:
    return Job(name, text, lambda folder: save(folder, name, text + "\n"))
