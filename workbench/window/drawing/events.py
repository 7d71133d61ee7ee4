"""Shocks and the other moments of a resuscitation, drawn across a lane."""

from collections.abc import Iterable

from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QPainter

from engine.events import Event
from workbench.window.drawing.lane import Frame, tag
from workbench.window.drawing.theme import DARK, font, ink_on


def draw_events(
    painter: QPainter, frame: Frame, events: Iterable[Event], *, named: bool, brief: bool = False
) -> None:
    start_s, end_s = frame.view
    shown = sorted((e for e in events if start_s <= e.time_s <= end_s), key=lambda e: e.time_s)
    for event in shown:
        stem = QRectF(round(frame.x(event.time_s)) - 1, 0, 2, frame.height)
        painter.fillRect(stem, _colour(event, frame))
    painter.setFont(font(11, bold=True))
    free_from = float("-inf")
    for event in shown if named else ():
        text = event.kind.traits.brief if brief else event.label
        room = frame.width - painter.fontMetrics().horizontalAdvance(text) - 10
        left, colour = min(round(frame.x(event.time_s)) - 1, room), _colour(event, frame)
        if left >= free_from:
            free_from = tag(painter, left, 0, text, colour, ink_on(colour)).right()


def _colour(event: Event, frame: Frame) -> QColor:
    return QColor(event.kind.colour(frame.theme.muted, dark=frame.theme is DARK))
