"""Two files of one review that went separate ways, joined from their last common edit."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from msgspec.structs import replace

from engine.analysis.pipeline import Setup
from engine.events import Event
from engine.labels import Timeline
from engine.review.breaths import SAME_BREATH_S, BreathEdits
from engine.review.document import Action, Details, Dispute, Note, Review
from engine.review.event_pairs import is_like
from engine.review.history import changes_of, state_after
from engine.spans import Span, subtract, union
from engine.timeline import coalesce, cut_at, series_of, span_of, with_compressions

_SAME_MARK_S = 5.0  # marked this near in both files, it is one event and not two


@dataclass(frozen=True)
class Merged:
    timeline: Timeline
    details: Details
    contested: tuple[Span, ...]  # where each file has decided on another rhythm
    left: tuple[str, ...]  # what stays in the other file alone

    def changes(self, review: Review) -> bool:
        return (self.timeline, self.details) != (review.timeline, review.details)


def can_merge(ours: Review, theirs: Review) -> bool:
    same_ecg = ours.recording.fingerprint == theirs.recording.fingerprint
    return same_ecg and span_of(ours.timeline) == span_of(theirs.timeline)


def merged(ours: Review, theirs: Review, *, keep_decided: bool = False) -> Merged:
    """`ours` with what `theirs` did since they parted. What only `ours` changed stays as it is."""
    pairs = zip(ours.history, theirs.history, strict=False)
    common = min(len(ours.history), len(theirs.history))
    common = next((index for index, (one, other) in enumerate(pairs) if one != other), common)
    base = state_after(theirs, common)
    timeline, contested = _labels(base, ours, theirs, keep_decided)
    setup, series = _setup(base, ours, theirs)
    if series != series_of(timeline):
        timeline = with_compressions(timeline, series)
    # What `ours` had and then changed, perhaps from an earlier import, must not come back.
    steps = (step for step in ours.undoable if step[0] >= common)
    had = [c.details_before for step in steps for c in changes_of(ours, step) if c.details_before]
    old_events = {event for details in had for event in details.events} - {*base.details.events}
    old_notes = {note for details in had for note in details.notes} - {*base.details.notes}
    their_events = [event for event in theirs.details.events if event not in old_events]
    their_notes = [note for note in theirs.details.notes if note not in old_notes]
    events, rivals = _events(base.details.events, ours.details.events, their_events)
    details = replace(
        ours.details,
        setup=setup,
        events=events,
        notes=_notes(base.details.notes, ours.details.notes, their_notes),
        breaths=_breaths(base.details.breaths, ours.details.breaths, theirs.details.breaths),
        disputes=_disputes(base.details.disputes, ours.details.disputes, theirs.details.disputes),
    )
    left = [f"{e.label} at {e.time_s:.1f} s, which was marked otherwise here" for e in rivals]
    if set(theirs.blind_checks) - set(ours.blind_checks):
        left.append("a blind check")
    signed_since = any(edit.action is Action.SIGN_OFF for edit in theirs.history[common:])
    if signed_since and theirs.signed_off and not ours.signed_off:
        left.append("a sign-off")
    return Merged(timeline, details, contested, tuple(left))


def _labels(
    base: Review, ours: Review, theirs: Review, keep_decided: bool
) -> tuple[Timeline, tuple[Span, ...]]:
    timelines = base.timeline, ours.timeline, theirs.timeline
    edges = {piece.start_s for timeline in timelines for piece in timeline}
    pieces, contested, changed = [], [], False
    for three in zip(*(cut_at(timeline, edges) for timeline in timelines), strict=True):
        old, own, other = three
        was, here, there = (piece.rhythm if piece.decided else None for piece in three)
        if there != was and here not in (was, there, None) and there:
            contested.append(own.span)
            take = not keep_decided
        elif there != was:
            take = here != there and here in (was, None)
        else:  # it may have been looked at since
            take = here == there and own.basis is old.basis and other.basis is not old.basis
        pieces.append(replace(other, compressions=own.compressions) if take else own)
        changed |= take
    return coalesce(pieces) if changed else ours.timeline, union(contested)


def _setup(base: Review, ours: Review, theirs: Review) -> tuple[Setup, tuple[Span, ...]]:
    was, here, there = (review.details.setup for review in (base, ours, theirs))
    old, own, other = (series_of(review.timeline) for review in (base, ours, theirs))
    setup = replace(here, filter=there.filter) if here.filter == was.filter else here
    if (there.compressions, there.series) == (was.compressions, was.series):
        return setup, own
    if (here.compressions, here.series) == (was.compressions, was.series):
        return replace(setup, compressions=there.compressions, series=there.series), other
    series = _spans(old, own, other)
    return setup if series == own else replace(setup, series=series), series


def _spans(base: Sequence[Span], ours: Sequence[Span], theirs: Sequence[Span]) -> tuple[Span, ...]:
    return union((*subtract(ours, subtract(base, theirs)), *subtract(theirs, base)))


def _breaths(base: BreathEdits, ours: BreathEdits, theirs: BreathEdits) -> BreathEdits:
    kept_s = (at_s for at_s in ours.added_s if at_s in theirs.added_s or at_s not in base.added_s)
    edits = BreathEdits(tuple(kept_s), _spans(base.cleared, ours.cleared, theirs.cleared))
    for at_s in theirs.added_s:
        is_marked = any(abs(at_s - own_s) < SAME_BREATH_S for own_s in edits.added_s)
        if at_s not in base.added_s and not is_marked:
            edits = edits.with_breath(at_s)
    return edits


def _events(
    base: Sequence[Event], ours: Sequence[Event], theirs: Sequence[Event]
) -> tuple[tuple[Event, ...], list[Event]]:
    """Also those of `theirs` that are not taken, as one shock must not become two."""
    added = [event for event in theirs if event not in base and event not in ours]
    own = [event for event in ours if event not in base and event not in theirs]
    rivals = [event for event in added if _nearest(event, own, _SAME_MARK_S)]
    for gone in (event for event in base if event not in ours and event not in theirs):
        # Moved or reworded there, and here it was changed too, or deleted.
        reworded = (one for one in added if (one.kind, one.time_s) == (gone.kind, gone.time_s))
        if changed := next(reworded, None) or _nearest(gone, added):
            rivals.append(changed)
    kept = [event for event in ours if event in theirs or event not in base]
    events = (*kept, *(event for event in added if event not in rivals))
    return tuple(sorted(events, key=lambda event: event.time_s)), list(dict.fromkeys(rivals))


def _nearest(event: Event, others: Iterable[Event], reach_s: float = float("inf")) -> Event | None:
    apart_s = {one: abs(one.time_s - event.time_s) for one in others if is_like(one, event)}
    near = (one for one in apart_s if apart_s[one] <= reach_s)
    return min(near, key=apart_s.__getitem__, default=None)


def _notes(base: Sequence[Note], ours: Sequence[Note], theirs: Sequence[Note]) -> tuple[Note, ...]:
    kept = [note for note in ours if note in theirs or note not in base]
    added = [note for note in theirs if note not in base and note not in ours]
    return tuple(sorted((*kept, *added), key=lambda note: note.span))


def _disputes(
    base: Sequence[Dispute], ours: Sequence[Dispute], theirs: Sequence[Dispute]
) -> tuple[Dispute, ...]:
    """Open unless either file has decided it, and open again where that was undone."""

    def stretches(disputes: Iterable[Dispute]) -> list[Span]:
        return [dispute.span for dispute in disputes if dispute.kind is None]

    def outside(disputes: Iterable[Dispute], holes: Sequence[Span]) -> list[Dispute]:
        series = (dispute for dispute in disputes if dispute.kind is None)
        return [replace(one, span=span) for one in series for span in subtract([one.span], holes)]

    if ours == base or theirs == base:
        return tuple(theirs if ours == base else ours)
    events = [one for one in ours if one.kind and (one in theirs or one not in base)]
    events += [one for one in theirs if one.kind and one not in base and one not in ours]
    series = outside(ours, subtract(stretches(base), stretches(theirs)))
    series += outside(theirs, stretches((*base, *ours)))
    left = (*events, *series)
    return tuple(ours if set(left) == set(ours) else sorted(left, key=lambda one: one.span))
