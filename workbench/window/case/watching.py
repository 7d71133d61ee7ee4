"""Tells the session which time the timeline has really put before the reviewer's eyes."""

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QGuiApplication, QKeyEvent
from PySide6.QtWidgets import QWidget

from engine.review.session import ReviewSession
from engine.spans import Span
from workbench.window.drawing.stack import LaneStack
from workbench.window.drawing.traces import EcgLane

_AT_REST = (QEvent.Type.KeyRelease, QEvent.Type.MouseButtonRelease, QEvent.Type.FocusOut)


class Watcher(QObject):
    """Only what was painted counts, and not what flies past under a held key or a drag."""

    def __init__(self, session: ReviewSession, keyed: QWidget) -> None:
        super().__init__(keyed)
        self._session = session
        self._painted: list[Span] = []
        self._key_repeats = False
        keyed.installEventFilter(self)

    def watch(self, stack: LaneStack) -> None:
        stack.painted.connect(self._note_paint)
        stack.installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        kind = event.type()
        repeats = isinstance(event, QKeyEvent) and event.isAutoRepeat()
        if kind == QEvent.Type.ShortcutOverride:
            self._key_repeats = repeats
        elif kind in _AT_REST and not repeats:
            self._key_repeats = False
            self._mark()
        return False

    def _note_paint(self, stack: LaneStack) -> None:
        ecgs = [(lane, frame) for lane, _, frame in stack.placed() if isinstance(lane, EcgLane)]
        if ecgs:
            self._painted = [span for lane, frame in ecgs for span in lane.readable(frame)]
        if not self._key_repeats and QGuiApplication.mouseButtons() == Qt.MouseButton.NoButton:
            self._mark()

    def _mark(self) -> None:
        if self._painted:
            self._session.mark_seen(*self._painted)
            self._painted = []
