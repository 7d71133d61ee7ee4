"""The breaths in the timeline, where the mouse can correct them."""

from bisect import bisect_left
from collections.abc import Sequence

from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QPainter

from engine.signals.breaths import IMPEDANCE_CAUTION, Breath, BreathSource, Ventilation
from workbench.window.drawing.lane import Frame, Lane, fill_spans, set_text_style, write
from workbench.window.drawing.tools import REACH_PX

_SOURCES = {  # its colour in the theme, and its words
    BreathSource.CO2: ("series", "from CO₂"),
    BreathSource.IMPEDANCE: ("doubt", "estimated from impedance"),
    BreathSource.REVIEWER: ("accent", "placed by the reviewer"),
}
_LEAST_CAPTION_PX = 24


class BreathMarkLane(Lane):
    """A mark where each breath starts, with its end-tidal CO₂. Time without a signal is grey."""

    def __init__(self) -> None:
        super().__init__("Breaths", height=19)
        self.ventilation = Ventilation((), (), ())
        self.visible = False

    def breath_near(self, time_s: float, reach_s: float) -> Breath | None:
        near = self._between(time_s - reach_s, time_s + reach_s)
        return min(near, key=lambda breath: abs(breath.time_s - time_s), default=None)

    def draw(self, painter: QPainter, frame: Frame) -> None:
        theme = frame.theme
        painter.fillRect(frame.rect, QColor(theme.window))
        fill_spans(painter, frame, self.ventilation.watched, QColor(theme.paper))
        set_text_style(painter, theme.text, 11)
        shown = self._between(*frame.view)
        edges = [*(round(frame.x(breath.time_s)) for breath in shown), frame.width]
        for breath, x, next_x in zip(shown, edges, edges[1:], strict=False):
            colour = QColor(getattr(theme, _SOURCES[breath.source][0]))
            roomy = next_x - x >= _LEAST_CAPTION_PX
            painter.fillRect(x - roomy, 2, 1 + 2 * roomy, frame.height - 3, colour)
            if roomy:
                room = next_x - x - 8
                width = painter.fontMetrics().horizontalAdvance
                text = next((text for text in _captions(breath) if width(text) < room), "")
                write(painter, QRectF(x + 6, 1, room, frame.height - 1), text)

    def describe(self, time_s: float, frame: Frame) -> str:
        breath = self.breath_near(time_s, REACH_PX / frame.px_per_s)
        if breath is None:
            return "Ctrl+click adds a breath."
        level = "" if breath.etco2_mmhg is None else f": {_captions(breath)[0]}"
        lines = [
            f"Breath {_SOURCES[breath.source][1]}{level}",
            "Drag it to move it. Ctrl+click deletes it.",
        ]
        return "\n".join(lines + [IMPEDANCE_CAUTION] * (breath.source is BreathSource.IMPEDANCE))

    def _between(self, start_s: float, end_s: float) -> Sequence[Breath]:
        breaths = self.ventilation.breaths
        first, stop = (
            bisect_left(breaths, s, key=lambda one: one.time_s) for s in (start_s, end_s)
        )
        return breaths[first:stop]


def _captions(breath: Breath) -> list[str]:
    """From the fullest to the shortest."""
    if (level := breath.etco2_mmhg) is None:
        return [_SOURCES[breath.source][1], breath.source.value]
    return [f"EtCO₂ {level:.0f} mmHg", f"EtCO₂ {level:.0f}", f"{level:.0f}"]
