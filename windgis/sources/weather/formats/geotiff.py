"""GeoTIFF stacks: one band, or one file, per time step."""

import re
import warnings
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyproj
import rasterio
from numpy.typing import NDArray

from windgis.model.errors import InputError
from windgis.sources import limits
from windgis.sources.weather.container import Container, Variable, Window, damaged
from windgis.sources.weather.request import Request

# Year first, as 2020-01-31 06:00, 20200131T06 or 2020_01_31_0600: the only order that cannot be misread.
_DATE = re.compile(
    r"(?<!\d)X?((?:18|19|2[0-3])\d\d)[-_./]?(0[1-9]|1[0-2])[-_./]?([0-3]\d)"
    r"(?:[T _.-]?([0-2]\d)(?:[:_.h-]?([0-5]\d)(?:[:_.-]?([0-5]\d)(?:\.\d+)?)?)?(?![\dm])(Z|[+-]\d\d:\d\d)?)?(?!\d)"
)


@contextmanager
def opened_raster(path: Path) -> Iterator[Any]:
    """The open file. A fault in opening or in reading it becomes an `InputError`."""
    try:
        with rasterio.open(path) as raster:
            yield raster
    except rasterio.errors.RasterioError as error:
        raise damaged(path, error.__cause__ or error) from error


@dataclass(frozen=True)
class _Bands:
    path: Path
    numbers: tuple[int, ...]

    def __getitem__(self, window: Window) -> NDArray[Any]:
        with opened_raster(self.path) as raster:
            return raster.read(list(self.numbers[window[0]]), window=rasterio.windows.Window.from_slices(*window[1:]))


def open_geotiff(path: Path, request: Request) -> Container:
    with warnings.catch_warnings(action="ignore"), opened_raster(path) as raster:  # we say so if it has no position
        limits.CELLS.check(raster.width * raster.height, path.name)
        tags = raster.tags()
        groups = defaultdict(list)
        for number, description in zip(raster.indexes, raster.descriptions, strict=True):
            name, time = _label(description or "", tags | raster.tags(number), path.stem, alone=raster.count == 1)
            groups[name].append((number, time))
        variables = []
        for name, bands in groups.items():
            numbers, times = zip(*bands, strict=True)
            if None not in times:
                clock = {key: tags.get(f"time#{key}", "") for key in ("units", "calendar")}
                variables.append(Variable.of(f"{name} time", (f"{name} time",), times, axis="T", **clock))
            elif not request.start:
                raise _no_times(path, raster.count, request)
            variables.append(_stack(path, raster, name, numbers))
        variables += _position(path, raster, request)
        attrs = tags | ({"crs": raster.crs.to_wkt()} if raster.crs else {})
    return Container(path, "GeoTIFF", {variable.name: variable for variable in variables}, attrs)


def _label(description: str, tags: dict[str, str], stem: str, *, alone: bool) -> tuple[str, str | float | None]:
    """A band's variable and time: from the tags that GDAL copies from NetCDF, its description, or the file's name."""
    texts = [description, tags.get("time", ""), tags.get("datetime", ""), stem if alone else ""]
    time: str | float | None = None
    if "NETCDF_DIM_time" in tags and "time#units" in tags:
        time = float(tags["NETCDF_DIM_time"])
    elif date := next(filter(None, map(_DATE.search, texts)), None):
        year, month, day, hour, minute, second = (part or "00" for part in date.groups()[:6])
        time = f"{year}-{month}-{day}T{hour}:{minute}:{second}{date[7] or ''}"
    labels = [re.sub(r"(?i)^(band|b|layer|lyr)?[ _.]?\d+$", "", description), stem]
    names = [tags.get("NETCDF_VARNAME", ""), *(_DATE.sub("", label).strip(" _-.=") for label in labels)]
    return next((name for name in names if name not in ("", "time")), "values"), time


def _no_times(path: Path, count: int, request: Request) -> InputError:
    remedy = f"set {request.key('start')} and {request.key('interval')}"
    if count > 1:
        return InputError(f"{path.name}: its {count} bands state no times. Describe each by its date, or {remedy}.")
    return InputError(
        f"{path.name} is a single map with no time, not a time series. A map of mean speed, such as the Global Wind "
        f"Atlas, goes in wind.atlas beside a series. For one file per step, put the date in each name or {remedy}."
    )


def _stack(path: Path, raster: Any, name: str, numbers: tuple[int, ...]) -> Variable:
    packing = {(raster.scales[number - 1], raster.offsets[number - 1]) for number in numbers}
    if len(packing) > 1:
        raise InputError(f"{path.name} scales each band differently. Save it as float32 (gdal_translate -unscale).")
    tags = raster.tags() | raster.tags(numbers[0])
    attrs = {key: tags[key] for key in ("standard_name", "long_name", "units", "height") if key in tags}
    attrs |= dict(zip(("scale_factor", "add_offset"), packing.pop(), strict=True))
    if units := raster.units[numbers[0] - 1]:
        attrs["units"] = units
    if raster.nodata is not None:
        attrs["_FillValue"] = np.float64(raster.nodata)
    by_pixel = raster.count > 1 and raster.profile.get("interleave") == "pixel"
    chunks = (len(numbers) if by_pixel else 1, *raster.block_shapes[0])
    return Variable(
        name, (f"{name} time", "y", "x"), (len(numbers), *raster.shape), _Bands(path, numbers), attrs, chunks
    )


def _position(path: Path, raster: Any, request: Request) -> list[Variable]:
    transform, crs = raster.transform, request.crs or raster.crs
    if transform.is_identity:
        raise InputError(f"{path.name} is not georeferenced. Export it again with its position and coordinate system.")
    columns, rows = np.arange(raster.width) + 0.5, np.arange(raster.height) + 0.5
    if crs and (transform.b or transform.d):
        to_degrees = pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
        lon, lat = to_degrees.transform(*(transform * np.meshgrid(columns, rows)))
        return [Variable.of("lon", ("y", "x"), lon), Variable.of("lat", ("y", "x"), lat)]
    return [
        Variable.of("x", ("x",), transform.c + transform.a * columns, resolution=abs(transform.a)),
        Variable.of("y", ("y",), transform.f + transform.e * rows, resolution=abs(transform.e)),
    ]
