"""A second run while the first one's layers are open.

Windows cannot replace an open file, and everywhere QGIS would go on reading the old GeoPackage. So for the length
of a run those layers read copies, and stay on the map. Then they return to the files, new or unchanged.
"""

from __future__ import annotations

import contextlib
import re
import shutil
import tempfile
from collections.abc import Iterator
from concurrent.futures import wait
from pathlib import Path

from qgis.core import QgsDataProvider, QgsMapLayer, QgsProject, QgsProviderRegistry, QgsVectorLayer
from qgis.PyQt.QtXml import QDomDocument, QDomElement

from ..engine.process import POLL_SECONDS, Listener
from ..errors import CanceledError, PluginError
from ..study.layers import source_parts
from ..threads import on_main_thread

_OUTPUT = re.compile(r"(scenarios/[^/]+/)?(sites\.gpkg|(layers|tables)/[^/]+)")


def _is_output(path: Path, folder: Path) -> bool:
    return folder in path.parents and bool(_OUTPUT.fullmatch(path.relative_to(folder).as_posix()))


def _point_at(layer: QgsMapLayer, source: str) -> None:
    layer.setDataSource(source, layer.name(), layer.providerType(), QgsDataProvider.ProviderOptions())
    layer.triggerRepaint()


class _Detour:
    def __init__(self, folder: Path) -> None:
        self._folder = folder.resolve()
        self._project = QgsProject.instance()
        self._sources: dict[str, str] = {}
        self._copies: Path | None = None

    def _open_outputs(self) -> Iterator[tuple[QgsMapLayer, Path]]:
        for layer in self._project.mapLayers().values():
            if layer.providerType() in ("gdal", "ogr"):
                path = Path(source_parts(layer).get("path") or "")
                if path.is_absolute() and _is_output(path.resolve(), self._folder) and path.is_file():
                    yield layer, path

    def begin(self) -> None:
        outputs = list(self._open_outputs())
        for layer, _ in outputs:
            if isinstance(layer, QgsVectorLayer) and layer.isEditable():
                raise PluginError(f'This run would replace "{layer.name()}", which is being edited. Stop editing it.')
        if not outputs:
            return
        self._copies = Path(tempfile.mkdtemp(prefix="windgis-"))
        self._project.writeMapLayer.connect(self._save_true_source)
        for layer, path in outputs:
            copy = self._copies / path.resolve().relative_to(self._folder)
            if not copy.exists():
                copy.parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(path, copy)
            self._sources[layer.id()] = layer.source()
            parts = {**source_parts(layer), "path": str(copy)}
            _point_at(layer, QgsProviderRegistry.instance().encodeUri(layer.providerType(), parts))

    def _save_true_source(self, layer: QgsMapLayer, element: QDomElement, _: QDomDocument) -> None:
        """A project that is saved during the run must not refer to the copies."""
        if layer.id() in self._sources:
            element.firstChildElement("datasource").firstChild().setNodeValue(self._sources[layer.id()])

    def end(self) -> None:
        if self._copies is None:
            return
        self._project.writeMapLayer.disconnect(self._save_true_source)
        for identifier, source in self._sources.items():
            layer = self._project.mapLayer(identifier)
            if layer is not None:
                _point_at(layer, source)
        shutil.rmtree(self._copies, ignore_errors=True)


@contextlib.contextmanager
def released(folder: Path, listener: Listener) -> Iterator[None]:
    """While this lasts, no layer of the project holds an output in `folder` open. For any thread."""
    detour = _Detour(folder)
    try:
        begun = on_main_thread(detour.begin)
        while not wait([begun], POLL_SECONDS).done:
            if listener.canceled():
                raise CanceledError
        begun.result()
        yield
    finally:
        on_main_thread(detour.end)
