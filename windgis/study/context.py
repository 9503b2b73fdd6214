"""The state of one run, which each stage reads and adds to."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import ParamSpec, TypeVar

from windgis.model.arrays import FloatArray
from windgis.model.errors import NotEnoughDataError
from windgis.model.panel import Panel
from windgis.model.results import Results
from windgis.model.sites import Sites
from windgis.model.source import Source
from windgis.study.cache import Cache
from windgis.study.conversion.assembly import Supply
from windgis.study.hub_wind import HubWind
from windgis.study.progress import Progress
from windgis.study.schema import Study
from windgis.study.workers import Workers

P = ParamSpec("P")
T = TypeVar("T")


@dataclass
class Run:
    """`sites` start as the source's locations; land cuts them to the usable ones; power makes them assets.

    From then on row i of `sites` is column i of `panel`. A study with no time series has no panel.
    `portfolios` holds the weights of the named portfolios, `wind` the wind at any height, and `supplies` what made
    each part of the panel. `progress(fraction, message)` reports how far the current stage is.
    """

    study: Study
    results: Results
    sites: Sites
    source: Source | None = None
    panel: Panel | None = None
    portfolios: dict[str, FloatArray] = field(default_factory=dict)
    wind: HubWind | None = None
    supplies: dict[str, Supply] = field(default_factory=dict)
    cache: Cache | None = None
    workers: Workers = field(default_factory=Workers)
    progress: Progress = field(default_factory=Progress)

    def cached(self, function: Callable[P, T], *args: P.args, **kwargs: P.kwargs) -> T:
        """Call a pure function, or return what it gave for equal arguments in an earlier run.

        Arrays, tables, sections and panels count by content, and a `Path` by its file's fingerprint. Pass no
        more than the function needs, so that a changed price does not redo the weather.
        """
        return self.cache.call(function, *args, **kwargs) if self.cache else function(*args, **kwargs)

    @contextmanager
    def optional(self, name: str) -> Iterator[None]:
        """Skip the enclosed part, with its reason in the summary, if the data cannot support it."""
        try:
            yield
        except NotEnoughDataError as error:
            self.results.skipped[name] = str(error)
