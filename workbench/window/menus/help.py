"""The Help menu: every key on one page, from the table of actions, and the version."""

from collections.abc import Mapping

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent, QKeySequence
from PySide6.QtWidgets import QDialog, QGridLayout, QLabel, QWidget

from engine.analysis.pipeline import software_version
from engine.display.legend import NOT_FOR_TREATMENT
from workbench.window.common.dialogs import TITLE, run_dialog, tell
from workbench.window.common.widgets import hbox
from workbench.window.drawing.theme import font
from workbench.window.menus.actions import MENUS, MOUSE
from workbench.window.menus.entries import Entry

_ROWS_IN_COLUMN = 37  # fits a screen 768 pixels high


def show_about(parent: QWidget) -> None:
    text = f"{TITLE} {software_version()}\n\n{NOT_FOR_TREATMENT} No data leaves this computer."
    tell(parent, text, warning=False)


def show_keys(parent: QWidget) -> None:
    sections = {
        title.replace("&", ""): {
            _key_text(entry.keys[0]): entry.text.replace("&", "").rstrip("…")
            for entry in rows
            if isinstance(entry, Entry) and entry.keys
        }
        for title, rows in MENUS.items()
    }
    most_used = {title: sections[title] for title in ("Review", "Edit", "Go", "View")}
    run_dialog(KeyHelp({**most_used, "Mouse": MOUSE, **sections}, parent))


def _key_text(key: str) -> str:
    text = QKeySequence(key).toString(QKeySequence.SequenceFormat.NativeText)
    return text.replace("Return", "Enter")


class KeyHelp(QDialog):
    def __init__(self, sections: Mapping[str, Mapping[str, str]], parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Keys")
        columns = hbox(self, margins=(22, 12, 22, 18), spacing=30)
        grid, row = QGridLayout(), _ROWS_IN_COLUMN
        for title, keys in sections.items():
            if row + len(keys) >= _ROWS_IN_COLUMN:
                grid, row = QGridLayout(), 0
                grid.setSpacing(3)
                grid.setHorizontalSpacing(12)
                grid.setRowStretch(_ROWS_IN_COLUMN, 1)
                columns.addLayout(grid)
            heading = _label(title, 14, bold=True)
            heading.setContentsMargins(0, 8, 0, 2)
            grid.addWidget(heading, row, 0, 1, 2)
            for row_of_key, (key, text) in enumerate(keys.items(), start=row + 1):
                grid.addWidget(_label(key, 12, bold=True), row_of_key, 0)
                grid.addWidget(_label(text, 12), row_of_key, 1)
            row += len(keys) + 1

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Question, Qt.Key.Key_F1, Qt.Key.Key_Return):
            self.accept()
        else:
            super().keyPressEvent(event)


def _label(text: str, pixels: int, *, bold: bool = False) -> QLabel:
    label = QLabel(text)
    label.setFont(font(pixels, bold=bold))
    return label
