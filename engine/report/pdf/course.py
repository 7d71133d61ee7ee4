"""The arrest in rows of two minutes, the length of a cycle of CPR."""

import math

from engine.measures.cpr_quality import FRACTION_TARGET
from engine.report.pdf.canvas import LEFT, RIGHT, Canvas, TimeScale
from engine.report.pdf.colours import AMISS, INK, LONG_PAUSE, MUTED, PANEL, SERIES, SERIES_TINT
from engine.report.pdf.lanes import (
    SHORTEST_JUDGED_S,
    clock_of,
    event_lines,
    judged_median,
    judged_rate,
    rhythm_lane,
)
from engine.report.summary import EpisodeSummary
from engine.spans import Span
from engine.timeline import series_of

_CYCLE_S = 120.0
_MOST_ROWS = 72
_ROW_HEIGHT = 10.5
_PLOT_LEFT, _PLOT_RIGHT = LEFT + 13, RIGHT - 39
_COLUMNS = {"Fraction": RIGHT - 24, "Rate": RIGHT - 12.5, "Depth": RIGHT}


def draw(pdf: Canvas, summary: EpisodeSummary) -> None:
    quality, clock = summary.quality, clock_of(summary)
    if summary.arrest_time.resuscitation is None or quality.fraction is None:
        return
    start_s, end_s = summary.arrest_time.resuscitation
    start_s -= (start_s - clock.zero_s) % 60
    row_s = _CYCLE_S * math.ceil((end_s - start_s) / _CYCLE_S / _MOST_ROWS)
    remark = f"{row_s / 60:g} minutes a row, a tick for each compression"
    remark += "; ✗ is off target, M is mechanical"
    pdf.heading("Course", remark, keep=4 * _ROW_HEIGHT)
    _column_titles(pdf)
    skipping = False
    for number in range(math.ceil((end_s - start_s) / row_s)):
        row = Span(start_s + number * row_s, start_s + (number + 1) * row_s)
        in_arrest = quality.fraction_in(row) is not None
        if (in_arrest or not skipping) and pdf.need(_ROW_HEIGHT):
            _column_titles(pdf)
        if in_arrest:
            _row(pdf, summary, TimeScale(row, _PLOT_LEFT, _PLOT_RIGHT))
        elif not skipping:
            pdf.text(LEFT, pdf.y + 2.5, clock.text(row.start_s), 7, MUTED)
            pdf.text(_PLOT_LEFT, pdf.y + 2.5, "⋯ no time in arrest ⋯", 7, MUTED)
            pdf.y += 5
        skipping = not in_arrest


def _column_titles(pdf: Canvas) -> None:
    for title, x in _COLUMNS.items():
        pdf.text(x, pdf.y + 1, title, 7, MUTED, align="right")
    pdf.y += 2


def _row(pdf: Canvas, summary: EpisodeSummary, scale: TimeScale) -> None:
    episode, quality, y = summary.episode, summary.quality, pdf.y + 2.8
    pdf.text(LEFT, y + 3.5, clock_of(summary).text(scale.span.start_s), 7)
    pdf.bars([(scale.left, scale.right)], y, 7, PANEL)
    rhythm_lane(pdf, scale, episode.timeline, y, 3.2)
    pdf.bars(scale.bars(series_of(episode.timeline)), y + 3.5, 3.5, SERIES_TINT)
    strokes = map(scale.x, episode.analysis.compressions.times_in(scale.span))
    pdf.lines([(x, y + 3.5, x, y + 7) for x in strokes], SERIES, 0.45)
    for pause in quality.long_pauses:
        for left, right in scale.bars([pause]):
            pdf.bars([(left, right)], y + 3.5, 3.5, LONG_PAUSE)
            text = f"{pause.duration_s:.0f} s"
            if right - left > pdf.width(text, 6):
                pdf.text((left + right) / 2, y + 5.25, text, 6, align="center")
    free_from = 0.0
    for event in event_lines(pdf, scale, episode.events, y - 2.3, y + 3.5):
        name = pdf.shortened(event.name or event.kind.traits.brief, 20, 6, bold=True)
        x = max(scale.x(event.time_s) + 0.8, free_from)
        if x + pdf.width(name, 6, bold=True) > RIGHT:
            break
        pdf.text(x, y - 1.3, name, 6, event.kind.colour(INK), bold=True)
        free_from = x + pdf.width(name, 6, bold=True) + 1
    _figures(pdf, summary, scale.span, y + 3.5)
    pdf.y += _ROW_HEIGHT


def _figures(pdf: Canvas, summary: EpisodeSummary, row: Span, y: float) -> None:
    quality = summary.quality
    fraction = quality.fraction_in(row)
    if fraction is None or sum(part.overlap_s(row) for part in quality.arrest) < SHORTEST_JUDGED_S:
        return
    figures = (
        (f"{fraction:.0%}", fraction > FRACTION_TARGET),
        judged_rate(quality.rate.within([row])),
        judged_median(quality.depth.within([row])),
    )
    for (text, met), x in zip(figures, _COLUMNS.values(), strict=True):
        pdf.text(x, y, text if met else f"✗ {text}", 7.5, INK if met else AMISS, align="right")
