"""Colour scales: the same in QGIS, the web map and the report.

Blue is good and orange is bad on every ramp, a pair that colour-blind readers tell apart. The ramps follow
ColorBrewer (Cynthia Brewer): YlGnBu, YlOrBr and RdBu. The classes follow Paul Tol's "muted" and "light" schemes.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from windgis.model.arrays import FloatArray
from windgis.publish.catalogue import Meaning
from windgis.publish.numbers import tick_labels

NO_VALUE = "#c9ced4"
# Markers must stand out from every ramp.
TECHNOLOGY_COLOURS = {"wind": "#e6007e", "pv": "#ffc400", "csp": "#2b2b2b"}
_RAMPS = {
    "high": "#ffffd9 #edf8b1 #c7e9b4 #7fcdbb #41b6c4 #1d91c0 #225ea8 #253494 #081d58",
    "low": "#ffffe5 #fff7bc #fee391 #fec44f #fe9929 #ec7014 #cc4c02 #993404 #662506",
    "diverging": "#8f2a14 #d1603a #f4ad8c #f7f7f7 #97c8e0 #3f8ec0 #17478f",
}
_CLASSES = "#332288 #88ccee #ddcc77 #117733 #cc6677 #44aa99 #882255 #999933 #ee8866 #aa4499 #77aadd #ffaabb"
_OTHER_CLASSES = "#7d848c"
# A ramp ends this many spreads (2nd to 98th percentile) past those percentiles, so outliers cannot flatten it.
_FENCE = 0.25
# Steps of 1, 2 or 5 read best, and win unless another step makes the ramp this much tighter.
_ODD_STEP_COST = 1.26
# Values closer than this, relative to their size, differ only by float32 rounding.
_SAME = 1e-6


@dataclass(frozen=True)
class Scale:
    """Colours at rising values, blended between them or, if `discrete`, one for each. No values: an empty layer."""

    values: tuple[float, ...] = ()
    colours: tuple[str, ...] = ()
    labels: tuple[str, ...] = ()
    discrete: bool = False

    def paint(self, values: FloatArray) -> NDArray[np.uint8]:
        """Red, green and blue for each value, along a new last axis."""
        painted = np.tile(channels((NO_VALUE,))[0], (*values.shape, 1))
        known = np.isfinite(values)
        if self.values:
            painted[known] = _blend(values[known], self.values, self.colours)
        return painted

    def key(self) -> list[tuple[str, str]]:
        """Colours and labels for a page's legend, where the classes that share a colour share a line."""
        own = [pair for pair in zip(self.colours, self.labels, strict=True) if pair[0] != _OTHER_CLASSES]
        return own + [(_OTHER_CLASSES, "Others")] * (len(own) < len(self.colours))


def scale_for(meaning: Meaning, values: FloatArray) -> Scale:
    """A scale with round steps that covers all but the outliers of `values`."""
    known = np.asarray(values, dtype=float)
    known = known[np.isfinite(known)]
    if not known.size:
        return Scale()
    if meaning.ramp == "classes":
        return _classes(known, meaning.classes)
    least, most = float(known.min()), float(known.max())
    ramp, percent = _RAMPS[meaning.ramp].split(), meaning.units == "fraction"
    diverges = meaning.ramp == "diverging" and math.isfinite(meaning.centre)
    if math.isclose(least, most, rel_tol=_SAME) and not (diverges and least != meaning.centre):
        return Scale((least,), (ramp[len(ramp) // 2],), (_label(least, percent, 4),), discrete=True)
    # Half of a diverging ramp is often all but unused, so the other half has no room to spare.
    low, high = _without_outliers(known, least, most, 0.0 if diverges else _FENCE)
    if meaning.ramp == "low":
        high = min(high, _upper_fence(known))
    stops = _about(meaning.centre, low, high) if diverges else _between(low, high)
    labels = _centred_labels(stops, percent) if diverges else tick_labels(stops, percent)
    labels[0] = "≤ " * (least < stops[0] - _SAME * abs(stops[0])) + labels[0]
    labels[-1] = "≥ " * (most > stops[-1] + _SAME * abs(stops[-1])) + labels[-1]
    colours = _blend(np.linspace(0, 1, len(stops)), tuple(np.linspace(0, 1, len(ramp))), tuple(ramp))
    return Scale(tuple(stops), tuple(hex_colour(colour) for colour in colours), tuple(labels))


def technology_colour(technology: str) -> str:
    return TECHNOLOGY_COLOURS.get(technology, TECHNOLOGY_COLOURS["csp"])


def channels(colours: tuple[str, ...]) -> NDArray[np.uint8]:
    return np.array([list(bytes.fromhex(colour[1:])) for colour in colours], dtype=np.uint8)


def hex_colour(rgb: NDArray[np.uint8]) -> str:
    return f"#{rgb.tobytes().hex()}"


def _blend(values: FloatArray, stops: tuple[float, ...], colours: tuple[str, ...]) -> NDArray[np.uint8]:
    blended = [np.interp(values, stops, channel) for channel in channels(colours).T]
    return np.rint(np.stack(blended, axis=-1)).astype(np.uint8)


def _without_outliers(known: FloatArray, least: float, most: float, fence: float) -> tuple[float, float]:
    low, high = np.percentile(known, [2, 98], method="nearest")
    if math.isclose(low, high, rel_tol=_SAME):  # nearly all alike: the few others are the point
        return least, most
    return max(least, low - fence * (high - low)), min(most, high + fence * (high - low))


def _upper_fence(known: FloatArray) -> float:
    """Tukey's far fence. A cost per unit of output grows without bound at poor sites, which nobody needs told apart."""
    first, third = np.percentile(known, [25, 75])
    return math.inf if math.isclose(first, third, rel_tol=_SAME) else float(third + 3 * (third - first))


def _round_steps(near: float) -> list[float]:
    power = 10.0 ** math.floor(math.log10(near))
    return [factor * power for factor in (1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10, 20)]


def _between(low: float, high: float) -> list[float]:
    """Four to six round steps that cover the range with little to spare."""
    options = {}
    for step in _round_steps((high - low) / 6):
        first, last = math.floor(low / step + _SAME), math.ceil(high / step - _SAME)
        if last - first <= 6:
            last = max(last, first + 4)
            width = (last - first) * step * (1 if f"{step:e}"[:3] in ("1.0", "2.0", "5.0") else _ODD_STEP_COST)
            options[width] = [float(f"{count * step:.12g}") for count in range(first, last + 1)]
    return options[min(options)]


def _about(centre: float, low: float, high: float) -> list[float]:
    """Equal steps on both sides, so that equal strength of colour means equal distance from the centre."""
    reach = max(abs(high - centre), abs(low - centre))
    step = next(step for step in _round_steps(reach / 3) if 3 * step >= reach * (1 - _SAME))
    return [float(f"{centre + count * step:.12g}") for count in range(-3, 4)]


def _centred_labels(stops: list[float], percent: bool) -> list[str]:
    """Steps from a centre such as a discount rate of 5.0875% are not round: all but the centre are rounded off."""
    centre, step = stops[3], stops[4] - stops[3]
    if centre == 0:
        return tick_labels(stops, percent)
    labels = tick_labels([round(stop, -math.floor(math.log10(step / 3))) for stop in stops], percent)
    return [*labels[:3], _label(centre, percent, 2 if percent else 3), *labels[4:]]


def _label(value: float, percent: bool, figures: int) -> str:
    return tick_labels([float(f"{value:.{figures}g}")], percent)[0]


def _classes(known: FloatArray, names: tuple[str, ...]) -> Scale:
    """The classes present. Past a dozen, colours cannot be told apart, so the rarest share one."""
    present, counts = np.unique(known, return_counts=True)
    palette = _CLASSES.split()
    commonest = np.sort(present[np.argsort(-counts, kind="stable")[: len(palette)]])
    colours = dict(zip(commonest, palette, strict=False))
    named = dict(enumerate(names, start=1))
    return Scale(
        tuple(present.tolist()),
        tuple(colours.get(value, _OTHER_CLASSES) for value in present),
        tuple(named.get(value, f"{value:g}") for value in present),
        discrete=True,
    )
