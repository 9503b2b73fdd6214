"""Timing and reporting, shared by the benchmarks."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Mapping
from typing import TypeVar

T = TypeVar("T")


def best_of(function: Callable[[], T], repeats: int = 3) -> tuple[float, T]:
    """The shortest wall time [s] of several calls, and the last result."""
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = function()
        seconds.append(time.perf_counter() - start)
    return min(seconds), result


def report(
    name: str, value: float, unit: str, *, at_least: float | None = None, at_most: float | None = None, detail: str = ""
) -> None:
    """Print one figure beside its target."""
    verdict = ""
    if at_least is not None:
        verdict = f" [{'met' if value >= at_least else 'MISSED'}: at least {at_least:g}]"
    if at_most is not None:
        verdict = f" [{'met' if value <= at_most else 'MISSED'}: at most {at_most:g}]"
    print(f"{name}: {value:.4g} {unit}{verdict} {detail}".rstrip(), flush=True)


def measure_process(command: list[str], environment: Mapping[str, str] | None = None) -> tuple[float, float]:
    """The wall time [s] and the peak resident memory [bytes] of a command, which must succeed."""
    start = time.perf_counter()
    with tempfile.TemporaryFile() as log:
        process = subprocess.Popen(command, env=environment, stdout=log, stderr=log)
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            log.seek(0)
            raise SystemExit(log.read().decode(errors="replace"))
    return time.perf_counter() - start, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
