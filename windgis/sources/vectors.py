"""Vector files as they come: any format, encoding and coordinate system."""

import re
import shutil
import tempfile
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import shapely

from windgis.model.errors import InputError, suggestion
from windgis.model.grid import WGS84
from windgis.model.notices import warn
from windgis.model.projections import in_degrees, transformer
from windgis.sources.archives import unpack
from windgis.sources.attributes import decoded, matching
from windgis.sources.declared_crs import settle_crs
from windgis.sources.names import fold, listing
from windgis.sources.positions import positions
from windgis.sources.shapefiles import check_shapefile
from windgis.sources.tables import read_table
from windgis.sources.text import read_bytes

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

Bounds = tuple[float, float, float, float]

_TABLES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm")
_VECTORS = (".shp", ".gpkg", ".geojson", ".json", ".kml", ".gml", ".fgb", ".tab", ".mif", ".sqlite", ".gdb")
_WKT = re.compile(
    r"\s*(SRID=\d+;\s*)?((MULTI)?(POINT|LINESTRING|POLYGON)|GEOMETRYCOLLECTION)\s*[ZM]*\s*(\(|EMPTY)", re.I
)
_ADDRESS_SYNTAX = re.compile("[!;?]")
# A smaller file is read whole, so that a filter that matches nothing in it is known to be a mistake.
_MANY_FEATURES = 50_000


class LayerError(InputError):
    """It is not clear which of a file's `layers` is meant."""

    layers: list[str]


def read_vector(
    path: Path,
    *,
    layer: str | None = None,
    crs: str | None = None,
    encoding: str | None = None,
    where: Mapping[str, Any] | None = None,
    key: str | None = None,
    near: Bounds | None = None,
    attributes: bool = True,
) -> "GeoDataFrame":
    """The features that meet `where`, valid and flat, in their own coordinate system, with an index 0 … n−1.

    `key` is the study's table that has `layer`, `crs` and `where`, for messages. With `near` (west, south, east,
    north in degrees), features outside that box may be left unread; without `attributes`, those too.
    Missing geometry stays None.
    """
    import geopandas

    path = Path(path)
    member, layer = _member(path, layer, key)
    if member.suffix.lower() in _TABLES:
        (frame, geometry, declared), whole = _read_table(member, crs, encoding), True
    else:
        with plainly_named(member) as file:
            frame, geometry, declared, whole = _read_file(
                file, layer, crs, encoding, key, near, attributes or bool(where)
            )
    geometry = shapely.force_2d(geometry)
    geometry[shapely.is_empty(geometry)] = None
    if whole and shapely.is_missing(geometry).all():
        raise InputError(f"{path.name} holds no geometry. Check that it is the file and the layer that you meant.")
    if len(frame) and not np.isfinite(shapely.get_coordinates(geometry)).all():
        raise InputError(f"{path.name} has coordinates that are not numbers. Export it again.")
    extent = tuple(shapely.total_bounds(geometry)) if len(frame) else (np.nan,) * 4
    settled = settle_crs(path.name, declared, crs, extent, key)
    frame.attrs["file"] = path.name
    keep = matching(frame, where or {}, path.name, f"{key}.where" if key else "where", strict=whole)
    kept = frame[keep].reset_index(drop=True).rename(columns={"geometry": "geometry_"})
    return geopandas.GeoDataFrame(kept, geometry=_repaired(geometry[keep], path.name), crs=settled)


def _member(path: Path, layer: str | None, key: str | None) -> tuple[Path, str | None]:
    """The file to open, where `path` is a zip or a folder, and the layer that is still to be picked in it."""
    if path.suffix.lower() in (".dbf", ".shx", ".prj") and path.with_suffix(".shp").exists():
        return path.with_suffix(".shp"), layer
    if path.is_dir() and path.suffix.lower() != ".gdb":
        files = sorted(path.rglob("*"))
    elif path.is_file() and path.suffix.lower() not in (*_TABLES, ".kmz") and read_bytes(path, 4) == b"PK\x03\x04":
        files = unpack(path)
    else:
        return path, layer
    files = [file.parent if file.parent.suffix.lower() == ".gdb" else file for file in files]
    files = [file for file in dict.fromkeys(files) if not file.name.startswith(".")]
    found = [file for file in files if file.suffix.lower() in _VECTORS]
    found = found or [file for file in files if file.suffix.lower() in _TABLES]
    if not found:
        raise InputError(f"{path.name} holds no vector file. It has {listing(file.name for file in files) or 'none'}.")
    if len(found) == 1:
        return found[0], layer
    stems = [file.stem for file in found]
    names = stems if len(set(stems)) == len(stems) else [f"{file.parent.name}/{file.name}" for file in found]
    return found[names.index(_pick(names, layer, path.name, key))], None


@contextmanager
def plainly_named(path: Path) -> Iterator[Path]:
    """The file, or a copy of it where pyogrio would take "!" or ";" in its path for the syntax of an address."""
    if not _ADDRESS_SYNTAX.search(str(path)):
        yield path
        return
    with tempfile.TemporaryDirectory() as folder:
        for part in (file for file in path.parent.iterdir() if file.stem == path.stem):
            copy = shutil.copytree if part.is_dir() else shutil.copyfile
            copy(part, Path(folder, _ADDRESS_SYNTAX.sub("_", part.name)))
        yield Path(folder, _ADDRESS_SYNTAX.sub("_", path.name))


def _pick(layers: list[str], layer: str | None, name: str, key: str | None) -> str:
    if layer is None and len(layers) == 1:
        return layers[0]
    found = [each for each in layers if each == layer] or [each for each in layers if fold(each) == fold(layer or "")]
    if layer is not None and len(found) == 1:
        return found[0]
    cause = "several layers" if layer is None else f'no layer "{layer}"'
    remedy = f"Set {key}.layer to" if key else "Save as a file of its own"
    error = LayerError(f"{name} has {cause}.{suggestion(layer or '', layers)} {remedy} one of {listing(layers, 20)}.")
    error.layers = layers
    raise error


def _read_file(
    path: Path,
    layer: str | None,
    crs: str | None,
    encoding: str | None,
    key: str | None,
    near: Bounds | None,
    attributes: bool,
) -> tuple[pd.DataFrame, np.ndarray, str | None, bool]:
    import pyogrio
    from pyogrio.errors import DataLayerError, DataSourceError

    if path.suffix.lower() == ".shp":
        check_shapefile(path)
    try:
        with warnings.catch_warnings():
            # GDAL remarks on ring order, measures and the like, none of which changes an area.
            warnings.simplefilter("ignore")
            layers = [name for name, kind in pyogrio.list_layers(path) if kind is not None]
            if not layers:
                raise InputError(f"{path.name} has no layer with geometry. Check that it is the file you meant.")
            layer = _pick(layers, layer, path.name, key)
            box = _box(pyogrio.read_info(path, layer=layer, encoding="ISO-8859-1"), crs, near) if near else None

            def read(encoding: str | None) -> "GeoDataFrame":
                columns: list[str] | None = None if attributes else []
                return pyogrio.read_dataframe(
                    path, layer, encoding, columns, bbox=box, on_invalid="fix", datetime_as_string=True
                )

            frame = decoded(path, read, encoding)
    except (DataSourceError, DataLayerError) as error:
        raise InputError(_unreadable(path, error)) from error
    for name in frame.columns[frame.dtypes == "object"]:  # GeoJSON may hold lists and objects
        frame[name] = frame[name].map(lambda cell: str(cell) if isinstance(cell, np.ndarray | list | dict) else cell)
    declared = frame.crs.to_wkt() if frame.crs else None
    return pd.DataFrame(frame.drop(columns=frame.geometry.name)), frame.geometry.to_numpy(), declared, box is None


def _unreadable(path: Path, error: Exception) -> str:
    cause = str(error).split(";")[0].replace(str(path), path.name).rstrip(". ")
    return (
        f"{path.name} cannot be read as a vector file ({cause}). Check that it is whole, or export it as a GeoPackage."
    )


def _box(info: Mapping[str, Any], crs: str | None, near: Bounds) -> Bounds | None:
    """`near` in the coordinates of a file that is worth cutting, where that is safe."""
    crs = crs or info["crs"]
    if crs is None or info["features"] < _MANY_FEATURES or near[0] < -180 or near[2] > 180:
        return None
    box = transformer(WGS84, crs).transform_bounds(*near, densify_pts=100)
    wraps = in_degrees(crs) and (info["total_bounds"] is None or info["total_bounds"][2] > 180)
    return box if np.isfinite(box).all() and box[0] < box[2] and not wraps else None


def _read_table(path: Path, crs: str | None, encoding: str | None) -> tuple[pd.DataFrame, np.ndarray, str | None]:
    frame = read_table(path, encoding=encoding)
    columns = [name for name in frame if any(_WKT.match(str(cell)) for cell in frame[name].dropna()[:1])]
    if len(columns) > 1:
        raise InputError(f"{path.name} has geometry in several columns: {listing(columns)}. Keep one.")
    if not columns:
        lon, lat = positions(frame, crs=crs)
        lon, lat = transformer(WGS84, crs).transform(lon, lat) if crs else (lon, lat)
        points = shapely.points(lon, lat)
        points[~np.isfinite(lon + lat)] = None
        return frame, points, crs or WGS84
    text = frame[columns[0]].astype("string")
    codes = text.str.extract(r"(?i)^\s*SRID=(\d+);")[0].dropna().unique()
    if len(codes) > 1:
        raise InputError(f"{path.name} mixes the coordinate systems {listing(codes)}. Export it in one.")
    plain = text.str.replace(r"(?i)^\s*SRID=\d+;", "", regex=True).to_numpy(dtype=object, na_value=None)
    geometry = shapely.from_wkt(plain, on_invalid="fix")
    broken = shapely.is_missing(geometry) & text.notna().to_numpy()
    if broken.any():
        raise InputError(
            f"{path.name}, line {frame.index[broken][0]}: the geometry is not valid WKT. "
            "A spreadsheet cuts long cells short: export the file again from its source."
        )
    return frame.drop(columns=columns), geometry, f"EPSG:{codes[0]}" if len(codes) else None


def _repaired(geometry: np.ndarray, name: str) -> np.ndarray:
    invalid = ~shapely.is_valid(geometry) & ~shapely.is_missing(geometry)
    if invalid.any():
        # "structure" joins overlapping parts, where the default would cut the overlap out as a hole.
        geometry[invalid] = shapely.make_valid(geometry[invalid], method="structure", keep_collapsed=False)
        warn(f"{name}: {invalid.sum()} of {len(geometry)} geometries were invalid and have been repaired.")
    return geometry
