"""The series, events and breaths that a consensus's reviewers dispute, and how each is decided."""

from collections.abc import Callable, Iterator, Sequence

from msgspec.structs import replace

from engine.events import Event, EventKind
from engine.labels import Timeline
from engine.review.document import Details, Dispute, Review, Stance
from engine.review.event_pairs import SAME_EVENT_S, is_like
from engine.spans import Span, subtract, union
from engine.timeline import series_of, with_compressions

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
    if dispute.kind is EventKind.BREATH:
        breaths = details.breaths.replaced(dispute.span, stance.breath_edits)
        return timeline, replace(details, breaths=breaths)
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
        elif dispute.kind is EventKind.BREATH:
            was, now = (one.breaths.within(dispute.span) for one in (before.details, details))
            left += [dispute] * (was == now)
        elif not any(_concerns(event, dispute) for event in changed):
            left.append(dispute)
    return tuple(left)


def stance_text(dispute: Dispute, stance: Stance, time_text: Callable[[float], str]) -> str:
    if dispute.kind is None:
        return "compressions" if stance.compressions else "no compressions"
    if dispute.kind is EventKind.BREATH:
        if len(stance.breaths_s) == 1:
            return f"a breath at {time_text(stance.breaths_s[0])}"
        return f"{len(stance.breaths_s) or 'no'} breaths"
    if dispute.kind is EventKind.PAUSE:
        return f"the reason “{stance.event.what}”" if stance.event else "no reason for the pause"
    if stance.event is None:
        names = [one.event.name for one in dispute.stances if one.event]
        return f"no {''.join(names[:1]) or dispute.kind.traits.label.lower()}"
    label = stance.event.label
    return f"{label[0].lower()}{label[1:]} at {time_text(stance.event.time_s)}"


def disputes_text(disputes: Sequence[Dispute]) -> str:
    """Such as `1 event and 2 stretches of compressions`."""

    def parts() -> Iterator[str]:
        series = sum(dispute.kind is None for dispute in disputes)
        breaths = sum(dispute.kind is EventKind.BREATH for dispute in disputes)
        if events := len(disputes) - series - breaths:
            yield f"{events} event{'s' * (events > 1)}"
        for count, what in ((series, "compressions"), (breaths, "breaths")):
            if count:
                yield f"{count} stretch{'es' * (count > 1)} of {what}"

    return " and ".join(parts())


def _concerns(event: Event, dispute: Dispute) -> bool:
    start_s, end_s = dispute.span
    near = start_s - SAME_EVENT_S <= event.time_s <= end_s + SAME_EVENT_S
    return near and any(one.event and is_like(event, one.event) for one in dispute.stances)
