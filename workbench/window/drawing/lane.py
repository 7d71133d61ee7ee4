"""What every lane is: a named strip that can draw any stretch of time."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter

from engine.display.clock import Clock
from engine.spans import Span, overlapping
from workbench.window.drawing.theme import Theme, font

GUTTER = 108
"""Pixels left of the plot, for each lane's name and scale."""

_ELIDE = Qt.TextElideMode.ElideRight
_ONE_LINE = int(Qt.AlignmentFlag.AlignVCenter | Qt.TextFlag.TextDontClip)

Times = TypeVar("Times", float, NDArray[np.float64])


@dataclass(frozen=True)
class Frame:
    """Where and how a lane is drawn. The plot's top left corner is at 0, 0."""

    view: Span
    width: int
    height: int
    theme: Theme
    clock: Clock
    px_per_mm: float = 96 / 25.4
    pixel_ratio: float = 1.0

    @cached_property
    def px_per_s(self) -> float:
        return self.width / self.view.duration_s

    @property
    def rect(self) -> QRectF:
        return QRectF(0, 0, self.width, self.height)

    def x(self, time_s: Times) -> Times:
        return (time_s - self.view.start_s) * self.px_per_s

    def time_at(self, x: Times) -> Times:
        return self.view.start_s + x / self.px_per_s

    def shows(self, span: Span) -> bool:
        return span.end_s >= self.view.start_s and span.start_s <= self.view.end_s

    def box(self, span: Span, top: float = 0, height: float | None = None) -> QRectF:
        """At least a pixel wide, and cut just outside the plot."""
        left = round(max(self.x(span.start_s), -8))
        right = round(min(self.x(span.end_s), self.width + 8))
        return QRectF(left, top, max(right - left, 1), self.height if height is None else height)


class Lane:
    """Assigning to a public attribute redraws the lane; until then its picture is reused."""

    background = "paper"  # a field of Theme

    def __init__(self, title: str = "", *, height: int, stretch: int = 0) -> None:
        self._revision = 0
        self._on_change: Callable[[], None] | None = None
        self.title = title
        self.subtitle = ""
        self.height = height  # before any stretching
        self.stretch = stretch
        self.visible = True

    def __setattr__(self, name: str, value: Any) -> None:
        old = self.__dict__.get(name, self)
        unchanged = old is value or (isinstance(value, str | float) and old == value)
        super().__setattr__(name, value)
        if not name.startswith("_") and not unchanged:
            self._revision += 1
            if self._on_change:
                self._on_change()

    @property
    def revision(self) -> int:
        return self._revision

    def watch(self, on_change: Callable[[], None] | None) -> None:
        self._on_change = on_change

    def paint_plot(self, painter: QPainter, frame: Frame) -> None:
        body = self.body(frame)
        if body is not frame:
            painter.fillRect(frame.rect.adjusted(0, body.height, 0, 0), QColor(frame.theme.window))
        painter.save()
        painter.setClipRect(body.rect, Qt.ClipOperation.IntersectClip)
        painter.fillRect(body.rect, QColor(getattr(frame.theme, self.background)))
        self.draw(painter, body)
        painter.restore()

    def paint_gutter(self, painter: QPainter, frame: Frame) -> None:
        painter.fillRect(QRectF(-GUTTER, 0, GUTTER, frame.height), QColor(frame.theme.window))
        self.draw_gutter(painter, self.body(frame))

    def scale(self, frame: Frame) -> object:
        """Whatever in the gutter changes with the view. While it does not, the gutter is kept."""
        return None

    def body(self, frame: Frame) -> Frame:
        """The part of the strip that is drawn on; any rest is a margin below it."""
        return frame

    def draw(self, painter: QPainter, frame: Frame) -> None:
        raise NotImplementedError

    def draw_gutter(self, painter: QPainter, frame: Frame) -> None:
        tall, thin = frame.height > 44, frame.height < 20
        box = QRectF(10 - GUTTER, 5 if tall else 0, GUTTER - 14, 16 if tall else frame.height)
        painter.setFont(font(11 if thin else 12, bold=not thin))
        if painter.fontMetrics().horizontalAdvance(self.title) > box.width():
            painter.setFont(font(10))
        painter.setPen(QColor(frame.theme.muted if thin else frame.theme.text))
        write(painter, box, self.title)
        if tall:
            set_text_style(painter, frame.theme.muted, 11)
            write(painter, box.translated(0, 16), self.subtitle)

    def draw_cursor(self, painter: QPainter, frame: Frame, time_s: float) -> None:
        x = min(round(frame.x(time_s)), frame.width - 1)
        painter.fillRect(x, 0, 1, frame.height, QColor(frame.theme.text))

    def describe(self, time_s: float, frame: Frame) -> str:
        """Plain text for a tooltip."""
        return ""


def set_text_style(painter: QPainter, ink: str | QColor, pixels: int, bold: bool = False) -> None:
    painter.setFont(font(pixels, bold=bold))
    painter.setPen(QColor(ink))


def write(
    painter: QPainter,
    box: QRectF,
    text: str,
    align: Qt.AlignmentFlag = Qt.AlignmentFlag.AlignLeft,
) -> None:
    """One line in the middle of `box`'s height, shortened to fit."""
    if text:
        fitted = painter.fontMetrics().elidedText(text, _ELIDE, int(box.width()))
        painter.drawText(box, int(align) | _ONE_LINE, fitted)


def tag(painter: QPainter, x: float, y: float, text: str, fill: QColor, ink: QColor) -> QRectF:
    """A line of text on a small plate whose top left corner is at `x`, `y`."""
    metrics = painter.fontMetrics()
    box = QRectF(round(x), round(y), metrics.horizontalAdvance(text) + 10, metrics.height() + 3)
    painter.fillRect(box, fill)
    painter.setPen(ink)
    painter.drawText(box, int(Qt.AlignmentFlag.AlignCenter), text)
    return box


def fill_spans(
    painter: QPainter,
    frame: Frame,
    spans: Sequence[Span],
    colour: QColor,
    top: float = 0,
    height: float | None = None,
) -> None:
    """Fills sorted, separate spans, each pixel once, however many of them share it."""
    shown = spans[overlapping(spans, frame.view)]
    view_s, px_per_s, done = frame.view.start_s, frame.px_per_s, 0
    for start_s, end_s in shown:
        left = round((start_s - view_s) * px_per_s)
        right = min(max(round((end_s - view_s) * px_per_s), left + 1), frame.width)
        if right > (left := max(left, done)):
            painter.fillRect(QRectF(left, top, right - left, height or frame.height), colour)
            done = right
