"""Tells the session which time the window has really put before the reviewer's eyes."""

import math
from collections.abc import Iterable
from time import monotonic

from PySide6.QtCore import QEvent, QObject, Qt, QTimer
from PySide6.QtGui import QGuiApplication, QKeyEvent
from PySide6.QtWidgets import QWidget

from engine.review.exposure import Exposure
from engine.review.session import ReviewSession
from engine.spans import Span, subtract
from workbench.window.drawing.stack import LaneStack
from workbench.window.drawing.traces import EcgLane

_AT_REST = (QEvent.Type.KeyRelease, QEvent.Type.FocusOut)


class Watcher(QObject):
    """Only what was painted and then stayed counts, not what flies past under a key or a drag."""

    def __init__(self, session: ReviewSession, keyed: QWidget) -> None:
        super().__init__(keyed)
        self._session = session
        self._exposures: dict[QObject, Exposure] = {}
        self._key_repeats = False
        self._timer = QTimer(self, singleShot=True, timerType=Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._mark)
        keyed.installEventFilter(self)

    @property
    def just_appeared(self) -> bool:
        """Whether there is ECG on screen that does not count as seen yet, but soon will."""
        waiting = (span for exposure in self._exposures.values() for span in exposure.waiting)
        return bool(subtract(waiting, self._session.seen))

    def watch(self, stack: LaneStack) -> None:
        stack.painted.connect(self._note_lanes)

    def note_paint(self, view: QWidget, readable: Iterable[Span]) -> None:
        if not view.isVisible():
            return
        if view not in self._exposures:
            self._exposures[view] = Exposure()
            view.installEventFilter(self)
        racing = self._key_repeats or QGuiApplication.mouseButtons() != Qt.MouseButton.NoButton
        self._mark()
        self._exposures[view].show(readable, monotonic(), racing=racing)
        self._mark()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        kind = event.type()
        repeats = isinstance(event, QKeyEvent) and event.isAutoRepeat()
        if kind == QEvent.Type.ShortcutOverride:
            self._key_repeats = repeats
        elif kind in _AT_REST and not repeats:
            self._key_repeats = False
        elif kind == QEvent.Type.Hide:
            self._exposures.pop(watched, None)
        return False

    def _note_lanes(self, stack: LaneStack) -> None:
        ecgs = [(lane, frame) for lane, _, frame in stack.placed() if isinstance(lane, EcgLane)]
        self.note_paint(stack, [span for lane, frame in ecgs for span in lane.readable(frame)])

    def _mark(self) -> None:
        now_s, exposures = monotonic(), self._exposures.values()
        if seen := [span for exposure in exposures for span in exposure.take_seen(now_s)]:
            self._session.mark_seen(*seen)
        if times_s := [one.next_due_s for one in exposures if one.next_due_s is not None]:
            self._timer.start(math.ceil(1000 * (min(times_s) - now_s)))
