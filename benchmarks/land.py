"""Usable land: Greece against exact geometry and atlite, and a million cells in bounded memory."""

import os
import resource
import tempfile
import warnings
from pathlib import Path

import geopandas
import numpy as np
import shapely
import xarray

from benchmarks.timing import best_of, report
from windgis.api.land import available_land

BUFFER = 1000.0


def main() -> None:
    million_cells()
    folder = Path(os.environ.get("WINDGIS_TEST_DATA", Path(__file__).parents[2] / "shared" / "data")) / "greece"
    if folder.is_dir():
        greece(folder / "nomoi_okxe" / "nomoi_okxe.shp", folder / "wildlife_refuges" / "katafygia_agrias_zwhs.shp")
    else:
        print("land, Greece: skipped, since the real data is absent (set WINDGIS_TEST_DATA)")


def million_cells() -> None:
    """A simulated country of 1,000 × 1,000 km with a ragged coast and 20,000 buffered villages, on 1 km cells."""
    random = np.random.default_rng(0)
    angle = np.linspace(0, 2 * np.pi, 100_000, endpoint=False)
    radius = 480e3 + 15e3 * np.sin(40 * angle) + 4e3 * np.sin(900 * angle)
    middle = np.array([4_321_000, 3_210_000])
    country = shapely.Polygon(middle + radius[:, None] * np.column_stack([np.cos(angle), np.sin(angle)]))
    villages = shapely.points(middle + random.uniform(-500e3, 500e3, (20_000, 2)))
    with tempfile.TemporaryDirectory() as folder:
        paths = Path(folder, "country.gpkg"), Path(folder, "villages.gpkg")
        for path, geometry in zip(paths, ([country], villages), strict=True):
            geopandas.GeoSeries(geometry, crs=3035).to_file(path)
        rule = {"source": paths[1], "buffer": BUFFER}
        seconds, found = best_of(lambda: available_land(paths[0], rule, resolution=1000, crs="EPSG:3035"), 1)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    exact = shapely.difference(
        country, shapely.disjoint_subset_union_all(shapely.buffer(villages, BUFFER, quad_segs=16))
    ).area
    error = abs(float(found.km2.sum()) * 1e6 / exact - 1)
    report("land, a million cells", seconds, "s", detail=f"({found.fraction.size:,} cells, area within {error:.4%})")
    report("land, a million cells, peak memory", peak, "GB", at_most=1.5)


def greece(prefectures: Path, refuges: Path) -> None:
    rule = {"source": refuges, "buffer": BUFFER}
    seconds, found = best_of(lambda: available_land(prefectures, rule, resolution=0.05))
    land, parks = (geopandas.read_file(path, columns=[]) for path in (prefectures, refuges))
    exact = land.union_all().difference(parks.buffer(BUFFER).union_all()).area / 1e6
    report("land, Greece at 0.05°", seconds, "s", at_most=10)
    report("land, Greece, error in area", 100 * abs(float(found.km2.sum()) / exact - 1), "%", at_most=0.5)
    peer_seconds, peer = best_of(lambda: with_atlite(prefectures, refuges, found.fraction), 1)
    peer_km2 = float(np.nansum(peer * (found.km2 / found.fraction).mean("x").to_numpy()[:, None]))
    detail = f"(atlite at 100 m: {peer_seconds:.1f} s, error in area {peer_km2 / exact - 1:+.2%})"
    report("land, Greece, against atlite", peer_seconds / seconds, "times faster", detail=detail)


def with_atlite(prefectures: Path, refuges: Path, like: xarray.DataArray) -> np.ndarray:
    import atlite

    x, y = (np.sort(like[axis].to_numpy()) for axis in "xy")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        grid = xarray.Dataset(coords={"x": x, "y": y, "time": [np.datetime64("2020")]}, attrs={"module": "era5"})
        cutout = atlite.Cutout("unused.nc", data=grid)
        excluder = atlite.ExclusionContainer(crs=2100, res=100)
        excluder.add_geometry(geopandas.read_file(refuges, columns=[]), buffer=BUFFER)  # a GeoSeries is not buffered
        shapes = geopandas.read_file(prefectures, columns=[]).geometry
        matrix = cutout.availabilitymatrix(shapes, excluder)
    return matrix.sum(matrix.dims[0]).to_numpy()[::-1]


if __name__ == "__main__":
    main()
