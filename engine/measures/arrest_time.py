"""When the patient was in arrest, from the labels and the marked events."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

from engine.events import Event, EventKind
from engine.labels import Rhythm, Timeline
from engine.spans import Span, subtract, union
from engine.timeline import series_of, span_of

LONGEST_COUNTED_GAP_S = 10.0  # devices blank the ECG for a few seconds at each shock


@dataclass(frozen=True)
class ArrestTime:
    resuscitation: Span | None  # None without any compression, shock or mark
    circulation: tuple[Span, ...]  # inside the resuscitation
    unrecorded: tuple[Span, ...]  # likewise: long gaps, of which nothing is known
    arrest: tuple[Span, ...]  # what is left of it


def arrest_time(timeline: Timeline, events: Sequence[Event], gaps: Sequence[Span]) -> ArrestTime:
    """The resuscitation, parted into circulation, unrecorded time and arrest.

    `events` are in order of time, and `gaps` are the ECG's. All in seconds on one clock.
    """
    series = series_of(timeline)
    resuscitation = _resuscitation(span_of(timeline), series, events)
    whole = [resuscitation] if resuscitation else []
    pulse = (
        *_labelled_circulation(timeline),
        *_marked_circulation(span_of(timeline), series, events),
    )
    circulation = subtract(whole, subtract(whole, pulse))
    long_gaps = (gap for gap in gaps if gap.duration_s > LONGEST_COUNTED_GAP_S)
    unknown = subtract(long_gaps, (*series, *circulation))
    unrecorded = subtract(whole, subtract(whole, unknown))
    arrest = subtract(whole, (*circulation, *unrecorded))
    return ArrestTime(resuscitation, circulation, unrecorded, arrest)


def _resuscitation(whole: Span, series: Sequence[Span], events: Sequence[Event]) -> Span | None:
    """From the marked start of arrest to the marked end; without marks, as long as rescuers act."""

    def marked(kind: EventKind) -> list[float]:
        return [event.time_s for event in events if event.kind is kind]

    interventions_s = [*(edge for span in series for edge in span), *marked(EventKind.SHOCK)]
    arrests, roscs, ends = map(marked, (EventKind.ARREST, EventKind.ROSC, EventKind.END))
    if not (interventions_s or arrests):
        return None
    # An arrest that is marked after a return of circulation is not the first.
    first_is_marked = arrests and not (roscs and roscs[0] < arrests[0])
    start_s = arrests[0] if first_is_marked else min([*interventions_s, *arrests])
    end_s = ends[-1] if ends else max([*interventions_s, *arrests, *roscs])
    span = Span(max(start_s, whole.start_s), min(end_s, whole.end_s))
    return span if span.duration_s > 0 else None


def _labelled_circulation(timeline: Timeline) -> tuple[Span, ...]:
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
    signs_of_arrest = (EventKind.ARREST, EventKind.SHOCK)
    ends_s = [
        *(e.time_s for e in events if e.kind in signs_of_arrest),
        *(s.start_s for s in series),
    ]
    roscs_s = (event.time_s for event in events if event.kind is EventKind.ROSC)
    return [
        Span(at, min((end for end in ends_s if end > at), default=whole.end_s))
        for at in roscs_s
        if at < whole.end_s
    ]
