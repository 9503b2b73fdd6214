"""Run by QGIS's own Python: open a results folder, print what QGIS sees as JSON, and draw the first view."""

import json
import sys
from pathlib import Path

from qgis.core import (
    QgsApplication,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
)
from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtCore import QSize


def described(layer):
    renderer = layer.renderer()
    if isinstance(layer, QgsRasterLayer):
        kind, legend = renderer.type(), [label for label, _ in renderer.legendSymbologyItems()]
    else:
        kind, legend = renderer.type(), [item.label() for item in renderer.legendSymbolItems()]
    return {"name": layer.name(), "valid": layer.isValid() and layer.crs().isValid(), "kind": kind, "legend": legend}


def styled_alone(folder, item):
    """A layer of the manifest as a user would add it: a raster finds its own style."""
    if item["file"] and item["file"].endswith(".tif"):
        return described(QgsRasterLayer(str(folder / item["file"]), item["name"]))
    layer = QgsVectorLayer(f"{folder / 'sites.gpkg'}|layername={item.get('table', item['name'])}", item["name"])
    _, loaded = layer.loadNamedStyle(str(folder / item["style"]))
    return described(layer) | {"valid": loaded and layer.isValid()}


def probe(folder):
    project, canvas = QgsProject.instance(), QgsMapCanvas()
    canvas.setObjectName("theMapCanvas")
    opened = project.read(str(folder / "study.qgz"))
    nodes = project.layerTreeRoot().findLayers()
    settings = QgsMapSettings()
    settings.setLayers([node.layer() for node in nodes if node.isVisible()])
    settings.setDestinationCrs(project.crs())
    settings.setOutputSize(QSize(700, 700))
    settings.setExtent(canvas.extent())
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    job.renderedImage().save(str(folder / "qgis.png"))
    summary = json.loads((folder / "summary.json").read_text(encoding="utf-8"))
    return {
        "opened": opened and project.crs().isValid(),
        "title": project.title(),
        "extent": [
            getattr(settings.visibleExtent(), edge)() for edge in ("xMinimum", "yMinimum", "xMaximum", "yMaximum")
        ],
        "project": [
            described(node.layer())
            | {"group": node.parent().name() if node.depth() > 2 else "", "path": node.layer().source()}
            for node in nodes
        ],
        "alone": [styled_alone(folder, item) for item in summary["layers"] + summary["vectors"]],
    }


if __name__ == "__main__":
    application = QgsApplication([], True)
    application.initQgis()
    print(json.dumps([probe(Path(folder)) for folder in sys.argv[1:]]), flush=True)
    application.exitQgis()
