"""The whole resuscitation on one time axis."""

import numpy as np

from engine.events import EventKind
from engine.measures.cpr_quality import PAUSE_TARGET_S, PerCompression
from engine.recording import Channel, Role
from engine.report.pdf.canvas import LEFT, RIGHT, Canvas, TimeScale
from engine.report.pdf.colours import (
    AMISS,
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
from engine.report.pdf.lanes import clock_of, event_lines, rhythm_lane, ticks_s
from engine.report.summary import EpisodeSummary
from engine.spans import Span, union
from engine.timeline import series_of, span_of

_PLOT_LEFT = LEFT + 26
_PLOT_HEIGHT = 19.0
_BREATH_S = 10.0  # holds at least one, at the ten a minute of a resuscitation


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
    decided = union(segment.span for segment in episode.timeline if segment.decided)
    y = _lane(pdf, "Reviewed", 2.5)
    pdf.bars(scale.bars(decided), y, 2.5, GOOD)
    if not scale.bars(decided):
        pdf.text(_PLOT_LEFT + 1, y + 1.25, "none of this", 6, MUTED)
    _measure(pdf, scale, quality.rate, "Rate", "/min", (60, 160))
    _measure(pdf, scale, quality.depth, "Depth", "mm", (10, 90))
    if co2 := episode.recording.channel(Role.CO2):
        _end_tidal(pdf, scale, co2)

    _events(pdf, scale, summary, top)
    for time_s in ticks_s(scale, clock, 13):
        x = scale.x(time_s)
        pdf.lines([(x, pdf.y - 1.5, x, pdf.y - 0.3)], MUTED)
        pdf.text(x, pdf.y + 1.5, clock.text(time_s), 6.5, MUTED, align="center")
    pdf.y += 5
    keys = {
        "compressions": SERIES,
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
    low, high = measure.target
    band_top, band_bottom = _level(top, high, limits), _level(top, low, limits)
    pdf.bars([(_PLOT_LEFT, RIGHT)], band_top, band_bottom - band_top, GOOD_TINT)
    _levels(pdf, top, (low - 20, low, high, high + 20), limits)
    x = np.interp(measure.times_s, scale.span, (scale.left, scale.right))
    y = np.interp(measure.values, limits, (top + _PLOT_HEIGHT, top))
    for chosen, colour in ((~measure.on_target, AMISS), (measure.on_target, GOOD)):
        pdf.dots(x[chosen], y[chosen], colour)


def _end_tidal(pdf: Canvas, scale: TimeScale, co2: Channel) -> None:
    part, size = co2.slice_of(*scale.span), max(round(_BREATH_S * co2.rate_hz), 1)
    starts = np.arange(0, part.stop - part.start - size + 1, size)
    if not len(starts):
        return
    peaks = np.fmax.reduceat(co2.samples[part], starts)
    if not (peaks > 0).any():
        return
    top = _lane(pdf, "Peak CO₂", _PLOT_HEIGHT, co2.unit)
    step = 20 * max(int(np.ceil(np.nanmax(peaks) / 80)), 1)
    limits = (0, 4 * step)
    _levels(pdf, top, (step, 2 * step, 3 * step), limits)
    times_s = co2.time_of(part.start) + (starts + size / 2) / co2.rate_hz
    x = np.interp(times_s, scale.span, (scale.left, scale.right))
    pdf.trace(x, np.interp(peaks, limits, (top + _PLOT_HEIGHT, top)), SERIES, 0.8)


def _events(pdf: Canvas, scale: TimeScale, summary: EpisodeSummary, top: float) -> None:
    shocks_s = [shock.time_s for shock in summary.shocks]
    free_from = 0.0
    for event in event_lines(pdf, scale, summary.episode.events, top - 1, pdf.y - 1.5):
        name = event.kind.traits.brief
        if event.kind is EventKind.SHOCK:
            name = f"{name * (len(shocks_s) < 4)} {shocks_s.index(event.time_s) + 1}".strip()
        half = pdf.width(name, 7, bold=True) / 2
        x = max(scale.x(event.time_s), free_from + half)
        if x - scale.x(event.time_s) < 2 * half and x < RIGHT + 5:
            pdf.text(x, top - 2.8, name, 7, event.kind.colour(INK), bold=True, align="center")
            free_from = x + half + 0.6
