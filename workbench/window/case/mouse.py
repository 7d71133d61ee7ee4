"""The mouse on a case: selecting, and dragging boundaries, series, events and breaths."""

from collections.abc import Callable, Collection
from dataclasses import replace

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from engine.review.breaths import around_breath
from engine.spans import Span
from workbench.window.case.breath_lane import BreathMarkLane
from workbench.window.case.editing import Editor, showing_refusals
from workbench.window.case.open_case import OpenCase
from workbench.window.drawing.grid import Ruler
from workbench.window.drawing.lane import Frame, Lane, write
from workbench.window.drawing.theme import font, translucent
from workbench.window.drawing.tools import Drag, Pointer, Tool

Modifiers = Qt.KeyboardModifier
Finish = Callable[[float], None]


class _CaseTool(Tool):
    def __init__(self, case: OpenCase, editor: Editor, lanes: Collection[Lane]) -> None:
        self._case, self._editor, self._lanes = case, editor, lanes

    def _time(self, pointer: Pointer, modifiers: Modifiers) -> float:
        if modifiers & Modifiers.ControlModifier:
            return self._case.axis.clamp(pointer.time_s)
        return self._editor.snapped(pointer.time_s, pointer.reach_s)


class SelectTool(_CaseTool):
    """A click selects a segment and a drag a stretch. `lanes` are those that frame it."""

    def press(self, pointer: Pointer, modifiers: Modifiers) -> Drag | None:
        if isinstance(pointer.lane, Ruler):
            return None
        start_s = self._time(pointer, modifiers)

        def move(now: Pointer) -> None:
            end_s = self._time(now, modifiers)
            self._case.select(Span(start_s, end_s), end_s, drawn=True)

        def click(now: Pointer) -> None:
            if modifiers & Modifiers.ShiftModifier:
                edges_s = (*self._case.selection, *self._case.segment_at(now.time_s).span)
                self._case.select(Span(min(edges_s), max(edges_s)), now.time_s)
            else:
                self._case.select_at(now.time_s)

        return Drag(move=move, drop=move, click=click)

    def draw_over(self, painter: QPainter, lane: Lane, frame: Frame) -> None:
        if isinstance(lane, Ruler) or not frame.shows(self._case.selection):
            return
        box, accent = frame.box(self._case.selection), QColor(frame.theme.accent)
        if not self._case.is_segment:
            painter.fillRect(box, translucent(frame.theme.selection, 0.2))
        for x in (box.left() - 1, box.right() - 1):
            painter.fillRect(QRectF(x, 0, 2, frame.height), accent)
        if lane in self._lanes:
            for y in (0, frame.height - 3):
                painter.fillRect(QRectF(box.left(), y, box.width(), 3), accent)


class _HandleTool(_CaseTool):
    """Drags something along the time axis, showing where it will land until it is let go."""

    _swept: Span | None = None

    def grip(self, pointer: Pointer) -> tuple[float, Finish] | None:
        """The time of the handle under the pointer, and the edit that dropping it makes."""
        raise NotImplementedError

    def press(self, pointer: Pointer, modifiers: Modifiers) -> Drag | None:
        grip = self._grip(pointer)
        if grip is None:
            return None
        from_s, finish = grip

        def landing_s(now: Pointer) -> float:
            # Held by a point beside it, a thing keeps that distance instead of jumping.
            return self._time(
                replace(now, x=now.x - pointer.x + pointer.frame.x(from_s)), modifiers
            )

        def move(now: Pointer) -> None:
            self._swept = Span(*sorted((from_s, landing_s(now))))

        def let_go() -> None:
            self._swept = None

        def drop(now: Pointer) -> None:
            let_go()
            with showing_refusals(self._case):
                finish(landing_s(now))

        return Drag(move, drop, lambda now: self._case.select_at(now.time_s), abandon=let_go)

    def cursor_shape(self, pointer: Pointer) -> Qt.CursorShape | None:
        return Qt.CursorShape.SplitHCursor if self._grip(pointer) else None

    def draw_over(self, painter: QPainter, lane: Lane, frame: Frame) -> None:
        if self._swept and not isinstance(lane, Ruler):
            box = frame.box(self._swept)
            painter.fillRect(box, translucent(frame.theme.accent, 0.16))
            for x in (box.left(), box.right()):
                painter.fillRect(QRectF(x, 0, 1, frame.height), QColor(frame.theme.accent))

    def _grip(self, pointer: Pointer) -> tuple[float, Finish] | None:
        usable = pointer.lane in self._lanes and self._case.session.editable
        return self.grip(pointer) if usable else None


class BoundaryTool(_HandleTool):
    def grip(self, pointer: Pointer) -> tuple[float, Finish] | None:
        edges_s = set(self._case.segment_at(pointer.time_s).span) - set(self._case.axis.limits)
        from_s = min(edges_s, key=lambda edge_s: abs(edge_s - pointer.time_s), default=None)
        if from_s is None or abs(from_s - pointer.time_s) > pointer.reach_s:
            return None
        return from_s, lambda to_s: self._editor.move_boundary(from_s, to_s)


class SeriesTool(_HandleTool):
    def grip(self, pointer: Pointer) -> tuple[float, Finish] | None:
        session, time_s = self._case.session, pointer.time_s
        series = session.series
        edges = [(abs(edge_s - time_s), edge_s, span) for span in series for edge_s in span]
        if edges and min(edges)[0] <= pointer.reach_s:
            _, edge_s, span = min(edges)
            fixed_s = span.end_s if edge_s == span.start_s else span.start_s
            return edge_s, lambda to_s: session.resize_series(span, Span(fixed_s, to_s))
        if any(span.start_s <= time_s < span.end_s for span in series):
            return None
        return time_s, lambda to_s: session.add_series(Span(time_s, to_s))


class EventTool(_HandleTool):
    """Events are held by their flag, so that a drag from a shock can still select."""

    _FLAG_PX = 20

    def grip(self, pointer: Pointer) -> tuple[float, Finish] | None:
        event = self._editor.event_near(pointer.time_s - 3 * pointer.reach_s, 4 * pointer.reach_s)
        if event is None or pointer.y > self._FLAG_PX:
            return None
        return event.time_s, lambda to_s: self._case.session.move_event(event, to_s)


class BreathTool(_HandleTool):
    """A drag moves a breath. A click with Ctrl deletes it, or adds one where there is none."""

    def grip(self, pointer: Pointer) -> tuple[float, Finish] | None:
        if (from_s := self._under(pointer)) is None:
            return None
        return from_s, lambda to_s: self._case.session.move_breath(from_s, to_s)

    def press(self, pointer: Pointer, modifiers: Modifiers) -> Drag | None:
        drag = super().press(pointer, modifiers)
        if pointer.lane in self._lanes and modifiers & Modifiers.ControlModifier:
            return replace(drag or Drag(), click=self._add_or_delete)
        return drag

    def _time(self, pointer: Pointer, modifiers: Modifiers) -> float:
        """A breath has no reason to snap to a pause or a shock."""
        return self._case.axis.clamp(pointer.time_s)

    def _add_or_delete(self, pointer: Pointer) -> None:
        with showing_refusals(self._case):
            if (time_s := self._under(pointer)) is None:
                self._case.session.add_breath(pointer.time_s)
            else:
                self._case.session.delete_breaths(around_breath(time_s))

    def _under(self, pointer: Pointer) -> float | None:
        assert isinstance(pointer.lane, BreathMarkLane), "it is given no other lane"
        breath = pointer.lane.breath_near(pointer.time_s, pointer.reach_s)
        return breath.time_s if breath else None


class SelectionMark(_CaseTool):
    """Frames the selection in the overview, where all of a long one can be seen."""

    def draw_over(self, painter: QPainter, lane: Lane, frame: Frame) -> None:
        if lane in self._lanes:
            for top in (0, frame.height - 2):
                painter.fillRect(frame.box(self._case.selection, top, 2), QColor(frame.theme.text))


class OfferPreview(_CaseTool):
    """Draws the offered rhythm, dashed, over each stretch that it would change."""

    def draw_over(self, painter: QPainter, lane: Lane, frame: Frame) -> None:
        if lane not in self._lanes:
            return
        painter.setFont(font(12, bold=True))
        for segment in self._case.offer:
            if frame.shows(segment.span):
                box = frame.box(segment.span, 2, frame.height - 4)
                if box.width() < 150:  # too narrow for words: a strip that leaves the label legible
                    box.setTop(box.bottom() - 6)
                    painter.fillRect(box.adjusted(0, -1, 0, 0), QColor(frame.theme.paper))
                    painter.fillRect(box, frame.theme.rhythm(segment.rhythm))
                    continue
                painter.fillRect(box, frame.theme.rhythm(segment.rhythm, 0.55))
                painter.setPen(QPen(QColor(frame.theme.text), 1, Qt.PenStyle.DashLine))
                painter.drawRect(box.adjusted(0, 0, -1, -1))
                now = self._case.segment_at(segment.start_s)
                text = f"{now.display_label} → {segment.display_label}?  key O"
                write(painter, (box & frame.rect).adjusted(8, 0, 0, 0), text)
