"""What the window shows while no case is open."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QAction, QGuiApplication
from PySide6.QtWidgets import QHBoxLayout, QLabel, QListWidget, QPushButton, QVBoxLayout, QWidget

from engine.display.legend import NOT_FOR_TREATMENT
from workbench.window.common.dialogs import TITLE
from workbench.window.common.widgets import plain_label, vbox
from workbench.window.drawing.theme import font


class Welcome(QWidget):
    chosen = Signal(Path)

    def __init__(self, actions: Mapping[str, QAction]) -> None:
        super().__init__()
        column = QWidget()
        column.setFixedWidth(560)
        icon = QLabel()
        icon.setPixmap(QGuiApplication.windowIcon().pixmap(64, 64))
        title = plain_label(TITLE, font(26, bold=True))
        layout = vbox(column, icon, title, margins=None, spacing=12)
        purpose = "Review the rhythms and compressions of a recorded cardiac arrest."
        layout.addWidget(plain_label(f"{purpose}\n{NOT_FOR_TREATMENT}", font(14)))
        buttons = QHBoxLayout()
        texts = {
            "open": "Open a recording…",
            "open_folder": "Open a folder…",
            "demo": "Try the demo",
        }
        for name, text in texts.items():
            button = QPushButton(text)
            button.setMinimumHeight(36)
            button.clicked.connect(actions[name].trigger)
            buttons.addWidget(button)
        layout.addSpacing(8)
        layout.addLayout(buttons)
        layout.addWidget(plain_label("Or drop a file or folder on this window.", font(12)))
        self._paths: list[Path] = []
        self.recent = QListWidget()
        self.recent.setSpacing(3)
        self.recent.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.recent.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.recent.activated.connect(lambda index: self.chosen.emit(self._paths[index.row()]))
        layout.addWidget(self.recent)
        QVBoxLayout(self).addWidget(column, alignment=Qt.AlignmentFlag.AlignCenter)

    def show_recent(self, names: Sequence[str]) -> None:
        self._paths = [Path(name) for name in names]
        self.recent.clear()
        self.recent.addItems([f"{path.name}    in {path.parent}" for path in self._paths])
        self.recent.setVisible(bool(names))
