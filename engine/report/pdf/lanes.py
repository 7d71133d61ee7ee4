"""What the timeline, the course and the shock strips all draw along a time scale."""

import math
from collections.abc import Iterable
from itertools import groupby

from engine.display.clock import Clock
from engine.display.legend import RHYTHM_COLOURS
from engine.events import Event, EventKind
from engine.labels import Rhythm, Timeline
from engine.measures.cpr_quality import MACHINES, PerCompression
from engine.report.pdf.canvas import Canvas, TimeScale
from engine.report.pdf.colours import INK
from engine.report.summary import EpisodeSummary
from engine.timeline import crop, span_of

SHORTEST_JUDGED_S = 10.0  # of arrest, for a fraction
_DARK = (Rhythm.AS, Rhythm.PR, Rhythm.VF)
_STEPS_S = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 14400, 43200, 86400)


def clock_of(summary: EpisodeSummary) -> Clock:
    return Clock.elapsed(summary.episode.recording.ecg.start_s)


def ticks_s(scale: TimeScale, clock: Clock, apart_mm: float) -> list[float]:
    step_s = next((s for s in _STEPS_S if s * scale.mm_per_s >= apart_mm), _STEPS_S[-1])
    first, last = ((edge - clock.zero_s) / step_s for edge in scale.span)
    return [clock.zero_s + n * step_s for n in range(math.ceil(first), math.floor(last) + 1)]


def ink_on(rhythm: Rhythm) -> str:
    return "white" if rhythm in _DARK else INK


def rhythm_lane(pdf: Canvas, scale: TimeScale, timeline: Timeline, y: float, height: float) -> None:
    """Each stretch is named too, where there is room: colour alone would fail some readers."""
    shown = groupby(crop(timeline, scale.span), lambda segment: segment.rhythm)
    stretches = [(rhythm, span_of(tuple(run))) for rhythm, run in shown]
    for rhythm in Rhythm:
        bars = scale.bars(span for one, span in stretches if one is rhythm)
        pdf.bars(bars, y, height, RHYTHM_COLOURS[rhythm])
        name, size = "?" if rhythm is Rhythm.UNCERTAIN else rhythm.value, min(1.6 * height, 7)
        ink = ink_on(rhythm)
        for left, right in bars:
            if right - left > pdf.width(name, size, bold=True) + 0.4:
                pdf.text(
                    (left + right) / 2, y + height / 2, name, size, ink, bold=True, align="center"
                )


def is_care(event: Event) -> bool:
    """A drug, an airway or the like, which a reviewer entered."""
    return event.kind.traits.entered and event.kind is not EventKind.PAUSE


def event_lines(
    pdf: Canvas, scale: TimeScale, events: Iterable[Event], top: float, bottom: float
) -> list[Event]:
    """Returns the events that it drew."""
    inside = (event for event in events if scale.span.start_s <= event.time_s <= scale.span.end_s)
    shown = [event for event in inside if event.kind is not EventKind.PAUSE]
    for event in shown:
        x = scale.x(event.time_s)
        pdf.lines([(x, top, x, bottom)], event.kind.colour(INK), 0.9)
    return shown


def judged_median(measure: PerCompression) -> tuple[str, bool]:
    """Of the compressor that gave the most, and whether there is nothing amiss with it."""
    median = measure.by(measure.compressor).median
    return "–" if median is None else str(round(median)), measure.median_on_target is not False


def judged_rate(rate: PerCompression) -> tuple[str, bool]:
    text, met = judged_median(rate)
    return "M " * (rate.compressor in MACHINES) + text, met
