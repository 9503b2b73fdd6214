"""Running blocks of work on the threads of this process."""

import os
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from functools import cache
from typing import Any, TypeVar

from threadpoolctl import ThreadpoolController

T = TypeVar("T")


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")


def in_threads(function: Callable[[Any], T], items: Sequence[Any], threads: int) -> Iterator[T]:
    """`function(item)` for each item, yielded in order."""
    if threads == 1 or len(items) == 1:
        yield from map(function, items)
        return
    # Only a few items run ahead, so that finished results do not pile up and an error stops the work soon.
    pending: deque[Future[T]] = deque()
    pool = ThreadPoolExecutor(threads)
    # Each block has a core, so the linear algebra library's own threads would only get in the way.
    with _blas().limit(limits=1):
        try:
            for item in items:
                pending.append(pool.submit(function, item))
                if len(pending) > 2 * threads:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        finally:
            pool.shutdown(cancel_futures=True)
