"""Running blocks of work on the threads of this process."""

import os
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import AbstractContextManager
from functools import cache
from typing import Any, TypeVar

import numpy as np
from threadpoolctl import ThreadpoolController

T = TypeVar("T")


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@cache
def _blas() -> ThreadpoolController:
    import scipy.linalg  # noqa: F401  (SciPy has a library of its own, which must be loaded to be found)

    return ThreadpoolController().select(user_api="blas")


def one_blas_thread() -> AbstractContextManager[Any]:
    """Keep linear algebra on the calling thread.

    The library's own threads wait for each other by spinning, so one other busy program makes small products many
    times slower. Blocks of work on ordinary threads use the cores as well, and suffer no such thing.
    """
    return _blas().limit(limits=1)


def in_threads(function: Callable[[Any], T], items: Sequence[Any], threads: int) -> Iterator[T]:
    """`function(item)` for each item, yielded in order."""
    if threads == 1 or len(items) == 1:
        yield from map(function, items)
        return
    # Only a few items run ahead, so that finished results do not pile up and an error stops the work soon.
    pending: deque[Future[T]] = deque()
    pool = ThreadPoolExecutor(threads)
    # glibc keeps freed memory for reuse up to the size of the largest block that it has seen freed (at most 32 MB).
    # Without this, every block's scratch arrays go back to the system and are faulted in again, page by page.
    np.empty(31 * 2**20, dtype=np.uint8)
    with one_blas_thread():
        try:
            for item in items:
                pending.append(pool.submit(function, item))
                if len(pending) > 2 * threads:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        finally:
            pool.shutdown(cancel_futures=True)
