"""A card: the clean ECG before and after, and under them the filtered ECG in rows."""

from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QWidget

from engine.display.clock import duration_text
from engine.labels import Timeline
from engine.review.basis import READABLE_PX_PER_MV
from engine.review.guidance.cards import LONGEST_CARD_S, Card, rhythm_runs
from engine.review.guidance.strips import STRIP_S, Strip
from engine.review.guidance.transitions import Transitions
from engine.spans import Span, intersect, subtract, union
from workbench.window.case.editing import showing_refusals
from workbench.window.case.guided.strip import (
    LEAST_HEIGHT,
    STRIP_MM,
    TALLEST,
    StripPainter,
    unreadable,
)
from workbench.window.case.open_case import OpenCase
from workbench.window.case.watching import Watcher
from workbench.window.common.widgets import vbox
from workbench.window.drawing.axis import TimeAxis
from workbench.window.drawing.ecg_page import EcgPage
from workbench.window.drawing.labels import LabelLane, short_name
from workbench.window.drawing.lane import GUTTER, Frame, Lane, set_text_style, write
from workbench.window.drawing.stack import px_per_mm_of
from workbench.window.drawing.theme import theme_of, translucent
from workbench.window.drawing.tools import Drag, Pointer, Tool
from workbench.window.drawing.traces import STANDARD_GAIN, EcgLane

_ROWS = 3
_LEAST_PX_PER_S = 40  # about 10 mm/s
_LOW_ROW_PX = 60  # about 1.5 mV at the standard gain
_MOST_NAMES = 4


def card_title(card: Card, timeline: Timeline) -> str:
    """Such as `VF → ? → PEA`."""
    around = Span(card.focus.start_s - 0.1, card.focus.end_s + 0.1)
    names = ["–" if run.blank else short_name(run.rhythm) for run in rhythm_runs(timeline, around)]
    return " → ".join(names if len(names) <= _MOST_NAMES else [*names[:2], "…", names[-1]])


class CardView(QWidget):
    moved = Signal()  # the selection or the view, by the mouse or a new size

    def __init__(self, case: OpenCase, transitions: Transitions, watcher: Watcher) -> None:
        super().__init__()
        self._case, self._transitions = case, transitions
        self.ends, self.rows = _Ends(case, transitions, watcher), _Rows(case, transitions, watcher)
        self.rows.tools = [_SideTool(case, transitions, self)]
        self.rows.scrolled.connect(self.moved)
        vbox(self, self.ends, self.rows, grow=self.rows, spacing=4)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.PreventContextMenu)

    @property
    def speed_mm_per_s(self) -> float:
        return self.rows.paper_mm / self._transitions.view.duration_s

    def set_gain(self, mm_per_mv: float) -> None:
        self.ends.strips.lane.set_gain(mm_per_mv)
        self.rows.set_gain(mm_per_mv)

    def refresh(self) -> None:
        session, view, rows = self._case.session, self._transitions.view, self.rows
        rows.axis.clock = self._case.axis.clock
        rows.axis.show(view.start_s, view.duration_s)
        series = session.series
        for trace, labels in zip(rows.traces, rows.labels, strict=True):
            trace.channel, trace.series = session.analysis.filtered, series
            trace.events, labels.timeline = session.events, session.timeline
            labels.blind = session.review.blind
        self.update()

    def resizeEvent(self, event: QResizeEvent) -> None:
        """In a narrow window, cards are shorter and not squeezed past reading."""
        self.ends.setFixedHeight(max(min(self.height() // 4, TALLEST), LEAST_HEIGHT + 4))
        readable_s = _ROWS * self.rows.plot_width // _LEAST_PX_PER_S
        longest_s = max(min(readable_s, LONGEST_CARD_S), 5 * STRIP_S)
        if longest_s != self._transitions.longest_s:
            self._transitions.fit(longest_s)
            self.moved.emit()
            self._case.queue_changed.emit()


class _Ends(QWidget):
    def __init__(self, case: OpenCase, transitions: Transitions, watcher: Watcher) -> None:
        super().__init__()
        self._case, self._transitions, self._watcher = case, transitions, watcher
        self.strips = StripPainter(case)
        self.setFixedHeight(LEAST_HEIGHT + 4)

    def paintEvent(self, event: QPaintEvent) -> None:
        session, card, per_mm = self._case.session, self._transitions.card, px_per_mm_of(self)
        theme, clock = theme_of(self.palette()), self._case.axis.clock
        width = min(round(STRIP_MM * per_mm), (self.width() - 30) // 2)
        first = GUTTER if self.width() - 2 * width > GUTTER + 200 else 10
        lefts, captions = (first, self.width() - width - 10), ("before", "after")
        height, readable = self.height() - 4, []
        with QPainter(self) as painter:
            for strip, left, when in zip(self._transitions.clean, lefts, captions, strict=True):
                if strip is None:
                    set_text_style(painter, theme.muted, 12)
                    box = QRectF(left, 4, width, height)
                    write(painter, box, self._why_none(when), Qt.AlignmentFlag.AlignHCenter)
                    continue
                scale = per_mm, self.devicePixelRatioF()
                frame = Frame(strip.view, width, height, theme, clock, *scale)
                painter.save()
                painter.translate(left, 4)
                caption = self._caption(strip, when)
                if self.strips.paint(painter, frame, strip, session.timeline, caption):
                    readable.append(strip.span)
                painter.restore()
            if card:
                line = QRectF(first + width + 6, 26, lefts[1] - first - width - 12, 22)
                middle = Qt.AlignmentFlag.AlignHCenter
                set_text_style(painter, theme.text, 16, bold=True)
                write(painter, line, card_title(card, session.timeline), middle)
                set_text_style(painter, theme.muted, 12)
                for row, topic in enumerate(card.topics[:3]):
                    write(painter, line.translated(0, 22 + 16 * row), topic, middle)
        self._watcher.note_paint(self, readable)

    def _caption(self, strip: Strip, when: str) -> str:
        """It says how far off the strip is, since much can have happened in between."""
        view = self._transitions.view
        away_s = max(view.start_s - strip.span.end_s, strip.span.start_s - view.end_s)
        if away_s < STRIP_S:
            return f"clean ECG {when}"
        return f"clean ECG, {duration_text(away_s)} {when} this card"

    def _why_none(self, when: str) -> str:
        card, shocks_s = self._transitions.card, self._case.review.details.shocks_s
        if card and when == "before" and any(s < card.focus.start_s for s in shocks_s):
            return "No clean ECG since the last shock"
        if card and when == "after" and any(s > card.focus.end_s for s in shocks_s):
            return "No clean ECG until the next shock"
        return f"No clean ECG {when}"


class _Rows(EcgPage):
    scrolled = Signal()

    def __init__(self, case: OpenCase, transitions: Transitions, watcher: Watcher) -> None:
        super().__init__(TimeAxis(case.axis.limits), _ROWS)
        self.axis.setParent(self)
        self._case, self._transitions, self._watcher = case, transitions, watcher
        self.shows_cursor = False
        self._gain = STANDARD_GAIN

    def set_gain(self, mm_per_mv: float) -> None:
        """Low rows take half of it, and say so: clipped, tall complexes would all look alike."""
        self._gain = mm_per_mv
        is_low = self.placed()[0][2].height < _LOW_ROW_PX
        halves = is_low and mm_per_mv / 2 * self.px_per_mm >= READABLE_PX_PER_MV
        for trace in self.traces:
            trace.set_gain(mm_per_mv / 2 if halves else mm_per_mv)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.set_gain(self._gain)

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        lost = [
            span
            for lane, _, frame in self.placed()
            if isinstance(lane, EcgLane)
            for span in unreadable(lane, frame, self._case.session.timeline)
        ]
        # The rhythm is read through a brief swing, if there is enough of it on either side.
        long = [span for span in union(lost, STRIP_S / 2) if span.duration_s > STRIP_S]
        self._watcher.note_paint(self, subtract([self._transitions.view], intersect(lost, long)))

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
