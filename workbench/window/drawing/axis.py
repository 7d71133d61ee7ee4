"""The stretch in view and the cursor, shared by every lane that shows them."""

from PySide6.QtCore import QObject, Signal

from engine.display.clock import Clock
from engine.spans import Span

SHORTEST_VIEW_S = 0.2
STEPS_IN_VIEW = 15  # of an arrow key
_MARGIN = 0.12  # of the view, kept as context before a stretch that is brought into it


class TimeAxis(QObject):
    moved = Signal()
    cursor_moved = Signal()

    def __init__(self, limits: Span) -> None:
        super().__init__()
        self.limits = self.view = limits
        self.cursor_s = self.view.start_s
        self.clock = Clock.elapsed(limits.start_s)

    def show(self, start_s: float, duration_s: float | None = None) -> None:
        """A view may outlast a short recording, so that a strip keeps its paper speed."""
        duration_s = self._allowed(self.view.duration_s if duration_s is None else duration_s)
        start_s = max(self.limits.start_s, min(start_s, self.limits.end_s - duration_s))
        view = Span(start_s, start_s + duration_s)
        if view != self.view:
            self.view = view
            self.moved.emit()

    def pan(self, seconds: float) -> None:
        self.show(self.view.start_s + seconds)

    def centre_on(self, time_s: float) -> None:
        self.show(time_s - self.view.duration_s / 2)

    def zoom_to(self, duration_s: float, anchor_s: float | None = None) -> None:
        """Keeps `anchor_s` where it is on screen: by default the cursor, if that is in view."""
        if anchor_s is None:
            anchor_s = self.cursor_s if self.in_view(self.cursor_s) else sum(self.view) / 2
        duration_s = self._allowed(duration_s)
        share = (anchor_s - self.view.start_s) / self.view.duration_s
        self.show(anchor_s - share * duration_s, duration_s)

    def reveal(self, span: Span) -> None:
        """Brings a stretch into view, or its start if it is too long, without zooming."""
        if self.in_view(span.start_s) and self.in_view(span.end_s):
            return
        spare_s = self.view.duration_s - span.duration_s
        self.show(span.start_s - max(spare_s / 2, _MARGIN * self.view.duration_s))

    def in_view(self, time_s: float) -> bool:
        return self.view.start_s <= time_s <= self.view.end_s

    def clamp(self, time_s: float) -> float:
        return min(max(time_s, self.limits.start_s), self.limits.end_s)

    def set_cursor(self, time_s: float) -> None:
        self.cursor_s = self.clamp(time_s)
        self.cursor_moved.emit()

    def set_clock(self, clock: Clock) -> None:
        self.clock = clock
        self.moved.emit()

    def _allowed(self, duration_s: float) -> float:
        return min(max(duration_s, SHORTEST_VIEW_S), max(self.limits.duration_s, 180.0))
