"""The lanes that show a review's series and notes."""

import math
from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QPainter

from engine.compressions import Compressions
from engine.device_log import Release
from engine.display.clock import duration_text
from engine.events import Event, reasons_in
from engine.measures.cpr_quality import LONGEST_INTERVAL_S
from engine.review.document import Note
from engine.spans import Span, overlapping, subtract
from workbench.window.drawing.lane import Frame, Lane, fill_spans, set_text_style, write
from workbench.window.drawing.theme import font


class SeriesLane(Lane):
    """A bar for each series, which says what showed it; between them, how long the pause was."""

    def __init__(self) -> None:
        super().__init__("Compressions", height=19)
        self.spans: Sequence[Span] = ()
        self.compressions = Compressions()
        self.mechanical: Sequence[Span] = ()
        self.releases: Sequence[Release] = ()
        self.events: Sequence[Event] = ()  # for the reasons for pauses

    def draw(self, painter: QPainter, frame: Frame) -> None:
        theme = frame.theme
        fill_spans(painter, frame, self.spans, theme.tint(theme.series, 0.3), 2, frame.height - 3)
        painter.setFont(font(11))
        least_s = 40 / frame.px_per_s
        shown = overlapping(self.spans, frame.view)
        # With one more on each side, for the pauses that run out of view.
        near = self.spans[max(shown.start - 1, 0) : shown.stop + 1]
        for pause in subtract([Span(-math.inf, math.inf)], near):
            if pause.duration_s > least_s and (texts := self._pause_texts(pause)):
                self._caption(painter, frame, pause, theme.muted, texts)
        for span in near:
            if span.duration_s > least_s and frame.shows(span):
                for x in (frame.x(span.start_s), frame.x(span.end_s) - 2):
                    painter.fillRect(QRectF(round(x), 2, 2, frame.height - 3), QColor(theme.series))
                self._caption(painter, frame, span, theme.text, self._texts(span))

    def describe(self, time_s: float, frame: Frame) -> str:
        span = next((s for s in self.spans if s.start_s <= time_s < s.end_s), None)
        if span is None:
            pauses = subtract([Span(-math.inf, math.inf)], self.spans)
            pause = next(one for one in pauses if one.start_s <= time_s < one.end_s)
            hint = "Drag to add a series. E gives the pause a reason."
            return "\n".join([*self._pause_texts(pause)[:1], hint])
        lines = [self._texts(span)[0]]
        inside = (one for one in self.releases if span.start_s <= one.time_s < span.end_s)
        if velocities := [one.velocity_mm_s for one in inside]:
            lines.append(f"Median release velocity by the device: {np.median(velocities):.0f} mm/s")
        return "\n".join([*lines, "Drag an edge to resize it, or right-click to delete it."])

    def _pause_texts(self, pause: Span) -> list[str]:
        """From the fullest to the shortest. Before and after all series it has no length."""
        reason = "; ".join(event.what for event in reasons_in(self.events, pause))
        if math.isinf(pause.duration_s):
            return [reason] if reason else []
        length = duration_text(pause.duration_s)
        with_reason = [f"pause {length}: {reason}", reason] if reason else []
        return [*with_reason, f"pause {length}", length]

    def _texts(self, span: Span) -> list[str]:
        """From the fullest to the shortest."""
        found = self.compressions.series[overlapping(self.compressions.series, span)]
        source = " and ".join(dict.fromkeys(series.source.label for series in found))
        times_s = self.compressions.times_in(span)
        if not source or len(times_s) < 2:
            return ["no compressions found", "none found"] if source else ["added"]
        intervals_s = np.diff(times_s)
        # A gap in the signal is no slow compression.
        cycles_s = intervals_s[intervals_s <= max(LONGEST_INTERVAL_S, intervals_s.min())]
        rate = f"{60 / cycles_s.mean():.0f}/min"
        by = "mechanical " if span in self.mechanical else ""
        return [
            f"{len(times_s)} {by}compressions at {rate}, from {source}",
            f"{len(times_s)} {by}at {rate}, {source}",
            source,
        ]

    def _caption(
        self, painter: QPainter, frame: Frame, span: Span, colour: str, texts: list[str]
    ) -> None:
        if frame.shows(span):
            box = (frame.box(span) & frame.rect).adjusted(8, 1, -2, 0)
            fitting = (t for t in texts if painter.fontMetrics().horizontalAdvance(t) < box.width())
            painter.setPen(QColor(colour))
            write(painter, box, next(fitting, ""))


class NoteLane(Lane):
    def __init__(self) -> None:
        super().__init__("Notes", height=19)
        self.notes: Sequence[Note] = ()

    def draw(self, painter: QPainter, frame: Frame) -> None:
        set_text_style(painter, frame.theme.text, 11)
        for note in self.notes:
            if frame.shows(note.span):
                box = frame.box(note.span, 1, frame.height - 2)
                painter.fillRect(box, frame.theme.tint(frame.theme.doubt, 0.22))
                text = " · ".join(other.text for other in self.notes if other.span == note.span)
                write(painter, (box & frame.rect).adjusted(6, 0, 0, 0), " ".join(text.split()))

    def describe(self, time_s: float, frame: Frame) -> str:
        return "\n".join(n.text for n in self.notes if n.span.start_s <= time_s <= n.span.end_s)
