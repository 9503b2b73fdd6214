"""QGIS styles, written without QGIS."""

from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np

from windgis.model.results import Vector
from windgis.publish.catalogue import Entry, technology_title
from windgis.publish.files import save
from windgis.publish.geopackage import geometry_type
from windgis.publish.numbers import unit_label
from windgis.publish.scales import Scale, hex_colour, technology_colour
from windgis.publish.templating import render

# The outer ranges of a graduated style are open-ended.
_FAR = 1e300


@dataclass(frozen=True)
class Item:
    """A line of a legend: one value, or the range from `value` to `upper`."""

    value: float | str
    colour: str
    label: str
    upper: float = 0.0


@dataclass(frozen=True)
class Style:
    """`kind` names a branch of `templates/renderer.xml`. `column` is the field or expression that it colours by."""

    kind: str
    items: tuple[Item, ...] = ()
    column: str = ""
    geometry: str = "Point"
    simulated: bool = False


def write_style(name: str, style: Style, folder: Path) -> None:
    save(folder, name, render("style.qml", style=style))


def layer_style(entry: Entry, scale: Scale) -> Style:
    """A raster's colour ramp, or the same colours on points."""
    meaning = entry.meaning
    units = "" if meaning.ramp == "classes" else f" {unit_label(meaning.units)}".rstrip()
    if entry.raster or scale.discrete:
        stops = zip(scale.values, scale.colours, scale.labels, strict=True)
        items = [Item(value, colour, _literal(label + units)) for value, colour, label in stops]
    else:
        items = _ranges(scale, units)
    if entry.raster:
        kind = "palette" if meaning.ramp == "classes" else "ramp"
    elif meaning.ramp == "classes":
        kind, items = "categories", [Item(f"{item.value:g}", item.colour, item.label) for item in items]
    else:
        kind = "ranges"
        items = [Item(-_FAR, item.colour, item.label, _FAR) for item in items] if scale.discrete else items
    return Style(kind, tuple(items), _expression(entry), simulated=meaning.simulated)


def vector_style(vector: Vector, technologies: list[str], simulated: bool) -> Style:
    """The portfolio's circles by share and technology; outlines or small marks for the rest."""
    geometry = geometry_type(vector.frame.geometry.to_numpy()).removeprefix("Multi")
    if vector.name != "portfolio":
        return Style(vector.name, geometry=geometry, simulated=simulated)
    items = [Item(name, technology_colour(name), _literal(technology_title(name))) for name in technologies]
    if len(items) < 2:  # an empty value matches every site
        items = [Item("", technology_colour(next(iter(technologies), "wind")), "Size shows the share")]
    return Style("portfolio", tuple(items), "attribute($currentfeature, 'technology')", simulated=simulated)


def _expression(entry: Entry) -> str:
    """The column to colour by. A layer of one technology shares it with the others, whose rows are left out."""
    if entry.raster or entry.technology is None:
        return entry.column
    technology = entry.technology.replace("\\", "\\\\").replace("'", "''")
    return f"""if("technology" = '{technology}', "{entry.column}", NULL)"""


def _ranges(scale: Scale, units: str) -> list[Item]:
    if not scale.values:
        return []
    stops = np.array(scale.values)
    colours = scale.paint((stops[:-1] + stops[1:]) / 2)
    edges = pairwise([-_FAR, *scale.values[1:-1], _FAR])
    return [
        Item(lower, hex_colour(colour), _literal(f"{start} to {end}{units}"), upper)
        for (lower, upper), colour, (start, end) in zip(edges, colours, pairwise(scale.labels), strict=True)
    ]


def _literal(label: str) -> str:
    """QGIS evaluates [% … %] in a legend. A zero-width space keeps it text."""
    return label.replace("[%", "[\u200b%")
