"""What a study's results are called on disk, and what each file holds."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from windgis.model.arrays import FloatArray, IntArray
from windgis.model.grid import Grid
from windgis.model.results import Layer, Results
from windgis.model.sites import TECHNOLOGY_TITLES, Sites

GEOPACKAGE = "sites.gpkg"
SIMULATED = "Simulated data: not for investment decisions."
SITE_COLUMNS = ("name", "technology", "zone", "lon", "lat")
# Short enough for any file system, with room for a folder and a suffix.
_LONGEST_NAME = 80


@dataclass(frozen=True, eq=False)
class Meaning:
    """How to read a layer's values: `Layer` without its sites."""

    title: str
    units: str
    description: str
    ramp: str
    centre: float
    classes: tuple[str, ...]
    simulated: bool


@dataclass(frozen=True, eq=False)
class Raster:
    """Values in some cells of a grid."""

    grid: Grid
    cells: IntArray
    values: FloatArray

    def filled(self, elsewhere: float = np.nan) -> FloatArray:
        """The whole grid as float32. An infinite value counts as none."""
        whole = np.full(self.grid.size, elsewhere, dtype=np.float32)
        whole[self.cells] = np.where(np.isinf(self.values), np.nan, self.values)
        return whole.reshape(self.grid.shape)


@dataclass(frozen=True, eq=False)
class Entry:
    """One thing to map: a layer's raster for one technology, or a layer over points (of one technology, or of all).

    `table` is the layer of the GeoPackage that has the values, if any has.
    """

    name: str
    chapter: str
    group: str
    meaning: Meaning
    layer: Layer
    technology: str | None
    table: str | None
    raster: Raster | None

    @property
    def values(self) -> FloatArray:
        return self.raster.values if self.raster else self.layer.values

    @property
    def column(self) -> str:
        """The layer "zone" holds class numbers, and the column of that name holds the zones' names."""
        return f"{self.layer.name}_class" if self.layer.name in SITE_COLUMNS else self.layer.name

    @property
    def file(self) -> str | None:
        return f"layers/{self.name}.tif" if self.raster else None

    @property
    def style(self) -> str:
        return f"layers/{self.name}.qml" if self.raster else f"styles/{self.table}_{self.name}.qml"


def entries(results: Results) -> list[Entry]:
    """Every layer of every chapter, with a raster for each technology on a grid."""
    layers = [(chapter, layer) for chapter in results.chapters for layer in chapter.layers if len(layer.sites)]
    namesakes = Counter((layer.name, layer.sites.grid) for _, layer in layers)
    parts_of: dict[int, list[tuple[str | None, slice | IntArray]]] = {}  # many layers share their sites
    taken: dict[bool, set[str]] = {True: set(), False: set()}
    found = []
    for chapter, layer in layers:
        grid = layer.sites.grid
        if id(layer.sites) not in parts_of:
            parts_of[id(layer.sites)] = list(_technology_rows(layer.sites))
        parts = parts_of[id(layer.sites)]
        for technology, rows in parts:
            name, title = layer.name, layer.title
            apart = len(parts) > 1 or namesakes[layer.name, grid] > 1
            if technology and apart:
                name += "" if technology == "wind" else f"_{technology}"
                title += ", wind" if technology == "wind" else f", {technology_title(technology)}"
            found.append(
                Entry(
                    name=_unused(name, taken[grid is None]),
                    chapter=chapter.name,
                    group=chapter.title,
                    meaning=_meaning(layer, title, results.simulated),
                    layer=layer,
                    technology=technology if grid or apart else None,
                    table=_table_of(layer, results.sites),
                    raster=Raster(grid, layer.sites["cell"][rows], np.asarray(layer.values)[rows]) if grid else None,
                )
            )
    return found


def opening_entry(entries: list[Entry]) -> Entry | None:
    """The layer to show first: the capacity factor, else the NPV, else any. A raster goes before points."""
    rank = {"cf": 0, "npv": 1}
    return min(
        entries, key=lambda entry: (not entry.layer.main, rank.get(entry.name, 2), not entry.raster), default=None
    )


def safely_named(results: Results) -> Results:
    """A copy whose tables, charts and vectors have names of their own that any file system accepts.

    Vectors that hold nothing are left out.
    """
    tables: set[str] = set()
    charts: set[str] = set()
    vectors = {"sites", "points"}
    chapters = [
        replace(
            chapter,
            tables=[replace(table, name=_unused(table.name, tables)) for table in chapter.tables],
            charts=[replace(chart, name=_unused(chart.name, charts)) for chart in chapter.charts],
            vectors=[replace(item, name=_unused(item.name, vectors)) for item in chapter.vectors if len(item.frame)],
        )
        for chapter in results.chapters
    ]
    return replace(results, chapters=chapters)


def vector_style_file(name: str) -> str:
    return f"styles/{name}.qml"


def technology_title(technology: str) -> str:
    return TECHNOLOGY_TITLES.get(technology, technology)


def _meaning(layer: Layer, title: str, simulated: bool) -> Meaning:
    return Meaning(title, layer.units, layer.description, layer.ramp, float(layer.centre), layer.classes, simulated)


def _technology_rows(sites: Sites) -> Iterator[tuple[str | None, slice | IntArray]]:
    technologies = sites.technologies
    if not technologies or (sites.grid is None and len(technologies) > 1):
        yield None, slice(None)
        return
    for technology in technologies:
        rows = np.flatnonzero(sites.table["technology"] == technology)
        # A slice shares the layer's memory, which counts with a million cells.
        yield str(technology), slice(rows[0], rows[-1] + 1) if rows[-1] - rows[0] + 1 == len(rows) else rows


def _table_of(layer: Layer, sites: Sites | None) -> str | None:
    if sites is not None and layer.sites.grid == sites.grid:
        return "sites"
    return None if layer.sites.grid else "points"


def _unused(name: str, taken: set[str]) -> str:
    stem = re.sub(r"[^\w-]+", "_", name).strip("_-")[:_LONGEST_NAME] or "unnamed"
    candidate, copy = stem, 1
    while candidate.casefold() in taken:
        copy += 1
        candidate = f"{stem}_{copy}"
    taken.add(candidate.casefold())
    return candidate
