"""Choosing the thresholds of the study measures, as `--define` does."""

from dataclasses import asdict

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QDialog, QDoubleSpinBox, QFormLayout, QPushButton, QWidget

from engine.errors import ResusError
from engine.measures.definitions import DEFAULT_DEFINITIONS, MEANINGS, Definitions, definitions_with
from workbench.window.common.dialogs import Button, dialog_buttons, run_dialog
from workbench.window.common.widgets import Banner, plain_label, vbox

_LARGEST = 86400.0


class ThresholdsButton(QPushButton):
    changed = Signal()

    def __init__(self, definitions: Definitions) -> None:
        super().__init__(autoDefault=False)
        self._take(definitions)
        self.clicked.connect(self._ask)

    def _take(self, definitions: Definitions) -> None:
        self.definitions = definitions
        count = len(asdict(definitions).items() - asdict(DEFAULT_DEFINITIONS).items())
        self.setText(f"&Thresholds ({count} changed)…" if count else "&Thresholds…")

    def _ask(self) -> None:
        form = ThresholdsDialog(self.window(), self.definitions)
        if run_dialog(form) and form.definitions != self.definitions:
            self._take(form.definitions)
            self.changed.emit()


class ThresholdsDialog(QDialog):
    def __init__(self, parent: QWidget, definitions: Definitions) -> None:
        super().__init__(parent)
        self.setWindowTitle("Thresholds")
        self.definitions = definitions
        self.fields: dict[str, QDoubleSpinBox] = {}
        form = QFormLayout()
        for name, meaning in MEANINGS.items():
            field = self.fields[name] = QDoubleSpinBox(decimals=1, minimum=0.1, maximum=_LARGEST)
            field.setSuffix(" Hz" if name.endswith("_hz") else " s")
            field.setToolTip(name)
            form.addRow(meaning, field)
        self.problem = Banner("doubt", [])
        buttons = dialog_buttons(self, Button.Ok | Button.Cancel | Button.RestoreDefaults)
        buttons.button(Button.RestoreDefaults).clicked.connect(
            lambda: self._show(DEFAULT_DEFINITIONS)
        )
        about = "Papers differ in these. Results state them, and they hold until you quit."
        vbox(self, plain_label(about), form, self.problem, buttons, margins=None)
        self._show(definitions)

    def _show(self, definitions: Definitions) -> None:
        for name, value in asdict(definitions).items():
            self.fields[name].setValue(value)

    def accept(self) -> None:
        try:
            self.definitions = definitions_with({k: one.value() for k, one in self.fields.items()})
        except ResusError as error:
            self.problem.show_text(str(error))
        else:
            super().accept()
