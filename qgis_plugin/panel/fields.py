"""A control for each kind of option. `load` takes its key out of a study, and `store` puts it in."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.gui import QgsDoubleSpinBox
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QComboBox, QCompleter, QFormLayout, QLineEdit, QPlainTextEdit, QWidget

from ..errors import PluginError
from ..study import document, lines
from ..study.document import Study
from ..study.options import Option
from . import dialogs
from .widgets import boxed, form, narrow, row, tool_button

_DECIMALS = 6


class Number(QgsDoubleSpinBox):
    """At 0 it is unset, and says what the engine does then. Fractions show as percentages."""

    def __init__(self, option: Option) -> None:
        super().__init__()
        self._scale = 100 if option.kind == "fraction" else 1
        units = "%" if option.kind == "fraction" else option.units
        self.setDecimals(0 if option.kind == "integer" else _DECIMALS)
        self.setRange(0, 100 if option.kind == "fraction" else 1e9)
        self.setSuffix(f" {units}" if units else "")
        self._default = float(option.unset.replace(",", "")) if option.unset[0].isdigit() else 0
        self.setClearValue(0, f"{option.unset} {units} (default)" if self._default else option.unset)
        self.setMinimumWidth(100)

    def stepBy(self, steps: int) -> None:
        self.setValue((self.value() or self._default) + steps)

    def textFromValue(self, value: float) -> str:
        text = super().textFromValue(value)
        return text.rstrip("0").rstrip(self.locale().decimalPoint()) if self.decimals() else text

    def read(self) -> Any:
        self.interpretText()
        value = round(self.value() / self._scale, _DECIMALS + 2)
        return (int(value) if value.is_integer() else value) or None

    def write(self, value: Any) -> None:
        self.setValue(value * self._scale if isinstance(value, (int, float)) else 0)


class Text(QLineEdit):
    def __init__(self, option: Option) -> None:
        super().__init__()
        self.setPlaceholderText(option.unset)

    def read(self) -> Any:
        return self.text().strip() or None

    def write(self, value: Any) -> None:
        self.setText(value if isinstance(value, str) else "")


class Choice(QComboBox):
    def __init__(self, option: Option) -> None:
        super().__init__()
        narrow(self)
        for value, text in option.choices.items():
            self.addItem(text, value)

    def read(self) -> Any:
        return self.currentData() if self.currentIndex() else None

    def write(self, value: Any) -> None:
        self.setCurrentIndex(max(self.findData(value), 0) if isinstance(value, str) else 0)


class Suggested(QComboBox):
    """A name from a list that is searched as one types, or a number, or the path of a file."""

    def __init__(self, option: Option) -> None:
        super().__init__()
        narrow(self)
        self.setEditable(True)
        self.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        self.completer().setCompletionMode(QCompleter.CompletionMode.PopupCompletion)
        self.completer().setFilterMode(Qt.MatchFlag.MatchContains)
        self.lineEdit().setPlaceholderText(option.unset)

    def offer(self, names: list[str]) -> None:
        text = self.currentText()
        self.clear()
        self.addItems(["", *names])
        self.setCurrentIndex(max(self.findText(text), 0))
        self.setEditText(text)

    def read(self) -> Any:
        text = self.currentText().strip()
        if not text or self.findText(text) >= 0:
            return text or None
        try:
            return float(text)
        except ValueError:
            return Path(text) if Path(text).is_absolute() else text

    def write(self, value: Any) -> None:
        self.setEditText(str(value) if isinstance(value, (str, int, float, Path)) else "")


_CONTROLS = {"text": Text, "choice": Choice}


class Fields:
    """The controls of some options, as a form in `widget`. `suggested` options get a list to pick from."""

    def __init__(self, *options: Option, suggested: tuple[Option, ...] = ()) -> None:
        self._options = options
        self._controls: dict[str, Any] = {
            option.name: (Suggested if option in suggested else _CONTROLS.get(option.kind, Number))(option)
            for option in options
        }
        self.widget: QWidget = boxed(form(*((option.label, self[option]) for option in options)))
        for option in options:
            self[option].setToolTip(f"The study key {option.key.replace('{input}.', '')}")

    def __getitem__(self, option: Option) -> Any:
        return self._controls[option.name]

    def load(self, study: Study, section: str = "") -> None:
        """A value that its control cannot hold exactly, such as a raster in place of a number, stays in the study."""
        for option in self._options:
            value = document.get(study, option.key_in(section))
            self[option].write(value)
            if self[option].read() == value or (isinstance(value, str) and value in option.choices):
                document.take(study, option.key_in(section))
            else:
                self[option].write(None)

    def store(self, study: Study, section: str = "") -> None:
        for option in self._options:
            key, value = option.key_in(section), self[option].read()
            if value is not None and document.get(study, key) not in (None, value):
                raise PluginError(f'{key} is set twice: as "{option.label}", and among the other settings. Clear one.')
            document.put(study, key, value)

    def add_browser(self, option: Option, title: str, kinds: str) -> None:
        """Let a file stand in for a suggested name."""

        def browse() -> None:
            path = dialogs.file_to_open(self.widget, title, kinds)
            if path:
                self[option].write(path)

        layout = self.widget.layout()
        layout.removeWidget(self[option])
        both = row(self[option], tool_button("/mActionFileOpen.svg", title, browse))
        both.setStretch(0, 1)
        layout.setLayout(self._options.index(option), QFormLayout.ItemRole.FieldRole, both)


class OtherKeys(QPlainTextEdit):
    """Every key that no control has taken, in plain sight and open to change."""

    def __init__(self, example: str, rows: int) -> None:
        super().__init__()
        self.setPlaceholderText(f"A setting a line, such as\n{example}")
        self.setLineWrapMode(QPlainTextEdit.LineWrapMode.NoWrap)
        self.setTabChangesFocus(True)
        self.setFixedHeight((rows + 1) * self.fontMetrics().lineSpacing())
        self.folder = Path.home()

    def load(self, table: Study) -> None:
        self.setPlainText(lines.to_lines(table))

    def read(self) -> Study:
        return lines.from_lines(self.toPlainText(), self.folder)
