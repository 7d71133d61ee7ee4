"""Every key on one page."""

from collections.abc import Mapping

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QDialog, QGridLayout, QHBoxLayout, QLabel, QWidget

from workbench.window.drawing.theme import font

_ROWS_IN_COLUMN = 33  # fits a screen 768 pixels high


class KeySheet(QDialog):
    def __init__(self, sections: Mapping[str, Mapping[str, str]], parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Keys")
        columns = QHBoxLayout(self)
        columns.setContentsMargins(22, 12, 22, 18)
        columns.setSpacing(30)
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
