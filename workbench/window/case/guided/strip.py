"""One strip of ECG at paper scale, under a line with its rhythm and its time."""

from dataclasses import replace

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from engine.display.clock import duration_text
from engine.events import EventKind
from engine.labels import Rhythm, Timeline
from engine.review.guidance.filling import is_unread, main_rhythm
from engine.review.guidance.queue import second_choice
from engine.review.guidance.strips import STRIP_S, Strip, is_before_shock
from engine.spans import Span, subtract
from engine.timeline import crop
from workbench.window.case.open_case import OpenCase
from workbench.window.drawing.labels import short_name
from workbench.window.drawing.lane import Frame, fill_spans, set_text_style, write
from workbench.window.drawing.theme import DARK, ink_on, translucent
from workbench.window.drawing.traces import EcgLane

STRIP_MM = STRIP_S * 25.0
LEAST_HEIGHT, TALLEST, HEADING = 98, 150, 18


class StripPainter:
    def __init__(self, case: OpenCase) -> None:
        self._case = case
        self.lane = EcgLane("", None)

    def paint(
        self,
        painter: QPainter,
        frame: Frame,
        strip: Strip,
        labels: Timeline,
        caption: str = "",
        shock_s: float | None = None,
    ) -> bool:
        """At the painter's origin, as large as `frame`. True if most of it can be read.

        `shock_s` lies between the strip before and this one.
        """
        session, lane = self._case.session, self.lane
        analysis = session.analysis
        lane.channel = analysis.filtered if strip.filtered else analysis.recording.ecg
        lane.colour = "filtered_trace" if strip.filtered else "trace"
        lane.series = [strip.part_of] if strip.filtered else subtract([strip.view], [strip.part_of])
        lane.events = session.events
        paper = replace(frame, view=strip.view, height=frame.height - HEADING)
        painter.save()
        painter.translate(0, HEADING)
        lane.paint_plot(painter, paper)
        beside = subtract([strip.view], [strip.span])  # not what the label is about
        fill_spans(painter, paper, beside, translucent(frame.theme.window, 0.6))
        pieces = crop(labels, strip.span)
        for piece in (piece for piece in pieces if not piece.blank):
            bar = paper.box(piece.span, paper.height - 4, 4) & paper.rect
            painter.fillRect(bar, frame.theme.rhythm(piece.rhythm))
        painter.restore()
        painter.setPen(QColor(frame.theme.border))  # or a row of strips reads as one ECG
        painter.drawRect(0, HEADING, frame.width - 1, paper.height - 1)
        if shock_s is not None:
            painter.fillRect(0, HEADING, 4, paper.height, _shock_colour(frame))
        self._paint_heading(painter, frame, strip, pieces, caption, shock_s)
        lost = unreadable(lane, paper, labels)
        return 2 * sum(span.overlap_s(strip.span) for span in lost) <= strip.span.duration_s

    def _paint_heading(
        self,
        painter: QPainter,
        frame: Frame,
        strip: Strip,
        pieces: Timeline,
        caption: str,
        shock_s: float | None,
    ) -> None:
        theme, session = frame.theme, self._case.session
        rhythm, own = main_rhythm(pieces), crop(session.timeline, strip.span)
        read = not any(map(is_unread, own))
        doubtful = strip.doubtful and not read
        line = QRectF(0, 0, frame.width, HEADING)
        if doubtful:
            painter.fillRect(line, theme.tint(theme.doubt, 0.25))
            painter.setPen(QPen(QColor(theme.doubt), 2))
            painter.drawRect(frame.rect.adjusted(1, 1, -1, -1))
        names = dict.fromkeys(short_name(piece.rhythm) for piece in pieces if not piece.blank)
        name = (" → ".join(names) or "–") + " ✓" * read
        fill = theme.rhythm(rhythm) if rhythm else QColor(theme.border)
        set_text_style(painter, ink_on(fill), 12, bold=True)
        chip = QRectF(0, 0, max(painter.fontMetrics().horizontalAdvance(name) + 12, 54), HEADING)
        painter.fillRect(chip, fill)
        write(painter, chip, name, Qt.AlignmentFlag.AlignHCenter)
        line.adjust(chip.width() + 8, 0, -6, 0)
        if doubtful and rhythm:
            remark = f"or {second_choice(session.analysis.probabilities, strip.span, rhythm)}?"
            set_text_style(painter, theme.text, 12, bold=True)
            write(painter, line, remark, Qt.AlignmentFlag.AlignRight)
            line.adjust(0, 0, -painter.fontMetrics().horizontalAdvance(remark) - 8, 0)
        set_text_style(painter, theme.text, 12)
        when = frame.clock.text(strip.span.start_s)
        if shock_s is not None:
            painter.setPen(_shock_colour(frame))
            caption = f"{duration_text(strip.span.start_s - shock_s)} after a shock"
            caption = f"filtered, {caption}" if strip.filtered else caption
        elif not caption and is_before_shock(strip.span, session.review.details.shocks_s):
            caption = f"{'filtered, ' * strip.filtered}just before a shock"
        write(painter, line, f"{when}  ·  {caption or _place_of(strip)}")


def unreadable(lane: EcgLane, frame: Frame, labels: Timeline) -> tuple[Span, ...]:
    """What `lane` has just failed to show. That an ECG is off the scale shows it uncertain."""
    pieces = crop(labels, frame.view)
    uncertain = [p.span for p in pieces if p.rhythm is Rhythm.UNCERTAIN and not p.blank]
    return subtract([frame.view], [*lane.readable(frame), *uncertain])


def _shock_colour(frame: Frame) -> QColor:
    return QColor(EventKind.SHOCK.colour(frame.theme.muted, dark=frame.theme is DARK))


def _place_of(strip: Strip) -> str:
    length = duration_text(strip.part_of.duration_s)
    if strip.filtered:
        return f"filtered, in a series of {length}"
    return f"pause of {length}" if strip.part_of.duration_s < 60 else f"in {length} without CPR"
