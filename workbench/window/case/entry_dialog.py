"""Asks which drug, airway, access or reason it was, or for a remark."""

from collections.abc import Mapping, Sequence

from PySide6.QtWidgets import QComboBox, QDialog, QFormLayout, QLineEdit, QWidget

from engine.events import Event, EventKind
from engine.review import entries
from engine.review.labelling import EditRefused
from workbench.window.common.dialogs import Button, dialog_buttons
from workbench.window.common.widgets import hbox, plain_label, vbox

_NAME_LABELS = {EventKind.DRUG: "&Drug", EventKind.PAUSE: "&Reason"}


class EntryDialog(QDialog):
    """Starts from `draft`. Once it is accepted, `entry` is what was entered."""

    def __init__(self, parent: QWidget | None, draft: Event, when: str) -> None:
        super().__init__(parent)
        self.entry, kind = draft, draft.kind
        title = draft.name if kind is EventKind.STUDY else kind.traits.label
        self.setWindowTitle(f"{title} {when}")
        self.name = _choice(entries.NAMES.get(kind, ()), draft.name)
        self.value = QLineEdit("" if draft.value is None else f"{draft.value:g}")
        self.unit = _choice(entries.UNITS, draft.unit)
        self.text = QLineEdit(draft.text)
        self.problem = plain_label("")
        form = QFormLayout()
        if kind in entries.NAMES:
            form.addRow(_NAME_LABELS.get(kind, "&Kind"), self.name)
        if kind is EventKind.DRUG:
            self.value.setPlaceholderText("if known")
            form.addRow("D&ose", self.value)
            form.addRow("&Unit", self.unit)
            self.name.currentTextChanged.connect(self._offer_unit)
        elif kind is EventKind.STUDY and draft.unit:
            form.addRow("Value", hbox(None, self.value, plain_label(draft.unit), grow=self.value))
        form.addRow("&Text" if kind is EventKind.REMARK else "Re&mark", self.text)
        caution = plain_label("This goes into exports, so write no names.")
        buttons = dialog_buttons(self, Button.Ok | Button.Cancel)
        vbox(self, form, caution, self.problem, buttons, margins=None)
        self.problem.hide()
        self.setMinimumWidth(400)
        if kind in entries.NAMES and (line := self.name.lineEdit()):
            line.selectAll()
            line.returnPressed.connect(self.accept)  # or Enter would only finish the word

    def accept(self) -> None:
        try:
            self.entry = entries.checked(self._typed())
        except EditRefused as refusal:
            self.problem.setText(str(refusal))
            self.problem.show()
        else:
            super().accept()

    def _typed(self) -> Event:
        value, name = entries.amount(self.value.text()), self.name.currentText()
        time_s, kind = self.entry.time_s, self.entry.kind
        return Event(time_s, kind, self.text.text(), value, name, self.unit.currentText())

    def _offer_unit(self, drug: str) -> None:
        """Never beside an amount that was typed for another unit."""
        units: Mapping[str, str] = {k.lower(): unit for k, unit in entries.DRUG_UNITS.items()}
        if not self.value.text():
            self.unit.setCurrentText(units.get(drug.strip().lower(), ""))


def _choice(offered: Sequence[str], text: str) -> QComboBox:
    box = QComboBox(editable=True, insertPolicy=QComboBox.InsertPolicy.NoInsert)
    box.addItems(offered)
    box.setCurrentText(text)
    return box
