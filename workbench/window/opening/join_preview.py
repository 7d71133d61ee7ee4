"""Two recordings, one above the other, at the offset that would join them."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPolygonF, QWheelEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from engine.events import EventKind
from engine.joining.activity import Activity
from engine.joining.plan import JoinPlan
from engine.recording import Channel, Recording, Role
from engine.spans import Span, runs
from workbench.window.drawing.axis import TimeAxis
from workbench.window.drawing.envelope import outline
from workbench.window.drawing.lane import Frame, write
from workbench.window.drawing.theme import font, hairline, theme_of

_TITLE, _BAR, _RULER = 22, 12, 20
_TICKS_S = (1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 4 * 3600, 86400)
_STROKES_FROM_PX_PER_S = 8
_MARGIN = 0.02


class JoinPreview(QWidget):
    """The wheel zooms. Dragging the upper row scrolls, and dragging the lower one moves it."""

    dragged = Signal(float)  # the new offset

    def __init__(self, plan: JoinPlan) -> None:
        super().__init__()
        self._plan, self._offset_s = plan, 0.0
        self._grip: tuple[float, bool] | None = None  # where, and whether in the lower row
        self.axis = TimeAxis(plan.activities[0].extent)
        self.axis.moved.connect(self.update)
        self.setMinimumHeight(260)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setAccessibleName("Both recordings at this offset")

    def show_offset(self, offset_s: float) -> None:
        self._offset_s = offset_s
        first, second = self._extents()
        both = Span(min(first.start_s, second.start_s), max(first.end_s, second.end_s))
        margin_s = _MARGIN * both.duration_s
        self.axis.limits = Span(both.start_s - margin_s, both.end_s + margin_s)
        self.update()

    def show_all(self) -> None:
        self.axis.show(self.axis.limits.start_s, self.axis.limits.duration_s)

    def show_overlap(self, duration_s: float) -> None:
        """Around a shock or a pause that both have recorded, or else where they meet."""
        first, second = self._extents()
        start_s, end_s = max(first.start_s, second.start_s), min(first.end_s, second.end_s)
        own = self._plan.activities[1]
        moments_s = (time_s + self._offset_s for time_s in (*own.shocks_s, *own.edges_s[1]))
        middle_s = next((t for t in moments_s if start_s < t < end_s), (start_s + end_s) / 2)
        self.axis.show(float(middle_s) - duration_s / 2, duration_s)

    def paintEvent(self, event: QPaintEvent) -> None:
        theme, view = theme_of(self.palette()), self.axis.view
        height = (self.height() - _RULER) // 2
        rows = (self._plan.case, 0.0), (self._plan.joining, self._offset_s)
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(theme.paper))
            painter.setFont(font(12))
            self._draw_ruler(painter, Frame(view, self.width(), 2 * height, theme, self.axis.clock))
            for (recording, by_s), activity in zip(rows, self._plan.activities, strict=True):
                own = Span(view.start_s - by_s, view.end_s - by_s)
                frame = Frame(own, self.width(), height, theme, self.axis.clock)
                _draw_row(painter, frame, recording, activity)
                painter.translate(0, height)

    def wheelEvent(self, event: QWheelEvent) -> None:
        view = self.axis.view
        anchor_s = view.start_s + event.position().x() / self.width() * view.duration_s
        self.axis.zoom_to(view.duration_s * 0.8 ** (event.angleDelta().y() / 120), anchor_s)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        place = event.position()
        self._grip = place.x(), self.height() - _RULER > place.y() > (self.height() - _RULER) / 2

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._grip and event.buttons() & Qt.MouseButton.LeftButton:
            x, is_lower = self._grip
            self._grip = event.position().x(), is_lower
            by_s = (event.position().x() - x) / self.width() * self.axis.view.duration_s
            if is_lower:
                self.dragged.emit(self._offset_s + by_s)
            else:
                self.axis.pan(-by_s)

    def _extents(self) -> tuple[Span, Span]:
        first, second = (activity.extent for activity in self._plan.activities)
        return first, Span(second.start_s + self._offset_s, second.end_s + self._offset_s)

    def _draw_ruler(self, painter: QPainter, frame: Frame) -> None:
        step_s = next((s for s in _TICKS_S if s * frame.px_per_s > 80), frame.view.duration_s)
        zero_s = frame.clock.zero_s
        first, last = (int((edge - zero_s) // step_s) for edge in frame.view)
        for time_s in (zero_s + tick * step_s for tick in range(first, last + 1)):
            x = frame.x(time_s)
            painter.setPen(hairline(frame.theme.border))
            painter.drawLine(QPointF(x, 0), QPointF(x, frame.height + _RULER))
            painter.setPen(QColor(frame.theme.muted))
            write(painter, QRectF(x + 4, frame.height, 80, _RULER), frame.clock.text(time_s))


def _draw_row(painter: QPainter, frame: Frame, recording: Recording, activity: Activity) -> None:
    theme = frame.theme
    painter.fillRect(frame.box(activity.extent, _TITLE, _BAR), theme.tint(theme.muted, 0.2))
    for span in filter(frame.shows, activity.series):
        painter.fillRect(frame.box(span, _TITLE, _BAR), QColor(theme.shade))
    if frame.px_per_s >= _STROKES_FROM_PX_PER_S:
        painter.setPen(hairline(theme.text))
        for x in frame.x(activity.strokes_s).tolist():
            if 0 <= x <= frame.width:
                painter.drawLine(QPointF(x, _TITLE), QPointF(x, _TITLE + _BAR + 3))
    if channel := recording.channel(Role.ECG) or next(iter(recording.channels), None):
        _draw_trace(painter, frame, channel)
    shock = QColor(EventKind.SHOCK.colour(theme.text, dark=QColor(theme.paper).lightness() < 128))
    for x in frame.x(activity.shocks_s).tolist():
        painter.fillRect(QRectF(x - 1, _TITLE, 2, frame.height - _TITLE), shock)
    painter.setPen(hairline(theme.border))
    painter.drawLine(0, frame.height, frame.width, frame.height)
    painter.setPen(QColor(theme.text))
    title = f"{recording.name or 'The case'}: {channel.name if channel else 'no signals'}"
    write(painter, QRectF(6, 0, frame.width - 12, _TITLE), title)


def _draw_trace(painter: QPainter, frame: Frame, channel: Channel) -> None:
    times_s, values, joined = outline(channel, frame.view, frame.width)
    if len(values) < 2:
        return
    top = _TITLE + _BAR + 6
    low, high = np.quantile(values, (0.01, 0.99)).tolist()
    shares = np.clip((values - (low + high) / 2) / (1.3 * (high - low) or 1), -0.5, 0.5)
    xs, ys = frame.x(times_s), top + (0.5 - shares) * (frame.height - top - 4)
    painter.setPen(hairline(frame.theme.trace))
    for first, last in runs(joined):
        points = map(QPointF, xs[first : last + 1].tolist(), ys[first : last + 1].tolist())
        painter.drawPolyline(QPolygonF(list(points)))
