"""The report's maps: a small PNG of the cells, under outlines and markers that stay sharp in print."""

import base64
import io
import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from windgis.model.arrays import FloatArray, IntArray
from windgis.model.grid import Grid, earth_centred
from windgis.publish.catalogue import Raster
from windgis.publish.outlines import Shapes, rings
from windgis.publish.pictures import Picture
from windgis.publish.plans import Plan, technologies
from windgis.publish.scales import NO_VALUE, Scale, channels, hex_colour
from windgis.publish.surfaces import ABSENT
from windgis.publish.view import View, latitude, mercator

WIDTH = 720
# A map's height over its width stays in this range, so that a long, thin region still suits the page.
_SHAPES = (0.62, 1.0)
# With two entries for cells outside the study and cells with no value, a PNG's palette is full.
_LEVELS = 254
_MOST_DOTS = 3_000
# Markers, in pixels.
_APART = 30
_LARGEST_RADIUS = 30


@dataclass(frozen=True)
class Frame:
    """Web Mercator over a view, in pixels from the top left."""

    view: View
    height: int
    _cells: dict[Grid, IntArray] = field(default_factory=dict)

    @classmethod
    def around(cls, view: View) -> "Frame":
        bottom, top = mercator(view.south), mercator(view.north)
        shape = float(np.clip((top - bottom) / (view.east - view.west), *_SHAPES))
        width = max(view.east - view.west, float(top - bottom) / shape)
        south, north = latitude((top + bottom) / 2 + np.array([-1, 1]) * width * shape / 2)
        return cls(View(view.centre - width / 2, south, view.centre + width / 2, north), round(WIDTH * shape))

    @property
    def degrees_per_pixel(self) -> float:
        return (self.view.east - self.view.west) / WIDTH

    def pixels(self, lon: FloatArray, lat: FloatArray) -> tuple[FloatArray, FloatArray]:
        top = mercator(self.view.south) + self.height * self.degrees_per_pixel
        return (lon - self.view.west) / self.degrees_per_pixel, (top - mercator(lat)) / self.degrees_per_pixel

    def cells(self, grid: Grid) -> IntArray:
        """The cell under each pixel, or −1."""
        if grid not in self._cells:
            lon = self.view.west + (np.arange(WIDTH) + 0.5) * self.degrees_per_pixel
            y = mercator(self.view.south) + (np.arange(self.height)[::-1] + 0.5) * self.degrees_per_pixel
            self._cells[grid] = grid.cell_at(*np.meshgrid((lon + 180) % 360 - 180, latitude(y)))
        return self._cells[grid]

    def path(self, shapes: Shapes) -> str:
        """Polygons as the data of an SVG path."""
        parts = []
        for polygon in rings(shapes, self.view, reach=0.02, tolerance=self.degrees_per_pixel / 2):
            for ring in polygon:
                points = np.column_stack(self.pixels(*ring.T)).round(1).ravel()
                parts.append(f"M{' '.join(f'{value:g}' for value in points)}Z")
        return "".join(parts)

    def scale_bar(self) -> tuple[float, str]:
        """A round distance at the middle latitude, as a length in pixels and a label."""
        lat = np.full(2, (self.view.south + self.view.north) / 2)
        start, end = earth_centred(np.array([0, self.degrees_per_pixel]), lat)
        km_per_pixel = float(np.linalg.norm(end - start)) / 1000
        longest = km_per_pixel * WIDTH / 5
        power = 10 ** np.floor(np.log10(longest))
        km = max(step * power for step in (1, 2, 5) if step * power <= longest)
        return round(km / km_per_pixel, 1), f"{km:,g} km"


def figure(picture: Picture, frame: Frame) -> dict[str, Any]:
    """What the template draws for one layer: an image of cells, or dots."""
    if picture.raster:
        return {"picture": picture, "image": _image(picture.raster, picture.scale, frame), "dots": [], "every": 1}
    every = -(-len(picture.sites) // _MOST_DOTS)
    lon, lat, values = picture.sites["lon"][::every], picture.sites["lat"][::every], picture.values[::every]
    x, y = frame.pixels(frame.view.unwrapped(lon), lat)
    radius = round(float(np.clip(110 / np.sqrt(len(x)), 3, 11)), 1)
    colours = map(hex_colour, picture.scale.paint(values))
    dots = [(*dot, radius) for dot in zip(x.round(1), y.round(1), colours, strict=True)]
    return {"picture": picture, "image": "", "dots": dots, "every": every}


@dataclass
class Marker:
    """Chosen sites that lie too close together to be drawn apart. `mix` is their share of the plan by technology."""

    x: float
    y: float
    mix: dict[str, float]
    radius: float = 0.0

    @property
    def share(self) -> float:
        return sum(self.mix.values())


def markers(plan: Plan, frame: Frame) -> list[Marker]:
    """Circles with areas in proportion to their shares, the largest first."""
    x, y = frame.pixels(frame.view.unwrapped(plan.sites["lon"][plan.rows]), plan.sites["lat"][plan.rows])
    sites = zip(x, y, technologies(plan.sites, plan.rows), plan.shares, strict=True)
    found = [Marker(left, top, {technology: share}) for left, top, technology, share in sites]
    while len(fewer := _merged(found)) < len(found):  # a merged circle moves, and may then meet another
        found = fewer
    for marker in fewer:
        marker.radius = max(_LARGEST_RADIUS * math.sqrt(marker.share / max(fewer[0].share, 0.1)), 3)
    return fewer


def _merged(markers: list[Marker]) -> list[Marker]:
    kept: list[Marker] = []
    for marker in sorted(markers, key=lambda marker: -marker.share):
        near = next((other for other in kept if math.hypot(other.x - marker.x, other.y - marker.y) < _APART), None)
        if near is None:
            kept.append(marker)
            continue
        for technology, share in marker.mix.items():
            near.mix[technology] = near.mix.get(technology, 0.0) + share
        near.x += (marker.x - near.x) * marker.share / near.share
        near.y += (marker.y - near.y) * marker.share / near.share
    return kept


def data_url(png: bytes) -> str:
    return f"data:image/png;base64,{base64.b64encode(png).decode()}"


def _image(raster: Raster, scale: Scale, frame: Frame) -> str:
    from PIL import Image

    values = np.append(raster.filled(ABSENT), np.float32(ABSENT))[frame.cells(raster.grid)]  # −1 takes the last
    stops = np.array(scale.values or (0.0,))
    known = np.isfinite(values)
    indices = np.isnan(values).astype(np.uint8)
    if scale.discrete:
        palette, level_of = np.unique(scale.paint(stops), axis=0, return_inverse=True)
        indices[known] = 2 + level_of[np.rint(np.interp(values[known], stops, np.arange(len(stops)))).astype(int)]
    else:
        palette = scale.paint(np.linspace(stops[0], stops[-1], _LEVELS))
        indices[known] = 2 + np.rint(np.interp(values[known], stops[[0, -1]], [0, _LEVELS - 1]))
    image = Image.fromarray(indices)
    image.putpalette(np.concatenate([channels((NO_VALUE, NO_VALUE)), palette]).tobytes())
    content = io.BytesIO()
    image.save(content, "PNG", transparency=0, compress_level=4)
    return data_url(content.getvalue())
