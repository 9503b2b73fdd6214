"""Capacity factors of many turbines and hub heights. With a histogram of speeds, each is one dot product.

Zisos and Efstratiadis (2025), §3.2. doi:10.3390/en18174717
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from windgis.model.arrays import FloatArray, IntArray
from windgis.model.curve import PowerCurve
from windgis.risk.statistics import ratio

# A speed is shared between the two nodes around it, which is exact wherever a curve is straight. The last node
# takes all higher speeds; no turbine runs there.
NODES_PER_MS = 20
SPEEDS = np.arange(50 * NODES_PER_MS + 1) / NODES_PER_MS
# Yield is smooth in the logarithm of height, but for storms that cross a cut-out. A polynomial with a node for each
# such span holds it within 1e-3 on a year of hours at a windy site.
LOG_HEIGHT_PER_NODE = 0.2


def summarise(cf: FloatArray) -> pd.DataFrame:
    """Per site of `cf` (site × pair): the mean, least, most and CV, and the `best` pair (−1 if all are idle)."""
    mean, spread = cf.mean(axis=1), cf.std(axis=1, ddof=min(1, cf.shape[1] - 1))
    ends = {"cf_min": cf.min(axis=1), "cf_max": cf.max(axis=1)}
    best = np.where(mean > 0, cf.argmax(axis=1), -1)
    return pd.DataFrame({"cf": mean, **ends, "cf_cv": ratio(spread, mean), "best": best})


class Histograms:
    """Counts of wind speeds, one row of nodes for each of `n_rows` series."""

    def __init__(self, n_rows: int) -> None:
        self.counts = np.zeros((n_rows, len(SPEEDS)))

    def add(self, speed: FloatArray, rows: IntArray, shifts: IntArray | None = None) -> None:
        """Count `speed[t, i]` [m/s] in row `rows[i] + shifts[t]`. NaN is left out."""
        from windgis.risk.counting import count_speeds  # a cached run need not load numba

        shifts = np.zeros(len(speed), dtype=np.int64) if shifts is None else shifts
        count_speeds(
            np.ascontiguousarray(speed, np.float32),
            NODES_PER_MS,
            rows.astype(np.int64),
            shifts.astype(np.int64),
            self.counts,
        )

    def means(self, table: FloatArray, rows: IntArray) -> FloatArray:
        """Row × column: the mean of each column of `table`, which holds values at `SPEEDS`. NaN for an empty row."""
        counts = self.counts[rows]
        return ratio(counts @ table, counts.sum(axis=1, keepdims=True))


def curve_table(curves: Sequence[PowerCurve], factors: FloatArray | float = 1.0) -> FloatArray:
    """Node × curve: the output when the speed at the hub is the node's times that curve's factor."""
    columns = []
    for curve, factor in zip(curves, np.broadcast_to(factors, len(curves)), strict=True):
        # Where a curve starts or ends with a jump, a node counts for the part of its speeds that lie inside.
        first, last = curve.speed[[0, -1]] / factor
        inside = np.clip(0.5 + np.minimum(SPEEDS - first, last - SPEEDS) * NODES_PER_MS, 0, 1)
        columns.append(np.interp(SPEEDS * factor, curve.speed, curve.cf) * inside)
    return np.stack(columns, axis=1)


def height_nodes(heights: FloatArray, levels: Sequence[float]) -> tuple[FloatArray, FloatArray]:
    """A few heights, and the weights (node × height) that interpolate a yield from them to all `heights` [m].

    The wind's profile bends at the `levels` that lie between others, so each span between those has its own nodes.
    """
    spans = np.searchsorted(sorted(levels)[1:-1], heights)
    nodes, weights = [], []
    for span in np.unique(spans):
        inside = np.unique(heights[spans == span])
        width = np.log(inside[-1] / inside[0])
        count = max(3, 1 + int(np.ceil(width / LOG_HEIGHT_PER_NODE)))
        if count < len(inside):
            inside = inside[0] * np.exp(width * (1 - np.cos(np.linspace(0, np.pi, count))) / 2)
        for node in inside:
            others = inside[inside != node, None]
            nodes.append(node)
            weights.append((spans == span) * np.prod(np.log(heights / others) / np.log(node / others), axis=0))
    return np.array(nodes), np.array(weights)
