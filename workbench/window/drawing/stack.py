"""The widget that stacks lanes on one time axis, under one cursor."""

import html
import weakref
from collections.abc import Sequence
from dataclasses import dataclass

from PySide6.QtCore import QEvent, QPointF, QSize, Qt, Signal
from PySide6.QtGui import (
    QColor,
    QHelpEvent,
    QMouseEvent,
    QNativeGestureEvent,
    QPainter,
    QPaintEvent,
    QPixmap,
    QWheelEvent,
)
from PySide6.QtWidgets import QSizePolicy, QToolTip, QWidget

from workbench.window.drawing.axis import TimeAxis
from workbench.window.drawing.lane import GUTTER, Frame, Lane
from workbench.window.drawing.theme import theme_of
from workbench.window.drawing.tools import Drag, PanTool, Pointer, Tool

RIGHT_MARGIN = 10
_CLICK_PX = 4  # a hand shakes this much without meaning to drag


@dataclass(frozen=True)
class _Picture:
    frame: Frame
    revision: int
    gutter: object
    pixmap: QPixmap


class LaneStack(QWidget):
    """Keeps a picture of each lane, so that moving the cursor or one label redraws little."""

    painted = Signal(object)  # this stack

    def __init__(self, axis: TimeAxis, lanes: Sequence[Lane] = ()) -> None:
        super().__init__()
        self.axis = axis
        self.lanes: tuple[Lane, ...] = ()
        self.tools: list[Tool] = [PanTool(axis)]  # the first that wants a press gets it
        self.shows_cursor = True
        self._pictures: dict[Lane, _Picture] = {}
        self._drag: Drag | None = None
        self._pressed: Pointer | None = None
        self._dragging = False
        self.setMouseTracking(True)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        axis.moved.connect(self.refresh)
        axis.cursor_moved.connect(self.refresh)
        self.set_lanes(lanes)

    def set_lanes(self, lanes: Sequence[Lane]) -> None:
        self.lanes = tuple(lanes)
        self._pictures = {lane: self._pictures[lane] for lane in lanes if lane in self._pictures}
        refresh = weakref.WeakMethod(self.refresh)  # a lane must not keep its widget alive
        for lane in lanes:
            lane.watch(lambda: (refresh() or (lambda: None))())
        self.updateGeometry()
        self.update()

    def refresh(self) -> None:
        self.update()

    @property
    def plot_width(self) -> int:
        return max(self.width() - GUTTER - RIGHT_MARGIN, 1)

    @property
    def px_per_mm(self) -> float:
        return px_per_mm_of(self)

    @property
    def paper_mm(self) -> float:
        """The length of paper over which the view is spread."""
        return self.plot_width / self.px_per_mm

    def minimumSizeHint(self) -> QSize:
        """Traces can be squeezed: a window taller than its screen would be worse."""
        lanes = [lane for lane in self.lanes if lane.visible]
        return QSize(GUTTER + 200, sum(20 if lane.stretch else lane.height for lane in lanes))

    def placed(self) -> list[tuple[Lane, int, Frame]]:
        """Each visible lane with its top and its frame."""
        lanes = [lane for lane in self.lanes if lane.visible]
        spare = self.height() - sum(lane.height for lane in lanes)
        weights = [
            lane.stretch if spare > 0 else lane.height * bool(lane.stretch) for lane in lanes
        ]
        theme, width, top, result = theme_of(self.palette()), self.plot_width, 0, []
        scale = self.px_per_mm, self.devicePixelRatioF()
        for lane, weight in zip(lanes, weights, strict=True):
            height = max(lane.height + spare * weight // (sum(weights) or 1), 8)
            frame = Frame(self.axis.view, width, height, theme, self.axis.clock, *scale)
            result.append((lane, top, frame))
            top += height
        return result

    def point_of(self, lane: Lane, time_s: float) -> QPointF:
        """Where `time_s` lies in the widget, half way down `lane`."""
        _, top, frame = next(each for each in self.placed() if each[0] is lane)
        return QPointF(GUTTER + frame.x(time_s), top + frame.height / 2)

    def paintEvent(self, event: QPaintEvent) -> None:
        placed, cursor_s = self.placed(), self.axis.cursor_s
        bottom = sum(frame.height for _, _, frame in placed)
        margin = QColor(theme_of(self.palette()).window)
        with QPainter(self) as painter:
            painter.fillRect(self.width() - RIGHT_MARGIN - 1, 0, 99, self.height(), margin)
            painter.fillRect(0, bottom - 1, self.width(), self.height(), margin)
            for lane, top, frame in placed:
                painter.drawPixmap(0, top, self._picture(lane, frame))
                painter.save()
                painter.translate(GUTTER, top)
                body = lane.body(frame)
                painter.setClipRect(body.rect)
                for tool in reversed(self.tools):
                    tool.draw_over(painter, lane, body)
                if self.shows_cursor and body.view.start_s <= cursor_s <= body.view.end_s:
                    lane.draw_cursor(painter, body, cursor_s)
                painter.restore()
        self.painted.emit(self)

    def _picture(self, lane: Lane, frame: Frame) -> QPixmap:
        old = self._pictures.get(lane)
        if old and (old.frame, old.revision) == (frame, lane.revision):
            return old.pixmap
        size = QSize(GUTTER + frame.width, frame.height) * frame.pixel_ratio
        pixmap = old.pixmap if old and old.pixmap.size() == size else QPixmap(size)
        pixmap.setDevicePixelRatio(frame.pixel_ratio)
        with QPainter(pixmap) as painter:
            painter.translate(GUTTER, 0)
            lane.paint_plot(painter, frame)
            gutter = (lane.revision, size, frame.height, frame.theme, lane.scale(frame))
            if old is None or old.gutter != gutter:
                lane.paint_gutter(painter, frame)
        self._pictures[lane] = _Picture(frame, lane.revision, gutter, pixmap)
        return pixmap

    def pointer_at(self, position: QPointF, within: Lane | None = None) -> Pointer | None:
        for lane, top, frame in self.placed():
            if lane is within or (within is None and top <= position.y() < top + frame.height):
                return Pointer(lane, frame, position.x() - GUTTER, position.y() - top)
        return None

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.buttons() == event.button():
            self._abandon_drag()
        pointer = self.pointer_at(event.position())
        if pointer is None or pointer.x < -_CLICK_PX or self._drag:
            return
        if event.button() == Qt.MouseButton.LeftButton:
            offers = (tool.press(pointer, event.modifiers()) for tool in self.tools)
            self._drag = next((drag for drag in offers if drag), None)
        elif event.button() == Qt.MouseButton.MiddleButton:
            self._drag = PanTool(self.axis).press(pointer, event.modifiers())
        self._pressed, self._dragging = pointer, False

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if event.buttons() == Qt.MouseButton.NoButton:
            self._abandon_drag()
        if self._drag and self._pressed:
            pointer = self.pointer_at(event.position(), self._pressed.lane) or self._pressed
            away = max(abs(pointer.x - self._pressed.x), abs(pointer.y - self._pressed.y))
            self._dragging |= away >= _CLICK_PX
            if self._dragging:
                self._drag.move(pointer)
                self.update()
        elif hovering := self.pointer_at(event.position()):
            shapes = (tool.cursor_shape(hovering) for tool in self.tools if hovering.x >= 0)
            self.setCursor(next((s for s in shapes if s is not None), Qt.CursorShape.ArrowCursor))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        drag, self._drag = self._drag, None
        if drag and self._pressed:
            if self._dragging:
                drag.drop(self.pointer_at(event.position(), self._pressed.lane) or self._pressed)
            else:
                drag.click(self._pressed)
            self.update()

    def _abandon_drag(self) -> None:
        """Or the next click would finish an edit that nobody is making any more."""
        drag, self._drag = self._drag, None
        if drag:
            drag.abandon()
            self.update()

    def wheelEvent(self, event: QWheelEvent) -> None:
        delta = event.angleDelta()
        notches = max(delta.x(), delta.y(), key=abs) / 120
        if event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            self.zoom_at(event.position(), 0.8**notches)
        else:
            self.scroll_by(-notches / 10)

    def scroll_by(self, views: float) -> None:
        self.axis.pan(views * self.axis.view.duration_s)

    def zoom_at(self, position: QPointF, factor: float) -> None:
        if pointer := self.pointer_at(position):
            self.axis.zoom_to(self.axis.view.duration_s * factor, pointer.time_s)

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and event.type() == QEvent.Type.ToolTip:
            pointer = self.pointer_at(QPointF(event.pos()))
            text = pointer.lane.title if pointer else ""  # which the gutter may have cut short
            if pointer and pointer.x >= 0:
                text = pointer.lane.describe(pointer.time_s, pointer.frame)
            QToolTip.showText(event.globalPos(), as_tooltip(text), self)
            return True
        if (
            isinstance(event, QNativeGestureEvent)
            and event.gestureType() == Qt.NativeGestureType.ZoomNativeGesture
        ):
            self.zoom_at(event.position(), 1 / (1 + event.value()))
            return True
        return super().event(event)


def px_per_mm_of(widget: QWidget) -> float:
    """True to size where the screen reports a believable one."""
    dots_per_inch = widget.screen().physicalDotsPerInch()
    return (dots_per_inch if 70 <= dots_per_inch <= 170 else 96) / 25.4


def as_tooltip(text: str) -> str:
    """Qt reads a tooltip as HTML when it looks like HTML; a user's text must stay text."""
    return f"<p style='white-space:pre-wrap'>{html.escape(text)}</p>" if text else ""
