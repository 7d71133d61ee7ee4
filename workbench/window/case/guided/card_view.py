"""A card: the clean ECG before and after, and under them the filtered ECG in rows."""

from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QWidget

from engine.labels import Timeline
from engine.review.guidance.cards import LONGEST_CARD_S, Card, rhythm_runs
from engine.review.guidance.strips import STRIP_S
from engine.review.guidance.transitions import Transitions
from engine.spans import Span, subtract, union
from workbench.window.case.editing import showing_refusals
from workbench.window.case.guided.strip import LEAST_HEIGHT, STRIP_MM, StripPainter, unreadable
from workbench.window.case.open_case import OpenCase
from workbench.window.common.widgets import vbox
from workbench.window.drawing.axis import TimeAxis
from workbench.window.drawing.ecg_page import EcgPage
from workbench.window.drawing.labels import LabelLane, short_name
from workbench.window.drawing.lane import GUTTER, Frame, Lane, set_text_style, write
from workbench.window.drawing.stack import px_per_mm_of
from workbench.window.drawing.theme import theme_of, translucent
from workbench.window.drawing.tools import Drag, Pointer, Tool
from workbench.window.drawing.traces import EcgLane

_ROWS = 3
_LEAST_PX_PER_S = 40  # about 10 mm/s
_MOST_NAMES = 4


def card_title(card: Card, timeline: Timeline) -> str:
    """Such as `VF → ? → PEA`."""
    around = Span(card.focus.start_s - 0.1, card.focus.end_s + 0.1)
    names = ["–" if run.blank else short_name(run.rhythm) for run in rhythm_runs(timeline, around)]
    return " → ".join(names if len(names) <= _MOST_NAMES else [*names[:2], "…", names[-1]])


class CardView(QWidget):
    moved = Signal()  # the selection or the view, by the mouse

    def __init__(self, case: OpenCase, transitions: Transitions) -> None:
        super().__init__()
        self._case, self._transitions = case, transitions
        self.ends, self.rows = _Ends(case, transitions), _Rows(case, transitions)
        self.rows.tools = [_SideTool(case, transitions, self)]
        self.rows.scrolled.connect(self.moved)
        vbox(self, self.ends, self.rows, grow=self.rows, spacing=4)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.PreventContextMenu)

    @property
    def speed_mm_per_s(self) -> float:
        return self.rows.paper_mm / self._transitions.view.duration_s

    def set_gain(self, mm_per_mv: float) -> None:
        for lane in (self.ends.strips.lane, *self.rows.traces):
            lane.set_gain(mm_per_mv)

    def refresh(self) -> None:
        session, view, rows = self._case.session, self._transitions.view, self.rows
        rows.axis.clock = self._case.axis.clock
        rows.axis.show(view.start_s, view.duration_s)
        series = session.series
        for trace, labels in zip(rows.traces, rows.labels, strict=True):
            trace.channel, trace.series = session.analysis.filtered, series
            trace.events, labels.timeline = session.events, session.timeline
        self.update()

    def resizeEvent(self, event: QResizeEvent) -> None:
        """In a narrow window, cards are shorter and not squeezed past reading."""
        readable_s = _ROWS * self.rows.plot_width // _LEAST_PX_PER_S
        self._transitions.longest_s = max(min(readable_s, LONGEST_CARD_S), 5 * STRIP_S)


class _Ends(QWidget):
    def __init__(self, case: OpenCase, transitions: Transitions) -> None:
        super().__init__()
        self._case, self._transitions = case, transitions
        self.strips = StripPainter(case)
        self.setFixedHeight(LEAST_HEIGHT + 4)

    def paintEvent(self, event: QPaintEvent) -> None:
        session, card, per_mm = self._case.session, self._transitions.card, px_per_mm_of(self)
        theme, clock = theme_of(self.palette()), self._case.axis.clock
        width = min(round(STRIP_MM * per_mm), (self.width() - 30) // 2)
        first = GUTTER if self.width() - 2 * width > GUTTER + 200 else 10
        lefts, captions = (first, self.width() - width - 10), ("before", "after")
        with QPainter(self) as painter:
            for strip, left, when in zip(self._transitions.clean, lefts, captions, strict=True):
                if strip is None:
                    set_text_style(painter, theme.muted, 12)
                    box = QRectF(left, 4, width, LEAST_HEIGHT)
                    write(painter, box, f"No clean ECG {when}", Qt.AlignmentFlag.AlignHCenter)
                    continue
                scale = per_mm, self.devicePixelRatioF()
                frame = Frame(strip.view, width, LEAST_HEIGHT, theme, clock, *scale)
                painter.save()
                painter.translate(left, 4)
                self.strips.paint(painter, frame, strip, session.timeline, f"clean ECG {when}")
                painter.restore()
            if card:
                line = QRectF(first + width + 6, 26, lefts[1] - first - width - 12, 22)
                middle = Qt.AlignmentFlag.AlignHCenter
                set_text_style(painter, theme.text, 16, bold=True)
                write(painter, line, card_title(card, session.timeline), middle)
                set_text_style(painter, theme.muted, 12)
                for row, topic in enumerate(card.topics[:3]):
                    write(painter, line.translated(0, 22 + 16 * row), topic, middle)


class _Rows(EcgPage):
    scrolled = Signal()

    def __init__(self, case: OpenCase, transitions: Transitions) -> None:
        super().__init__(TimeAxis(case.axis.limits), _ROWS)
        self.axis.setParent(self)
        self._case, self._transitions = case, transitions
        self.shows_cursor = False

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        session = self._case.session
        lost = union(
            span
            for lane, _, frame in self.placed()
            if isinstance(lane, EcgLane)
            for span in unreadable(lane, frame, session.timeline)
        )
        # The rhythm on either side of a brief swing is read through it.
        long = [span for span in lost if span.duration_s > STRIP_S]
        session.mark_seen(*subtract([self._transitions.view], long))

    def scroll_by(self, views: float) -> None:
        self._transitions.scroll(views * self.axis.view.duration_s)
        self.scrolled.emit()

    def zoom_at(self, position: QPointF, factor: float) -> None:
        """None: a card keeps a scale at which it can be read."""


class _SideTool(Tool):
    """A click selects a side and a drag a stretch; a drag that starts on an edge moves it."""

    def __init__(self, case: OpenCase, transitions: Transitions, view: CardView) -> None:
        self._case, self._transitions, self._view = case, transitions, view
        self._landing_s: float | None = None

    def press(self, pointer: Pointer, modifiers: Qt.KeyboardModifier) -> Drag:
        transitions, edge_s = self._transitions, self._edge_at(pointer)

        def move(now: Pointer) -> None:
            if edge_s is None:
                transitions.select(Span(pointer.time_s, now.time_s))
                self._view.moved.emit()
            else:
                self._landing_s = min(max(now.time_s, transitions.view[0]), transitions.view[1])

        def let_go() -> None:
            self._landing_s = None

        def drop(now: Pointer) -> None:
            move(now)
            if edge_s is not None and self._landing_s is not None:
                with showing_refusals(self._case):
                    transitions.move_edge(edge_s, self._landing_s)
            let_go()
            self._view.moved.emit()

        def click(now: Pointer) -> None:
            transitions.select_at(now.time_s)
            self._view.moved.emit()

        return Drag(move, drop, click, abandon=let_go)

    def cursor_shape(self, pointer: Pointer) -> Qt.CursorShape | None:
        return None if self._edge_at(pointer) is None else Qt.CursorShape.SplitHCursor

    def draw_over(self, painter: QPainter, lane: Lane, frame: Frame) -> None:
        transitions, accent = self._transitions, QColor(frame.theme.accent)
        for side in transitions.sides[1:]:
            line = QRectF(round(frame.x(side.start_s)), 0, 1, frame.height)
            painter.fillRect(line, translucent(frame.theme.text, 0.6))
        edge_s = transitions.edge_s if self._landing_s is None else self._landing_s
        if edge_s is not None:
            painter.fillRect(QRectF(round(frame.x(edge_s)) - 1, 0, 3, frame.height), accent)
        if isinstance(lane, LabelLane) and transitions.selection.overlap_s(frame.view):
            box = frame.box(transitions.selection)
            for x in (box.left(), box.right() - 3):
                painter.fillRect(QRectF(x, 0, 3, frame.height), accent)
            for y in (0, frame.height - 3):
                painter.fillRect(QRectF(box.left(), y, box.width(), 3), accent)

    def _edge_at(self, pointer: Pointer) -> float | None:
        edges_s = (side.start_s for side in self._transitions.sides[1:])
        return next((s for s in edges_s if abs(s - pointer.time_s) <= pointer.reach_s), None)
