"""Asks which patient to open, of a file that holds several."""

from PySide6.QtWidgets import QDialog, QListWidget, QVBoxLayout, QWidget

from engine.formats import ALL_PATIENTS, SeveralPatients
from workbench.window.common.dialogs import Button, dialog_buttons, run_dialog
from workbench.window.common.widgets import plain_label
from workbench.window.drawing.theme import font


def ask_which_patient(parent: QWidget, several: SeveralPatients) -> str | None:
    """A patient's number, `ALL_PATIENTS` for a study of them, or None for Cancel."""
    dialog = QDialog(parent)
    dialog.setWindowTitle("Which patient")
    choices = QListWidget()
    choices.setAccessibleName("What to open")
    choices.setSpacing(2)
    choices.addItem("All of them, as a study")
    choices.addItems([f"Patient {number}: {title}" for number, title in several.patients.items()])
    choices.setCurrentRow(0)
    choices.itemDoubleClicked.connect(dialog.accept)
    text = f"{several.path.name} holds {len(several.patients)} patients or recordings."
    layout = QVBoxLayout(dialog)
    layout.addWidget(plain_label(text, font(13, bold=True)))
    layout.addWidget(choices)
    layout.addWidget(dialog_buttons(dialog, Button.Open | Button.Cancel))
    dialog.resize(460, 320)
    chosen: list[int] = []
    dialog.accepted.connect(lambda: chosen.append(choices.currentRow()))
    return [ALL_PATIENTS, *several.patients][chosen[0]] if run_dialog(dialog) else None
