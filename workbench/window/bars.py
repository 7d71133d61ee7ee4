"""The bars at the edges of the window: settings above, status below, progress while opening."""

import math
from collections.abc import Mapping
from typing import cast

from PySide6.QtCore import QPointF, QRectF, QSize, Qt, QTimer
from PySide6.QtGui import QAction, QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import (
    QMenu,
    QProgressBar,
    QPushButton,
    QSizePolicy,
    QStatusBar,
    QToolBar,
    QToolButton,
    QWidget,
)

from engine.display.legend import NOT_FOR_TREATMENT
from engine.filters import FILTERS
from engine.review.session import ReviewSession
from workbench.window.common.widgets import TextLine, hbox
from workbench.window.drawing.lane import write
from workbench.window.drawing.theme import font, theme_of
from workbench.window.drawing.traces import EcgLane

_REMARK_MS = 6000


class _MenuButton(QToolButton):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)

    def sizeHint(self) -> QSize:
        return QSize(self.fontMetrics().horizontalAdvance(self.text()) + 36, 26)

    def paintEvent(self, event: QPaintEvent) -> None:
        theme, box = theme_of(self.palette()), QRectF(self.rect()).adjusted(2.5, 1.5, -2.5, -1.5)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setOpacity(1 if self.isEnabled() else 0.5)
            painter.setPen(QColor(theme.muted if self.underMouse() else theme.border))
            painter.setBrush(QColor(theme.paper))
            painter.drawRoundedRect(box, 4, 4)
            painter.setPen(QColor(theme.text))
            write(painter, box.adjusted(8, 0, -16, 0), self.text().replace("&&", "&"))
            tip = QPointF(box.right() - 11, box.center().y() + 2)
            painter.drawPolyline([tip + QPointF(-3.5, -3.5), tip, tip + QPointF(3.5, -3.5)])


class ToolBar(QToolBar):
    """Each button says what is set, and drops down the menu that changes it."""

    def __init__(self, actions: Mapping[str, QAction]) -> None:
        super().__init__("Settings", movable=False)
        self.setObjectName("settings")
        self._actions = actions
        self.toggleViewAction().setVisible(False)
        self.setFont(font(12))
        self.setContentsMargins(0, 1, 4, 1)
        self._name = TextLine(font(14, bold=True), width=270)
        self._name.setContentsMargins(8, 0, 8, 0)
        self.addWidget(self._name)
        self._buttons: dict[str, QToolButton] = {}
        for name in ("lead", "speed", "gain", "filter", "source", "lanes"):
            button = self._buttons[name] = _MenuButton(self)
            button.setMenu(cast(QMenu, actions[name].menu()))
            self.addWidget(button)
        self._buttons["speed"].setMinimumWidth(104)
        self._add_actions(ecg_page="Page", calipers="Calipers", compare="Compare")
        gap = QWidget()
        gap.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
        self.addWidget(gap)
        self._add_actions(sign_off="Sign off", export="Export", keys="Keys")

    def describe(self, session: ReviewSession, ecg: EcgLane, speed_mm_per_s: float) -> None:
        source, lead = session.setup.compressions.source, ecg.channel
        found = source.label if source else "best"
        texts = {
            "lead": self.fontMetrics()
            .elidedText(lead.name if lead else "", Qt.TextElideMode.ElideRight, 64)
            .replace("&", "&&"),
            "speed": f"{speed_mm_per_s:.3g} mm/s",
            "gain": f"{ecg.gain:g} mm/mV",
            "filter": f"Filter: {FILTERS[session.setup.filter.name].label}",
            "source": f"Compressions: {found if session.setup.series is None else 'edited'}",
            "lanes": "Lanes",
        }
        self._name.show_text(f"{session.analysis.recording.name}  ·  {session.review.reviewer}")
        for name, button in self._buttons.items():
            button.setText(texts[name])
            button.setEnabled(self._actions[name].isEnabled())

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(0, self.height() - 1, self.width(), 1, self.palette().mid())

    def _add_actions(self, **texts: str) -> None:
        for name, text in texts.items():
            action = self._actions[name]
            action.setIconText(text)
            self.addAction(action)


class StatusBar(QStatusBar):
    def __init__(self) -> None:
        super().__init__(sizeGripEnabled=False)
        self.state, self.hint = TextLine(font(12, bold=True), width=250), TextLine(font(12))
        self.state.setContentsMargins(8, 0, 0, 0)
        caution = TextLine(font(11))
        caution.setFixedWidth(caution.fontMetrics().horizontalAdvance(NOT_FOR_TREATMENT) + 10)
        caution.show_text(NOT_FOR_TREATMENT, "muted")
        self.addWidget(self.state)
        self.addWidget(self.hint, 1)
        self.addPermanentWidget(caution)
        self._usual_hint = ""
        self._remarking = QTimer(self, singleShot=True, interval=_REMARK_MS)
        self._remarking.timeout.connect(self.end_remark)

    def remark(self, text: str) -> None:
        self.hint.show_text(text, "accent")
        self._remarking.start()

    def end_remark(self) -> None:
        self._remarking.stop()
        self.hint.show_text(self._usual_hint, "muted")

    def show_hint(self, hint: str) -> None:
        self._usual_hint = hint
        if not self._remarking.isActive():
            self.end_remark()

    def describe(self, session: ReviewSession | None) -> None:
        """It asks the disk where the review lies, so it is not for every move of the cursor."""
        if session is None:
            self.state.show_text("")
            return
        saved = "NOT SHARED" if session.whereabouts else "saved"
        saved = saved if session.review.history else "no edits yet"
        saved = "NOT SAVED" if session.save_error else saved if session.file else "view only"
        # Rounded down, so that 100% means all of it.
        percent = math.floor(100 * session.review.summary.reviewed_share)
        colour = "error" if session.save_error else "text"
        self.state.show_text(f"Reviewed {percent}%  ·  {saved}", colour)


class OpeningBar(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._what = ""
        # A case from the cache is there sooner, and should not make the lanes jump.
        self._showing = QTimer(self, singleShot=True, interval=200)
        self._showing.timeout.connect(self.show)
        self.line = TextLine(font(13))
        self.progress = QProgressBar(maximum=1000, textVisible=False)
        self.progress.setFixedSize(280, 8)
        self.cancel = QPushButton("Cancel")
        self.cancel.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        widgets = self.line, self.progress, self.cancel
        hbox(self, *widgets, grow=self.line, margins=(14, 6, 10, 6), spacing=12)
        self.hide()

    def begin(self, name: str) -> None:
        self._what = f"Opening {name}"
        self.show_progress(0, "Starting")
        self._showing.start()

    def end(self) -> None:
        self._showing.stop()
        self.hide()

    def show_progress(self, share: float, step: str) -> None:
        self.line.show_text(f"{self._what}  ·  {step}…")
        self.progress.setValue(round(1000 * share))
