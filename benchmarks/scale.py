"""A continent on a laptop: 100,000 cells × 5 hourly years within 4 GB, and how time grows with cells and years.

The weather is generated as it is read (it would be 18 GB on disk), and that time is included.
"""

import sys
import tempfile
from pathlib import Path

from benchmarks.timing import measure_process, report

LIMIT = 4e9


def run_one(cells: int, years: float, folder: Path) -> None:
    from benchmarks.inputs import LazySource
    from windgis.study.loading import load_study
    from windgis.study.running import run_study

    (folder / "simulated").touch()
    study = load_study({"wind": {"source": folder / "simulated"}, "compute": {"memory": int(LIMIT)}})
    results = run_study(study, folder / "results", source=LazySource(cells, years))
    if results.frontier is None or any("critical line" in message for message in results.warnings):
        raise SystemExit("The run gave no exact frontier")


def measure(cells: int, years: float) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as scratch:
        seconds, peak = measure_process([sys.executable, "-m", "benchmarks.scale", str(cells), str(years), scratch])
    report(
        f"{cells:,} cells × {years:g} years, peak memory",
        peak / 1e9,
        "GB",
        at_most=LIMIT / 1e9,
        detail=f"({seconds:.1f} s)",
    )
    return seconds, peak


def main() -> None:
    whole, _ = measure(100_000, 5)
    small, _ = measure(10_000, 5)
    report("Ten times the cells", whole / small, "times the time", at_most=12)
    report("Ten times the years", measure(10_000, 50)[0] / small, "times the time", at_most=12)


if __name__ == "__main__":
    run_one(int(sys.argv[1]), float(sys.argv[2]), Path(sys.argv[3])) if sys.argv[1:] else main()
