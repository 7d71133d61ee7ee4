"""What to look at before signing off: what is open or unseen, and what contradicts itself."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

from engine.display.clock import duration_text
from engine.events import EventKind
from engine.labels import SHOCKABLE, Basis, Rhythm, Timeline
from engine.recording import Channel
from engine.review.document import Review
from engine.spans import Span, intersect, overlapping, union
from engine.timeline import clamp, crop, index_at, span_of, spans_with, unreviewed

BEFORE_SHOCK_S = 10.0
LONG_PR_S = 30.0  # rescuers do go on for a while after a pulse returns
SHORTEST_GAP_S = 2.0  # across a shorter one, a rhythm can fairly be said to go on
_AROUND_EVENT_S = 3.0


@dataclass(frozen=True, order=True)
class Finding:
    span: Span
    text: str


def open_items(review: Review) -> list[Finding]:
    found = [
        Finding(span, f"{duration_text(span.duration_s)} unreviewed")
        for span in unreviewed(review.timeline)
    ]
    for dispute in review.details.disputes:
        what = dispute.kind.traits.label.lower() if dispute.kind else "compressions"
        what = {"pause": "the reason for a pause", "breath": "breaths"}.get(what, what)
        found.append(Finding(dispute.span, f"Disputed: {what}"))
    return sorted(found)


def unseen_moments(review: Review) -> list[Finding]:
    """The shocks and changes of rhythm that were decided in bulk, on either side."""
    timeline, shocks_s = review.timeline, review.details.shocks_s
    moments = [(shock_s, "A shock") for shock_s in shocks_s]
    moments += [
        (right.start_s, f"A change from {left.rhythm} to {right.rhythm}")
        for left, right in pairwise(timeline)
        if left.rhythm is not right.rhythm
        and Rhythm.UNCERTAIN not in (left.rhythm, right.rhythm)
        and right.start_s not in shocks_s
    ]
    bulk = spans_with(timeline, Basis.BULK)
    return [
        Finding(clamp(timeline, Span(time_s - _AROUND_EVENT_S, time_s + _AROUND_EVENT_S)), text)
        for time_s, text in sorted(moments)
        if bulk[overlapping(bulk, Span(time_s - 0.01, time_s + 0.01))]
    ]


def contradictions(review: Review, ecg: Channel) -> list[Finding]:
    """Each may be true all the same: asystole does get shocked."""
    timeline = review.timeline
    found = (*_at_events(review), *_long_pr(timeline), *_without_signal(timeline, ecg))
    return sorted(found)


def _at_events(review: Review) -> Iterator[Finding]:
    timeline, whole = review.timeline, span_of(review.timeline)
    previous_s = whole.start_s
    for event in review.details.events:
        time_s = event.time_s
        if not whole.start_s <= time_s <= whole.end_s:
            continue
        if event.kind is EventKind.SHOCK:
            before = clamp(timeline, Span(max(time_s - BEFORE_SHOCK_S, previous_s), time_s))
            previous_s = time_s
            rhythms = [piece.rhythm for piece in crop(timeline, before) if not piece.blank]
            if rhythms and SHOCKABLE.isdisjoint(rhythms):
                yield Finding(before, f"A shock with no VF or VT before it, but {rhythms[-1]}")
        elif event.kind is EventKind.ROSC:
            rhythm = timeline[index_at(timeline, time_s)].rhythm
            around = clamp(timeline, Span(time_s - _AROUND_EVENT_S, time_s + _AROUND_EVENT_S))
            has_pulse = any(piece.rhythm is Rhythm.PR for piece in crop(timeline, around))
            if rhythm in (Rhythm.VF, Rhythm.AS) and not has_pulse:
                yield Finding(around, f"A return of circulation in {rhythm}")


def _long_pr(timeline: Timeline) -> Iterator[Finding]:
    for span in union(s.span for s in timeline if s.rhythm is Rhythm.PR and s.compressions):
        if span.duration_s > LONG_PR_S:
            yield Finding(span, f"{duration_text(span.duration_s)} of PR under compressions")


def _without_signal(timeline: Timeline, ecg: Channel) -> Iterator[Finding]:
    labelled = (segment.span for segment in timeline if segment.rhythm is not Rhythm.UNCERTAIN)
    for span in intersect(labelled, ecg.gaps):
        if span.duration_s >= SHORTEST_GAP_S:
            rhythms = " and ".join(dict.fromkeys(piece.rhythm for piece in crop(timeline, span)))
            yield Finding(span, f"{rhythms} over {duration_text(span.duration_s)} without signal")
