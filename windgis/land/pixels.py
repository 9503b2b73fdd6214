"""Tests on a raster's pixels, and buffers around those that pass."""

import numpy as np

from windgis.model.arrays import BoolArray, FloatArray


def passing(
    values: FloatArray, classes: tuple[float, ...] | None, above: float | None, below: float | None
) -> BoolArray:
    """The pixels in one of `classes`, or beyond or between the bounds; with no test, those that are not 0."""
    if classes is not None:
        return np.isin(values, np.array(classes, dtype=values.dtype))
    if above is None and below is None:
        return np.abs(values) > 0
    over, under = values > (np.inf if above is None else above), values < (-np.inf if below is None else below)
    return over & under if above is not None and below is not None and above < below else over | under


def slope_degrees(elevation: FloatArray, metres: tuple[float, float]) -> FloatArray:
    """The slope [°] of elevations [m] on pixels `metres` high and wide. Beside missing values it is one-sided.

    Horn (1981), Hill shading and the reflectance map, as in QGIS and gdaldem.
    """
    along_y, along_x = _gradient(elevation) / metres[0], _gradient(elevation.T).T / metres[1]
    return np.where(np.isnan(elevation), np.nan, np.degrees(np.arctan(np.hypot(along_y, along_x))))


def _gradient(elevation: FloatArray) -> FloatArray:
    """The rise per row: the mean of the six steps around each pixel that are known, the middle two counted twice."""
    steps = np.diff(np.pad(elevation, 1, constant_values=np.nan), axis=0)

    def around(values: FloatArray) -> FloatArray:
        both = values[1:] + values[:-1]
        return both[:, :-2] + 2 * both[:, 1:-1] + both[:, 2:]

    return around(np.nan_to_num(steps)) / np.maximum(around(np.isfinite(steps).astype(np.float32)), 1)


def widened(mask: BoolArray, buffer: float, metres: tuple[float, float]) -> FloatArray:
    """The share of each pixel that lies within `buffer` [m], in a straight line, of the squares in `mask`.

    Pixels on the rim count in part, so that a buffer need not be a whole number of them.
    """
    if buffer == 0 or not mask.any() or mask.all():
        return mask.astype(np.float32)
    from scipy.ndimage import distance_transform_edt

    nearest = distance_transform_edt(~mask, sampling=metres, return_distances=False, return_indices=True)
    rows, columns = np.arange(mask.shape[0])[:, None], np.arange(mask.shape[1])
    gap_y = np.maximum(np.abs(nearest[0] - rows).astype(np.float32) - 0.5, 0) * metres[0]
    gap_x = np.maximum(np.abs(nearest[1] - columns).astype(np.float32) - 0.5, 0) * metres[1]
    distance = np.hypot(gap_y, gap_x)
    with np.errstate(invalid="ignore"):
        depth = np.hypot(gap_y * metres[0], gap_x * metres[1]) / distance  # a pixel's size towards the mask
    return np.where(mask, np.float32(1), np.clip((buffer - distance) / depth + 0.5, 0, 1))
