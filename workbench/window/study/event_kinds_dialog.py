"""The list of a study's own kinds of event."""

from pathlib import Path

from PySide6.QtWidgets import QDialog, QGridLayout, QLineEdit, QScrollArea, QWidget

from engine.errors import ResusError
from engine.review.storage.study_files import kinds_file
from engine.review.study.event_kinds import StudyKind, save_study_kinds, study_kinds
from workbench.window.common.dialogs import Button, dialog_buttons
from workbench.window.common.widgets import plain_label, vbox

_SPARE_ROWS = 5


class EventKindsDialog(QDialog):
    """Accepting it saves the list."""

    def __init__(self, parent: QWidget | None, folder: Path) -> None:
        kinds = study_kinds(folder)
        super().__init__(parent)
        self.setWindowTitle("The study's own kinds of event")
        self._folder = folder
        self.rows = [
            (QLineEdit(kind.name), QLineEdit(kind.unit))
            for kind in (*kinds, *[StudyKind("")] * _SPARE_ROWS)
        ]
        table, scroll = QWidget(), QScrollArea(widgetResizable=True)
        grid = QGridLayout(table)
        headings = plain_label("Name"), plain_label("Unit, if it has a value")
        for row, cells in enumerate([headings, *self.rows]):
            for column, cell in enumerate(cells):
                grid.addWidget(cell, row, column)
        grid.setColumnStretch(0, 1)
        grid.setRowStretch(len(self.rows) + 1, 1)
        scroll.setWidget(table)
        study = (kinds_file(folder) or folder / "_").parent
        about = plain_label(
            f"Every reviewer of {study.name} gets these in the menu of events. "
            "Empty a name to drop it: events already entered stay."
        )
        self.problem = plain_label("")
        buttons = dialog_buttons(self, Button.Save | Button.Cancel)
        vbox(self, about, scroll, self.problem, buttons, grow=scroll, margins=None)
        self.resize(480, 380)
        self.rows[len(kinds)][0].setFocus()

    def accept(self) -> None:
        kinds = (StudyKind(name.text(), unit.text()) for name, unit in self.rows)
        try:
            save_study_kinds(self._folder, kinds)
        except ResusError as error:
            self.problem.setText(str(error))
        else:
            super().accept()
