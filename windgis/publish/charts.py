"""Charts as PNG images."""

import io
import textwrap
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from windgis.model.charts import Chart, Plot
from windgis.publish.catalogue import SIMULATED
from windgis.publish.files import save
from windgis.publish.marks import INK, categories, draw_marks
from windgis.publish.numbers import tick_labels

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis
    from matplotlib.figure import Figure

_WIDTH = 7.6  # inches: the text width of a printed page
_DOTS_PER_INCH = 170
# About how many characters of tick or legend text fit across the figure.
_LINE = 92
_STYLE: Any = {
    "text.parse_math": False,  # a dollar sign in a name is a dollar sign
    "text.color": INK,
    "font.size": 9.5,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.titley": 1.0,  # a fixed place spares a costly search
    "axes.labelcolor": INK,
    "axes.edgecolor": "#9aa3ad",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "grid.color": "#e6e9ed",
    "xtick.color": "#9aa3ad",
    "ytick.color": "#9aa3ad",
    "xtick.labelcolor": "#4a5561",
    "ytick.labelcolor": "#4a5561",
    "date.converter": "concise",
    "legend.frameon": False,
}


def chart_file(chart: Chart) -> str:
    return f"charts/{chart.name}.png"


def write_chart(chart: Chart, simulated: bool, folder: Path) -> None:
    """Draw a chart, whatever the user's own Matplotlib settings are."""
    import matplotlib
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from PIL import Image

    with matplotlib.rc_context(), warnings.catch_warnings():
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(_STYLE)
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a box in place of a letter is no cause for alarm
        canvas = FigureCanvasAgg(_figure(chart, simulated))
        canvas.draw()
    content = io.BytesIO()
    Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB").save(content, "PNG", compress_level=3)
    save(folder, chart_file(chart), content.getvalue())


def _figure(chart: Chart, simulated: bool) -> "Figure":
    from matplotlib.figure import Figure

    count = max(len(chart.plots), 1)
    columns = 1 if count == 1 else 2
    rows = -(-count // columns)
    bars = max((len(categories(plot.marks)) for plot in chart.plots if _is_sideways(plot)), default=0)
    height = max(3.5 if count == 1 else 2.5, 0.7 + 0.24 * min(bars, 40))
    figure = Figure((_WIDTH, 0.7 + rows * height), dpi=_DOTS_PER_INCH, layout="constrained")
    title = textwrap.fill(chart.title, 72)
    figure.suptitle(title, x=0.008, ha="left", fontsize=11.5, fontweight="bold")
    order = list(dict.fromkeys(mark.label for plot in chart.plots for mark in plot.marks if mark.label))
    handles: dict[str, Any] = {}
    for number, plot in enumerate(chart.plots, start=1):
        axes = figure.add_subplot(rows, columns, number)
        for handle, label in draw_marks(axes, plot.marks, order):
            handles.setdefault(label, handle)
        _dress(axes, plot, _LINE // columns)
    _add_legend(figure, {label: handle for label, handle in handles.items() if label})
    if simulated:
        footer = 0.2 / figure.get_figheight()
        figure.get_layout_engine().set(rect=(0, footer, 1, 1 - footer))  # type: ignore[union-attr, call-arg]
        figure.text(0.992, footer / 3, SIMULATED, ha="right", fontsize=7.5, color="#993404")
    return figure


def _is_sideways(plot: Plot) -> bool:
    return any(mark.kind == "barh" for mark in plot.marks)


def _dress(axes: "Axes", plot: Plot, line: int) -> None:
    """Label the axes. The lengths of sideways bars take whichever of the two labels and formats is given."""
    names = categories(plot.marks)
    axes.set_title(textwrap.fill(plot.title, line - 6))
    if _is_sideways(plot):
        axes.set_xlabel(textwrap.fill(plot.y_label or plot.x_label, line - 6))
        _number_ticks(axes.xaxis, plot.x_percent or plot.y_percent)
        _name_ticks(axes.yaxis, [_shortened(name, line // 3 + 6) for name in names], most=40)
        axes.invert_yaxis()
        axes.grid(axis="x")
        return
    axes.set_xlabel(textwrap.fill(plot.x_label, line - 6))
    axes.set_ylabel(textwrap.fill(plot.y_label, 44 if line == _LINE else 30))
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
        names = [_shortened(name, 24) for name in names]
        _name_ticks(axes.xaxis, names, most=line // 3, rotation=40, ha="right", rotation_mode="anchor")


def _name_ticks(axis: "Axis", names: list[str], most: int, **text: Any) -> None:
    every = max(-(-len(names) // most), 1)
    axis.set_ticks(range(0, len(names), every), names[::every], **text)
    axis.set_tick_params(length=0)


def _number_ticks(axis: "Axis", percent: bool, whole: bool = False) -> None:
    """Fix the ticks now: Matplotlib would work them out again at each of its layout passes."""
    from matplotlib.ticker import LogLocator, MaxNLocator

    low, high = axis.get_view_interval()
    if logarithmic := axis.get_scale() == "log":
        locator: Any = LogLocator(subs=(1, 2, 5) if high < 1000 * low else (1,))
        axis.set_ticks([], minor=True)
    else:
        locator = MaxNLocator(6, steps=[1, 2, 5, 10], integer=whole)
    ticks = [tick for tick in locator.tick_values(low, high) if low <= tick <= high]
    labels = [tick_labels([tick], percent)[0] for tick in ticks] if logarithmic else tick_labels(ticks, percent)
    years = whole and low > 1800 and high < 2300
    axis.set_ticks(ticks, [label.replace(",", "") for label in labels] if years else labels)


def _add_legend(figure: "Figure", handles: dict[str, Any]) -> None:
    """One legend under all the plots, where it hides nothing."""
    if not handles:
        return
    labels = [_shortened(label, _LINE - 10) for label in handles]
    columns = max(1, min(len(labels), _LINE // (max(map(len, labels)) + 6)))
    # A label that starts with an underscore would be left out.
    figure.legend(list(handles.values()), [f" {label}" for label in labels], loc="outside lower left", ncols=columns)


def _shortened(text: str, most: int) -> str:
    return text if len(text) <= most else f"{text[: most - 1]}…"
