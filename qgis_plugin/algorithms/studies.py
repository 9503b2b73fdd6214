"""The algorithms that start from a whole study, and the one that installs the engine."""

from __future__ import annotations

import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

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
from . import outputs
from .base import Algorithm, StudyAlgorithm, overrides, overrides_parameter
from .inputs import Parameter, Request


def _study_parameter() -> Parameter:
    return QgsProcessingParameterFile("STUDY", "Study file", fileFilter="Study files (*.toml)")


class RunStudy(StudyAlgorithm):
    """Runs every stage of a study file, as the command windgis run does.

    The windgis panel saves such files. In batch mode, vary the settings from row to row to compare scenarios.
    """

    identifier, title, family = "runstudy", "Run a study file", "studies"
    results = outputs.EVERYTHING

    def leading_parameters(self) -> Iterator[Parameter]:
        yield _study_parameter()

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
    """Writes a study's interactive map as one HTML file, which opens in any browser with no network and no QGIS.

    The study is run to make it. For a study that you ran from the panel, choose qgis-study.toml in its results
    folder.
    """

    identifier, title, family = "webmap", "Export web map", "studies"

    def initAlgorithm(self, config: dict[str, Any] | None = None) -> None:
        self.addParameter(_study_parameter())
        self.addParameter(QgsProcessingParameterString("TITLE", "Title (default: the study's)", optional=True))
        self.addParameter(overrides_parameter())
        self.addParameter(QgsProcessingParameterFileDestination("OUTPUT", "Web map", "HTML files (*.html)"))

    def work(self, parameters: dict[str, Any], context: QgsProcessingContext, listener: Listener) -> dict[str, Any]:
        target = Path(self.parameterAsFileOutput(parameters, "OUTPUT", context)).absolute()
        with tempfile.TemporaryDirectory(prefix="windgis-") as scratch:
            request = Request(self, parameters, context, Path(scratch))
            title = [f"--set=output.title={toml.literal(request.text('TITLE'))}"] if request.text("TITLE") else []
            arguments = ["run", str(request.path("STUDY")), *title, *overrides(request)]
            page = running.run(settings.find_engine(listener), arguments, request.folder, listener).file("map.html")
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
