"""The demo as a user runs it: the first time, again with another price, and `--help`."""

import os
import sys
import tempfile
from pathlib import Path

from benchmarks.timing import measure_process, report

WINDGIS = [sys.executable, "-m", "windgis"]


def main() -> None:
    report("windgis --help", min(measure_process([*WINDGIS, "--help"])[0] for _ in range(5)), "s", at_most=0.5)
    with tempfile.TemporaryDirectory() as scratch:
        fresh = os.environ | {"NUMBA_CACHE_DIR": str(Path(scratch, "compiled"))}
        cold, cold_peak = measure_process([*WINDGIS, "demo", "-o", str(Path(scratch, "cold"))], fresh)
        out = Path(scratch, "demo")
        first, peak = measure_process([*WINDGIS, "demo", "-o", str(out)], fresh)
        before = (out / "layers" / "npv.tif").read_bytes()
        study = out / "study.toml"
        again, _ = measure_process([*WINDGIS, "run", str(study), "-o", str(out), "--set", "finance.price=70"], fresh)
        if (out / "layers" / "npv.tif").read_bytes() == before:
            raise SystemExit("The new price did not change the NPV layer")
        sizes = [(out / name).stat().st_size / 1e6 for name in ("map.html", "report.html")]
    report("Demo, compiling its kernels", cold, "s", at_most=30)
    report("Demo", first, "s", at_most=30)
    report("Demo's peak memory", max(peak, cold_peak) / 1e9, "GB", at_most=1.5)
    report("Rerun with another price", again / first, "of the first run", at_most=1 / 3, detail=f"({again:.1f} s)")
    report("Demo's map", sizes[0], "MB", at_most=5)
    report("Demo's report", sizes[1], "MB", at_most=10)


if __name__ == "__main__":
    main()
