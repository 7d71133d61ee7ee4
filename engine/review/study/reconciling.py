"""What two reviews agree on and what they dispute: labels, series and events.

Until a dispute is decided, a label is blank, and a series or event is as the recording has it.
"""

from collections.abc import Sequence
from dataclasses import replace

from engine.events import Event, EventKind
from engine.labels import Origin, Rhythm, Segment, Timeline, weakest
from engine.review.disputes import SAME_EVENT_S, SHORTEST_DISPUTE_S
from engine.review.document import Dispute, Review, Stance
from engine.spans import Span, subtract, union
from engine.timeline import coalesce, crop, overwrite, series_of, side_by_side

# Further apart than this, two marks are two events. Shocks can follow each other closely.
_ONE_SHOCK_S = 15.0
_ONE_MARK_S = 120.0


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
    """An event that both have is kept even while its time or energy is disputed."""
    events, disputes = [], []
    for one, other in _paired(first.details.events, second.details.events):
        marked = [event for event in (one, other) if event]
        marked.sort(key=lambda event: (event not in recorded, event.time_s))
        stands = marked[0]
        if one and other and _agree(one, other):
            events.append(replace(stands, value=stands.value or marked[1].value))
            continue
        if (one and other) or stands in recorded:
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


def _agree(one: Event, other: Event) -> bool:
    same_value = one.value is None or other.value is None or one.value == other.value
    return same_value and abs(one.time_s - other.time_s) <= SAME_EVENT_S


def _paired(
    ones: Sequence[Event], others: Sequence[Event]
) -> list[tuple[Event | None, Event | None]]:
    """Each event with the other reviewer's mark of the same one, if any: the nearest first."""
    near = sorted(
        (apart_s, one != other, i, j)
        for i, one in enumerate(ones)
        for j, other in enumerate(others)
        if one.kind is other.kind
        and (apart_s := abs(one.time_s - other.time_s))
        <= (_ONE_SHOCK_S if one.kind is EventKind.SHOCK else _ONE_MARK_S)
    )
    partners: dict[int, int] = {}
    for _, _, i, j in near:
        if i not in partners and j not in partners.values():
            partners[i] = j
    return [
        *((one, others[partners[i]] if i in partners else None) for i, one in enumerate(ones)),
        *((None, other) for j, other in enumerate(others) if j not in partners.values()),
    ]
