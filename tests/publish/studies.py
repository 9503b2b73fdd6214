"""Small made-up results, with names that try to be markup, templates and formulas."""

import geopandas
import numpy as np
import pandas as pd
import shapely

from windgis.model.charts import Chart, Mark, Plot
from windgis.model.grid import Grid
from windgis.model.results import FrontierPath, Layer, Results, Table, Vector
from windgis.model.sites import Sites
from windgis.publish.jobs import Options, jobs

HOSTILE = [
    '<img src=x onerror="window.hacked=1"></script><!--',
    "`${window.hacked=1}` $\\frac{a$",
    "{{ 7*7 }} {% raw %} {# [% 6*7 %]",
    'O\'Neil "quoted" & Λήμνος',
    "=HYPERLINK(1+1)",
    "_under;@SUM(A1)",
]
ROTATED = "+proj=ob_tran +o_proj=longlat +o_lon_p=0 +o_lat_p=39.25 +lon_0=18 +R=6371229"
GRIDS = {
    "geographic": Grid("EPSG:4326", 5.0, 71.0, 0.5, 0.25, 144, 48),
    "projected": Grid("EPSG:3035", 2_600_000, 5_400_000, 50_000, 50_000, 80, 70),
    "rotated": Grid(ROTATED, -20.0, 20.0, 0.44, 0.44, 80, 70),
    "antimeridian": Grid("EPSG:4326", 170.0, -30.0, 0.5, 0.5, 40, 40),
    "global": Grid("EPSG:4326", -2.5, 90.0, 5.0, 5.0, 36, 72),
    "polar": Grid("EPSG:3031", -2_990_000, 2_990_000, 100_000, 100_000, 60, 60),
    "tiny": Grid("EPSG:4326", 25.625, 37.375, 0.25, 0.25, 2, 2),
}


def publish(results, folder, options=None):
    for job in jobs(results, options or Options()):
        job.write(folder)
    return folder


def grid_results(grid, technologies=("wind",), simulated=True):
    """Every cell but each seventh, with values that differ from cell to cell."""
    cells = Sites.on_grid(grid, np.flatnonzero(np.arange(grid.size) % 7 != 6))
    table = pd.concat([cells.table.assign(technology=technology) for technology in technologies], ignore_index=True)
    return _results(Sites(table, grid), simulated)


def point_results(located=True):
    """Named plants. The last has no position, and with `located=False` none has."""
    lon, lat = np.linspace(22, 26, 7), np.array([38, 40, 37, 39, 36, 38.5, np.nan])
    sites = Sites.at_points(lon, lat if located else lat * np.nan, name=[*HOSTILE, "Nowhere"], technology="wind")
    return _results(sites, simulated=False)


def _results(sites, simulated):
    random = np.random.default_rng(0)
    cf = random.uniform(0.1, 0.5, len(sites))
    zone = np.resize(HOSTILE, len(sites))
    sites = sites.assign(cf=cf, sigma=cf / 2, npv_per_mw=(cf - 0.25) * 8e6, zone=zone)
    results = Results(f"Study {HOSTILE[0]} {HOSTILE[2]}", simulated, sites=sites, credits=[HOSTILE[1]])
    results.warnings.append(f"{HOSTILE[0]} was left out.")
    results.skipped["factors"] = "Three days are too few."
    results.decision.append(f"Build 100 MW, most of it at {HOSTILE[0]}.")
    resource = results.chapter("statistics", "Resource", {"turbine": "V112/3300"})
    resource.layers += [
        Layer("cf", "Capacity factor", "fraction", sites, cf, "Mean output as a share of capacity."),
        Layer("npv", "Net present value", "EUR/MW", sites, sites["npv_per_mw"], ramp="diverging"),
        Layer("irr", "Rate of return", "fraction", sites, np.where(cf > 0.15, cf / 2, np.nan), "", "diverging", 0.08),
        Layer("zone", "Zone", "1", sites, np.arange(len(sites)) % 6 + 1.0, ramp="classes", classes=tuple(HOSTILE)),
        Layer("flat", "Constant", "m", sites, np.full(len(sites), 85.0), ramp="low"),
        Layer("empty", "Nothing", "1", sites, np.full(len(sites), np.nan)),
        Layer("extra", "Only a file", "1", sites, cf, main=False),
    ]
    frame = pd.DataFrame({"site": HOSTILE, "share": np.linspace(0, 0.5, 6), "=npv": np.linspace(-2e6, 3e6, 6)})
    resource.tables.append(Table("names", f"Names {HOSTILE[4]}", frame, HOSTILE[0], percent=("share",)))
    marks = (Mark("barh", HOSTILE, frame["share"].to_numpy(), HOSTILE[5]), Mark("barh", HOSTILE, [0.1] * 6, HOSTILE[1]))
    resource.charts.append(Chart("names", HOSTILE[1], (Plot(marks, x_percent=True),), HOSTILE[0]))
    resource.findings.append(f"{HOSTILE[2]} is windy.")
    resource.assumptions.append(f"{HOSTILE[3]} is on the grid.")
    _add_portfolio(results, sites)
    return results


def _add_portfolio(results, sites):
    rows = np.array([0, len(sites) // 2, len(sites) - 1])
    held = sites.take(rows)
    held = held.assign(cf=[0.2, 0.3, 0.4], sigma=[0.1, 0.2, 0.3])
    weights = np.array([[0.5, 0.25, 0.25], [0.0, 0.5, 0.5], [0.0, 0.0, 1.0]])
    products = weights @ np.diag(held["sigma"] ** 2) @ weights.T
    results.frontier = FrontierPath(held, weights, weights @ held["cf"], np.diag(products), np.diag(products, 1), 100)
    results.summary["portfolios"] = {
        "chosen": {"mean": 0.275, "sigma": np.sqrt(products[0, 0]), "cv": np.float32(0.37), "mw": np.int64(100)},
        "equal_weight": {"mean": 0.3, "sigma": 0.15, "cv": np.nan, "sites": len(sites)},
    }
    allocation = Layer("allocation", "Allocation", "fraction", sites, np.bincount(rows, weights[0]), main=False)
    results.chapter("portfolio", "Portfolio").layers.append(allocation)
    if not sites.located.any():
        return
    columns = held.table[["technology", "zone", "cf", "npv_per_mw"]]
    columns = columns.assign(name=held.labels(), share=weights[0], mw=100 * weights[0])
    points = np.where(held.located, shapely.points(held["lon"], held["lat"]), None)
    results.chapter("portfolio", "Portfolio").vectors.append(
        Vector("portfolio", "Chosen sites", geopandas.GeoDataFrame(columns, geometry=points, crs=4326))
    )
    lon, lat = sites["lon"][0], sites["lat"][0]
    boxes = [shapely.box(lon - 0.2 + i, lat - 1, lon + 0.8 + i, lat + 0.1) for i in range(6)]
    zones = geopandas.GeoDataFrame({"name": HOSTILE, "fid": "text"}, geometry=boxes, crs=4326)
    results.chapter("land", "Land").vectors += [
        Vector("region", "Region", zones.dissolve()),
        Vector("zones", "Zones", zones.to_crs(3857)),
        Vector("fleet", "Existing farms", zones.iloc[3:4].assign(mw=12.5)),
        Vector("exclusions", "Excluded land", zones.iloc[2:3]),
    ]
