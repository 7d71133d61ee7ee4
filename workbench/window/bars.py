"""The bars at the edges of the window: settings above, status below, progress while waiting."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

from PySide6.QtCore import QPointF, QRectF, QSize, Qt, QTimer
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import (
    QHBoxLayout,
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
from workbench.window.case.view import CaseView
from workbench.window.drawing.lane import write
from workbench.window.drawing.theme import font, theme_of
from workbench.window.widgets import Line

if TYPE_CHECKING:
    from workbench.window.main_window import MainWindow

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

    def __init__(self, window: "MainWindow") -> None:
        super().__init__("Settings", window, movable=False)
        self.setObjectName("settings")
        self._window = window
        self.toggleViewAction().setVisible(False)
        self.setFont(font(12))
        self.setContentsMargins(0, 1, 4, 1)
        self._name = Line(font(14, bold=True), width=270)
        self._name.setContentsMargins(8, 0, 8, 0)
        self.addWidget(self._name)
        self._buttons: dict[str, QToolButton] = {}
        for name in ("lead", "speed", "gain", "filter", "source", "lanes"):
            button = self._buttons[name] = _MenuButton(self)
            button.setMenu(window.menus.submenus[name])
            self.addWidget(button)
        self._buttons["speed"].setMinimumWidth(104)
        self._add_actions(sheet="Page", calipers="Calipers", compare="Compare")
        gap = QWidget()
        gap.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
        self.addWidget(gap)
        self._add_actions(sign_off="Sign off", export="Export", keys="Keys")

    def refresh(self) -> None:
        view = self._window.view
        session = view.case.session
        source, lead = session.setup.compressions.source, view.lanes.ecg.channel
        found = source.label if source else "best"
        texts = {
            "lead": self.fontMetrics()
            .elidedText(lead.name if lead else "", Qt.TextElideMode.ElideRight, 64)
            .replace("&", "&&"),
            "speed": f"{view.speed_mm_per_s:.3g} mm/s",
            "gain": f"{view.lanes.ecg.gain:g} mm/mV",
            "filter": f"Filter: {FILTERS[session.setup.filter.name].label}",
            "source": f"Compressions: {found if session.setup.series is None else 'edited'}",
            "lanes": "Lanes",
        }
        self._name.show_text(f"{session.analysis.recording.name}  ·  {session.review.reviewer}")
        for name, button in self._buttons.items():
            button.setText(texts[name])
            button.setEnabled(self._window.menus.actions[name].isEnabled())

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(0, self.height() - 1, self.width(), 1, self.palette().mid())

    def _add_actions(self, **texts: str) -> None:
        for name, text in texts.items():
            action = self._window.menus.actions[name]
            action.setIconText(text)
            self.addAction(action)


class StatusBar(QStatusBar):
    def __init__(self) -> None:
        super().__init__(sizeGripEnabled=False)
        self.state, self.hint = Line(font(12, bold=True), width=250), Line(font(12))
        self.state.setContentsMargins(8, 0, 0, 0)
        caution = Line(font(11))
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

    def describe(self, view: CaseView | None) -> None:
        self._usual_hint = _hint(view) if view else ""
        if not self._remarking.isActive():
            self.end_remark()
        if view is None:
            self.state.show_text("")
            return
        session = view.case.session
        saved = "saved" if session.review.history else "no edits yet"
        saved = "NOT SAVED" if session.save_error else saved if session.file else "view only"
        # Rounded down, so that 100% means all of it.
        percent = math.floor(100 * session.review.summary.reviewed_share)
        colour = "shock" if session.save_error else "text"
        self.state.show_text(f"Reviewed {percent}%  ·  {saved}", colour)


def _hint(view: CaseView) -> str:
    case = view.case
    if not case.session.editable:
        keys = ["Ctrl+R reopens" if case.session.file else "Arrows move", "Ctrl+E exports"]
    elif view.calipers.active:
        keys = ["Drag on a trace to measure", "Esc puts the calipers away"]
    elif case.review.summary.reviewed_share == 1:
        keys = ["Everything is reviewed", "Ctrl+Enter signs off"]
    elif case.segment_at(case.selection.start_s).blank:
        keys = ["1–6 label it, then Enter moves on", "S split", "Drag to select", "Z shows more"]
    elif view.shown is view.sheet:
        keys = ["Shift+Enter accepts the page", "Space turns it", "Z shows the cursor in detail"]
    elif case.selection.duration_s > 3 * case.axis.view.duration_s:
        keys = ["Enter accepts all of it", "Shift+Enter only what is in view", "Z shows more"]
    elif not case.is_segment:
        keys = ["1–6 label this stretch", "A adds a series", "T writes a note", "Esc deselects"]
    else:
        then = "next in the list" if view.navigator.walking_queue else "next in time"
        keys = [
            f"Enter accepts, then {then}",
            "N next doubt",
            "S split",
            "M merge",
            "R whole rhythm",
        ]
    return "  ·  ".join([*keys, "? all keys"])


class WaitingBar(QWidget):
    def __init__(self, cancel: Callable[[], None]) -> None:
        super().__init__()
        self._what = ""
        # A case from the cache is there sooner, and should not make the lanes jump.
        self._showing = QTimer(self, singleShot=True, interval=200)
        self._showing.timeout.connect(self.show)
        self.line = Line(font(13))
        self.progress = QProgressBar(maximum=1000, textVisible=False)
        self.progress.setFixedSize(280, 8)
        self.cancel = QPushButton("Cancel")
        self.cancel.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.cancel.clicked.connect(lambda: cancel())
        layout = QHBoxLayout(self)
        layout.setContentsMargins(14, 6, 10, 6)
        layout.setSpacing(12)
        layout.addWidget(self.line, 1)
        layout.addWidget(self.progress)
        layout.addWidget(self.cancel)
        self.hide()

    def begin(self, what: str) -> None:
        self._what = what
        self.show_progress(0, "Starting")
        self._showing.start()

    def end(self) -> None:
        self._showing.stop()
        self.hide()

    def show_progress(self, share: float, step: str) -> None:
        self.line.show_text(f"{self._what}  ·  {step}…")
        self.progress.setValue(round(1000 * share))
