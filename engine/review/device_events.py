"""Shocks and other events that a fresh export of a case holds, and its review does not."""

from collections.abc import Sequence

from msgspec.structs import replace

from engine.events import Event
from engine.recording import Recording
from engine.review.document import Review, cut_at_shocks, editable_events
from engine.review.event_pairs import is_like
from engine.review.history import changes_of
from engine.support.spreadsheet import number_text

_SAME_EVENT_S = 5.0  # a reviewer marks a shock this near; a device needs longer to charge again
_NAMED = 5


def new_events(review: Review, recording: Recording) -> tuple[Event, ...]:
    """Never one that the reviewer has deleted, moved, or already marked themselves."""
    if review.device_events is None and review.consensus_of:
        return ()  # it does not say which ones its reviewers had deleted
    changes = (change for step in review.undoable for change in changes_of(review, step))
    known = set(review.device_events or ())
    for details in filter(None, (review.details, *(one.details_before for one in changes))):
        stances = (stance for dispute in details.disputes for stance in dispute.stances)
        known.update(details.events, (stance.event for stance in stances if stance.event))
    recorded = editable_events(recording)
    pairs = sorted(
        (apart_s, index, (one.time_s, one.kind, one.name))
        for index, event in enumerate(recorded)
        for one in known
        if (apart_s := abs(event.time_s - one.time_s)) <= _SAME_EVENT_S and is_like(event, one)
    )
    # The nearest pairs first, so that one known shock cannot stand for two.
    matched, used = set(), set()
    for apart_s, index, one in pairs:
        if index not in matched and (one not in used or apart_s == 0):
            matched.add(index)
            used.add(one)
    return tuple(event for index, event in enumerate(recorded) if index not in matched)


def with_new_events(review: Review, recording: Recording) -> Review:
    """They are the device's facts and no edit, so a signature and an undo leave them in place."""
    if not (new := new_events(review, recording)):
        return review
    events = sorted((*review.details.events, *new), key=lambda event: event.time_s)
    details = replace(review.details, events=tuple(events))
    return replace(
        review, timeline=cut_at_shocks(review, review.timeline, details), details=details
    )


def new_events_notice(new: Sequence[Event]) -> str:
    named = [f"{event.label} at {number_text(round(event.time_s, 1))} s" for event in new[:_NAMED]]
    more = f" and {len(new) - _NAMED} more" if len(new) > _NAMED else ""
    return f"New in the recording since this review began, and added: {', '.join(named)}{more}."
