"""The whole episode at a glance. Pressing on it takes the other lanes there."""

from collections.abc import Sequence

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter

from engine.events import Event
from engine.labels import Basis, Timeline
from engine.spans import Span, union
from engine.timeline import spans_with
from workbench.window.drawing.axis import TimeAxis
from workbench.window.drawing.events import draw_events
from workbench.window.drawing.grid import Ruler
from workbench.window.drawing.labels import LabelLane
from workbench.window.drawing.lane import Frame, Lane, fill_spans
from workbench.window.drawing.probabilities import DoubtLane
from workbench.window.drawing.stack import LaneStack
from workbench.window.drawing.tools import Drag, Pointer, Tool


class SpanLane(Lane):
    """A bar wherever something holds."""

    def __init__(self, title: str, colour: str, *, height: int = 14) -> None:
        super().__init__(title, height=height)
        self.colour = colour  # a field of Theme
        self.spans: Sequence[Span] = ()

    def draw(self, painter: QPainter, frame: Frame) -> None:
        colour = QColor(getattr(frame.theme, self.colour))
        fill_spans(painter, frame, self.spans, colour, 3, frame.height - 6)


class ReviewedLane(Lane):
    """Solid where it was seen, and pale where it was decided otherwise."""

    def __init__(self) -> None:
        super().__init__("Reviewed", height=14)
        self.spans: Sequence[Span] = ()
        self.seen: Sequence[Span] = ()

    def draw(self, painter: QPainter, frame: Frame) -> None:
        for spans, strength in ((self.spans, 0.35), (self.seen, 1.0)):
            colour = frame.theme.tint(frame.theme.accent, strength)
            fill_spans(painter, frame, spans, colour, 3, frame.height - 6)

    def describe(self, time_s: float, frame: Frame) -> str:
        return "Solid: seen. Pale: decided, but not seen."


class EventLane(Lane):
    background = "window"

    def __init__(self) -> None:
        super().__init__("", height=17)
        self.events: Sequence[Event] = ()

    def draw(self, painter: QPainter, frame: Frame) -> None:
        draw_events(painter, frame, self.events, named=True, brief=True)


class WholeCase(LaneStack):
    """Lanes over the whole case, which mark the stretch that `detail` shows and steer it."""

    def __init__(self, detail: TimeAxis, lanes: Sequence[Lane] = ()) -> None:
        super().__init__(TimeAxis(detail.limits), lanes)
        self.axis.setParent(self)
        self._detail = detail
        self.tools = [_Viewport(detail)]
        self.shows_cursor = False
        detail.moved.connect(self._follow)

    def scroll_by(self, views: float) -> None:
        self._detail.pan(views * 10 * self._detail.view.duration_s)

    def zoom_at(self, position: QPointF, factor: float) -> None:
        self._detail.zoom_to(self._detail.view.duration_s * factor)

    def _follow(self) -> None:
        self.axis.clock = self._detail.clock
        self.update()


class Overview(WholeCase):
    def __init__(self, detail: TimeAxis, *, shows_doubt: bool = True) -> None:
        super().__init__(detail)
        self.events = EventLane()
        self.rhythms = LabelLane("Episode", height=26)
        self.rhythms.blocks, self.rhythms.pale = False, 1.0
        self.series = SpanLane("Compressions", "series")
        self.doubt = DoubtLane()
        self.doubt.visible = shows_doubt
        self.reviewed = ReviewedLane()
        self.set_lanes(
            [self.events, self.rhythms, self.series, self.doubt, self.reviewed, Ruler(20)]
        )
        self.tools.append(_Stems(self.events))
        self.setFixedHeight(self.minimumSizeHint().height())

    def show_timeline(self, timeline: Timeline) -> None:
        self.rhythms.timeline = self.doubt.timeline = timeline
        self.reviewed.spans = union(segment.span for segment in timeline if segment.decided)
        self.reviewed.seen = spans_with(timeline, Basis.SEEN)


class _Stems(Tool):
    """Carries each event's flag down through the lanes, to the moment that it marks."""

    def __init__(self, flags: EventLane) -> None:
        self._flags = flags

    def draw_over(self, painter: QPainter, lane: Lane, frame: Frame) -> None:
        if not isinstance(lane, EventLane | Ruler):
            draw_events(painter, frame, self._flags.events, named=False)


class _Viewport(Tool):
    def __init__(self, detail: TimeAxis) -> None:
        self._detail = detail

    def press(self, pointer: Pointer, modifiers: Qt.KeyboardModifier) -> Drag:
        self._go(pointer)
        return Drag(move=self._go)

    def cursor_shape(self, pointer: Pointer) -> Qt.CursorShape:
        return Qt.CursorShape.PointingHandCursor

    def draw_over(self, painter: QPainter, lane: Lane, frame: Frame) -> None:
        if isinstance(lane, EventLane):
            return
        box, colour = frame.box(self._detail.view), QColor(frame.theme.text)
        spare = max(9 - box.width(), 0) // 2  # a few seconds of VF must still show inside it
        box.adjust(-spare, 0, spare, 0)
        if isinstance(lane, Ruler):
            painter.fillRect(QRectF(box.left() - 1, 0, box.width() + 2, 4), colour)
            return
        for x in (box.left() - 1, box.right()):
            painter.fillRect(QRectF(x, 0, 1, frame.height), colour)

    def _go(self, pointer: Pointer) -> None:
        self._detail.centre_on(pointer.time_s)
        self._detail.set_cursor(pointer.time_s)
