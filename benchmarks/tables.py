"""A long table of a million rows, read and checked by windgis, against pandas told its exact layout."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.timing import best_of, report
from windgis.sources.series import open_table_series

SITES, STEPS = 100, 10_000


def main() -> None:
    speeds = (8 * np.random.default_rng(0).weibull(2, STEPS * SITES)).round(2)
    times = np.repeat(pd.date_range("2020", periods=STEPS, freq="1h"), SITES)
    frame = pd.DataFrame({"time": times, "site": [f"S{i:03}" for i in range(SITES)] * STEPS, "speed": speeds})
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "simulated.csv"
        frame.to_csv(path, index=False)
        ours, source = best_of(lambda: open_table_series([path], "wind", units="m/s", height=10), 2)
        theirs, wide = best_of(lambda: pd.read_csv(path, parse_dates=["time"]).pivot(index="time", columns="site"), 2)
    np.testing.assert_allclose(source.values[source.fields[0]], wide, rtol=1e-6)
    detail = f"{ours:.1f} s against {theirs:.1f} s"
    report("A million table rows, against pandas", ours / theirs, "times as long", detail=detail)


if __name__ == "__main__":
    main()
