"""Groups of Processing parameters, each of which fills its part of a study."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsFeatureRequest,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeatureSource,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterNumber,
    QgsProcessingParameterString,
)
from qgis.core import QgsProcessingParameterDefinition as Parameter

from ..errors import PluginError
from ..study import document, layers
from ..study.options import Option


def advanced(parameter: Parameter) -> Parameter:
    parameter.setFlags(parameter.flags() | Parameter.Flag.FlagAdvanced)
    return parameter


def explained(parameter: Parameter, text: str) -> Parameter:
    parameter.setHelp(text)
    return parameter


@dataclass
class Request:
    """One call of an algorithm, and the study that is being made from it. Unset parameters read as None."""

    algorithm: QgsProcessingAlgorithm
    parameters: dict[str, Any]
    context: QgsProcessingContext
    folder: Path
    study: document.Study = field(default_factory=dict)
    section: str = "wind"

    def read(self, kind: str, name: str) -> Any:
        """The value as `parameterAs<kind>` gives it."""
        return getattr(self.algorithm, f"parameterAs{kind}")(self.parameters, name, self.context)

    def text(self, name: str) -> str | None:
        return self.read("String", name).strip() or None

    def number(self, name: str) -> float | None:
        return self.read("Double", name) if self.text(name) else None

    def path(self, name: str) -> Path | None:
        text = self.text(name)
        return Path(text).absolute() if text else None

    def raster(self, name: str) -> Path | None:
        layer = self.read("RasterLayer", name)
        return None if layer is None else layers.file_of(layer, self.folder)

    def features(self, name: str, bare: bool = False) -> Any:
        """The keys that refer to a feature source, or with `bare` one path."""
        source = self.read("Source", name)
        if source is None:
            if self.parameters.get(name):
                raise PluginError(self.algorithm.invalidSourceError(self.parameters, name))
            return None
        if not isinstance(self.parameters[name], QgsProcessingFeatureSourceDefinition):
            return (layers.file_of if bare else layers.reference)(self.read("VectorLayer", name), self.folder)
        # The engine repairs invalid geometry, and says so.
        chosen = source.getFeatures(QgsFeatureRequest(), QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks)
        path = layers.export(source, chosen, source.sourceName(), self.folder)
        return path if bare else {"source": path}

    def put(self, key: str, value: Any) -> None:
        document.put(self.study, key, value)


class Inputs:
    """Some parameters, and what they mean for the study."""

    def parameters(self) -> Iterator[Parameter]:
        raise NotImplementedError

    def store(self, request: Request) -> None:
        raise NotImplementedError


class Options(Inputs):
    """Plain values. One that is left unset stays out of the study, so the engine's default holds."""

    def __init__(self, *options: Option, folded: tuple[Option, ...] = ()) -> None:
        self._options = (*options, *folded)
        self._folded = folded

    def parameters(self) -> Iterator[Parameter]:
        for option in self._options:
            parameter = explained(_parameter(option), f"The study key {option.key_in('wind')}.")
            yield advanced(parameter) if option in self._folded else parameter

    def store(self, request: Request) -> None:
        for option in self._options:
            request.put(option.key_in(request.section), _value(option, request))


def _parameter(option: Option) -> Parameter:
    if option.kind == "choice":
        return QgsProcessingParameterEnum(option.name, option.label, list(option.choices.values()), defaultValue=0)
    units = "0 to 1" if option.kind == "fraction" else option.units
    label = f"{option.label}{f', {units}' if units else ''} (default: {option.unset})"
    if option.kind == "text":
        return QgsProcessingParameterString(option.name, label, optional=True)
    types = QgsProcessingParameterNumber.Type
    number = QgsProcessingParameterNumber(
        option.name, label, types.Integer if option.kind == "integer" else types.Double, optional=True, minValue=0
    )
    if option.kind == "fraction":
        number.setMaximum(1)
    return number


def _value(option: Option, request: Request) -> Any:
    if option.kind == "choice":
        position = request.read("Enum", option.name)
        return list(option.choices)[position] if position else None
    if option.kind == "text":
        return request.text(option.name)
    number = request.number(option.name)
    return round(number) if option.kind == "integer" and number is not None else number
