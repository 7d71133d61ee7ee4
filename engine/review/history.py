"""Recording edits, and taking them back. Each function returns a new review."""

from msgspec.structs import replace

from engine.labels import Timeline
from engine.review.basis import without_stale_inferences
from engine.review.disputes import left_open
from engine.review.document import (
    Action,
    BlindCheck,
    Change,
    Details,
    Edit,
    Review,
    ReviewProgress,
    Signature,
    cut_at_shocks,
    now,
)
from engine.review.labelling import EditRefused
from engine.timeline import overwrite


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
    if (timeline, details) == (review.timeline, review.details):
        return review
    timeline = without_stale_inferences(
        review.timeline, review.details.shocks_s, timeline, details.shocks_s
    )
    change = _difference(review, cut_at_shocks(review, timeline, details), details)
    if change == Change():
        return review
    index = len(review.history)
    if not follows_last:
        undoable = (*review.undoable, (index,))
    elif review.undoable:
        undoable = (*review.undoable[:-1], (*review.undoable[-1], index))
    else:
        undoable = ()  # it is nobody's step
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


def add_check(review: Review, check: BlindCheck) -> Review:
    """No undo takes it back: a result that could be dropped would be no sample."""
    checked = replace(review, blind_checks=(*review.blind_checks, check))
    return _log(checked, Edit(Action.BLIND_CHECK, check.who, check.when))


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


def state_after(review: Review, count: int) -> Review:
    """With the labels and details that it had after the first `count` entries of its history."""
    for edit in reversed(review.history[count:]):
        changes = [edit.change] if edit.change else changes_of(review, edit.step)
        if edit.action is not Action.UNDO:
            changes = [change.reversed() for change in reversed(changes)]
        for change in changes:
            review = _apply(review, change)
    return review


def _following(review: Review, timeline: Timeline, details: Details) -> Details:
    """What an edit changes is no longer disputed, unless it says so."""
    if details.disputes and details.disputes == review.details.disputes:
        details = replace(details, disputes=left_open(review, timeline, details))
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
