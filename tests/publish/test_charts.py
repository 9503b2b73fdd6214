"""Every kind of mark, with the values that real data brings."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from PIL import Image

from tests.publish.studies import HOSTILE
from windgis.model.charts import Chart, Mark, Plot
from windgis.publish.axes import label_axes
from windgis.publish.charts import write_chart
from windgis.publish.marks import draw_marks

X = np.arange(1.0, 7.0)
GAPPY = np.array([0.1, np.nan, 0.3, np.inf, -0.2, 0.0])
PLOTS = {
    "curves": Plot(tuple(Mark(kind, X, GAPPY, kind) for kind in ("line", "dashed", "step", "points")), x_log=True),
    "dates": Plot((Mark("line", pd.date_range("2020", periods=6).to_numpy(), X), Mark("line", [], []))),
    "names": Plot((Mark("bar", HOSTILE, GAPPY, HOSTILE[1]), Mark("line", HOSTILE, X, HOSTILE[5])), HOSTILE[1]),
    "spread": Plot((Mark("histogram", np.arange(7), X), Mark("band", X, [X, 2 * X]), Mark("cloud", X, GAPPY))),
    "boxes": Plot((Mark("box", ["Jan", "Feb"], np.arange(10).reshape(5, 2)),), y_percent=True),
}


def drawn(plot):
    axes = Figure().add_subplot()
    draw_marks(axes, plot.marks)
    label_axes(axes, plot, 90)
    return axes


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("plots", [*((plot,) for plot in PLOTS.values()), tuple(PLOTS.values())], ids=[*PLOTS, "all"])
def test_a_chart_is_drawn_in_colour_with_nothing_cut_off_at_its_edges(tmp_path, plots):
    write_chart(Chart("chart", f"{HOSTILE[1]} " * 4, plots), True, tmp_path)
    image = np.asarray(Image.open(tmp_path / "charts/chart.png"), dtype=int)
    assert (image[..., 2] - image[..., 0] > 100).sum() > 200  # the first colour is a strong blue
    assert all((edge == 255).all() for edge in (image[0], image[-1], image[:, 0], image[:, -1]))


def test_stacks_grow_away_from_zero_on_each_side():
    axes = drawn(Plot(tuple(Mark("stack", ["a", "b"], values) for values in ([1, -1], [2, 3], [-4, -5]))))
    assert [bar.get_y() for bar in axes.patches] == [0, 0, 1, 0, 0, -1]


def test_bars_find_their_names_when_marks_differ():
    axes = drawn(Plot((Mark("bar", ["a", "b"], [0.1, 0.2]), Mark("bar", ["c", "b"], [0.3, 0.4])), y_percent=True))
    names = [label.get_text() for label in axes.get_xticklabels()]
    assert [names[round(bar.get_center()[0])] for bar in axes.patches] == ["a", "b", "c", "b"]
    assert axes.get_yticklabels()[-1].get_text() == "40%"
