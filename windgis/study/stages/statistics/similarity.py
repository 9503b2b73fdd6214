"""Which sites vary together: correlation against distance, zones of similar wind, and wind against sun."""

import geopandas
import numpy as np
import pandas as pd
import shapely
from rasterio.features import shapes

from windgis.model.arrays import FloatArray
from windgis.model.charts import Chart, Mark, Plot
from windgis.model.errors import NotEnoughDataError
from windgis.model.grid import WGS84
from windgis.model.panel import Panel
from windgis.model.results import Chapter, Layer, Table, Vector
from windgis.model.sites import TECHNOLOGY_TITLES, Sites
from windgis.risk.clusters import similar_wind
from windgis.risk.correlation import paired_correlation, site_pairs
from windgis.risk.sampling import spread_sample
from windgis.study.context import Run
from windgis.study.stages.statistics.assets import assets_by_technology, main_assets

PAIRED_SITES = 150  # 11,175 pairs
DISTANCE_COLUMNS = ["distance_km", "pairs", "p10", "median", "p90"]


def add_distance(run: Run, chapter: Chapter, panel: Panel) -> None:
    rows = main_assets(run.sites)
    rows = rows[run.sites.located[rows]]
    if len(rows) < 2:
        raise NotEnoughDataError("Correlation against distance needs two sites with a position.")
    chosen = rows[spread_sample(run.sites["lon"][rows], run.sites["lat"][rows], PAIRED_SITES)]
    pairs = run.cached(site_pairs, panel, chosen, run.sites["lon"][chosen], run.sites["lat"][chosen])
    frame = pd.DataFrame(pairs.by_distance(), columns=DISTANCE_COLUMNS).astype({"pairs": int})
    chapter.tables.append(Table("correlation_distance", "Correlation against distance", frame, main=False))
    marks = (
        Mark("cloud" if len(chosen) > 20 else "points", pairs.distance, pairs.correlation, "Pairs of sites"),
        Mark("line", frame["distance_km"].to_numpy(), frame["median"].to_numpy(), "Median"),
    )
    among = f", among {len(chosen)} well-spread sites" if len(chosen) < len(rows) else ""
    caption = f"Correlation of the capacity factors{among}. The lower it is, the more two sites steady each other."
    plot = Plot(marks, "Distance [km]", "Correlation")
    chapter.charts.append(Chart("correlation_distance", "How far apart sites must be to differ", (plot,), caption))
    if (halving := pairs.distance_at(0.5)) is not None:
        chapter.findings.append(f"The correlation between two sites falls to one half at about {halving:,.0f} km.")


def add_clusters(run: Run, chapter: Chapter, panel: Panel) -> None:
    rows = main_assets(run.sites)
    labels = run.cached(similar_wind, panel, rows, run.study.statistics.clusters)
    sites, values = run.sites.take(rows), np.where(labels > 0, labels, np.nan)
    classes = tuple(f"Cluster {number + 1}" for number in range(labels.max()))
    text = "Sites whose output rises and falls together, numbered from the highest yield."
    chapter.layers.append(
        Layer("cluster", "Zones of similar wind", "1", sites, values, text, "classes", classes=classes)
    )
    members = sites.table[labels > 0].groupby(labels[labels > 0])
    frame = members.agg(sites=("cf", "size"), cf=("cf", "mean"), sigma=("sigma", "mean")).reset_index(names="cluster")
    chapter.tables.append(Table("clusters", "Zones of similar wind", frame, percent=("cf", "sigma"), main=False))
    if sites.located.any():
        outlines = geopandas.GeoDataFrame(frame, geometry=_outlines(sites, values, len(frame)))
        chapter.vectors.append(Vector("clusters", "Zones of similar wind", outlines[~outlines.is_empty]))


def add_wind_solar(run: Run, chapter: Chapter, panel: Panel) -> None:
    """The first solar technology takes the plain name."""
    assets = assets_by_technology(run.sites)
    if "wind" not in assets:
        return
    wind = assets.pop("wind")
    for number, (technology, rows) in enumerate(assets.items()):
        match = pd.Index(run.sites["location"][rows]).get_indexer(run.sites["location"][wind])
        if (match < 0).all():
            raise NotEnoughDataError("The wind–solar correlation needs both technologies at one place.")
        values = run.cached(paired_correlation, panel, wind[match >= 0], rows[match[match >= 0]])
        name, title = f"wind_{technology if number else 'solar'}_correlation", TECHNOLOGY_TITLES[technology]
        text = f"How wind and {title} output at one place move together. Below zero, one fills in for the other."
        sites = run.sites.take(wind[match >= 0])
        chapter.layers.append(Layer(name, f"Wind–{title} correlation", "1", sites, values, text, "diverging"))
        if np.isfinite(values).any():
            low, high = np.nanmin(values), np.nanmax(values)
            chapter.findings.append(f"At one place, wind and {title} have a correlation of {low:.2f} to {high:.2f}.")


def _outlines(sites: Sites, labels: FloatArray, count: int) -> geopandas.GeoSeries:
    """Each cluster's cells or, for points, their convex hull widened by about a kilometre."""
    if sites.grid is None:
        points = np.column_stack([sites["lon"], sites["lat"]])
        hulls = [shapely.MultiPoint(points[sites.located & (labels == n + 1)]).convex_hull for n in range(count)]
        return geopandas.GeoSeries(shapely.buffer(hulls, 0.01), crs=WGS84)
    raster = np.nan_to_num(sites.to_raster(labels)).astype(np.uint8)
    parts: list[list[shapely.Polygon]] = [[] for _ in range(count)]
    for outline, label in shapes(raster, raster > 0, transform=sites.grid.transform):
        parts[int(label) - 1].append(shapely.geometry.shape(outline))
    return geopandas.GeoSeries([shapely.MultiPolygon(polygons) for polygons in parts], crs=sites.grid.crs)
