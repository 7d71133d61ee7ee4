"""Strips of unseen time, one by one, with nothing that gives their labels away."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QDialog, QWidget

from engine.labels import Rhythm
from engine.review.blind_check import STRIP_S, Sample
from engine.review.document import CheckedStrip
from engine.review.session import ReviewSession
from workbench.window.case.selection_bar import KeyButton
from workbench.window.common.widgets import TextLine, hbox, plain_label, vbox
from workbench.window.drawing.axis import TimeAxis
from workbench.window.drawing.lane import GUTTER
from workbench.window.drawing.stack import RIGHT_MARGIN, LaneStack
from workbench.window.drawing.theme import font
from workbench.window.drawing.traces import EcgLane

_MM_PER_S = 25.0
_LANE_PX = 200
_HOW = (
    "Give each strip its rhythm. PEA and PR count as one here, and Uncertain leaves a strip out.\n"
    "Backspace goes back. Esc stops, and keeps your answers."
)


class _Strip(LaneStack):
    def scroll_by(self, views: float) -> None:
        """It shows this strip alone."""

    def zoom_at(self, position: object, factor: float) -> None:
        """And at paper scale."""


class BlindCheckDialog(QDialog):
    def __init__(self, parent: QWidget, session: ReviewSession, sample: Sample) -> None:
        super().__init__(parent)
        self.setWindowTitle("Blind check")
        self._sample = sample
        self.answered: list[CheckedStrip] = []
        analysis = session.analysis
        lanes = [
            EcgLane("ECG", analysis.recording.ecg),
            EcgLane("Filtered ECG", analysis.filtered, colour="filtered_trace"),
        ]
        for lane in lanes:
            lane.series = session.series
        self.axis = TimeAxis(analysis.recording.ecg.span)
        self.axis.setParent(self)
        self._strip = _Strip(self.axis, lanes)
        self._strip.tools, self._strip.shows_cursor = [], False
        self._strip.setFixedHeight(len(lanes) * _LANE_PX)
        self._count = TextLine(font(13, bold=True))
        keys = hbox(None, spacing=5)
        for key, rhythm in enumerate(Rhythm, start=1):
            text = "Uncertain" if rhythm is Rhythm.UNCERTAIN else rhythm.value
            action = self._action(text, str(key))
            action.triggered.connect(partial(self._answer, rhythm))
            keys.addWidget(KeyButton(action, str(key), text, rhythm))
        keys.addStretch()
        self._action("Back", "Backspace").triggered.connect(self._go_back)
        layout = vbox(self, self._count, self._strip, keys, plain_label(_HOW), margins=None)
        layout.setAlignment(self._strip, Qt.AlignmentFlag.AlignLeft)
        margins = layout.contentsMargins()
        self.setMinimumWidth(self._width_of(STRIP_S) + margins.left() + margins.right())
        self._show_next()

    def _action(self, text: str, key: str) -> QAction:
        action = QAction(text, self, shortcut=QKeySequence(key), autoRepeat=False)
        self.addAction(action)
        return action

    def _answer(self, rhythm: Rhythm, *_: object) -> None:
        strip = self._sample.strips[len(self.answered)]
        self.answered.append(CheckedStrip(strip.span, strip.rhythm, strip.basis, rhythm))
        if len(self.answered) == len(self._sample.strips):
            self.accept()
        else:
            self._show_next()

    def _go_back(self) -> None:
        del self.answered[-1:]
        self._show_next()

    def _show_next(self) -> None:
        done, strips = len(self.answered), self._sample.strips
        span = strips[done].span
        self._count.show_text(f"Strip {done + 1} of {len(strips)}")
        self._strip.setFixedWidth(self._width_of(span.duration_s))
        self.axis.show(span.start_s, span.duration_s)

    def _width_of(self, duration_s: float) -> int:
        return GUTTER + round(duration_s * _MM_PER_S * self._strip.px_per_mm) + RIGHT_MARGIN
