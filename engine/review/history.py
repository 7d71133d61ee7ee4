"""Recording edits, and taking them back. Each function returns a new review."""

from collections.abc import Sequence

from msgspec.structs import replace

from engine.labels import Origin, Timeline
from engine.review.disputes import left_open
from engine.review.document import (
    Action,
    Change,
    Details,
    Edit,
    Review,
    ReviewProgress,
    Signature,
    now,
)
from engine.review.labelling import EditRefused
from engine.spans import Span, subtract, union
from engine.timeline import overwrite, side_by_side, unreviewed


def record(
    review: Review,
    who: str,
    action: Action,
    text: str = "",
    *,
    timeline: Timeline | None = None,
    details: Details | None = None,
    follows_last: bool = False,
) -> Review:
    """Applies one edit. With `follows_last`, one undo takes back it and the edit before it."""
    _require_open(review)
    timeline = timeline or review.timeline
    details = _following(review, timeline, details or review.details)
    change = _difference(review, timeline, details)
    if change == Change():
        return review
    index = len(review.history)
    if follows_last and review.undoable:
        undoable = (*review.undoable[:-1], (*review.undoable[-1], index))
    else:
        undoable = (*review.undoable, (index,))
    edited = replace(_apply(review, change), undoable=undoable, redoable=())
    return _log(edited, Edit(action, who, now(), text, change))


def undo(review: Review, who: str) -> Review:
    _require_open(review)
    if not review.undoable:
        raise EditRefused("There is nothing to undo.")
    step = review.undoable[-1]
    for change in reversed(changes_of(review, step)):
        review = _apply(review, change.reversed())
    review = replace(review, undoable=review.undoable[:-1], redoable=(*review.redoable, step))
    return _log(review, Edit(Action.UNDO, who, now(), step=step))


def redo(review: Review, who: str) -> Review:
    _require_open(review)
    if not review.redoable:
        raise EditRefused("There is nothing to redo.")
    step = review.redoable[-1]
    for change in changes_of(review, step):
        review = _apply(review, change)
    review = replace(review, undoable=(*review.undoable, step), redoable=review.redoable[:-1])
    return _log(review, Edit(Action.REDO, who, now(), step=step))


def sign_off(review: Review, who: str) -> Review:
    _require_open(review)
    signature = Signature(who, now())
    edit = Edit(Action.SIGN_OFF, signature.who, signature.when)
    return _log(replace(review, signed_off=signature), edit)


def reopen(review: Review, who: str) -> Review:
    if review.signed_off is None:
        raise EditRefused("This review is not signed off.")
    return _log(replace(review, signed_off=None), Edit(Action.REOPEN, who, now()))


def changes_of(review: Review, step: tuple[int, ...]) -> list[Change]:
    return [change for index in step if (change := review.history[index].change)]


def accepted_in_bulk(review: Review, timeline: Timeline) -> tuple[Span, ...]:
    """The time in `timeline` that was accepted by its confidence, and perhaps never looked at."""
    in_force = (review.history[index] for step in review.undoable for index in step)
    in_bulk = [
        span
        for edit in in_force
        if edit.action is Action.BULK_ACCEPT and edit.change
        for span in subtract(unreviewed(edit.change.removed), unreviewed(edit.change.added))
    ]
    accepted = [segment.span for segment in timeline if segment.origin is Origin.ACCEPTED]
    decided = [segment.span for segment in timeline if segment.decided]
    return union((*_common(accepted, in_bulk), *_common(decided, review.details.in_bulk)))


def _common(spans: Sequence[Span], others: Sequence[Span]) -> tuple[Span, ...]:
    return subtract(spans, subtract(spans, others))


def _following(review: Review, timeline: Timeline, details: Details) -> Details:
    """What an edit changes is no longer disputed, nor accepted in bulk, unless it says so."""
    if details.disputes and details.disputes == review.details.disputes:
        details = replace(details, disputes=left_open(review, timeline, details))
    if details.in_bulk and details.in_bulk == review.details.in_bulk:
        pairs = side_by_side(review.timeline, timeline)
        relabelled = [old.span for old, new in pairs if old.rhythm is not new.rhythm]
        details = replace(details, in_bulk=subtract(details.in_bulk, relabelled))
    return details


def _require_open(review: Review) -> None:
    if review.signed_off:
        raise EditRefused("This review is signed off: reopen it to make changes.")


def _difference(review: Review, timeline: Timeline, details: Details) -> Change:
    old, new = review.timeline, timeline
    shortest = min(len(old), len(new))
    head = next((i for i in range(shortest) if old[i] != new[i]), shortest)
    tail = next((i for i in range(shortest - head) if old[~i] != new[~i]), shortest - head)
    removed, added = old[head : len(old) - tail], new[head : len(new) - tail]
    if details == review.details:
        return Change(removed, added)
    return Change(removed, added, review.details, details)


def _apply(review: Review, change: Change) -> Review:
    timeline = overwrite(review.timeline, change.added)
    details = _details_after(review.details, change)
    return replace(review, timeline=timeline, details=details, summary=ReviewProgress.of(timeline))


def _details_after(details: Details, change: Change) -> Details:
    """Events that a fresh export has brought since the edit stay."""
    before, after = change.details_before, change.details_after
    if before is None or after is None:
        return details
    arrived = [e for e in details.events if e not in before.events and e not in after.events]
    events = sorted((*after.events, *arrived), key=lambda event: event.time_s)
    return replace(after, events=tuple(events)) if arrived else after


def _log(review: Review, edit: Edit) -> Review:
    return replace(review, history=(*review.history, edit), updated=edit.when)
