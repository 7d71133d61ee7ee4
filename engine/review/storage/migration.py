"""Version 1 of a review, which recorded no basis, brought up to date."""

from msgspec.structs import replace

from engine.labels import Basis, Segment, Timeline
from engine.review.document import FORMAT_VERSION, Action, Change, Review
from engine.timeline import coalesce, crop, overwrite, side_by_side, span_of

# Whether an offer or a selection was on screen, version 1 does not say.
_RECORDED = {Action.BULK_ACCEPT: Basis.BULK, Action.IMPORT: Basis.IMPORTED}


def with_basis(review: Review) -> Review:
    """Plays the history again, so that every state that undo and redo reach has its basis too.

    No segment is cut. One that mixes bases is `unknown`, and its parts go to `finer_basis`.
    """
    exact = review.timeline
    for step in reversed(review.undoable):
        for index in reversed(step):
            if change := review.history[index].change:
                exact = overwrite(exact, change.removed)
    exact = tuple(replace(s, basis=Basis.UNKNOWN) if s.decided else s for s in exact)
    effects: dict[int, Change] = {}
    history = list(review.history)
    for index, edit in enumerate(review.history):
        steps = [effects[earlier] for earlier in edit.step if earlier in effects]
        for change in [c.reversed() for c in steps[::-1]] if edit.action is Action.UNDO else steps:
            exact = overwrite(exact, change.added)
        if (change := edit.change) and change.added:
            before = crop(exact, span_of(change.added))
            after = _stamped(change.added, before, _RECORDED.get(edit.action, Basis.UNKNOWN))
            effects[index], exact = Change(before, after), overwrite(exact, after)
            removed, added = _uncut(change.removed, before), _uncut(change.added, after)
            history[index] = replace(edit, change=replace(change, removed=removed, added=added))
    # The stored labels have the last word, whatever became of the history.
    exact = _stamped(review.timeline, exact, Basis.UNKNOWN)
    timeline = _uncut(review.timeline, exact)
    return replace(
        review,
        version=FORMAT_VERSION,
        timeline=timeline,
        history=tuple(history),
        finer_basis=tuple(
            part for part, whole in side_by_side(exact, timeline) if part.basis is not whole.basis
        ),
    )


def _stamped(added: Timeline, removed: Timeline, basis: Basis) -> Timeline:
    """Time that the edit decided gets `basis`, and time that it left as it was keeps its own."""

    def piece_of(new: Segment, old: Segment) -> Segment:
        if not new.decided:
            return new
        return replace(new, basis=old.basis if old.decided and old.rhythm is new.rhythm else basis)

    return coalesce(piece_of(*pair) for pair in side_by_side(added, removed))


def _uncut(segments: Timeline, exact: Timeline) -> Timeline:
    def with_its_basis(segment: Segment) -> Segment:
        bases = {piece.basis or Basis.UNKNOWN for piece in crop(exact, segment.span)}
        return replace(segment, basis=bases.pop() if len(bases) == 1 else Basis.UNKNOWN)

    return tuple(with_its_basis(segment) if segment.decided else segment for segment in segments)
