"""When the patient was in arrest: the one definition, from the labels and the marks together.

PR is always circulation, and VF and asystole never are. A mark decides only what the ECG cannot
show: whether PEA, VT or unreadable time beside it had a pulse.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

from engine.events import Event, EventKind
from engine.labels import Rhythm, Timeline
from engine.spans import Span, subtract
from engine.timeline import series_of, span_of

LONGEST_COUNTED_GAP_S = 10.0  # devices blank the ECG for a few seconds at each shock
EARLY_MARK_S = 10.0  # a return marked this long before VF or asystole ends is of what follows

_NEVER_A_PULSE = (Rhythm.VF, Rhythm.AS)
_PULSELESS = (*_NEVER_A_PULSE, Rhythm.PEA, Rhythm.VT)


@dataclass(frozen=True)
class ArrestTime:
    resuscitation: Span | None  # None without any compression, shock, return or marked end
    circulation: tuple[Span, ...]  # inside the resuscitation
    unrecorded: tuple[Span, ...]  # likewise: long gaps, of which nothing is known
    arrest: tuple[Span, ...]  # what is left of it
    returns_s: tuple[float, ...] = ()  # of circulation, also one that ends the resuscitation
    pulse: tuple[Span, ...] = ()  # the circulation of the whole recording


class _Stay(NamedTuple):
    """Unbroken time in one rhythm."""

    rhythm: Rhythm
    span: Span


@dataclass(frozen=True)
class _Course:
    whole: Span
    stays: tuple[_Stay, ...]
    series: tuple[Span, ...]
    events: Sequence[Event]

    def marked(self, kind: EventKind) -> list[float]:
        return [event.time_s for event in self.events if event.kind is kind]

    def spans_of(self, *rhythms: Rhythm) -> list[Span]:
        return [stay.span for stay in self.stays if stay.rhythm in rhythms]

    @property
    def interventions_s(self) -> list[float]:
        return [*(edge for span in self.series for edge in span), *self.marked(EventKind.SHOCK)]


def arrest_time(timeline: Timeline, events: Sequence[Event], gaps: Sequence[Span]) -> ArrestTime:
    """The resuscitation, parted into circulation, unrecorded time and arrest.

    `events` are in order of time, and `gaps` are the ECG's. All in seconds on one clock.
    """
    runs = groupby(timeline, lambda segment: segment.rhythm)
    stays = tuple(_Stay(rhythm, span_of(tuple(run))) for rhythm, run in runs)
    course = _Course(span_of(timeline), stays, series_of(timeline), events)
    after_marks = (_after_return(course, at_s) for at_s in course.marked(EventKind.ROSC))
    pulse = subtract(
        (*course.spans_of(Rhythm.PR), *_between_pulses(course), *after_marks),
        course.spans_of(*_NEVER_A_PULSE),
    )
    start_s = max(_start_s(course), course.whole.start_s)
    end_s = min(_end_s(course, pulse), course.whole.end_s)
    if start_s >= end_s:
        return ArrestTime(None, (), (), ())
    whole = [Span(start_s, end_s)]
    circulation = subtract(whole, subtract(whole, pulse))
    long_gaps = (gap for gap in gaps if gap.duration_s > LONGEST_COUNTED_GAP_S)
    unknown = subtract(long_gaps, (*course.series, *circulation))
    unrecorded = subtract(whole, subtract(whole, unknown))
    arrest = subtract(whole, (*circulation, *unrecorded))
    returns_s = tuple(span.start_s for span in pulse if start_s < span.start_s <= end_s)
    return ArrestTime(whole[0], circulation, unrecorded, arrest, returns_s, pulse)


def _start_s(course: _Course) -> float:
    """The first sign of arrest. PEA or VT that leads up to the marked onset still had a pulse."""
    marked_s = min(course.marked(EventKind.ARREST), default=math.inf)
    signs_s = [marked_s, *course.interventions_s]
    signs_s += (span.start_s for span in course.spans_of(*_NEVER_A_PULSE))
    if pulseless := course.spans_of(*_PULSELESS):
        first_s = pulseless[0].start_s
        returns_s = [*course.marked(EventKind.ROSC), *(at for at, _ in course.spans_of(Rhythm.PR))]
        relapse = min(signs_s) < marked_s or any(first_s < at_s <= marked_s for at_s in returns_s)
        if relapse or marked_s == math.inf:
            signs_s.append(first_s)
    return min(signs_s)


def _end_s(course: _Course, pulse: Sequence[Span]) -> float:
    """The marked end; or else the last compression, shock or return of circulation."""
    if ends_s := course.marked(EventKind.END):
        return ends_s[-1]
    without_pulse_s = (
        at_s
        for at_s in course.marked(EventKind.ROSC)
        if not any(span.start_s <= at_s < span.end_s for span in pulse)
    )
    returns_s = (*(span.start_s for span in pulse), *without_pulse_s)
    return max((*course.interventions_s, *returns_s), default=-math.inf)


def _between_pulses(course: _Course) -> Iterator[Span]:
    """Unreadable time without compressions that has PR on both sides, up to any marked arrest."""
    stays, arrests_s = course.stays, course.marked(EventKind.ARREST)
    for before, (rhythm, span), after in zip(stays, stays[1:], stays[2:], strict=False):
        between = before.rhythm is after.rhythm is Rhythm.PR and rhythm is Rhythm.UNCERTAIN
        if between and not any(span.overlap_s(one) for one in course.series):
            later_s = (at_s for at_s in arrests_s if at_s >= span.start_s)
            yield Span(span.start_s, min((span.end_s, *later_s)))


def _after_return(course: _Course, at_s: float) -> Span:
    """Up to the next arrest, shock, series or change of rhythm; from PR on, the labels tell."""
    ends_s = [
        *course.marked(EventKind.ARREST),
        *course.marked(EventKind.SHOCK),
        *(span.start_s for span in course.series),
    ]
    end_s = min((end_s for end_s in ends_s if end_s > at_s), default=course.whole.end_s)
    with_pulse = None
    for rhythm, span in course.stays:
        if span.end_s <= at_s or rhythm in (Rhythm.UNCERTAIN, with_pulse):
            continue
        if with_pulse is None and rhythm in (Rhythm.PEA, Rhythm.VT):
            with_pulse = rhythm
        elif with_pulse or rhythm is Rhythm.PR or span.end_s > at_s + EARLY_MARK_S:
            end_s = min(end_s, span.start_s)
            break
    return Span(at_s, max(at_s, end_s))
