"""The exact frontier of 1,000,000 cells × 1,826 days, in memory (7.3 GB) and from Zarr."""

import tempfile
from pathlib import Path

import numpy as np
import psutil

from benchmarks.inputs import daily_panel
from benchmarks.timing import best_of, report
from windgis.model.arrays import FloatArray
from windgis.model.panel import Panel, strips
from windgis.portfolio.covariance import Covariance
from windgis.portfolio.frontier import Frontier, trace_frontier
from windgis.study.conversion.store import ZarrStore

CELLS, DAYS = 1_000_000, 1826


def _product(block: FloatArray, _: slice, vector: FloatArray) -> FloatArray:
    return vector @ block


def measure(name: str, panel: Panel) -> Frontier:
    """One pass is the cheapest that reads every value: a float32 matrix–vector product, on both cores."""
    vector = np.ones(DAYS, dtype=np.float32)
    values = panel.values
    one_pass, _ = best_of(lambda: vector @ values if isinstance(values, np.ndarray) else panel.map(_product, vector))
    seconds, frontier = best_of(lambda: trace_frontier(Covariance.of(panel)), 1)
    report(f"Frontier {name}", seconds, "s", at_most=60, detail=f"({len(frontier.means)} corners)")
    report(f"Frontier {name}", seconds / one_pass, "passes", at_most=30, detail=f"(one pass: {one_pass:.2f} s)")
    return frontier


def check_optimal(panel: Panel, frontier: Frontier) -> None:
    """No site's covariance with the least-variance portfolio may be under that portfolio's variance."""
    least = frontier.min_variance
    if Covariance.of(panel).times(least.weights).min() < least.sigma**2 * (1 - 1e-6):
        raise SystemExit("The least-variance portfolio is not optimal over all cells")


def main() -> None:
    if psutil.virtual_memory().available < 10e9:
        print("Left out: this needs 10 GB of free memory")
        return
    panel = daily_panel(CELLS, DAYS)
    check_optimal(panel, measure("in memory", panel))
    with tempfile.TemporaryDirectory() as scratch:
        store = ZarrStore(Path(scratch, "panel.zarr"), (DAYS, CELLS), "")
        store.create()
        for sites in strips(DAYS, CELLS):
            store.write(sites, np.asarray(panel.values)[:, sites])
        panel = Panel(store, panel.times, panel.step)
        measure("from Zarr", panel)


if __name__ == "__main__":
    main()
