"""The whole resuscitation on one time axis."""

import math
from itertools import pairwise

import numpy as np

from engine.events import EventKind
from engine.measures.cpr_quality import PAUSE_TARGET_S, Compressor, PerCompression
from engine.report.pdf.canvas import LEFT, RIGHT, Canvas, TimeScale
from engine.report.pdf.colours import (
    AMISS,
    FILTERED,
    GOOD,
    GOOD_TINT,
    INK,
    LONG_PAUSE,
    MUTED,
    PANEL,
    RULE,
    SERIES,
    SHOCK,
)
from engine.report.pdf.lanes import clock_of, event_lines, is_care, rhythm_lane, ticks_s
from engine.report.summary import EpisodeSummary
from engine.signals.breaths import Ventilation
from engine.spans import Span, union
from engine.timeline import series_of, span_of

_PLOT_LEFT = LEFT + 26
_PLOT_HEIGHT = 19.0
_MACHINE, _WATCHED = "#9db7cf", "#dbe5f4"


def draw(pdf: Canvas, summary: EpisodeSummary) -> None:
    episode, quality, clock = summary.episode, summary.quality, clock_of(summary)
    whole = span_of(episode.timeline)
    scale = TimeScale(_shown(summary), _PLOT_LEFT, RIGHT)
    extent = f"The recording runs from {clock.text(whole.start_s)} to {clock.text(whole.end_s)}"
    pdf.heading("Timeline", extent, keep=100)
    top = pdf.y = pdf.y + 3.5

    rhythm_lane(pdf, scale, episode.timeline, _lane(pdf, "Rhythm", 7), 7)
    y = _lane(pdf, "Compressions", 4.5)
    pdf.bars(scale.bars(quality.long_pauses), y, 4.5, LONG_PAUSE)
    pdf.bars(scale.bars(series_of(episode.timeline)), y, 4.5, SERIES)
    pdf.bars(scale.bars(episode.mechanical), y, 4.5, _MACHINE)
    decided = union(segment.span for segment in episode.timeline if segment.decided)
    y = _lane(pdf, "Reviewed", 2.5)
    pdf.bars(scale.bars(decided), y, 2.5, GOOD)
    if not scale.bars(decided):
        pdf.text(_PLOT_LEFT + 1, y + 1.25, "none of this", 6, MUTED)
    if care := [event for event in episode.events if is_care(event)]:
        y = _lane(pdf, "Drugs, other care", 2.5)
        event_lines(pdf, scale, care, y, y + 2.5)
    _measure(pdf, scale, quality.rate, "Rate", "/min", (60, 160))
    _measure(pdf, scale, quality.depth, "Depth", "mm", (10, 90))
    _breaths(pdf, scale, episode.ventilation)

    _events(pdf, scale, summary, top)
    for time_s in ticks_s(scale, clock, 13):
        x = scale.x(time_s)
        pdf.lines([(x, pdf.y - 1.5, x, pdf.y - 0.3)], MUTED)
        pdf.text(x, pdf.y + 1.5, clock.text(time_s), 6.5, MUTED, align="center")
    pdf.y += 5
    keys = {
        "compressions": SERIES,
        **({"mechanical": _MACHINE} if episode.mechanical else {}),
        f"pause of {PAUSE_TARGET_S:g} s or more, in arrest": LONG_PAUSE,
        "target range": GOOD_TINT,
    }
    if summary.shocks:
        keys["shock"] = SHOCK
    x = _PLOT_LEFT
    for text, colour in keys.items():
        pdf.bars([(x, x + 4)], pdf.y, 2.4, colour)
        pdf.text(x + 5, pdf.y + 1.2, text, 6.5, MUTED)
        x += 10 + pdf.width(text, 6.5)
    pdf.y += 2.4


def _shown(summary: EpisodeSummary) -> Span:
    """The resuscitation and a little around it, as a monitor may run for hours."""
    whole, span = span_of(summary.episode.timeline), summary.arrest_time.resuscitation
    if span is None:
        return whole
    times_s = [*span, *(event.time_s for event in summary.episode.events)]
    margin_s = max(60.0, 0.08 * span.duration_s)
    return Span(
        max(min(times_s) - margin_s, whole.start_s), min(max(times_s) + margin_s, whole.end_s)
    )


def _lane(pdf: Canvas, title: str, height: float, unit: str = "") -> float:
    """Draws an empty lane, and returns its top."""
    y = pdf.y
    pdf.bars([(_PLOT_LEFT, RIGHT)], y, height, PANEL)
    pdf.text(LEFT, y + height / 2 - (1.6 if unit else 0), title, 7.5)
    pdf.text(LEFT, y + height / 2 + 1.8, unit, 6.5, MUTED)
    pdf.y += height + 1.5
    return y


def _level(top: float, value: float, limits: tuple[float, float]) -> float:
    return float(np.interp(value, limits, (top + _PLOT_HEIGHT, top)))


def _levels(
    pdf: Canvas, top: float, values: tuple[float, ...], limits: tuple[float, float]
) -> None:
    for value in values:
        y = _level(top, value, limits)
        pdf.lines([(_PLOT_LEFT, y, RIGHT, y)], RULE, 0.3)
        pdf.text(_PLOT_LEFT - 1, y, f"{value:g}", 6, MUTED, align="right")


def _measure(
    pdf: Canvas,
    scale: TimeScale,
    measure: PerCompression,
    title: str,
    unit: str,
    limits: tuple[float, float],
) -> None:
    """A dot for each compression. One beyond `limits` sits on the edge."""
    if not len(measure.values):
        return
    top = _lane(pdf, title, _PLOT_HEIGHT, unit)
    x = np.interp(measure.times_s, scale.span, (scale.left, scale.right))
    y = np.interp(measure.values, limits, (top + _PLOT_HEIGHT, top))
    changes = np.flatnonzero(measure.compressors[1:] != measure.compressors[:-1]) + 1
    edges = [_PLOT_LEFT, *((x[changes - 1] + x[changes]) / 2), RIGHT]
    for first, between in zip([0, *changes], pairwise(edges), strict=True):
        if target := measure.targets.get(Compressor(measure.compressors[first])):
            bottom, band_top = (_level(top, value, limits) for value in target)
            pdf.bars([between], band_top, bottom - band_top, GOOD_TINT)
    low, high = measure.targets[Compressor.MANUAL]
    _levels(pdf, top, (low - 20, low, high, high + 20), limits)
    judged, met = measure.judged, measure.on_target
    for chosen, colour in ((~judged, MUTED), (judged & ~met, AMISS), (met, GOOD)):
        pdf.dots(x[chosen], y[chosen], colour)


def _breaths(pdf: Canvas, scale: TimeScale, ventilation: Ventilation) -> None:
    if not (watched := scale.bars(ventilation.watched)) and not ventilation.breaths:
        return
    shown = [b for b in ventilation.breaths if scale.span.start_s <= b.time_s <= scale.span.end_s]
    y = _lane(pdf, "Breaths", 3)
    pdf.bars(watched, y, 3, _WATCHED)
    pdf.lines([(scale.x(b.time_s), y, scale.x(b.time_s), y + 3) for b in shown], FILTERED, 0.15)
    levels = {one.time_s: one.etco2_mmhg for one in shown if one.etco2_mmhg is not None}
    if not levels:
        return
    top = _lane(pdf, "EtCO₂", _PLOT_HEIGHT, "mmHg")
    step = 5 * max(math.ceil(max(levels.values()) / 20), 3)
    limits = (0, 4 * step)
    _levels(pdf, top, (step, 2 * step, 3 * step), limits)
    dots_y = [_level(top, level, limits) for level in levels.values()]
    pdf.dots([*map(scale.x, levels)], dots_y, FILTERED, 1.5)


def _events(pdf: Canvas, scale: TimeScale, summary: EpisodeSummary, top: float) -> None:
    shocks_s = [shock.time_s for shock in summary.shocks]
    free_from = 0.0
    marks = (event for event in summary.episode.events if not event.kind.traits.entered)
    for event in event_lines(pdf, scale, marks, top - 1, pdf.y - 1.5):
        name = event.kind.traits.brief
        if event.kind is EventKind.SHOCK:
            name = f"{name * (len(shocks_s) < 4)} {shocks_s.index(event.time_s) + 1}".strip()
        half = pdf.width(name, 7, bold=True) / 2
        x = max(scale.x(event.time_s), free_from + half)
        if x - scale.x(event.time_s) < 2 * half and x < RIGHT + 5:
            pdf.text(x, top - 2.8, name, 7, event.kind.colour(INK), bold=True, align="center")
            free_from = x + half + 0.6
