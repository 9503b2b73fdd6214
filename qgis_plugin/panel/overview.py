"""The Results tab: the decision in words, which map to show, and the files to share."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsProject
from qgis.PyQt.QtCore import QUrl, pyqtSignal
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QComboBox, QWidget

from ..results import tree
from ..results.folder import Results
from ..results.wording import layer_title
from . import dialogs
from .widgets import AMBER, BLUE, Notice, boxed, button, column, form, label, narrow, row


class Overview(QWidget):
    """Emits a folder: `opened` to add earlier results, `switched` to turn to others that the project holds."""

    opened = pyqtSignal(object)
    switched = pyqtSignal(object)

    def __init__(self) -> None:
        super().__init__()
        self._results: Results | None = None
        self.title, self.decision, self.meaning = label(bold=True), label(), label()
        self.studies = narrow(QComboBox())
        self.studies.activated.connect(lambda _: self.switched.emit(Path(self.studies.currentData())))
        self.maps = narrow(QComboBox())
        self.maps.setMaxVisibleItems(30)
        self.maps.activated.connect(self._show_map)
        self.warnings, self.skipped = Notice(AMBER), Notice(BLUE)
        self.files = {
            name: button(text, lambda name=name: self._open(name))  # type: ignore[misc]
            for name, text in (("report.html", "Report"), ("map.html", "Web map"), ("", "Folder"))
        }
        texts = (self.decision, self.warnings, self.skipped)
        self._body = boxed(column(form(("Show", self.maps)), self.meaning, row(*self.files.values()), *texts))
        self.earlier = button("Open earlier results…", self._browse, "/mActionFileOpen.svg")
        self.setLayout(column(self.studies, self.title, self._body))
        self.layout().addStretch()
        self.layout().addWidget(self.earlier)
        self.show_results(None)

    def show_results(self, results: Results | None) -> None:
        self._results = results
        self._body.setVisible(results is not None)
        self.title.setText(results.labelled(results.summary["title"]) if results else "No results yet")
        self._list_studies(results)
        if results is None:
            return
        summary = results.summary
        self.decision.setText("\n\n".join(summary["decision"]))
        self.decision.setVisible(bool(summary["decision"]))
        self.warnings.say("\n\n".join(summary["warnings"]))
        self.skipped.say("\n".join(["Left out:", *summary["skipped"].values()]) if summary["skipped"] else "")
        for name, control in self.files.items():
            control.setEnabled((results.folder / name).exists())
        self._list_maps(results)

    def _list_studies(self, results: Results | None) -> None:
        self.studies.clear()
        for group in tree.groups(QgsProject.instance()) if results else []:
            folder = tree.folder_of(group)
            self.studies.addItem(f"{folder.name}: {group.name()}", str(folder))
        self.studies.setCurrentIndex(self.studies.findData(str(results.folder)) if results else -1)
        self.studies.setVisible(self.studies.count() > 1)

    def _list_maps(self, results: Results) -> None:
        self.maps.clear()
        last = None
        for entry in sorted(results.layers, key=lambda entry: not entry["main"]):  # the many minor maps go last
            heading = entry["group"] if entry["main"] else f"{entry['group']}: more"
            if heading != last:
                self.maps.addItem(heading)
                self.maps.model().item(self.maps.count() - 1).setEnabled(False)
                last = heading
            self.maps.addItem(f"   {layer_title(entry)}", tree.role(entry))
        group = tree.group_of(results, QgsProject.instance())
        self.maps.setCurrentIndex(self.maps.findData(tree.visible_role(group, results) or "") if group else -1)
        self._explain(results)

    def _explain(self, results: Results) -> None:
        chosen = (entry for entry in results.layers if tree.role(entry) == self.maps.currentData())
        self.meaning.setText(next((entry["description"] for entry in chosen), ""))

    def _show_map(self) -> None:
        results, role = self._results, self.maps.currentData()
        if results is not None and role:
            project = QgsProject.instance()
            tree.show_only(tree.group_of(results, project) or tree.load(results, project), results, role)
            self._list_maps(results)

    def _open(self, name: str) -> None:
        if self._results is not None:
            QDesktopServices.openUrl(QUrl.fromLocalFile(str(self._results.folder / name)))

    def _browse(self) -> None:
        folder: Path | None = dialogs.folder_to_open(self, "Choose a folder of windgis results")
        if folder:
            self.opened.emit(folder)
