"""The layers that the web map and the report show."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from windgis.model.arrays import FloatArray, IntArray
from windgis.model.sites import Sites
from windgis.publish.catalogue import Entry, Meaning, Raster, opening_entry, technology_title
from windgis.publish.scales import Scale, scale_for
from windgis.publish.view import View

# With more cells than this, the view's margin is wider than half a cell.
_FEW_CELLS = 2_500

# A technology (or none), its rows, and its sites.
_Subset = tuple[str, IntArray, Sites]


@dataclass(frozen=True, eq=False)
class Picture:
    """A raster, or else `values` at `sites`, which then all have a position."""

    name: str
    chapter: str
    group: str
    meaning: Meaning
    scale: Scale
    sites: Sites
    values: FloatArray
    raster: Raster | None
    opening: bool

    @property
    def has_gaps(self) -> bool:
        return not np.isfinite(self.values).all()


def pictures(entries: list[Entry], scales: dict[Entry, Scale]) -> list[Picture]:
    """The main layers, where they have positions."""
    opening = opening_entry(entries)
    rasters = {entry.name for entry in entries if entry.raster}
    subsets: dict[int, list[_Subset]] = {}  # layers that share their sites share the subsets too
    found = []
    for entry in (entry for entry in entries if entry.layer.main):
        sites = entry.layer.sites
        picture = Picture(
            name=entry.name,
            chapter=entry.chapter,
            group=entry.group,
            meaning=entry.meaning,
            scale=scales[entry],
            sites=sites,
            values=np.asarray(entry.values),
            raster=entry.raster,
            opening=entry is opening,
        )
        if entry.raster:
            found.append(picture)
            continue
        if entry.name in rasters:
            picture = _renamed(picture, "points", "at the points")
        if id(sites) not in subsets:
            subsets[id(sites)] = _located_subsets(sites)
        found += _split(picture, subsets[id(sites)])
    return found


def view_of(pictures: list[Picture]) -> View:
    """The box around every site that a picture shows, with the whole of each cell."""
    positions = []
    for sites in {id(picture.sites): picture.sites for picture in pictures}.values():
        positions.append(np.stack([sites["lon"], sites["lat"]])[:, sites.located])
        if sites.grid:
            window, _ = sites.grid.window(sites["cell"])
            if window.size <= _FEW_CELLS:
                corners = replace(window, west=window.west - window.dx / 2, north=window.north + window.dy / 2)
                corners = replace(corners, height=window.height + 1, width=window.width + 1)
                positions.append(np.stack(corners.lon_lat(np.arange(corners.size))))
    return View.around(*np.concatenate(positions, axis=1))


def _located_subsets(sites: Sites) -> list[_Subset]:
    """Technologies that share a point would hide each other, so each then gets a subset of its own."""
    if "technology" in sites and sites.table["location"].duplicated().any():
        masks = {str(name): sites.located & (sites["technology"] == name) for name in sites.technologies}
    else:
        masks = {"": sites.located}
    return [(name, np.flatnonzero(mask), sites.take(mask)) for name, mask in masks.items() if mask.any()]


def _split(whole: Picture, subsets: list[_Subset]) -> Iterator[Picture]:
    for number, (technology, rows, sites) in enumerate(subsets):
        part = replace(whole, sites=sites, values=whole.values[rows], opening=whole.opening and number == 0)
        if technology:
            part = _renamed(part, technology, technology_title(technology))
            part = replace(part, scale=scale_for(part.meaning, part.values))
        yield part


def _renamed(picture: Picture, suffix: str, words: str) -> Picture:
    meaning = replace(picture.meaning, title=f"{picture.meaning.title}, {words}")
    return replace(picture, name=f"{picture.name}_{suffix}", meaning=meaning)
