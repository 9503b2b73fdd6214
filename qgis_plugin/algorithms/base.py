"""What every algorithm shares: finding the engine, progress, cancel, errors and the declared outputs."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any, ClassVar

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterFolderDestination,
    QgsProcessingParameterString,
)
from qgis.PyQt.QtGui import QIcon

from .. import running, settings
from ..engine.process import Listener
from ..errors import EngineMissingError, PluginError
from ..package import ICON
from ..results import tree
from ..results.folder import Results
from ..study import document
from ..threads import on_main_thread
from . import outputs
from .inputs import Inputs, Parameter, Request, advanced, explained

GROUPS = {"studies": "Whole studies", "layers": "Layers", "planning": "Planning", "setup": "Set-up"}


def _listener(feedback: QgsProcessingFeedback) -> Listener:
    said = ""

    def progress(fraction: float, message: str) -> None:
        nonlocal said
        feedback.setProgress(100 * fraction)
        if message != said:
            said = message
            feedback.setProgressText(message)

    return Listener(progress, feedback.pushConsoleInfo, feedback.pushWarning, feedback.isCanceled)


class Algorithm(QgsProcessingAlgorithm):
    """A subclass states its names, and its docstring is its help."""

    identifier: ClassVar[str]
    title: ClassVar[str]
    family: ClassVar[str]

    def name(self) -> str:
        return self.identifier

    def displayName(self) -> str:
        return self.title

    def groupId(self) -> str:
        return self.family

    def group(self) -> str:
        return GROUPS[self.family]

    def shortHelpString(self) -> str:
        return "\n".join(" ".join(paragraph.split()) for paragraph in (self.__doc__ or "").split("\n\n"))

    def tags(self) -> list[str]:
        return ["wind", "farm", "energy", "renewable", "siting"]

    def icon(self) -> QIcon:
        return QIcon(ICON)

    def createInstance(self) -> Algorithm:
        return type(self)()

    def work(self, parameters: dict[str, Any], context: QgsProcessingContext, listener: Listener) -> dict[str, Any]:
        raise NotImplementedError

    def processAlgorithm(
        self, parameters: dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        try:
            return self.work(parameters, context, _listener(feedback))
        except EngineMissingError as error:
            message = f'{error} Run "Install the engine" (windgis:installengine), or open the windgis panel.'
        except (PluginError, OSError) as error:
            message = str(error)
        # Raised out here, since QGIS would show the traceback of a chained exception.
        raise QgsProcessingException(message)


def overrides_parameter() -> Parameter:
    return explained(
        advanced(QgsProcessingParameterString("SET", "More settings, a key=value a line", None, True, True)),
        "Any study key, as for windgis run --set. For example: finance.loan_rate=0.05",
    )


def overrides(request: Request) -> list[str]:
    """The command's options for the parameter SET."""
    lines = (line.strip() for line in (request.text("SET") or "").splitlines())
    return [f"--set={line}" for line in lines if line]


class StudyAlgorithm(Algorithm):
    """Writes a study from its `inputs`, runs its `stages` into a folder, and declares the `results`."""

    inputs: ClassVar[tuple[Inputs, ...]] = ()
    stages: ClassVar[tuple[str, ...]] = ()
    results: ClassVar[tuple[outputs.Output, ...]] = ()

    def leading_parameters(self) -> Iterator[Parameter]:
        for group in self.inputs:
            yield from group.parameters()

    def initAlgorithm(self, config: dict[str, Any] | None = None) -> None:
        for parameter in self.leading_parameters():
            self.addParameter(parameter)
        self.addParameter(overrides_parameter())
        self.addParameter(QgsProcessingParameterBoolean("LOAD", "Add the results to the project", defaultValue=True))
        self.addParameter(QgsProcessingParameterFolderDestination("OUTPUT", "Results folder"))
        for output in (*self.results, *outputs.ALWAYS):
            self.addOutput(output.definition())

    def start(self, request: Request, listener: Listener) -> Results:
        engine = settings.find_engine(listener)
        for group in self.inputs:
            group.store(request)
        if document.get(request.study, "output.title") is None:
            request.put("output.title", self.title)
        options = [*(f"--only={stage}" for stage in self.stages), *overrides(request)]
        return running.run_study(engine, request.study, request.folder / running.STUDY_FILE, options, listener)

    def work(self, parameters: dict[str, Any], context: QgsProcessingContext, listener: Listener) -> dict[str, Any]:
        folder = Path(self.parameterAsFileOutput(parameters, "OUTPUT", context)).absolute()
        request = Request(self, parameters, context, folder)
        results = self.start(request, listener)
        for stage, reason in results.summary["skipped"].items():
            if stage in self.stages:  # this algorithm has no other purpose
                raise PluginError(reason)
        project = context.project()
        if project is not None and request.read("Boolean", "LOAD"):
            first = next((output.source for output in self.results if output.kind == "raster"), None)
            on_main_thread(lambda: tree.load(results, project, first))
        values = {output.name: output.value(results) for output in (*self.results, *outputs.ALWAYS)}
        return {"OUTPUT": str(folder), **values}
