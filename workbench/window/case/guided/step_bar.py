"""The steps of a review as tabs, and beside them where the reviewer is."""

from collections.abc import Mapping

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QAction, QColor, QKeySequence, QPainter, QPaintEvent
from PySide6.QtWidgets import QAbstractButton, QWidget

from engine.review.guidance.flow import Step
from workbench.window.case.guided.steps import Steps
from workbench.window.common.widgets import TextLine, hbox
from workbench.window.drawing.lane import set_text_style, write
from workbench.window.drawing.theme import font, theme_of


class _Tab(QAbstractButton):
    def __init__(self, text: str, action: QAction) -> None:
        super().__init__()
        self.current = False
        self.setText(text)
        self.setFont(font(12, bold=True))
        key = action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
        self._key = key.replace("Return", "Enter")
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setAttribute(Qt.WidgetAttribute.WA_Hover)
        self.setFixedSize(self.fontMetrics().horizontalAdvance(text + self._key) + 24, 24)
        self.clicked.connect(action.trigger)

    def paintEvent(self, event: QPaintEvent) -> None:
        theme = theme_of(self.palette())
        ink = theme.accent if self.current else theme.text if self.underMouse() else theme.muted
        with QPainter(self) as painter:
            if self.current:
                painter.fillRect(self.rect(), theme.tint(theme.accent, 0.12))
                painter.fillRect(0, self.height() - 2, self.width(), 2, QColor(ink))
            painter.setPen(QColor(ink))
            box = QRectF(self.rect()).adjusted(10, 0, -10, 0)
            write(painter, box, self.text())
            set_text_style(painter, theme.muted, 11)
            write(painter, box, self._key, Qt.AlignmentFlag.AlignRight)


class StepBar(QWidget):
    def __init__(self, steps: Steps, actions: Mapping[str, QAction]) -> None:
        super().__init__()
        self._steps = steps
        self.tabs = {step: _Tab(step, actions[step.lower()]) for step in Step}
        sign_off = _Tab("Sign off", actions["sign_off"])
        self.place = TextLine(font(12))
        self.place.setContentsMargins(16, 0, 8, 0)
        hbox(self, *self.tabs.values(), sign_off, self.place, grow=self.place, spacing=0)
        steps.changed.connect(self.refresh)
        self.refresh()

    def refresh(self) -> None:
        for step, tab in self.tabs.items():
            tab.current = step is self._steps.step
            tab.update()
        text = ""
        if self._steps.step is Step.PAUSES:
            pauses = self._steps.flow.pauses
            page, count, size = pauses.page, len(pauses.strips), pauses.per_page
            text = f"Page {page.start // size + 1} of {(count - 1) // size + 1}"
            text += f"  ·  strips {page.start + 1} to {page.stop} of {count}"
        self.place.show_text(text, "muted")
