"""The lane that shows what one published method says."""

from collections.abc import Sequence

from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QPainter

from engine.labels import Rhythm
from engine.published.diagnoses import Diagnosis
from engine.spans import Span, overlapping, subtract, union
from workbench.window.drawing.labels import caption
from workbench.window.drawing.lane import Frame, Lane, fill_spans, write
from workbench.window.drawing.theme import font

_NARROWEST_WINDOW_PX = 24


class OpinionLane(Lane):
    def __init__(self, method: str, gaps: Sequence[Span]) -> None:
        super().__init__(method, height=26)
        self._gaps = gaps
        self.verdicts: Sequence[Diagnosis] = ()
        self.spans: Sequence[Span] = ()  # of the verdicts
        self.stretches: dict[tuple[str, Rhythm], tuple[Span, ...]] = {}  # by text and colour
        self.marked: Sequence[Span] = ()
        self.remark = ""  # in place of verdicts

    def show_verdicts(self, verdicts: Sequence[Diagnosis], remark: str = "") -> None:
        alike: dict[tuple[str, Rhythm], list[Span]] = {}
        for verdict in verdicts:
            colour = verdict.rhythm or (Rhythm.VF if verdict.shockable else Rhythm.UNCERTAIN)
            alike.setdefault((verdict.text, colour), []).append(verdict.span)
        self.stretches = {
            kind: subtract(union(spans, 1e-6), self._gaps) for kind, spans in alike.items()
        }
        self.verdicts, self.remark = verdicts, remark
        self.spans = [verdict.span for verdict in verdicts]

    def draw(self, painter: QPainter, frame: Frame) -> None:
        theme, least_s = frame.theme, 8 / frame.px_per_s
        for (text, rhythm), spans in self.stretches.items():
            fill = theme.rhythm(rhythm, 0.34)
            fill_spans(painter, frame, spans, fill, 2, frame.height - 4)
            texts = (text,) if text == rhythm else (text, "")  # only a short name fits on its side
            for span in spans[overlapping(spans, frame.view)]:
                if span.overlap_s(frame.view) > least_s:
                    caption(painter, frame.box(span, 1, frame.height - 4) & frame.rect, fill, texts)
        # Advice holds for a whole window, so the windows' edges explain where it changes.
        shown = self.spans[overlapping(self.spans, frame.view)]
        for span in shown if len(shown) * _NARROWEST_WINDOW_PX < frame.width else ():
            painter.fillRect(round(frame.x(span.start_s)), 2, 1, 4, QColor(theme.muted))
        fill_spans(painter, frame, self.marked, QColor(theme.text), frame.height - 5, 3)
        painter.setFont(font(11))
        painter.setPen(QColor(theme.muted))
        write(painter, QRectF(8, 0, frame.width - 8, frame.height), self.remark)

    def describe(self, time_s: float, frame: Frame) -> str:
        instant = Span(time_s, time_s + 1e-6)
        for verdict in self.verdicts[overlapping(self.spans, instant)]:
            start, end = (frame.clock.text(edge_s, 1) for edge_s in verdict.span)
            lines = [f"{self.title}: {verdict.text}", f"{start} to {end}", verdict.note]
            if self.marked[overlapping(self.marked, instant)]:
                lines.append("Underlined, as it disagrees with the review.")
            return "\n".join(lines)
        return self.remark
