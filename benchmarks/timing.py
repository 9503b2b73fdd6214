"""Timing and reporting, shared by the benchmarks."""

import time
from collections.abc import Callable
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
