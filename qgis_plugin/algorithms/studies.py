"""The algorithms that start from a whole study, and the one that installs the engine."""

from __future__ import annotations

import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, ClassVar

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingOutputFile,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterString,
)

from .. import running, settings
from ..engine.process import Listener
from ..errors import PluginError
from ..results.folder import Results
from ..study import toml
from ..study.document import STUDY_FILES
from . import outputs
from .base import Algorithm, StudyAlgorithm, overrides, overrides_parameter
from .inputs import Parameter, Request


class RunStudy(StudyAlgorithm):
    """Runs every stage of a study file, as the command windgis run does.

    The windgis panel saves such files. In batch mode, vary the settings from row to row to compare scenarios.
    """

    identifier, title, family = "runstudy", "Run a study file", "studies"
    results = outputs.EVERYTHING

    def leading_parameters(self) -> Iterator[Parameter]:
        yield QgsProcessingParameterFile("STUDY", "Study file", fileFilter=STUDY_FILES)

    def start(self, request: Request, listener: Listener) -> Results:
        arguments = ["run", str(request.path("STUDY")), *overrides(request)]
        return running.run(settings.find_engine(listener), arguments, request.folder, listener)


class Demo(StudyAlgorithm):
    """Runs the packaged study of onshore Greece, offline. Its weather is simulated, so its maps are no basis for a
    real decision.

    The results folder also gets the study file and its inputs, to edit and run again.
    """

    identifier, title, family = "demo", "Demo", "studies"
    results = outputs.EVERYTHING

    def start(self, request: Request, listener: Listener) -> Results:
        return running.run(settings.find_engine(listener), ["demo", *overrides(request)], request.folder, listener)


class WebMap(Algorithm):
    """Writes the interactive map as one HTML file, which opens in any browser with no network and no QGIS.

    Choose a folder of results to take its map as it is. Or choose a study file, which is run to make the map, and can
    get another title or a background, such as OpenTopoMap. A background needs the network.
    """

    identifier, title, family = "webmap", "Export web map", "studies"
    _keys: ClassVar = {"TITLE": "output.title", "TILES": "output.tiles"}

    def initAlgorithm(self, config: dict[str, Any] | None = None) -> None:
        folder = QgsProcessingParameterFile.Behavior.Folder
        self.addParameter(QgsProcessingParameterFile("RESULTS", "Folder of results", folder, optional=True))
        self.addParameter(QgsProcessingParameterFile("STUDY", "Or a study file", optional=True, fileFilter=STUDY_FILES))
        self.addParameter(QgsProcessingParameterString("TITLE", "With this title", optional=True))
        self.addParameter(QgsProcessingParameterString("TILES", "With this background", optional=True))
        self.addParameter(overrides_parameter())
        self.addParameter(QgsProcessingParameterFileDestination("OUTPUT", "Web map", "HTML files (*.html)"))

    def _results(self, request: Request, listener: Listener) -> Results:
        texts = {key: request.text(name) for name, key in self._keys.items()}
        changes = [f"--set={key}={toml.literal(text)}" for key, text in texts.items() if text] + overrides(request)
        folder, study = request.path("RESULTS"), request.path("STUDY")
        if folder and not study and not changes:
            return Results.read(folder)
        if folder or not study:
            raise PluginError("Choose either a folder of results alone, or a study file with any changes to it.")
        return running.run(settings.find_engine(listener), ["run", study, *changes], request.folder, listener)

    def work(self, parameters: dict[str, Any], context: QgsProcessingContext, listener: Listener) -> dict[str, Any]:
        target = Path(self.parameterAsFileOutput(parameters, "OUTPUT", context)).absolute()
        with tempfile.TemporaryDirectory(prefix="windgis-") as scratch:
            page = self._results(Request(self, parameters, context, Path(scratch)), listener).file("map.html")
            if page is None:
                raise PluginError("This study gives no map. Its sites need positions: add a site table.")
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(page, target)
        return {"OUTPUT": str(target)}


class InstallEngine(Algorithm):
    """Installs the windgis engine, which does all the computing, into a private Python environment.

    This is needed once. It downloads packages from PyPI and takes about 1.5 GB of disk. QGIS's own Python is not
    changed.
    """

    identifier, title, family = "installengine", "Install the engine", "setup"

    def initAlgorithm(self, config: dict[str, Any] | None = None) -> None:
        self.addOutput(QgsProcessingOutputFile("ENGINE", "The windgis command"))

    def work(self, parameters: dict[str, Any], context: QgsProcessingContext, listener: Listener) -> dict[str, Any]:
        return {"ENGINE": str(settings.install_engine(listener).path)}
