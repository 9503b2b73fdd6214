"""The Study tab: a study as controls, and back."""

from __future__ import annotations

import copy
from pathlib import Path

from qgis.PyQt.QtWidgets import QCheckBox, QWidget

from ..study import document, options
from ..study.document import Study
from .data import Data
from .fields import Fields, OtherKeys
from .pickers import FilesPicker, LayerPicker, is_polygons
from .rules import EntryList, Exclusion, Zones
from .widgets import column, form, group


def _more_title(other_keys: str) -> str:
    count = sum("=" in line for line in other_keys.splitlines())
    return f"More ({count} other setting{'s' * (count > 1)})" if count else "More"


class Form(QWidget):
    """No key of an opened study is lost or hidden: what has no control is listed under More."""

    def __init__(self) -> None:
        super().__init__()
        self.data = Data()
        self.region = LayerPicker(is_polygons, "All of the data")
        self.exclusions = EntryList("land.exclude", Exclusion, "Add an exclusion")
        self.zones = EntryList("zones", Zones, "Add incentive zones")
        self.portfolio, self.finance = Fields(*options.PORTFOLIO), Fields(*options.FINANCE)
        self.title = Fields(options.TITLE)
        self.solar = FilesPicker("Choose the solar radiation files", "none")
        self.reliability = QCheckBox("Spatial reliability and the best turbine")
        self.other = OtherKeys("finance.loan_rate = 0.05", rows=7)
        more = group(
            "More",
            self.title.widget,
            self.data.step.widget,
            form(("Solar radiation", self.solar)),
            self.data.interpolate,
            self.data.interpolation.widget,
            self.reliability,
            self.other,
            collapsed=True,
        )
        portfolio = group("Portfolio", self.portfolio.widget)  # it needs a time series
        self.data.kind.currentIndexChanged.connect(lambda _: portfolio.setVisible(self.data.section != "stations"))
        self.other.textChanged.connect(lambda: more.setTitle(_more_title(self.other.toPlainText())))
        self.setLayout(
            column(
                group("Data and turbine", self.data),
                group("Land", form(("Region", self.region)), self.exclusions),
                portfolio,
                group("Prices, costs and incentives", self.finance.widget, self.zones, collapsed=True),
                more,
            )
        )
        self.layout().addStretch()

    def load(self, study: Study, folder: Path) -> None:
        """Show a study whose file is in `folder`."""
        rest = copy.deepcopy(study)
        self.data.load(rest)
        self.region.load(rest, "land.region")
        self.solar.load(rest, "solar.source")
        for part in (self.exclusions, self.zones, self.portfolio, self.finance, self.title):
            part.load(rest)
        self.reliability.setChecked("reliability" in rest)
        if rest.get("reliability") == {}:
            del rest["reliability"]
        self.other.folder = folder
        self.other.load(rest)

    def study(self, folder: Path) -> Study:
        """The study as it stands, for a file in `folder`, where layers that are no plain files are exported to."""
        study = self.other.read()
        self.solar.store(study, "solar.source")
        if document.get(study, "solar.source") is None:
            study.pop("solar", None)
        self.data.store(study, folder)
        for key, value in self.region.keys(folder).items():
            if document.get(study, f"land.region.{key}") is None:
                document.put(study, f"land.region.{key}", value)
        for entries in (self.exclusions, self.zones):
            entries.store(study, folder)
        for fields in (self.portfolio, self.finance, self.title):
            fields.store(study)
        if self.reliability.isChecked():
            study.setdefault("reliability", {})
        else:
            study.pop("reliability", None)
        first = (self.data.section, "solar", "land", "zones")
        return {**{name: study[name] for name in first if name in study}, **study}
