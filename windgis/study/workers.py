"""Who does the blocks of work: threads of this process, or the workers of a dask scheduler."""

import pickle
import warnings
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from windgis.model.errors import InputError
from windgis.model.threads import in_threads, usable_cores
from windgis.version import __version__

T = TypeVar("T")

CONNECT_SECONDS = 10
WORKER_WAIT_SECONDS = 60


@dataclass(frozen=True)
class Workers:
    """Runs a function over items, on `threads` threads or, with a dask `client`, on its workers."""

    threads: int = field(default_factory=usable_cores)
    client: Any = None

    def local(self) -> "Workers":
        return Workers(self.threads)

    def map(self, function: Callable[..., T], items: Sequence[Any], *shared: Any) -> Iterator[T]:
        """`function(item, *shared)` for each item, yielded in order."""
        if self.client is not None:
            yield from self._on_cluster(function, items, shared)
        else:
            yield from in_threads(lambda item: function(item, *shared), items, self.threads)

    def _on_cluster(self, function: Callable[..., T], items: Sequence[Any], shared: tuple[Any, ...]) -> Iterator[T]:

        # As a task, not scattered data, the shared part can be sent again when the worker that held it dies.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            common = self.client.submit(pickle.loads, pickle.dumps((function, shared)), pure=False)
            futures = deque(self.client.map(_call, [pickle.dumps(item) for item in items], common=common, pure=False))
        while futures:
            yield futures.popleft().result()


def _call(item: bytes, common: tuple[Callable[..., T], tuple[Any, ...]]) -> T:

    return common[0](pickle.loads(item), *common[1])


def _worker_view(paths: list[Path]) -> tuple[str, list[Path]]:
    return __version__, [path for path in paths if not path.exists()]


@contextmanager
def connect(scheduler: str | None, threads: int, shared_paths: list[Path]) -> Iterator[Workers]:
    """Threads, or the cluster at `scheduler` once its workers prove to run this version and to see `shared_paths`."""
    if scheduler is None:
        yield Workers(threads)
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            '--scheduler needs dask. In the windgis source folder, run: pip install ".[cluster]"'
        ) from None
    try:
        client = Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No dask scheduler answers at {scheduler} ({error}). Start one with `dask scheduler`, and give the "
            "address that it prints."
        ) from None
    with client:
        _check_workers(client, scheduler, shared_paths)
        yield Workers(threads, client)


def _check_workers(client: Any, scheduler: str, shared_paths: list[Path]) -> None:
    try:
        client.wait_for_workers(1, timeout=WORKER_WAIT_SECONDS)
        views = client.run(_worker_view, shared_paths)
    except TimeoutError:
        raise InputError(f"The scheduler at {scheduler} has no worker. Start one: dask worker {scheduler}") from None
    except ImportError:
        raise InputError(f"A worker of {scheduler} lacks windgis. Install version {__version__} on each.") from None
    for worker, (version, unseen) in views.items():
        if version != __version__:
            raise InputError(f"Worker {worker} runs windgis {version}, not {__version__}. Install the same on each.")
        if unseen:
            raise InputError(
                f"Worker {worker} cannot see {unseen[0]}. Put the weather and the output folder on storage that "
                "every machine mounts at the same path."
            )
