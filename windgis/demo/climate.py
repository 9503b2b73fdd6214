"""The packaged maps that the simulated weather follows."""

from pathlib import Path

import numpy as np
import rasterio

from windgis.model.arrays import FloatArray
from windgis.model.grid import WGS84, Grid

INPUTS = Path(__file__).parent / "inputs"


def packaged_grid() -> Grid:
    """Greece and its seas at 0.05°."""
    with rasterio.open(INPUTS / "mean_speed.tif") as raster:
        return Grid(WGS84, raster.bounds.left, raster.bounds.top, *raster.res, *raster.shape)


def packaged_values(name: str, lon: FloatArray, lat: FloatArray) -> FloatArray:
    """`mean_speed` [m/s] or `elevation` [m], bilinear; beyond the map, the value at its edge."""
    from scipy.ndimage import map_coordinates

    with rasterio.open(INPUTS / f"{name}.tif") as raster:
        columns, rows = (lon - raster.bounds.left) / raster.res[0], (raster.bounds.top - lat) / raster.res[1]
        return map_coordinates(raster.read(1).astype(np.float32), [rows - 0.5, columns - 0.5], order=1, mode="nearest")
