"""The map layer that follows the frontier slider."""

from __future__ import annotations

from qgis.core import QgsFeature, QgsGeometry, QgsLayerTreeGroup, QgsPointXY, QgsProject, QgsVectorLayer

from . import tree
from .folder import Results
from .frontier import Mix

ROLE = "frontier"
_CHOSEN = "styles/portfolio.qml"
_FIELDS = ("name:string", "technology:string", "zone:string", "share:double", "mw:double", "cf:double")


def _switch(group: QgsLayerTreeGroup, role: str, on: bool) -> None:
    layer = tree.layers_in(group).get(role)
    if layer is not None:
        group.findLayer(layer).setItemVisibilityChecked(on)
        group.findLayer(layer).setExpanded(on)


def _create(results: Results, group: QgsLayerTreeGroup) -> QgsVectorLayer:
    address = "&".join(["Point?crs=EPSG:4326", *(f"field={field}" for field in _FIELDS)])
    layer = QgsVectorLayer(address, "", "memory")
    layer.loadNamedStyle(str(results.folder / _CHOSEN))
    layer.setName(results.labelled("Sites at the slider"))
    layer.setCustomProperty(tree.ROLE, ROLE)
    layer.setCustomProperty("skipMemoryLayersCheck", 1)  # no "save scratch layers?" on closing
    QgsProject.instance().addMapLayer(layer, False)
    group.insertLayer(0, layer)
    return layer


def show(results: Results, mix: Mix | None, capacity_mw: float | None) -> None:
    """Draw this portfolio's sites in place of the chosen ones. None brings those back."""
    group = tree.group_of(results, QgsProject.instance())
    if group is None:
        return
    if mix is not None:
        layer = tree.layers_in(group).get(ROLE)
        _fill(_create(results, group) if layer is None else layer, mix, capacity_mw)
    _switch(group, ROLE, mix is not None)
    _switch(group, _CHOSEN, mix is None)


def _fill(layer: QgsVectorLayer, mix: Mix, capacity_mw: float | None) -> None:
    features = []
    for site, share in mix.holdings:
        feature = QgsFeature(layer.fields())
        megawatts = share * capacity_mw if capacity_mw else None
        feature.setAttributes([site["name"], site["technology"] or "wind", site["zone"], share, megawatts, site["cf"]])
        if site["lon"] is not None:
            feature.setGeometry(QgsGeometry.fromPointXY(QgsPointXY(site["lon"], site["lat"])))
        features.append(feature)
    layer.dataProvider().truncate()
    layer.dataProvider().addFeatures(features)
    layer.updateExtents()
    layer.triggerRepaint()
