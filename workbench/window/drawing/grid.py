"""ECG paper, and the time ruler under it."""

import functools
import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QPointF, QRectF, QSize
from PySide6.QtGui import QColor, QFontMetrics, QImage, QPainter

from engine.display.clock import Clock
from engine.spans import Span
from workbench.window.drawing.lane import Frame, Lane, set_text_style, tag, write
from workbench.window.drawing.theme import font, ink_on

SMALL_SQUARE_S, LARGE_SQUARE_S = 0.04, 0.2
_LEAST_LARGE_SQUARE_PX = 9
_TICK_STEPS_S = (0.02, 0.04, 0.1, 0.2, 1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 21600)


def tick_step_s(frame: Frame, least_px: float = 76) -> float:
    fitting = (step for step in _TICK_STEPS_S if step * frame.px_per_s >= least_px)
    return next(fitting, 86400 * math.ceil(least_px / frame.px_per_s / 86400))


def ticks_s(frame: Frame, step_s: float) -> NDArray[np.float64]:
    """The multiples of `step_s` in view, by the clock that is shown."""
    zero_s = frame.clock.zero_s
    first, last = ((edge_s - zero_s) / step_s for edge_s in frame.view)
    return zero_s + np.arange(math.ceil(first), math.floor(last) + 1, dtype=np.float64) * step_s


def _line_width(frame: Frame) -> float:
    """About one pixel, in whole pixels of the device, so that lines are crisp and alike."""
    return max(math.floor(frame.pixel_ratio), 1) / frame.pixel_ratio


def draw_time_lines(painter: QPainter, frame: Frame, step_s: float, colour: QColor) -> None:
    ratio = frame.pixel_ratio
    for x in np.floor(frame.x(ticks_s(frame, step_s)) * ratio).tolist():
        painter.fillRect(QRectF(x / ratio, 0, _line_width(frame), frame.height), colour)


def draw_level_lines(painter: QPainter, frame: Frame, step_px: float, colour: QColor) -> None:
    """Lines `step_px` apart, one of them through the middle."""
    ratio, count = frame.pixel_ratio, int(frame.height / 2 / step_px)
    for number in range(-count, count + 1):
        y = math.floor((frame.height / 2 + number * step_px) * ratio)
        painter.fillRect(QRectF(0, y / ratio, frame.width, _line_width(frame)), colour)


def draw_paper(painter: QPainter, frame: Frame) -> None:
    if LARGE_SQUARE_S * frame.px_per_s < _LEAST_LARGE_SQUARE_PX:
        _rule_paper(painter, frame)
        return
    # Paper repeats with each large square, so one picture of it serves every page.
    past_line_s = (frame.view.start_s - frame.clock.zero_s) % LARGE_SQUARE_S
    shift = round(past_line_s * frame.px_per_s * frame.pixel_ratio) / frame.pixel_ratio
    from_zero = replace(frame, view=Span(0, round(frame.view.duration_s, 6)), clock=Clock())
    painter.drawImage(QPointF(-shift, 0), _paper(from_zero))


@functools.lru_cache(maxsize=4)
def _paper(frame: Frame) -> QImage:
    width = frame.width + math.ceil(LARGE_SQUARE_S * frame.px_per_s) + 1
    size = QSize(width, frame.height) * frame.pixel_ratio
    image = QImage(size, QImage.Format.Format_ARGB32_Premultiplied)
    image.setDevicePixelRatio(frame.pixel_ratio)
    image.fill(0)
    with QPainter(image) as painter:
        _rule_paper(painter, replace(frame, view=Span(0, width / frame.px_per_s), width=width))
    return image


def _rule_paper(painter: QPainter, frame: Frame) -> None:
    """Squares of 0.04 s by 1 mm and 0.2 s by 5 mm, each for as long as the zoom can show it."""
    fine, bold = QColor(frame.theme.fine_grid), QColor(frame.theme.bold_grid)
    if SMALL_SQUARE_S * frame.px_per_s >= 2.8:
        draw_time_lines(painter, frame, SMALL_SQUARE_S, fine)
        draw_level_lines(painter, frame, frame.px_per_mm, fine)
    if LARGE_SQUARE_S * frame.px_per_s >= _LEAST_LARGE_SQUARE_PX:
        draw_time_lines(painter, frame, LARGE_SQUARE_S, bold)
        draw_level_lines(painter, frame, 5 * frame.px_per_mm, bold)
    else:
        draw_time_lines(painter, frame, tick_step_s(frame), bold)
        draw_level_lines(painter, frame, 5 * frame.px_per_mm, fine)


class Ruler(Lane):
    background = "window"

    def __init__(self, height: int = 22) -> None:
        super().__init__(height=height)

    def draw(self, painter: QPainter, frame: Frame) -> None:
        muted = QColor(frame.theme.muted)
        set_text_style(painter, muted, 11)
        for x, box, text in _marks(frame):
            painter.fillRect(x, 0, 1, 4, muted)
            write(painter, box, text)

    def draw_cursor(self, painter: QPainter, frame: Frame, time_s: float) -> None:
        """The cursor's own time, in place of any mark that it would half cover."""
        colour = QColor(frame.theme.text)
        text = frame.clock.text(time_s, 1 + (frame.px_per_s > 150))
        width = QFontMetrics(font(11, bold=True)).horizontalAdvance(text) + 10
        left = min(max(frame.x(time_s) - width / 2, 0), frame.width - width)
        for _, box, _ in _marks(frame):
            if box.right() > left - 4 and box.left() < left + width + 4:
                painter.fillRect(box.adjusted(0, 2, 0, 0), QColor(frame.theme.window))
        painter.setFont(font(11, bold=True))
        tag(painter, left, 3, text, colour, ink_on(colour))
        super().draw_cursor(painter, replace(frame, height=3), time_s)


@functools.lru_cache(maxsize=4)
def _marks(frame: Frame) -> list[tuple[int, QRectF, str]]:
    """Cached, since every move of the cursor needs them again."""
    step_s = tick_step_s(frame, 96 if frame.clock.time_of_day else 76)
    decimals = 0 if step_s >= 1 else 1 if step_s >= 0.1 else 2
    metrics, times_s, marks = QFontMetrics(font(11)), ticks_s(frame, step_s), []
    for time_s, x in zip(times_s.tolist(), frame.x(times_s).astype(int).tolist(), strict=True):
        text = frame.clock.text(time_s, decimals)
        width = metrics.horizontalAdvance(text) + 2
        left = min(max(x - width / 2, 0), frame.width - width)
        marks.append((x, QRectF(left, 3, width, frame.height - 3), text))
    return marks
