"""What two reviews agree on and what they dispute: labels, series and events.

Until a dispute is decided, a label is blank, and a series or event is as the recording has it.
"""

from collections.abc import Sequence
from dataclasses import replace

from engine.events import Event, EventKind
from engine.labels import Origin, Rhythm, Segment, Timeline, weakest
from engine.review.disputes import SHORTEST_DISPUTE_S
from engine.review.document import Dispute, Review, Stance
from engine.review.event_pairs import agree, paired
from engine.spans import Span, intersect, subtract, union
from engine.timeline import coalesce, crop, overwrite, series_of, side_by_side


def reconciled_labels(first: Timeline, second: Timeline, suggestions: Timeline) -> Timeline:
    pieces = [
        _label_on(one, other, suggested)
        for one, other in side_by_side(first, second)
        for suggested in crop(suggestions, one.span)
    ]
    return coalesce(overwrite(suggestions, pieces))


def reconciled_series(first: Review, second: Review) -> tuple[tuple[Span, ...], list[Dispute]]:
    ones, others = _series_in(first), _series_in(second)
    detected = (*series_of(first.first_suggestions), *series_of(second.first_suggestions))
    differing: list[Span] = []
    disputes: list[Dispute] = []
    for spans, in_first in ((subtract(ones, others), True), (subtract(others, ones), False)):
        stances = (
            Stance(first.reviewer, compressions=in_first),
            Stance(second.reviewer, compressions=not in_first),
        )
        differing += spans
        disputes += [Dispute(s, stances) for s in spans if s.duration_s >= SHORTEST_DISPUTE_S]
    return subtract(union((*ones, *others)), subtract(differing, detected)), disputes


def reconciled_events(
    first: Review, second: Review, recorded: Sequence[Event]
) -> tuple[tuple[Event, ...], list[Dispute]]:
    """A shock or mark that both have stands while it is disputed; a drug or the like does not.

    Remarks are not facts to agree on: like notes, all are kept.
    """
    events, disputes = [], []
    series = intersect(_series_in(first), _series_in(second))
    for one, other in paired(first.details.events, second.details.events, series):
        marked = [event for event in (one, other) if event]
        marked.sort(key=lambda event: (event not in recorded, event.time_s, event.what))
        stands = marked[0]
        if (one and other and agree(one, other)) or stands.kind is EventKind.REMARK:
            events.append(_both(stands, marked[-1]))
            continue
        if stands in recorded or (one and other and not stands.kind.traits.entered):
            events.append(stands)
        times_s = [event.time_s for event in marked]
        stances = Stance(first.reviewer, one), Stance(second.reviewer, other)
        disputes.append(Dispute(Span(min(times_s), max(times_s)), stances, stands.kind))
    return tuple(sorted(events, key=lambda event: event.time_s)), disputes


def _label_on(one: Segment, other: Segment, suggested: Segment) -> Segment:
    """Decided where both decided alike, blank where a decision is contradicted, else suggested."""
    if one.decided and other.decided and one.rhythm is other.rhythm:
        origin = one.origin if one.origin is other.origin else Origin.REVIEWER
        basis = weakest((one.basis, other.basis))
        return Segment(*suggested.span, one.rhythm, origin=origin, basis=basis)
    rhythms = {piece.rhythm for piece in (one, other, suggested) if not piece.blank}
    if (one.decided or other.decided) and len(rhythms) > 1:
        return Segment(*suggested.span, Rhythm.UNCERTAIN)
    return suggested


def _series_in(review: Review) -> tuple[Span, ...]:
    drawn = review.details.setup.series
    return series_of(review.timeline) if drawn is None else drawn


def _both(stands: Event, other: Event) -> Event:
    """Of two marks that agree, with whatever only one of them states."""
    valued = stands if stands.value is not None else other
    texts = dict.fromkeys(filter(None, (stands.text, other.text)))
    text = "; ".join(texts) if stands.kind.traits.entered else stands.text
    return replace(stands, value=valued.value, unit=valued.unit, text=text)
