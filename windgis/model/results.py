"""What a study found, in a form that `publish` can write without knowing any method."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

import pandas as pd

from windgis.model.arrays import FloatArray
from windgis.model.charts import Chart
from windgis.model.sites import Sites

if TYPE_CHECKING:
    import geopandas


@dataclass(frozen=True, eq=False)
class Layer:
    """One value per site: `layers/<name>.tif` if the sites are on a grid, and a column of `sites.gpkg`.

    Sites of several technologies give one raster each: wind keeps the name, the others add `_pv`, `_csp`.
    A name may occur twice in a study, once over points and once over the grid that they were interpolated to.

    `units` is "1" for a pure number and "fraction" for one that people read as a percentage.
    `ramp`: high or low values are the good ones, or the ramp diverges from `centre`, or the values 1, 2 …
    stand for `classes`. `main` layers appear in the web map and the report; the others only as files.
    """

    name: str
    title: str
    units: str
    sites: Sites
    values: FloatArray
    description: str = ""
    ramp: Literal["high", "low", "diverging", "classes"] = "high"
    centre: float = 0.0
    classes: tuple[str, ...] = ()
    main: bool = True


@dataclass(frozen=True, eq=False)
class Table:
    """`tables/<name>.csv` and a sheet of the workbook. The index is not written.

    The report shows `main` tables, with the `percent` columns (stored as fractions) as percentages.
    """

    name: str
    title: str
    frame: pd.DataFrame
    caption: str = ""
    percent: tuple[str, ...] = ()
    main: bool = True


@dataclass(frozen=True, eq=False)
class Vector:
    """A layer of `sites.gpkg`. The map knows `portfolio`, `region`, `zones`, `exclusions` and `fleet` by name."""

    name: str
    title: str
    frame: "geopandas.GeoDataFrame"


@dataclass(frozen=True, eq=False)
class FrontierPath:
    """The frontier's corners by rising mean, for the sliders of the map and the plugin: `frontier.json`.

    `sites` are those used anywhere, and `weights` is corner × site. At a share t of the way from corner i to
    the next, weights and mean are linear in t, and the variance is
    `(1−t)²·variance[i] + 2t(1−t)·covariance[i] + t²·variance[i+1]`.
    """

    sites: Sites
    weights: FloatArray
    mean: FloatArray
    variance: FloatArray
    covariance: FloatArray
    capacity_mw: float | None = None


@dataclass
class Chapter:
    """What one stage adds: a group of layers in QGIS, and a section of the report.

    `findings` are plain sentences for a reader who is no specialist. `assumptions` are what the figures rest
    on. `settings` are stamped on the chapter's rasters.
    """

    name: str
    title: str
    settings: dict[str, Any] = field(default_factory=dict)
    layers: list[Layer] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    charts: list[Chart] = field(default_factory=list)
    vectors: list[Vector] = field(default_factory=list)
    findings: list[str] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)


@dataclass
class Results:
    """Everything that a run writes. `sites` are the rows of the layer "sites"; `summary` is `summary.json`.

    `decision` holds the sentences that open the report, most important first.
    """

    title: str
    simulated: bool = False
    currency: str = "EUR"
    sites: Sites | None = None
    chapters: list[Chapter] = field(default_factory=list)
    frontier: FrontierPath | None = None
    decision: list[str] = field(default_factory=list)
    summary: dict[str, Any] = field(default_factory=dict)
    credits: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    skipped: dict[str, str] = field(default_factory=dict)

    def chapter(self, name: str, title: str, settings: dict[str, Any] | None = None) -> Chapter:
        """The chapter of this name, which is added at the end if it is new."""
        for chapter in self.chapters:
            if chapter.name == name:
                return chapter
        self.chapters.append(Chapter(name, title, settings or {}))
        return self.chapters[-1]
