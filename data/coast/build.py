"""Rebuild the land that the pages draw behind a study: `python data/coast/build.py [world_map.gpkg]`.

The source is Natural Earth's 1:10m countries (public domain), in the file that QGIS ships. Borders are dissolved.
"""

import sys
from pathlib import Path

import geopandas
import numpy as np
import shapely

from windgis.publish.outlines import LAND_STEP

OUT = Path(__file__).parents[2] / "windgis" / "publish" / "assets" / "land.npz"
TOLERANCE = 0.01  # degrees
SMALLEST_ISLAND = 2e-4  # square degrees: about 2 km²


def main(source: str = "/usr/share/qgis/resources/data/world_map.gpkg") -> None:
    countries = geopandas.read_file(source, layer="countries").geometry.to_numpy()
    parts = shapely.get_parts(shapely.union_all(shapely.make_valid(countries)))
    land = shapely.simplify(parts[shapely.area(parts) > SMALLEST_ISLAND], TOLERANCE)
    _, points, (rings, polygons) = shapely.to_ragged_array(land)
    # Steps from point to point are small whole numbers, which compress well.
    steps = np.diff(np.rint(points / LAND_STEP).astype(np.int32), axis=0, prepend=np.zeros((1, 2), np.int32))
    np.savez_compressed(OUT, steps=steps, rings=rings, polygons=polygons)


if __name__ == "__main__":
    main(*sys.argv[1:])
