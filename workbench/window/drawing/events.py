"""Shocks and the other moments of a resuscitation, drawn across a lane."""

from collections.abc import Iterable

from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QPainter

from engine.recording import Event, EventKind
from engine.report.legend import BRIEF_EVENT_NAMES, event_text
from workbench.window.drawing.lane import Frame, tag
from workbench.window.drawing.theme import font, ink_on


def draw_events(
    painter: QPainter, frame: Frame, events: Iterable[Event], *, named: bool, brief: bool = False
) -> None:
    painter.setFont(font(11, bold=True))
    free_from = float("-inf")
    for event in sorted(events, key=lambda event: event.time_s):
        if not frame.view.start_s <= event.time_s <= frame.view.end_s:
            continue
        x = round(frame.x(event.time_s)) - 1
        colour = QColor(frame.theme.shock if event.kind is EventKind.SHOCK else frame.theme.muted)
        painter.fillRect(QRectF(x, 0, 2, frame.height), colour)
        if named and x >= free_from:
            text = BRIEF_EVENT_NAMES.get(event.kind, "") if brief else event_text(event)
            left = min(x, frame.width - painter.fontMetrics().horizontalAdvance(text) - 10)
            free_from = tag(painter, left, 0, text, colour, ink_on(colour)).right()
