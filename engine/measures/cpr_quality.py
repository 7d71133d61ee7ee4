"""CPR quality. Only time in arrest counts: a patient with a pulse needs no compressions."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from engine.compressions import Compressions
from engine.events import Event, EventKind
from engine.labels import Rhythm, Timeline
from engine.spans import Span, covered, subtract, union
from engine.timeline import series_of, span_of, tidy_time

RATE_TARGET = (100.0, 120.0)  # a minute
DEPTH_TARGET_MM = (50.0, 60.0)
FRACTION_TARGET = 0.8  # over
PAUSE_TARGET_S = 10.0  # under

LONGEST_COUNTED_GAP_S = 10.0  # devices blank the ECG for a few seconds at each shock


@dataclass(frozen=True, eq=False)
class PerCompression:
    """A value for each compression."""

    times_s: NDArray[np.float64]
    values: NDArray[np.float64]
    target: tuple[float, float]

    @property
    def median(self) -> float | None:
        return float(np.median(self.values)) if len(self.values) else None

    @property
    def on_target(self) -> NDArray[np.bool_]:
        """In whole units, as targets are given: 120.4 a minute is 120."""
        whole = np.rint(self.values)
        return (whole >= self.target[0]) & (whole <= self.target[1])

    @property
    def share_on_target(self) -> float | None:
        return float(self.on_target.mean()) if len(self.values) else None

    def within(self, spans: Iterable[Span]) -> "PerCompression":
        inside = covered(self.times_s, spans)
        return PerCompression(self.times_s[inside], self.values[inside], self.target)


@dataclass(frozen=True, eq=False)
class CprQuality:
    resuscitation: Span | None  # None without any compression, shock or mark
    circulation: tuple[Span, ...]  # inside the resuscitation
    unrecorded: tuple[Span, ...]  # likewise: long gaps, of which nothing is known
    arrest: tuple[Span, ...]  # what is left of it
    pauses: tuple[Span, ...]  # in arrest
    count: int  # of compressions in arrest
    rate: PerCompression
    depth: PerCompression

    @property
    def arrest_s(self) -> float:
        return total_s(self.arrest)

    @property
    def compressions_s(self) -> float:
        return tidy_time(self.arrest_s - total_s(self.pauses))

    @property
    def fraction(self) -> float | None:
        """None where no compression was found: the signal may simply not show them."""
        return self.compressions_s / self.arrest_s if self.compressions_s > 0 else None

    @property
    def longest_pause_s(self) -> float | None:
        longest_s = max((pause.duration_s for pause in self.pauses), default=0.0)
        return None if self.fraction is None else longest_s

    @property
    def long_pauses(self) -> tuple[Span, ...]:
        if self.fraction is None:
            return ()
        return tuple(p for p in self.pauses if tidy_time(p.duration_s) >= PAUSE_TARGET_S)

    def fraction_in(self, span: Span) -> float | None:
        arrest_s = sum(part.overlap_s(span) for part in self.arrest)
        paused_s = sum(pause.overlap_s(span) for pause in self.pauses)
        return max(1 - paused_s / arrest_s, 0.0) if arrest_s else None


def cpr_quality(
    timeline: Timeline,
    events: Sequence[Event],
    compressions: Compressions,
    gaps: Sequence[Span] = (),
) -> CprQuality:
    """`events` are in order of time, and `gaps` are the ECG's."""
    series = series_of(timeline)
    resuscitation = _resuscitation(span_of(timeline), series, events)
    whole = [resuscitation] if resuscitation else []
    pulse = (*_pulsing(timeline), *_marked_circulation(span_of(timeline), series, events))
    circulation = subtract(whole, subtract(whole, pulse))
    long_gaps = (gap for gap in gaps if gap.duration_s > LONGEST_COUNTED_GAP_S)
    unknown = subtract(long_gaps, (*series, *circulation))
    unrecorded = subtract(whole, subtract(whole, unknown))
    arrest = subtract(whole, (*circulation, *unrecorded))
    pauses = subtract(arrest, series)
    worked = subtract(arrest, pauses)
    times_s, depths_mm = compressions.times_s, compressions.depths_mm
    known = np.isfinite(depths_mm)
    return CprQuality(
        resuscitation,
        circulation,
        unrecorded,
        arrest,
        pauses,
        int(covered(times_s, worked).sum()),
        _rates(times_s, series).within(worked),
        PerCompression(times_s[known], depths_mm[known], DEPTH_TARGET_MM).within(worked),
    )


def total_s(spans: Iterable[Span]) -> float:
    return tidy_time(sum(span.duration_s for span in spans))


def _resuscitation(whole: Span, series: Sequence[Span], events: Sequence[Event]) -> Span | None:
    """From the marked start of arrest to the marked end; without marks, as long as rescuers act."""

    def marked(kind: EventKind) -> list[float]:
        return [event.time_s for event in events if event.kind is kind]

    acts = [*(edge for span in series for edge in span), *marked(EventKind.SHOCK)]
    arrests, returns, ends = map(marked, (EventKind.ARREST, EventKind.ROSC, EventKind.END))
    if not (acts or arrests):
        return None
    # An arrest that is marked after a return of circulation is not the first.
    first_is_marked = arrests and not (returns and returns[0] < arrests[0])
    start_s = arrests[0] if first_is_marked else min([*acts, *arrests])
    end_s = ends[-1] if ends else max([*acts, *arrests, *returns])
    span = Span(max(start_s, whole.start_s), min(end_s, whole.end_s))
    return span if span.duration_s > 0 else None


def _pulsing(timeline: Timeline) -> tuple[Span, ...]:
    """PR, and unreadable time without compressions that has PR on both sides."""
    stretches = [(rhythm, tuple(run)) for rhythm, run in groupby(timeline, lambda s: s.rhythm)]
    spans = [span_of(run) for rhythm, run in stretches if rhythm is Rhythm.PR]
    for (before, _), (rhythm, run), (after, _) in zip(
        stretches, stretches[1:], stretches[2:], strict=False
    ):
        between_pulses = before is after is Rhythm.PR and rhythm is Rhythm.UNCERTAIN
        if between_pulses and not any(segment.compressions for segment in run):
            spans.append(span_of(run))
    return union(spans)


def _marked_circulation(whole: Span, series: Sequence[Span], events: Sequence[Event]) -> list[Span]:
    """From each marked return until the next marked arrest, shock or compression."""
    relapses = (EventKind.ARREST, EventKind.SHOCK)
    ends_s = [*(e.time_s for e in events if e.kind in relapses), *(s.start_s for s in series)]
    returns_s = (event.time_s for event in events if event.kind is EventKind.ROSC)
    return [
        Span(at, min((end for end in ends_s if end > at), default=whole.end_s))
        for at in returns_s
        if at < whole.end_s
    ]


def _rates(times_s: NDArray[np.float64], series: Sequence[Span]) -> PerCompression:
    """From the interval before each compression, so never across a pause."""
    place = np.searchsorted(np.array(series, np.float64).ravel(), times_s, side="right")
    intervals_s = np.diff(times_s)
    paired = (place[1:] == place[:-1]) & (place[1:] % 2 == 1) & (intervals_s > 0)
    return PerCompression(times_s[1:][paired], 60 / intervals_s[paired], RATE_TARGET)
