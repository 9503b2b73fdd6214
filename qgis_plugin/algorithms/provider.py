"""The provider `windgis` of the Processing toolbox."""

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from ..package import ICON, VERSION
from .stages import Factors, Investment, Land, Portfolio, Reliability, Resource, StationAtlas
from .studies import Demo, InstallEngine, RunStudy, WebMap

ALGORITHMS = (
    *(RunStudy, Demo, WebMap, InstallEngine),
    *(Resource, Factors, Land, Investment, StationAtlas, Portfolio, Reliability),
)


class Provider(QgsProcessingProvider):
    def id(self) -> str:
        return "windgis"

    def name(self) -> str:
        return "windgis"

    def versionInfo(self) -> str:
        return VERSION

    def icon(self) -> QIcon:
        return QIcon(ICON)

    def loadAlgorithms(self) -> None:
        for algorithm in ALGORITHMS:
            self.addAlgorithm(algorithm())
