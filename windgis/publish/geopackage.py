"""sites.gpkg: the sites and every vector layer."""

import errno
import shutil
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from windgis.model.grid import WGS84
from windgis.model.results import Vector
from windgis.publish.catalogue import GEOPACKAGE, SIMULATED

# A fixed time of last change keeps equal runs equal, byte for byte.
_LAST_CHANGE = "2000-01-01T00:00:00.000Z"
# Older GDALs, as in QGIS 3.22, warn about the newer versions.
_VERSION = "1.2"
_RESERVED_COLUMNS = ("fid", "geom")


def write_geopackage(tables: dict[str, pd.DataFrame], vectors: list[Vector], simulated: bool, folder: Path) -> None:
    """Write the site tables as points in WGS 84, then each vector in its own CRS."""
    from pyogrio.util import vsi_path

    path = folder.absolute() / GEOPACKAGE
    if vsi_path(str(path)) == str(path):
        _write_layers(path, tables, vectors, simulated)
        return
    with tempfile.TemporaryDirectory() as plain:  # pyogrio takes a "!" in a folder's name for an archive
        _write_layers(Path(plain, GEOPACKAGE), tables, vectors, simulated)
        shutil.move(Path(plain, GEOPACKAGE), path)


def _write_layers(path: Path, tables: dict[str, pd.DataFrame], vectors: list[Vector], simulated: bool) -> None:
    import pyogrio
    from pyogrio.errors import DataLayerError, DataSourceError

    pyogrio.set_gdal_config_options({"OGR_CURRENT_DATE": _LAST_CHANGE})
    try:
        for name, table in tables.items():
            _write_layer(path, name, name.capitalize(), table, _points(table), WGS84, simulated)
        for vector in vectors:
            frame = vector.frame
            attributes = pd.DataFrame(frame.drop(columns=frame.geometry.name))
            crs = frame.crs.to_wkt() if frame.crs else WGS84
            _write_layer(path, vector.name, vector.title, attributes, frame.geometry.to_numpy(), crs, simulated)
        _check(path, {name: len(table) for name, table in tables.items()} | {v.name: len(v.frame) for v in vectors})
    except (DataLayerError, DataSourceError, sqlite3.Error) as error:
        full = "disk is full" in str(error)
        raise OSError(errno.ENOSPC if full else errno.EIO, f"Could not write it: {error}", str(path)) from error
    finally:
        pyogrio.set_gdal_config_options({"OGR_CURRENT_DATE": None})


def _points(table: pd.DataFrame) -> NDArray[np.object_]:
    lon, lat = table["lon"].to_numpy(float), table["lat"].to_numpy(float)
    points = shapely.points(lon, lat)
    points[~(np.isfinite(lon) & np.isfinite(lat))] = None
    return points


def _write_layer(
    path: Path, name: str, title: str, table: pd.DataFrame, shapes: NDArray[np.object_], crs: str, simulated: bool
) -> None:
    import pyogrio.raw

    if simulated:
        table = table.assign(simulated=True)
    shapes = np.where(shapely.is_empty(shapes), None, shapes)  # type: ignore[call-overload]
    kind = geometry_type(shapes)
    pyogrio.raw.write(
        str(path),
        shapely.to_wkb(shapes, output_dimension=2),
        [_field(column) for _, column in table.items()],
        _field_names(table.columns),
        layer=name,
        driver="GPKG",
        geometry_type=kind,
        promote_to_multi=kind.startswith("Multi"),
        crs=crs,
        dataset_options={"VERSION": _VERSION},
        layer_options={"DESCRIPTION": f"{title}. {SIMULATED}" if simulated else title},
    )


def geometry_type(shapes: NDArray[np.object_]) -> str:
    """The one type that holds all these shapes. A GIS draws a layer of a known type more reliably."""
    names = {shapely.GeometryType(kind).name for kind in np.unique(shapely.get_type_id(shapes)) if kind >= 0}
    if names <= {"POINT"}:
        return "Point"
    kinds = ("Point", "LineString", "Polygon")
    return next((f"Multi{kind}" for kind in kinds if names <= {kind.upper(), f"MULTI{kind.upper()}"}), "Unknown")


def _field(column: pd.Series) -> NDArray[Any]:
    column = column.infer_objects()
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "biuf":
        return column.to_numpy()
    if pd.api.types.is_numeric_dtype(column.dtype):
        return column.to_numpy(float, na_value=np.nan)
    return column.astype("string").to_numpy(object, na_value=None)


def _field_names(columns: pd.Index) -> list[str]:
    """SQLite ignores case in names, and GeoPackage keeps two for itself."""
    names: list[str] = []
    for name in map(str, columns):
        while name.lower() in (*_RESERVED_COLUMNS, *map(str.lower, names)):
            name += "_"
        names.append(name)
    return names


def _check(path: Path, rows: dict[str, int]) -> None:
    """Count what arrived. GDAL builds the index while it closes the file, and reports no failure there."""
    with closing(sqlite3.connect(path)) as database:
        for name, expected in rows.items():
            written, shaped = database.execute(f'SELECT count(*), count(geom) FROM "{name}"').fetchone()
            (indexed,) = database.execute(f'SELECT count(*) FROM "rtree_{name}_geom_rowid"').fetchone()
            if (written, indexed) != (expected, shaped):
                raise sqlite3.DatabaseError(f'the layer "{name}" is incomplete; check whether the disk is full')
