"""Titles, labels and ticks of one pair of axes."""

import textwrap
from typing import TYPE_CHECKING, Any

import numpy as np

from windgis.model.charts import Plot
from windgis.publish.marks import categories
from windgis.publish.numbers import tick_labels

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis


def is_sideways(plot: Plot) -> bool:
    return any(mark.kind == "barh" for mark in plot.marks)


def label_axes(axes: "Axes", plot: Plot, line: int) -> None:
    """`line` characters fit across the plot. The lengths of sideways bars take whichever label and format is given."""
    names = categories(plot.marks)
    axes.set_title(textwrap.fill(plot.title, line - 8), x=0, ha="left")
    if is_sideways(plot):
        axes.set_xlabel(textwrap.fill(plot.y_label or plot.x_label, line - 6))
        _number_ticks(axes.xaxis, plot.x_percent or plot.y_percent)
        _name_ticks(axes.yaxis, [shortened(name, line // 3 + 6) for name in names], most=40)
        axes.invert_yaxis()
        axes.grid(axis="x")
        return
    axes.set_xlabel(textwrap.fill(plot.x_label, line - 6))
    axes.set_ylabel(textwrap.fill(plot.y_label, min(line * 2 // 3, 44)))
    _number_ticks(axes.yaxis, plot.y_percent)
    axes.grid(axis="y" if names else "both")
    if names:
        _upright_names(axes, names, line - 8)
    elif all(np.asarray(mark.x).dtype.kind in "iuf" for mark in plot.marks):
        if plot.x_log:
            axes.set_xscale("log")
        whole = all(np.asarray(mark.x).dtype.kind in "iu" for mark in plot.marks)
        _number_ticks(axes.xaxis, plot.x_percent, whole)


def _upright_names(axes: "Axes", names: list[str], line: int) -> None:
    """Short names, such as months, are thinned if crowded; long ones are wrapped, or else slanted."""
    room = line // len(names)
    longest = max(map(len, names))
    if longest <= 4:
        _name_ticks(axes.xaxis, names, most=line // (longest + 1))
    elif max((len(word) for name in names for word in name.split()), default=0) < room and longest < 3 * room:
        _name_ticks(axes.xaxis, [textwrap.fill(name, room - 1) for name in names], most=len(names))
    else:
        names = [shortened(name, 24) for name in names]
        _name_ticks(axes.xaxis, names, most=line // 3, rotation=40, ha="right", rotation_mode="anchor")


def _name_ticks(axis: "Axis", names: list[str], most: int, **text: Any) -> None:
    every = max(-(-len(names) // most), 1)
    axis.set_ticks(range(0, len(names), every), names[::every], **text)
    axis.set_tick_params(length=0)


def _number_ticks(axis: "Axis", percent: bool, whole: bool = False) -> None:
    """Round ticks, written as in the tables."""
    from matplotlib.ticker import LogLocator, MaxNLocator

    low, high = axis.get_view_interval()
    if logarithmic := axis.get_scale() == "log":
        locator: Any = LogLocator(subs=(1, 2, 5) if high < 1000 * low else (1,))
        axis.set_ticks([], minor=True)
    else:
        locator = MaxNLocator(7, steps=[1, 2, 5, 10], integer=whole)
    ticks = [tick for tick in locator.tick_values(low, high) if low <= tick <= high]
    labels = [tick_labels([tick], percent)[0] for tick in ticks] if logarithmic else tick_labels(ticks, percent)
    years = whole and low > 1800 and high < 2300
    axis.set_ticks(ticks, [label.replace(",", "") for label in labels] if years else labels)


def shortened(text: str, most: int) -> str:
    return text if len(text) <= most else f"{text[: most - 1]}…"
