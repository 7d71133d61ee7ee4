"""Choosing two different reviewers."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QComboBox, QLabel, QWidget

from workbench.window.common.widgets import hbox


class ReviewerChooser(QWidget):
    changed = Signal()

    def __init__(self, reviewers: list[str]) -> None:
        super().__init__()
        self.first, self.second = QComboBox(), QComboBox()
        layout = hbox(self)
        for index, (word, box) in enumerate((("Between", self.first), ("and", self.second))):
            box.addItems(reviewers)
            box.setCurrentIndex(index)
            box.activated.connect(lambda _, box=box: self._keep_apart(box))
            layout.addWidget(QLabel(word))
            layout.addWidget(box, 1)

    @property
    def names(self) -> tuple[str, str]:
        return self.first.currentText(), self.second.currentText()

    def _keep_apart(self, chosen: QComboBox) -> None:
        other = self.second if chosen is self.first else self.first
        if other.currentIndex() == chosen.currentIndex():
            other.setCurrentIndex((chosen.currentIndex() + 1) % other.count())
        self.changed.emit()
