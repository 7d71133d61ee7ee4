"""Shocks and the other moments of a resuscitation, drawn across a lane."""

from collections.abc import Iterable

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter

from engine.events import Event, EventKind
from workbench.window.drawing.lane import Frame, tag
from workbench.window.drawing.theme import DARK, font, ink_on

_BRIEF_PX, _FLAG_PX = 80, 320


def draw_events(
    painter: QPainter, frame: Frame, events: Iterable[Event], *, named: bool, brief: bool = False
) -> None:
    start_s, end_s = frame.view
    flags = (event for event in events if event.kind is not EventKind.PAUSE)
    shown = sorted((e for e in flags if start_s <= e.time_s <= end_s), key=lambda e: e.time_s)
    if not shown:
        return
    # Shocks last, so that no other stem covers one.
    for event in sorted(shown, key=lambda e: e.kind is EventKind.SHOCK):
        stem = QRectF(round(frame.x(event.time_s)) - 1, 0, 2, frame.height)
        painter.fillRect(stem, _colour(event, frame))
    painter.setFont(font(11, bold=True))
    # Shocks take their places first, and another flag gives way: to the left of its stem, or down.
    taken: list[QRectF] = []
    for event in sorted(shown if named else (), key=lambda e: e.kind is not EventKind.SHOCK):
        metrics, x = painter.fontMetrics(), round(frame.x(event.time_s))
        text = (event.name or event.kind.traits.brief) if brief else (event.what or event.label)
        text = metrics.elidedText(
            text, Qt.TextElideMode.ElideRight, _BRIEF_PX if brief else _FLAG_PX
        )
        width, height = metrics.horizontalAdvance(text) + 10, metrics.height() + 3
        places = (
            QRectF(min(max(left, 0), frame.width - width), top, width, height)
            for top in range(0, max(frame.height - 2 * height, 1), height + 1)
            for left in (x - 1, x + 1 - width)
        )
        if box := next((box for box in places if not any(map(box.intersects, taken))), None):
            colour = _colour(event, frame)
            taken.append(tag(painter, box.left(), box.top(), text, colour, ink_on(colour)))


def _colour(event: Event, frame: Frame) -> QColor:
    return QColor(event.kind.colour(frame.theme.muted, dark=frame.theme is DARK))
