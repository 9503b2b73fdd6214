"""Charts as PNG images."""

import io
import textwrap
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from windgis.model.charts import Chart, Plot
from windgis.publish.axes import is_sideways, label_axes, shortened
from windgis.publish.catalogue import SIMULATED
from windgis.publish.files import save
from windgis.publish.marks import INK, categories, draw_marks

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_WIDTH = 7.6  # inches: the text width of a printed page
_DOTS_PER_INCH = 170
# About how many characters of tick or legend text fit across the figure.
_LINE = 92
# Spaces [inches].
_GAP = 0.08
_RIGHT = 0.25
_STAMP = 0.14
_LEGEND_INDENT = 0.3
_STYLE: Any = {
    "text.parse_math": False,  # a dollar sign in a name is a dollar sign
    "text.color": INK,
    "font.size": 9.5,
    "axes.titlesize": 10,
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
    "legend.fontsize": 9,
    "legend.borderaxespad": 0,
    "legend.borderpad": 0,
    "legend.columnspacing": 1.2,
    "legend.handlelength": 1.5,
    "legend.handletextpad": 0.2,
    "legend.labelspacing": 0.35,
}


def chart_file(chart: Chart) -> str:
    return f"charts/{chart.name}.png"


def write_chart(chart: Chart, simulated: bool, folder: Path) -> None:
    """Draw a chart, whatever the user's own Matplotlib settings are."""
    import matplotlib
    from PIL import Image

    with matplotlib.rc_context(), warnings.catch_warnings():
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(_STYLE)
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a box in place of a letter is no cause for alarm
        canvas: Any = _figure(chart, simulated).canvas
        canvas.draw()
    content = io.BytesIO()
    Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB").save(content, "PNG", compress_level=3)
    save(folder, chart_file(chart), content.getvalue())


def _figure(chart: Chart, simulated: bool) -> "Figure":
    """Plots in one or two columns, each over its own legend; plots that show the same series share one.

    Everything is placed from the sizes of its text, in one pass: Matplotlib's layout engines take twice as long.
    """
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure

    figure = Figure((_WIDTH, 1), dpi=_DOTS_PER_INCH)
    FigureCanvasAgg(figure)
    columns = 1 if len(chart.plots) < 2 else 2
    shared = len({tuple(mark.label for mark in plot.marks) for plot in chart.plots}) == 1
    title = figure.text(0, 0, textwrap.fill(chart.title, 70), va="top", fontsize=11.5, fontweight="bold")
    panels = [_Panel(figure, plot, _LINE // columns) for plot in chart.plots]
    rows = [panels[start : start + columns] for start in range(0, len(panels), columns)]
    for panel in rows[-1][:1] if shared else panels:
        panel.add_legend(_LINE if shared else _LINE // columns)
    heights = [_row_heights(row, 2.9 if columns == 1 else 2.1) for row in rows]
    top = sum(map(sum, heights)) + _STAMP * simulated + _GAP
    figure.set_figheight(top + _size(title)[1] + 2 * _GAP)
    title.set(transform=figure.dpi_scale_trans, position=(_GAP / 2, figure.get_figheight() - _GAP))
    for row, (above, plot, below, legend) in zip(rows, heights, strict=True):
        for column, panel in enumerate(row):
            left = max(other[column].left for other in rows if len(other) > column)
            start, bottom = column * _WIDTH / columns, top - above - plot
            box = np.array([[start + left, bottom], [_WIDTH / columns - left - _RIGHT, plot]])
            panel.axes.set_position(tuple((box / figure.get_size_inches()).ravel()))
            if panel.legend:
                panel.legend.set_bbox_to_anchor((start + _LEGEND_INDENT, bottom - below), figure.dpi_scale_trans)
        top -= above + plot + below + legend
    if simulated:
        figure.text(
            1 - _GAP / _WIDTH, _GAP / figure.get_figheight(), SIMULATED, ha="right", fontsize=7.5, color="#993404"
        )
    return figure


class _Panel:
    """A drawn plot, and the room [inches] that its text needs on the left and below."""

    def __init__(self, figure: "Figure", plot: Plot, line: int) -> None:
        self.axes = axes = figure.add_axes((0, 0, 1, 1))
        self.handles = draw_marks(axes, plot.marks)
        self.legend: Any = None
        self.bars = len(categories(plot.marks)) if is_sideways(plot) else 0
        label_axes(axes, plot, line)
        widest = max((_size(text)[0] for text in axes.get_yticklabels()), default=0.0)
        names = axes.get_xticklabels()
        tallest = max((_size(text)[1] for text in names), default=0.0)
        slanted = _size(names[0])[0] if names and names[0].get_rotation() else 0.0
        self.left = max(widest + _size(axes.yaxis.label)[0] + 3 * _GAP, slanted)
        self.below = tallest + _size(axes.xaxis.label)[1] + 3 * _GAP

    def add_legend(self, line: int) -> None:
        if self.handles:
            labels = [shortened(label, line - 10) for label in self.handles]
            widths = [len(label) + 5 for label in labels]
            columns = len(labels) if sum(widths) <= line else max(1, line // max(widths))
            # A label that starts with an underscore would be left out.
            spaced = [f" {label}" for label in labels]
            self.legend = self.axes.legend(list(self.handles.values()), spaced, loc="upper left", ncols=columns)


def _row_heights(row: list[_Panel], usual: float) -> tuple[float, float, float, float]:
    """Inches for the plots' titles, the plots, their labels and their legends."""
    return (
        max(_size(panel.axes.title)[1] for panel in row) + 2 * _GAP,
        max(usual, *(0.24 * min(panel.bars, 40) for panel in row)),
        max(panel.below for panel in row),
        max(_size(panel.legend)[1] + _GAP if panel.legend else 0.0 for panel in row),
    )


def _size(artist: Any) -> tuple[float, float]:
    """Width and height [inches]."""
    box = artist.get_window_extent()
    return box.width / _DOTS_PER_INCH, box.height / _DOTS_PER_INCH
