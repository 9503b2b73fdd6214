"""The part of the form that names the data and the turbine."""

from __future__ import annotations

from pathlib import Path

from qgis.PyQt.QtWidgets import QCheckBox, QComboBox, QWidget

from ..errors import PluginError
from ..study import document, options
from ..study.document import Study
from .fields import Fields
from .pickers import FilesPicker, LayerPicker, is_raster, is_vector
from .widgets import boxed, column, form, group, label, narrow

KINDS = {
    "wind": "Wind speed (ERA5, a model, masts)",
    "generation": "Measured output or capacity factors",
    "stations": "Weibull parameters of stations",
    "atlas": "Weibull rasters (Global Wind Atlas)",
}
_SECTIONS = ("wind", "generation", "stations")


class Turbine(Fields):
    """A searchable turbine, or a power-curve file, and the hub height."""

    def __init__(self, name: options.Option, hub_height: options.Option) -> None:
        super().__init__(name, hub_height, suggested=(name,))
        self.name = self[name]
        self.add_browser(name, "Choose a power-curve file", "Power curves (*.csv *.xlsx *.wtg);;All (*)")


class Data(QWidget):
    """Shows the controls that suit the chosen kind of data."""

    def __init__(self) -> None:
        super().__init__()
        self.kind = narrow(QComboBox())
        for kind, text in KINDS.items():
            self.kind.addItem(text, kind)
        self.files = FilesPicker("Choose the data files", "NetCDF, GRIB, CSV, xlsx …")
        self.description = label()
        self.sites = LayerPicker(is_vector, "None needed for grids")
        self.stations = LayerPicker(is_vector, "Choose a layer or a file")
        self.scale, self.shape = (LayerPicker(is_raster, "Choose a raster") for _ in range(2))
        self.turbine = Turbine(options.TURBINE, options.HUB_HEIGHT)
        self.station_turbine = Turbine(options.STATION_TURBINE, options.STATION_HUB_HEIGHT)
        self.interpolate = QCheckBox("Interpolate between the sites, to make rasters")
        self.interpolation = Fields(options.METHOD, options.RESOLUTION)
        self.height, self.series = Fields(options.HEIGHT), Fields(options.UNITS, options.VARIABLE)
        self.step = Fields(options.STEP)
        self.reading = group("If the file does not say", self.height.widget, self.series.widget, collapsed=True)
        self._shown_for = {
            boxed(column(self.files, self.description, form(("Site table", self.sites)))): ("wind", "generation"),
            boxed(form(("Stations", self.stations))): ("stations",),
            boxed(form(("Scale A", self.scale), ("Shape k", self.shape))): ("atlas",),
            self.turbine.widget: ("wind",),
            self.station_turbine.widget: ("stations", "atlas"),
        }
        self.setLayout(column(self.kind, *self._shown_for, self.reading))
        self.layout().setContentsMargins(0, 0, 0, 0)
        self._shown_for[self.height.widget] = ("wind", "stations", "atlas")
        self._shown_for[self.series.widget] = self._shown_for[self.step.widget] = ("wind", "generation")
        self.description.hide()
        self.kind.currentIndexChanged.connect(self._adapt)
        self.kind.activated.connect(lambda: self.interpolate.setChecked(self.kind.currentData() == "stations"))
        self.interpolate.toggled.connect(self.interpolation.widget.setVisible)
        self.interpolation.widget.hide()
        self._adapt()

    @property
    def section(self) -> str:
        return "stations" if self.kind.currentData() == "atlas" else self.kind.currentData()

    def _adapt(self) -> None:
        for widget, kinds in self._shown_for.items():
            widget.setVisible(self.kind.currentData() in kinds)

    def _fields(self) -> list[Fields]:
        every = (self.turbine, self.station_turbine, self.height, self.series, self.step)
        return [fields for fields in every if self.kind.currentData() in self._shown_for[fields.widget]]

    def hints(self) -> Study:
        """What the user has said about how to read the files."""
        study: Study = {}
        for fields in (self.height, self.series):
            if fields in self._fields():
                fields.store(study, self.section)
        return study

    def offer_turbines(self, names: list[str]) -> None:
        for turbine in (self.turbine, self.station_turbine):
            turbine.name.offer(names)

    def load(self, study: Study) -> None:
        section = next((name for name in _SECTIONS if name in study), "wind")
        kind = "atlas" if section == "stations" and document.get(study, "stations.weibull_a") else section
        self.kind.setCurrentIndex(self.kind.findData(kind))
        self.stations.load(study, "stations.source")
        self.scale.load(study, "stations.weibull_a")
        self.shape.load(study, "stations.weibull_k")
        self.files.load(study, f"{section}.source")
        self.sites.load(study, f"{section}.sites")
        for fields in (self.turbine, self.station_turbine, self.height, self.series, self.step):
            fields.load(study if fields in self._fields() else {}, section)
        self.reading.setCollapsed(not self.hints())
        self.interpolate.setChecked("interpolation" in study)
        self.interpolation.load(study)
        if study.get("interpolation") == {}:
            del study["interpolation"]

    def store(self, study: Study, folder: Path) -> None:
        kind = self.kind.currentData()
        if kind == "stations":
            document.put(study, "stations.source", self.stations.path(folder))
        elif kind == "atlas":
            document.put(study, "stations.weibull_a", self.scale.path(folder))
            document.put(study, "stations.weibull_k", self.shape.path(folder))
        elif self.files.paths():
            self.files.store(study, f"{kind}.source")
            document.put(study, f"{kind}.sites", self.sites.path(folder))
        if self.section in study:
            for fields in self._fields():
                fields.store(study, self.section)
        elif "solar" not in study:
            raise PluginError("Choose the data first, at the top of the Study tab.")
        if self.interpolate.isChecked():
            study.setdefault("interpolation", {})
            self.interpolation.store(study)
        else:
            study.pop("interpolation", None)
