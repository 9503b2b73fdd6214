"""Any QGIS layer as a file that the engine can read: its own file where that says the same, else an export."""

from __future__ import annotations

import contextlib
import hashlib
import re
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateTransformContext,
    QgsFeature,
    QgsFeatureSource,
    QgsMapLayer,
    QgsProviderRegistry,
    QgsRasterFileWriter,
    QgsRasterLayer,
    QgsRasterNuller,
    QgsRasterPipe,
    QgsVectorFileWriter,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ..errors import PluginError

EXPORTS = "qgis-inputs"
"""The folder beside the study file that receives exported layers."""
_UNCHOSEN_ENCODINGS = {"", "utf-8", "system", "iso-8859-1", "latin1"}  # QGIS's fall-backs; the engine guesses better


def source_parts(layer: QgsMapLayer) -> dict[str, Any]:
    """The parts of a layer's address, such as `path` and `layerName`."""
    return QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())


def _own_file(layer: QgsMapLayer, provider: str) -> dict[str, Any] | None:
    if layer.providerType() != provider or layer.crs() != layer.dataProvider().crs():
        return None
    parts = {name: value for name, value in source_parts(layer).items() if value}
    path = Path(parts.pop("path", ""))
    name = parts.pop("layerName", None)
    if parts or not path.is_file():  # a filter, a member of an archive, open options, one geometry type …
        return None
    return {"source": path.absolute(), "layer": name} if name else {"source": path.absolute()}


def _reads_as_its_file(layer: QgsVectorLayer) -> bool:
    return (
        not layer.subsetString()
        and not layer.isModified()
        and layer.fields().names() == layer.dataProvider().fields().names()  # no joined or virtual field
        and layer.dataProvider().encoding().lower() in _UNCHOSEN_ENCODINGS
    )


def reference(layer: QgsMapLayer, folder: Path, selected_only: bool = False) -> dict[str, Any]:
    """The keys `source` and perhaps `layer` for a project layer, as QGIS shows it."""
    if not layer.isValid():
        raise PluginError(f'The layer "{layer.name()}" cannot be read. Repair its data source in the Layers panel.')
    if isinstance(layer, QgsRasterLayer):
        own = _own_file(layer, "gdal")
        plain = own and "layer" not in own and not layer.dataProvider().userNoDataValues(1)
        return own if own and plain else {"source": _export_raster(layer, folder)}
    if selected_only:
        return {"source": export(layer, layer.getSelectedFeatures(), layer.name(), folder)}
    own = _own_file(layer, "ogr") if _reads_as_its_file(layer) else None
    return own or {"source": export(layer, layer.getFeatures(), layer.name(), folder)}


def file_of(layer: QgsMapLayer, folder: Path, selected_only: bool = False) -> Path:
    """The same for a key that takes a bare path, and so cannot name one layer among several."""
    keys = reference(layer, folder, selected_only)
    return export(layer, layer.getFeatures(), layer.name(), folder) if "layer" in keys else keys["source"]


@contextlib.contextmanager
def _draft(folder: Path, suffix: str) -> Iterator[Path]:
    try:
        (folder / EXPORTS).mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder / EXPORTS) as scratch:
            yield Path(scratch) / f"features{suffix}"
    except OSError as error:
        raise PluginError(f"{folder} cannot be written to: {error.strerror}. Choose another folder.") from error


def _keep(draft: Path, name: str, digest: str) -> Path:
    """Named by content: no export replaces one that a saved study uses, and the engine's cache stays valid."""
    stem = re.sub(r"\W+", "-", name).strip("-")[:40] or "layer"
    target = draft.parents[1] / f"{stem}-{digest[:8]}{draft.suffix}"
    if not target.exists():
        draft.replace(target)
    return target.absolute()


def export(source: QgsFeatureSource, features: Iterable[QgsFeature], name: str, folder: Path) -> Path:
    """Write these features of a source to a GeoPackage."""
    if source.wkbType() != QgsWkbTypes.Type.NoGeometry and not source.sourceCrs().isValid():
        raise PluginError(f'The layer "{name}" has no coordinate system. Set one in its properties, under Source.')
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName, options.fileEncoding = "GPKG", "UTF-8"
    options.layerOptions = ["FID=windgis_row"]  # a user's own field "fid" need not be unique
    digest = hashlib.sha256(repr((source.sourceCrs().toWkt(), source.fields().names())).encode())
    with _draft(folder, ".gpkg") as draft:
        writer = QgsVectorFileWriter.create(
            str(draft), source.fields(), source.wkbType(), source.sourceCrs(), QgsCoordinateTransformContext(), options
        )
        count = 0
        for feature in features:
            if writer.hasError() or not writer.addFeature(feature):
                break
            digest.update(bytes(feature.geometry().asWkb()) + ascii(feature.attributes()).encode())
            count += 1
        problem = writer.errorMessage() if writer.hasError() else ""
        del writer  # closes the file
        if problem:
            raise PluginError(f'The layer "{name}" cannot be exported: {problem}')
        if not count:
            raise PluginError(f'The layer "{name}" gives no features. Check its selection and its filter.')
        return _keep(draft, name, digest.hexdigest())


def _export_raster(layer: QgsRasterLayer, folder: Path) -> Path:
    provider = layer.dataProvider()
    if not provider.xSize():
        raise PluginError(f'The layer "{layer.name()}" is a picture from a map service, not data. Use a raster file.')
    pipe = QgsRasterPipe()
    pipe.set(provider.clone())
    nuller = QgsRasterNuller()  # without it, the writer ignores the values that the user declared to be no data
    for band in range(1, provider.bandCount() + 1):
        nuller.setNoData(band, provider.userNoDataValues(band))
    pipe.insert(1, nuller)
    with _draft(folder, ".tif") as draft:
        failed = QgsRasterFileWriter(str(draft)).writeRaster(
            pipe, provider.xSize(), provider.ySize(), provider.extent(), layer.crs(), QgsCoordinateTransformContext()
        )
        if failed != QgsRasterFileWriter.WriterError.NoError:
            raise PluginError(f'The layer "{layer.name()}" cannot be exported. Save it as a GeoTIFF, and use that.')
        return _keep(draft, layer.name(), hashlib.sha256(draft.read_bytes()).hexdigest())
