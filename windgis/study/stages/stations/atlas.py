"""Sites from rasters of the Weibull scale and shape, such as the Global Wind Atlas's."""

import math

import numpy as np

from windgis.land.canvas import Bounds, projected
from windgis.model.arrays import FloatArray
from windgis.model.curve import PowerCurve
from windgis.model.errors import InputError
from windgis.model.grid import Grid
from windgis.model.projections import centre
from windgis.model.sites import Sites
from windgis.model.tiles import cell_means, refined, tiles
from windgis.power.weibull import SCALES, SHAPES, USUAL_SHAPE, Weibull, atlas_capacity_factor
from windgis.sources.rasters import PATCH_SIDE, Raster, open_raster
from windgis.study.schema.stations import Stations
from windgis.study.stages.land import MOST_CELLS
from windgis.study.stages.land.areas import lon_lat_bounds
from windgis.study.stages.land.usable import extent


def atlas_sites(settings: Stations, curve: PowerCurve, bounds: Bounds | None) -> Sites:
    """The cells within `bounds` that have data, with `cf` and `wind_speed`: each the mean over the cell's pixels."""
    assert settings.weibull_a and settings.weibull_k
    scales, shapes = (
        open_raster(path, crs=settings.crs, key="stations") for path in (settings.weibull_a, settings.weibull_k)
    )
    grid, step = _grid(scales, bounds, settings.coarsen), settings.coarsen
    factor = (
        (settings.hub_height / settings.height) ** settings.exponent if settings.height and settings.hub_height else 1
    )
    cf, speed = np.full((2, grid.size), np.nan)
    side = max(PATCH_SIDE // 2 // step, 1)
    for tile, members, _ in tiles(grid, np.arange(grid.size), side, side):
        fine = refined(tile, step, step)
        scale, shape = _parameter(scales, tile, fine, SCALES), _parameter(shapes, tile, fine, SHAPES)
        known = np.isfinite(scale + shape)
        if known.any():
            if np.median(shape[known]) > USUAL_SHAPE:
                raise InputError(
                    f"The shape in {shapes.path.name} is too large for wind. Are weibull_a and weibull_k swapped?"
                )
            wind, pixels = Weibull(scale[known] * factor, shape[known]), np.full((2, *fine.shape), np.nan)
            pixels[:, known] = atlas_capacity_factor(wind.scale, wind.shape, curve), wind.mean_speed()
            cf[members], speed[members] = cell_means(pixels[0], tile), cell_means(pixels[1], tile)
    cells = np.flatnonzero(np.isfinite(cf))
    if not len(cells):
        raise InputError(f"{scales.path.name} and {shapes.path.name} share no pixel with data in the study's area.")
    return Sites.on_grid(grid, cells).assign(cf=cf[cells], wind_speed=speed[cells])


def _parameter(raster: Raster, tile: Grid, fine: Grid, limits: tuple[float, float]) -> FloatArray:
    patch = raster.patch(tile)
    values = patch.sample(patch.values, fine).astype(np.float64)
    values[values <= 0] = np.nan  # a GIS fills the outside of a clipped raster with 0 or −999, and may not say so
    wrong = values[(values < limits[0]) | (values > limits[1])]
    if len(wrong):
        raise InputError(
            f"{raster.path.name} holds {wrong[0]:g}, where {limits[0]:g} to {limits[1]:g} is expected. "
            "Check that weibull_a is the scale in m/s and weibull_k the shape, and that the no-data value is declared."
        )
    return values


def _grid(raster: Raster, bounds: Bounds | None, step: int) -> Grid:
    """Blocks of `step` × `step` pixels, counted from the raster's corner, over the part of it within `bounds`."""
    dx, skew_x, x, skew_y, dy, y = tuple(raster.transform)[:6]
    if skew_x or skew_y:
        raise InputError(f"{raster.path.name} is rotated. Warp it to a north-up grid first.")
    height, width = raster.shape
    west, north = min(x, x + dx * width), max(y, y + dy * height)
    whole = Grid(
        raster.crs, west, north, abs(dx) * step, abs(dy) * step, math.ceil(height / step), math.ceil(width / step)
    )
    top, left, bottom, right = 0, 0, whole.height, whole.width
    if bounds:
        box = projected(bounds, whole.crs, near=centre(whole)[0])
        top, bottom = (
            max(math.floor((north - box[3]) / whole.dy), 0),
            min(math.ceil((north - box[1]) / whole.dy), bottom),
        )
        left, right = math.floor((box[0] - west) / whole.dx), math.ceil((box[2] - west) / whole.dx)
        if not (whole.is_geographic and whole.width * whole.dx > 359):  # a global raster goes on past its seam
            left, right = max(left, 0), min(right, whole.width)
        if top >= bottom or left >= right:
            raise InputError(
                f"The region ({extent(bounds)}) does not overlap {raster.path.name} "
                f"({extent(lon_lat_bounds(whole))}). Check the crs of each."
            )
    size = (bottom - top) * (right - left)
    if size > MOST_CELLS:
        raise InputError(
            f"{raster.path.name} gives {size:,} cells, and at most {MOST_CELLS:,} fit. Set stations.coarsen = "
            f"{math.ceil(step * math.sqrt(size / MOST_CELLS) * 1.01)} or more, or a smaller land.region."
        )
    return Grid(
        whole.crs, west + left * whole.dx, north - top * whole.dy, whole.dx, whole.dy, bottom - top, right - left
    )
