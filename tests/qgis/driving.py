"""Ways for the tests to act as a user, and to read what comes out."""

import json
import os
import subprocess
import time
from pathlib import Path

from osgeo import gdal
from qgis.core import QgsFeature, QgsGeometry, QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtTest import QTest

from qgis_plugin.engine.system import System
from qgis_plugin.threads import Job

ENGINE = Path(__file__).parents[2] / ".venv" / "bin" / "windgis"


def command_line(*arguments):
    ended = subprocess.run([ENGINE, *arguments], env=System().child_environment(), capture_output=True, text=True)
    assert ended.returncode == 0, ended.stderr
    return ended.stdout


def wait_until(condition, seconds=600):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        QTest.qWait(20)


def settle():
    wait_until(lambda: not Job.running)
    QTest.qWait(1)


def click(widget):
    assert widget.isEnabled()
    QTest.mouseClick(widget, Qt.MouseButton.LeftButton)


def pick(combo, text):
    """Open a menu and choose an entry."""
    combo.showPopup()
    combo.hidePopup()
    position = combo.findText(text, Qt.MatchFlag.MatchContains)
    assert position >= 0, [combo.itemText(entry) for entry in range(combo.count())]
    combo.setCurrentIndex(position)
    combo.activated.emit(position)


def raster(path):
    dataset = gdal.Open(str(path))
    return dataset.ReadAsArray()


def summary(folder):
    return json.loads((Path(folder) / "summary.json").read_text(encoding="utf-8"))


def scratch_layer(definition, name, *rows):
    """A memory layer in the project. A row is a WKT and the attributes."""
    layer = QgsVectorLayer(definition, name, "memory")
    for shape, *attributes in rows:
        feature = QgsFeature(layer.fields())
        feature.setGeometry(QgsGeometry.fromWkt(shape))
        feature.setAttributes(attributes)
        layer.dataProvider().addFeature(feature)
    return QgsProject.instance().addMapLayer(layer)


def box(west, south, east, north):
    return f"POLYGON(({west} {south}, {east} {south}, {east} {north}, {west} {north}, {west} {south}))"


def open_files(folder):
    """The files under a folder that this process holds open, as Windows would lock them."""
    targets = (os.path.realpath(link) for link in Path("/proc/self/fd").iterdir())
    return sorted({target for target in targets if target.startswith(str(folder))})


def children():
    """The process ids of this process's children."""
    parents = {}
    for status in Path("/proc").glob("[0-9]*/stat"):
        try:
            parents[int(status.parent.name)] = int(status.read_text().rpartition(")")[2].split()[1])
        except OSError:  # it has just ended
            continue
    return {child for child, parent in parents.items() if parent == os.getpid()}
