"""Drawing each kind of mark on a pair of axes."""

from collections.abc import Iterator
from itertools import cycle
from typing import TYPE_CHECKING, Any

import numpy as np

from windgis.model.charts import Mark
from windgis.publish.scales import technology_colour

if TYPE_CHECKING:
    from matplotlib.axes import Axes

CATEGORY_KINDS = ("bar", "barh", "stack", "box")
INK = "#1d2733"
# After Okabe and Ito, whose colours colour-blind readers tell apart.
_COLOURS = "#1f6fb2 #e08a00 #009e73 #cc4c02 #b5609b #56b4e9 #37424d #999933 #882255 #9aa3ad"
_MUTED_COLOURS = "#aab4bf #d9bd8f #9fc7b8 #d3aac6"
_SHAPES = "osD^vPX<>"
# The point that a reader looks for first.
_CHOSEN = "Chosen"
# More points than this only darken a cloud, and slow it.
_MOST_CLOUD_POINTS = 20_000
# The share of a category's room that its bars fill.
_BAR_ROOM = 0.8


def categories(marks: tuple[Mark, ...]) -> list[str]:
    """The names along the axis, if it has names, in order of appearance. A name that a mark repeats stays twice."""
    names: list[str] = []
    for mark in marks:
        if mark.kind in CATEGORY_KINDS or (len(mark.x) and isinstance(next(iter(mark.x)), str)):
            known = set(names)
            names += [name for name in map(str, mark.x) if name not in known]
    return names


def draw_marks(axes: "Axes", marks: tuple[Mark, ...]) -> dict[str, Any]:
    """Draw the marks, and return the legend's handle for each label."""
    names = categories(marks)
    side_by_side = [mark for mark in marks if mark.kind in ("bar", "barh", "box")]
    width = _BAR_ROOM / max(len(side_by_side), 1)
    stacked = np.zeros((2, len(names)))
    shapes = cycle(_SHAPES)
    few_points = all(len(mark.x) < 15 for mark in marks if mark.kind == "points")
    handles: dict[str, Any] = {}
    handle: Any
    for mark, colour in zip(marks, _colours(marks), strict=True):
        x, y = _positions(mark, names), np.asarray(mark.y, dtype=float)
        y = np.where(np.isfinite(y), y, np.nan)
        if not y.size:
            continue
        if mark.kind == "stack":
            side = (y < 0).astype(int)
            handle = axes.bar(x, y, _BAR_ROOM, bottom=stacked[side, x], color=colour)
            for bar in handle:
                bar.sticky_edges.y[:] = [0]  # else an empty bar on top would cut off the axis's margin
            stacked[side, x] += np.nan_to_num(y)
        elif mark in side_by_side:
            offset = (side_by_side.index(mark) + 0.5) * width - _BAR_ROOM / 2
            handle = _bars(axes, mark.kind, x + offset, y, width, colour)
        elif mark.kind == "points" and mark.label.startswith(_CHOSEN):
            handle = axes.plot(x, y, "*", color=technology_colour("wind"), markersize=17, mec="white", zorder=5)[0]
        elif mark.kind == "points":
            size, edge = (8.5, 0.7) if few_points else (4.5, 0)
            handle = axes.plot(x, y, next(shapes), color=colour, markersize=size, mec="white", mew=edge, zorder=4)[0]
        else:
            handle = _series(axes, mark, x, y, colour, crowded=sum(other.kind == mark.kind for other in marks) > 1)
        if mark.label:
            handles.setdefault(mark.label, handle)
    return handles


def _colours(marks: tuple[Mark, ...]) -> Iterator[str]:
    """A colour per label. Clouds behind other marks are muted, and a band with no label belongs to the mark before."""
    strong, muted = cycle(_COLOURS.split()), cycle(_MUTED_COLOURS.split())
    behind = any(mark.kind != "cloud" for mark in marks)
    given: dict[str, str] = {}
    colour = ""
    for mark in marks:
        if mark.label in given:
            colour = given[mark.label]
        elif mark.label or mark.kind != "band" or not colour:
            colour = next(muted if mark.kind == "cloud" and behind else strong)
        if mark.label:
            given[mark.label] = colour
        yield colour


def _positions(mark: Mark, names: list[str]) -> Any:
    """Bars stand at 0, 1, 2 …, and so does a line over the same names."""
    own = [str(name) for name in mark.x] if names else []
    if own and own == names:
        return np.arange(len(names))
    if own and set(own) <= set(names):
        return np.array([names.index(name) for name in own])
    return np.asarray(mark.x)


def _bars(axes: "Axes", kind: str, x: Any, y: Any, width: float, colour: str) -> Any:
    if kind == "bar":
        return axes.bar(x, y, width, color=colour)
    if kind == "barh":
        return axes.barh(x, y, width, color=colour)
    from matplotlib.collections import PolyCollection

    # Three collections draw many times faster than the seven artists that Axes.bxp makes for each box.
    low, first, median, third, high = y
    left, right = x - 0.4 * width, x + 0.4 * width
    corners = np.array([(left, first), (right, first), (right, third), (left, third)]).transpose(2, 0, 1)
    axes.vlines(x, low, high, color=colour, linewidth=1)
    boxes = axes.add_collection(PolyCollection(list(corners), facecolor=colour, zorder=2))
    axes.hlines(median, left, right, color="white", linewidth=1.5, zorder=3)
    spare = max(width / 2, 2 - len(x) / 2)  # one box alone should not fill the plot
    axes.update_datalim([(x.min() - spare, 0), (x.max() + spare, 0)], updatey=False)
    return boxes


def _series(axes: "Axes", mark: Mark, x: Any, y: Any, colour: str, crowded: bool) -> Any:
    if mark.kind == "histogram":
        return axes.stairs(np.nan_to_num(y), x, fill=True, color=colour, alpha=0.55 if crowded else 0.9)
    if mark.kind == "band":
        return axes.fill_between(x, y[0], y[1], color=colour, alpha=0.2, linewidth=0)
    if mark.kind == "cloud":
        every = -(-len(y) // _MOST_CLOUD_POINTS)
        size, alpha = (5.5, 0.8) if len(y) < 300 else (3, 0.5)
        axes.plot(x[::every], y[::every], "o", color=colour, markersize=size, markeredgewidth=0, alpha=alpha, zorder=1)
        return axes.plot([], [], "o", color=colour, markersize=5)[0]
    return axes.plot(
        x,
        y,
        color=colour,
        linewidth=1.8 if len(y) < 300 else 1.2,
        linestyle="--" if mark.kind == "dashed" else "-",
        drawstyle="steps-post" if mark.kind == "step" else "default",
        marker="o" if len(y) == 1 else "",
        zorder=3,
    )[0]
