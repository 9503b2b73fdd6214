"""Charts as data. A stage says what to show; `publish` draws it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

from numpy.typing import NDArray

Values = NDArray[Any] | Sequence[Any]


@dataclass(frozen=True, eq=False)
class Mark:
    """One series of a plot. `x` holds numbers, dates or, for `bar`, `barh` and `box`, category names.

    line, dashed, step: a curve. points: a few marked points. cloud: many faint ones.
    bar, barh: one bar per `x`, of length `y`; several marks are grouped. stack: the same, stacked.
    histogram: `x` holds the bin edges, one more than `y`. band: `y` is 2 × n, low and high.
    box: `y` is 5 × n: low whisker, first quartile, median, third quartile, high whisker.
    """

    kind: Literal["line", "dashed", "step", "points", "cloud", "bar", "barh", "stack", "histogram", "band", "box"]
    x: Values
    y: Values
    label: str = ""


@dataclass(frozen=True, eq=False)
class Plot:
    """One pair of axes. With `x_percent` or `y_percent`, fractions are labelled as percentages."""

    marks: tuple[Mark, ...]
    x_label: str = ""
    y_label: str = ""
    title: str = ""
    x_percent: bool = False
    y_percent: bool = False
    x_log: bool = False


@dataclass(frozen=True, eq=False)
class Chart:
    """One image, `charts/<name>.png`, of one or more plots. The caption says how to read it."""

    name: str
    title: str
    plots: tuple[Plot, ...]
    caption: str = ""
