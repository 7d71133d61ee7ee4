"""The series and events on which a consensus's reviewers differ, and how each gets decided."""

from collections.abc import Callable, Iterator, Sequence

from msgspec.structs import replace

from engine.events import Event
from engine.labels import Timeline
from engine.review.document import Details, Dispute, Review, Stance
from engine.spans import Span, subtract, union
from engine.timeline import series_of, with_compressions

SAME_EVENT_S = 1.0  # two people who mark one moment come this near
SHORTEST_DISPUTE_S = 0.5  # of a series: less than one compression


def settled(review: Review, dispute: Dispute, stance: Stance) -> tuple[Timeline, Details]:
    """The review's labels and details once `stance` is taken."""
    timeline, details = review.timeline, review.details
    details = replace(details, disputes=tuple(d for d in details.disputes if d != dispute))
    if dispute.kind is None:
        others = subtract(series_of(timeline), [dispute.span])
        series = union((*others, dispute.span)) if stance.compressions else others
        setup = replace(details.setup, series=series)
        return with_compressions(timeline, series), replace(details, setup=setup)
    events = [e for e in details.events if all(e != one.event for one in dispute.stances)]
    if stance.event:
        events.append(stance.event)
    return timeline, replace(details, events=tuple(sorted(events, key=lambda e: e.time_s)))


def left_open(before: Review, timeline: Timeline, details: Details) -> tuple[Dispute, ...]:
    """The disputes after an edit: one that changes a disputed series or event decides it."""
    drawn: list[Span] = []
    if details.setup.series is not None and details.setup.series != before.details.setup.series:
        old, new = series_of(before.timeline), series_of(timeline)
        drawn = [*subtract(old, new), *subtract(new, old)]
    changed = set(before.details.events) ^ set(details.events)
    left: list[Dispute] = []
    for dispute in details.disputes:
        if dispute.kind is None:
            rest = subtract([dispute.span], drawn)
            left += [replace(dispute, span=s) for s in rest if s.duration_s >= SHORTEST_DISPUTE_S]
        elif not any(_concerns(event, dispute) for event in changed):
            left.append(dispute)
    return tuple(left)


def stance_text(dispute: Dispute, stance: Stance, time_text: Callable[[float], str]) -> str:
    if dispute.kind is None:
        return "compressions" if stance.compressions else "no compressions"
    if stance.event is None:
        return f"no {dispute.kind.traits.label.lower()}"
    label = stance.event.label
    return f"{label[0].lower()}{label[1:]} at {time_text(stance.event.time_s)}"


def disputes_text(disputes: Sequence[Dispute]) -> str:
    """Such as `1 event and 2 stretches of compressions`."""

    def parts() -> Iterator[str]:
        events = sum(dispute.kind is not None for dispute in disputes)
        if events:
            yield f"{events} event{'s' * (events > 1)}"
        if series := len(disputes) - events:
            yield f"{series} stretch{'es' * (series > 1)} of compressions"

    return " and ".join(parts())


def _concerns(event: Event, dispute: Dispute) -> bool:
    start_s, end_s = dispute.span
    near = start_s - SAME_EVENT_S <= event.time_s <= end_s + SAME_EVENT_S
    return near and event.kind is dispute.kind
