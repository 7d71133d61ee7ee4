"""A page of strips, as many as fit at paper scale."""

from PySide6.QtCore import QPointF, QRect, QSize, Qt, Signal
from PySide6.QtGui import (
    QColor,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QPen,
    QResizeEvent,
    QWheelEvent,
)
from PySide6.QtWidgets import QWidget

from engine.review.guidance.pauses import Pauses
from engine.review.guidance.strips import STRIP_S
from workbench.window.case.guided.strip import LEAST_HEIGHT, STRIP_MM, TALLEST, StripPainter
from workbench.window.case.open_case import OpenCase
from workbench.window.case.watching import Watcher
from workbench.window.drawing.lane import Frame
from workbench.window.drawing.stack import px_per_mm_of
from workbench.window.drawing.theme import theme_of

_GAP = 6
_LEAST_SCALE = 0.98  # of paper speed, where that little makes room for another column


class PausePage(QWidget):
    moved = Signal()  # the selection or the page, by the mouse or a new size
    opened = Signal()  # a double click asks for the strip in the timeline

    def __init__(self, case: OpenCase, pauses: Pauses, watcher: Watcher) -> None:
        super().__init__()
        self._case, self._pauses, self._watcher = case, pauses, watcher
        self.strips = StripPainter(case)
        self._wheel = 0
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.PreventContextMenu)

    @property
    def speed_mm_per_s(self) -> float:
        return self._strip_width / px_per_mm_of(self) / STRIP_S

    @property
    def columns(self) -> int:
        least = _LEAST_SCALE * STRIP_MM * px_per_mm_of(self)
        return max(int((self.width() - _GAP) // (least + _GAP)), 1)

    @property
    def rows(self) -> int:
        return max((self.height() - _GAP) // (LEAST_HEIGHT + _GAP), 1)

    def box_of(self, index: int) -> QRect:
        """Where a strip of the page lies."""
        row, column = divmod(index - self._pauses.page.start, self.columns)
        across = (self.width() - _GAP) // self.columns
        down = min((self.height() - _GAP) // self.rows, TALLEST)
        left = _GAP + column * across + (across - _GAP - self._strip_width) // 2
        return QRect(left, _GAP + row * down, self._strip_width, down - _GAP)

    def minimumSizeHint(self) -> QSize:
        return QSize(300, LEAST_HEIGHT + 2 * _GAP)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._pauses.per_page = self.rows * self.columns
        self.moved.emit()

    def paintEvent(self, event: QPaintEvent) -> None:
        pauses, theme, per_mm = self._pauses, theme_of(self.palette()), px_per_mm_of(self)
        labels, clock, shown = pauses.proposed, self._case.axis.clock, pauses.shown
        readable = []
        with QPainter(self) as painter:
            for index, strip in zip(pauses.page, shown, strict=True):
                box = self.box_of(index)
                size = box.width(), box.height()
                frame = Frame(strip.view, *size, theme, clock, per_mm, self.devicePixelRatioF())
                painter.save()
                painter.translate(box.topLeft())
                shock_s = pauses.shock_before(index)
                if self.strips.paint(painter, frame, strip, labels, shock_s=shock_s):
                    readable.append(strip.span)
                painter.restore()
            painter.setPen(QPen(QColor(theme.accent), 3, j=Qt.PenJoinStyle.MiterJoin))
            painter.drawRect(self.box_of(pauses.index).adjusted(-2, -2, 1, 1))
        self._watcher.note_paint(self, readable)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if (index := self._index_at(event.position())) is not None:
            self._pauses.select(index)
            self.moved.emit()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if self._index_at(event.position()) is not None:
            self.opened.emit()

    def wheelEvent(self, event: QWheelEvent) -> None:
        self._wheel += event.angleDelta().y()
        if abs(self._wheel) >= 120:  # a trackpad sends a notch in many small parts
            self._pauses.turn(-1 if self._wheel > 0 else 1)
            self._wheel = 0
            self.moved.emit()

    @property
    def _strip_width(self) -> int:
        return min(
            round(STRIP_MM * px_per_mm_of(self)), (self.width() - _GAP) // self.columns - _GAP
        )

    def _index_at(self, position: QPointF) -> int | None:
        under = (i for i in self._pauses.page if self.box_of(i).contains(position.toPoint()))
        return next(under, None)
