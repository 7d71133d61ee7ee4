"""Calipers: drag between two points of a trace for time, rate and amplitude."""

from dataclasses import dataclass

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter

from workbench.window.drawing.lane import Frame, Lane, tag
from workbench.window.drawing.theme import font, ink_on, translucent
from workbench.window.drawing.tools import Drag, Pointer, Tool
from workbench.window.drawing.traces import TraceLane


@dataclass(frozen=True)
class Measurement:
    lane: TraceLane
    times_s: tuple[float, float]
    values: tuple[float, float]

    @property
    def text(self) -> str:
        interval_s = abs(self.times_s[1] - self.times_s[0])
        parts = [f"{interval_s * 1000:.0f} ms" if interval_s < 2 else f"{interval_s:.2f} s"]
        if 0.1 <= interval_s <= 60:
            parts.append(f"{60 / interval_s:.0f}/min")
        unit = self.lane.channel.unit if self.lane.channel else ""
        parts.append(f"{abs(self.values[1] - self.values[0]):.2f} {unit}")
        return "  ·  ".join(parts)


class Calipers(Tool):
    def __init__(self) -> None:
        self.active = False
        self.measurement: Measurement | None = None

    def press(self, pointer: Pointer, modifiers: Qt.KeyboardModifier) -> Drag | None:
        lane = pointer.lane
        if not self.active or not isinstance(lane, TraceLane):
            return None
        first = lane.value_at(pointer.y, pointer.frame)

        def move(now: Pointer) -> None:
            values = first, lane.value_at(now.y, now.frame)
            self.measurement = Measurement(lane, (pointer.time_s, now.time_s), values)

        return Drag(move=move, drop=move)

    def cursor_shape(self, pointer: Pointer) -> Qt.CursorShape | None:
        on_trace = self.active and isinstance(pointer.lane, TraceLane)
        return Qt.CursorShape.CrossCursor if on_trace else None

    def draw_over(self, painter: QPainter, lane: Lane, frame: Frame) -> None:
        measured = self.measurement
        if not self.active or measured is None or lane is not measured.lane:
            return
        left, right = sorted(frame.x(time_s) for time_s in measured.times_s)
        top, bottom = sorted(measured.lane.y_of(value, frame) for value in measured.values)
        colour = QColor(frame.theme.doubt)
        if right - left >= 12:  # marched out, to show whether the rhythm is regular
            x = left % (right - left)
            while x < frame.width:
                painter.fillRect(QRectF(round(x), 0, 1, frame.height), translucent(colour, 0.45))
                x += right - left
        if right < 0 or left > frame.width:
            return
        for x in (left, right):
            painter.fillRect(QRectF(round(x) - 1, 0, 2, frame.height), colour)
        for y in (top, bottom):
            painter.fillRect(QRectF(left, round(y), right - left, 1), colour)
        painter.setFont(font(12, bold=True))
        width = painter.fontMetrics().horizontalAdvance(measured.text) + 10
        x = min(right + 4, frame.width - width)
        tag(painter, x, 4, measured.text, colour, ink_on(colour))
