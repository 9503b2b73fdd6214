"""A panel on disk that keeps the series asked for, since portfolios come back to the same few sites."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from windgis.model.arrays import FloatArray, IntArray
from windgis.model.panel import Panel, Store

T = TypeVar("T")

# About 100 MB of float32.
KEPT_VALUES = 25_000_000


class RecallingStore:
    """A `Store` whose `columns` reads each site once. A read of scattered sites costs nearly a whole pass."""

    def __init__(self, store: Store) -> None:
        self.store, self.token = store, store.token
        self._kept: dict[int, FloatArray] = {}

    @property
    def shape(self) -> tuple[int, int]:
        return self.store.shape

    def results(self, function: Callable[..., T], *arguments: Any) -> Iterator[T]:
        return self.store.results(function, *arguments)

    def columns(self, sites: IntArray) -> FloatArray:
        room, wanted = KEPT_VALUES // self.shape[0], sites.tolist()
        if not 0 < len(wanted) <= room // 2:
            return self.store.columns(sites)
        if missing := [site for site in wanted if site not in self._kept]:
            if len(self._kept) + len(missing) > room:
                self._kept = {site: self._kept[site].copy() for site in wanted if site in self._kept}
            self._kept.update(zip(missing, np.ascontiguousarray(self.store.columns(np.array(missing)).T), strict=True))
        return np.array([self._kept[site] for site in wanted]).T


def recalling(panel: Panel) -> Panel:
    return panel if isinstance(panel.values, np.ndarray) else replace(panel, values=RecallingStore(panel.values))
