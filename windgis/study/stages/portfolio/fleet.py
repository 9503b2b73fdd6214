"""The existing fleet: reading it, giving each farm a site's weather, and showing it against the frontier."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from windgis.model.arrays import FloatArray
from windgis.model.charts import Mark
from windgis.model.errors import InputError
from windgis.model.grid import WGS84, earth_centred
from windgis.model.notices import warn
from windgis.model.results import Layer, Vector
from windgis.model.sites import Sites
from windgis.portfolio.constraints import Constraints, Rule
from windgis.portfolio.problem import Problem
from windgis.portfolio.surveys import measured_frontier
from windgis.sources.names import listing, words
from windgis.sources.tables import find_column, numbers, require_column
from windgis.study.appraisal.wording import percent
from windgis.study.schema.portfolio import Fleet
from windgis.study.stages.finance.values import technology_of
from windgis.study.stages.portfolio.siting import Siting

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

IN_MW = {"mw": 1.0, "mwp": 1.0, "kw": 1e-3, "kwp": 1e-3, "gw": 1e3}
# No farm is this large [MW]; a column that says so is in kW.
LARGEST_FARM = 20_000
# A farm this near [m] to a point stands on it.
SAME_PLACE = 1000.0


@dataclass(frozen=True, eq=False)
class PlacedFleet:
    """Per site: the `mw` that takes its weather, and the part of that which stands on its land."""

    mw: FloatArray
    occupied_mw: FloatArray
    left_out_mw: float = 0.0
    farms: "GeoDataFrame | None" = None

    def weights(self, new_mw: float | None) -> FloatArray:
        """The fleet's part of the whole, once `new_mw` has been added."""
        return self.mw / (self.mw.sum() + (new_mw or 0.0))


def place_fleet(fleet: Fleet, sites: Sites) -> PlacedFleet:
    """Each farm takes the weather of its own cell, or else of the nearest site of its technology."""
    from scipy.spatial import KDTree

    if fleet.source is None:
        mw = np.nan_to_num(sites["capacity_mw"].astype(float)) if "capacity_mw" in sites else np.zeros(1)
        if not mw.any():
            raise InputError("portfolio.fleet needs a source, since these sites have no installed capacity.")
        return PlacedFleet(mw, mw)
    name, farms = fleet.source.name, _read_farms(fleet)
    hosts = np.flatnonzero((technology_of(sites) == fleet.technology) & sites.located)
    if len(hosts) == 0:
        raise InputError(
            f"portfolio.fleet: the study has no {fleet.technology} site with a position to match {name} to."
        )
    lon, lat, mw = farms.geometry.x.to_numpy(), farms.geometry.y.to_numpy(), farms["mw"].to_numpy()
    distance, nearest = KDTree(earth_centred(sites["lon"][hosts], sites["lat"][hosts])).query(earth_centred(lon, lat))
    at_home = distance <= SAME_PLACE
    if sites.grid is not None:
        own = pd.Index(sites["cell"][hosts]).get_indexer(sites.grid.cell_at(lon, lat))
        at_home, nearest = own >= 0, np.where(own >= 0, own, nearest)
    counted = at_home | (distance <= fleet.max_distance)
    if not counted.any():
        raise InputError(
            f"portfolio.fleet: the nearest farm of {name} is {distance.min() / 1000:,.0f} km from any site. "
            "Check its coordinate system, or raise fleet.max_distance."
        )
    if (moved := counted & ~at_home).any():
        warn(
            f"{name}: {moved.sum()} farm(s) with {mw[moved].sum():,.0f} MW stand outside the usable sites, and take "
            f"the weather of the nearest one, up to {distance[moved].max() / 1000:.0f} km away."
        )
    if not counted.all():
        warn(
            f"{name}: {(~counted).sum()} farm(s) with {mw[~counted].sum():,.0f} MW are more than "
            f"{fleet.max_distance / 1000:g} km from any site and are left out. Raise fleet.max_distance to count them."
        )
    on_sites = (np.bincount(hosts[nearest], mw * which, len(sites)).astype(float) for which in (counted, at_home))
    return PlacedFleet(next(on_sites), next(on_sites), float(mw[~counted].sum()), farms.assign(counted=counted))


def _read_farms(fleet: Fleet) -> "GeoDataFrame":
    """Points in WGS 84 with `name` and `mw`."""
    import geopandas
    import shapely

    from windgis.sources.vectors import read_vector

    assert fleet.source is not None
    name = fleet.source.name
    frame = read_vector(
        fleet.source, **fleet.model_dump(include={"layer", "crs", "encoding", "where"}), key="portfolio.fleet"
    )
    frame.attrs["file"] = name
    heading = _capacity_heading(frame, fleet.capacity_column, name)
    mw = numbers(frame[heading]) * next((IN_MW[word] for word in words(heading) if word in IN_MW), 1.0)
    if (mw < 0).any() or (mw > LARGEST_FARM).any():
        raise InputError(
            f'{name}: "{heading}" runs from {np.nanmin(mw):g} to {np.nanmax(mw):g}, which cannot be farms in MW. '
            'If it is in kW, rename it to end in "_kw".'
        )
    points = geopandas.GeoSeries(shapely.centroid(frame.geometry.to_numpy()), crs=frame.crs).to_crs(WGS84)
    usable = np.isfinite(mw) & ~(points.isna() | points.is_empty).to_numpy()
    if not (mw[usable] > 0).any():
        raise InputError(f'{name} has no farm with a position and a capacity in "{heading}". Check the file.')
    if not usable.all():
        warn(f"{name}: {(~usable).sum()} farm(s) have no position or no capacity and are left out.")
    label = find_column(frame, "name", "farm", "plant", "station", "site", "id")
    names = frame[label].astype("string").fillna("") if label else [f"farm {row + 1}" for row in range(len(frame))]
    return geopandas.GeoDataFrame({"name": names, "mw": mw}, geometry=points)[usable].reset_index(drop=True)


def _capacity_heading(frame: pd.DataFrame, given: str | None, name: str) -> str:
    if given is not None:
        return require_column(frame, given, "portfolio.fleet.capacity_column")
    headings = [str(heading) for heading in frame.columns if heading != "geometry"]
    found = [heading for heading in headings if set(words(heading)) & set(IN_MW)]
    found = found or [
        h for h in headings if any("capacity" in w or w == "power" for w in words(h)) and "factor" not in words(h)
    ]
    if len(found) != 1:
        cause = "several columns that may be" if found else "no column that is plainly"
        raise InputError(
            f"{name} has {cause} the capacity in MW. "
            f"Set portfolio.fleet.capacity_column to one of {listing(found or headings, 20)}."
        )
    return found[0]


def marginal_sigma(problem: Problem) -> tuple[float, float, FloatArray]:
    """The fleet's mean and σ, and the slope of that σ as a share of the fleet moves to each site."""
    weights = problem.fixed / problem.fixed.sum()
    pull = problem.sample.times(weights)
    sigma = max(float(pull @ weights), 0.0) ** 0.5
    return float(problem.sample.mean @ weights), sigma, pull / (sigma or np.nan) - sigma


def add_fleet(siting: Siting, fleet: PlacedFleet) -> list[Mark]:
    """The fleet's layers and findings. Returns its marks for the frontier's chart."""
    run, chapter, problem = siting.run, siting.chapter, siting.problem
    mean, sigma, slopes = run.cached(marginal_sigma, problem)
    technology = technology_of(siting.sites)
    alike = Rule("the fleet's technologies", high=1.0 * np.isin(technology, np.unique(technology[fleet.mw > 0])))
    free = run.cached(measured_frontier, problem.varied(constraints=Constraints(len(fleet.mw), (alike,)), fleet=None))
    least = free.at_mean(mean).sigma
    figures = {"mw": fleet.mw.sum(), "left_out_mw": fleet.left_out_mw, "mean": mean, "sigma": sigma}
    run.results.summary["fleet"] = figures | {"least_sigma_at_its_mean": least}
    description = (
        "The change in the σ of the fleet's capacity factor per share of capacity added here. "
        "At −0.1, growing the fleet by 1% here lowers its σ by 0.001."
    )
    chapter.layers.append(
        Layer("marginal_sigma", "Effect on the fleet's σ", "1", siting.sites, slopes, description, "low")
    )
    if fleet.farms is not None:
        chapter.vectors.append(Vector("fleet", "Existing farms", fleet.farms))
    chapter.findings.append(
        f"Today's fleet of {fleet.mw.sum():,.0f} MW has a mean capacity factor of {percent(mean)} and a σ of "
        f"{percent(sigma)}. Placed afresh with no limits, it could have had that mean with a σ of {percent(least)}."
    )
    chapter.assumptions.append(
        "Means and σ are those of the existing and the new capacity together; shares, MW, limits and money are of "
        "the new capacity alone. An existing farm has the output that this study gives its site, whatever its turbines."
    )
    table = free.table()
    return [
        Mark("dashed", table["sigma"].to_numpy(), table["mean"].to_numpy(), "The fleet placed afresh, no limits"),
        Mark("points", [sigma], [mean], "Today's fleet"),
    ]
