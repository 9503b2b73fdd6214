"""Results as a styled, grouped layer tree."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsLayerTreeGroup, QgsMapLayer, QgsProject, QgsRasterLayer, QgsVectorLayer
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ..study.layers import source_parts
from .folder import Results
from .wording import layer_title

FOLDER = "windgis/folder"
"""On a group: the folder that its layers came from."""
ROLE = "windgis/role"
"""On a layer: its `role` among the results."""
_FIRST_SHOWN = ("cf", "available")
_SHOWN_VECTORS = ("portfolio", "fleet", "region", "zones")


class _Events(QObject):
    loaded = pyqtSignal(object)


events = _Events()


def role(entry: dict[str, Any]) -> str:
    """What tells one entry of the summary's `layers` from the others: a name can be both points and a raster."""
    return entry["style"]


def groups(project: QgsProject) -> list[QgsLayerTreeGroup]:
    """The groups of results in the project."""
    return [group for group in project.layerTreeRoot().findGroups(True) if group.customProperty(FOLDER)]


def folder_of(group: QgsLayerTreeGroup) -> Path:
    """Where a group's results are. Its layers know best, since QGIS mends their paths when a project is moved."""
    for layer in layers_in(group).values():
        path = Path(source_parts(layer).get("path") or "")
        folder = path.parent.parent if path.suffix == ".tif" else path.parent
        if path.is_absolute() and (folder / "summary.json").is_file():
            return folder.resolve()
    return Path(group.customProperty(FOLDER))


def group_of(results: Results, project: QgsProject) -> QgsLayerTreeGroup | None:
    return next((group for group in groups(project) if folder_of(group) == results.folder), None)


def layers_in(group: QgsLayerTreeGroup) -> dict[str, QgsMapLayer]:
    """The layers that the plugin put in a group, by role."""
    layers = [node.layer() for node in group.findLayers() if node.layer() is not None]
    return {layer.customProperty(ROLE): layer for layer in layers if layer.customProperty(ROLE)}


def load(results: Results, project: QgsProject, first_shown: str | None = None) -> QgsLayerTreeGroup:
    """Add the results, or renew their group. Its layers then keep their identity, so print layouts stay whole."""
    old = group_of(results, project)
    earlier = layers_in(old) if old else {}
    shown = _shown(results, old, first_shown)
    parent = old.parent() if old else project.layerTreeRoot()
    group = parent.insertGroup(parent.children().index(old) if old else 0, results.labelled(results.summary["title"]))
    group.setCustomProperty(FOLDER, str(results.folder))

    def add(into: QgsLayerTreeGroup, entry: dict[str, Any], title: str, address: str, visible: bool) -> None:
        layer = earlier.get(role(entry))
        if layer is None or layer.source() != address or not layer.isValid():
            layer = QgsRasterLayer(address) if address.endswith(".tif") else QgsVectorLayer(address, "", "ogr")
        if not layer.isValid() or not layer.isSpatial():
            return
        layer.loadNamedStyle(str(results.folder / entry["style"]))
        layer.setName(title)
        layer.setCustomProperty(ROLE, role(entry))
        project.addMapLayer(layer, False)
        node = into.addLayer(layer)
        node.setItemVisibilityChecked(visible)
        node.setExpanded(visible)
        layer.triggerRepaint()

    for entry in results.vectors:
        title = results.labelled(entry["title"]) if entry["name"] in ("portfolio", "sites") else entry["title"]
        add(group, entry, title, results.table(entry["name"]), entry["name"] in _SHOWN_VECTORS)
    for entry in sorted(results.layers, key=lambda entry: not entry["main"]):
        chapter = _subgroup(group, entry["group"])
        address = str(results.folder / entry["file"]) if entry["file"] else results.table(entry["table"])
        into = chapter if entry["main"] else _subgroup(chapter, "More")
        add(into, entry, results.labelled(layer_title(entry)), address, role(entry) == shown)
    if old:
        _adopt_strangers(old, group)
        parent.removeChildNode(old)
    if shown:
        show_only(group, results, shown)
    events.loaded.emit(results)
    return group


def _subgroup(parent: QgsLayerTreeGroup, name: str) -> QgsLayerTreeGroup:
    group = next((child for child in parent.findGroups() if child.name() == name), None)
    if group is None:
        group = parent.addGroup(name)
        group.setExpanded(False)
    return group


def _adopt_strangers(old: QgsLayerTreeGroup, group: QgsLayerTreeGroup) -> None:
    """QGIS puts a new layer beside the selected one, so the user's own layers end up in this group."""
    for node in reversed(old.findLayers()):
        if node.layer() is not None and not node.layer().customProperty(ROLE):
            group.insertChildNode(0, node.clone())


def visible_role(group: QgsLayerTreeGroup, results: Results) -> str | None:
    """The role of the uppermost map that is switched on."""
    roles = {role(entry) for entry in results.layers}
    visible = (layer.customProperty(ROLE) for layer in group.checkedLayers() if layer is not None)
    return next((found for found in visible if found in roles), None)


def _shown(results: Results, old: QgsLayerTreeGroup | None, wanted: str | None) -> str | None:
    kept = visible_role(old, results) if old and not wanted else None
    rasters_first = sorted(results.layers, key=lambda entry: entry["file"] is None)
    named = (entry for name in (wanted, *_FIRST_SHOWN) for entry in rasters_first if entry["name"] == name)
    entry = next(named, rasters_first[0] if rasters_first else None)
    return kept or (role(entry) if entry else None)


def show_only(group: QgsLayerTreeGroup, results: Results, shown: str) -> None:
    """Switch one map on, with its legend open, and the other maps off."""
    layers = layers_in(group)
    for chapter in (group, *group.findGroups(True)):  # the Layers panel follows only changes
        chapter.setExpanded(False)
    for entry in results.layers:
        if role(entry) in layers:
            node = group.findLayer(layers[role(entry)])
            node.setItemVisibilityChecked(False)
            node.setExpanded(False)
    node = group.findLayer(layers[shown]) if shown in layers else None
    while node is not None:
        node.setItemVisibilityChecked(True)
        node.setExpanded(True)
        node = node.parent()
