"""The rules of labelling: each takes a timeline and returns the edited one.

`seen` is the time that has been on screen. What an edit decides outside it is decided in bulk.
"""

from collections.abc import Callable, Iterable, Sequence

from msgspec.structs import replace

from engine.errors import ResusError
from engine.labels import Basis, Origin, Rhythm, Segment, Timeline
from engine.spans import Span, intersect
from engine.timeline import (
    changed_in,
    clamp,
    coalesce,
    crop,
    cut_at,
    overwrite,
    series_of,
    side_by_side,
    span_of,
    tidy_time,
    with_compressions,
)

SHORTEST_SPLIT_S = 0.01


class EditRefused(ResusError):
    """An edit that makes no sense here. Nothing was changed."""


def label(timeline: Timeline, span: Span, rhythm: Rhythm, seen: Sequence[Span] = ()) -> Timeline:
    """Decides `span`. Time that was suggested as `rhythm` counts as accepted, not as changed."""
    return _rewrite(timeline, span, lambda piece: decide(piece, rhythm), seen)


def accept_suggested(timeline: Timeline, span: Span, seen: Sequence[Span] = ()) -> Timeline:
    pieces = crop(timeline, clamp(timeline, span))
    if any(piece.blank for piece in pieces):
        raise EditRefused("There is no suggestion here to accept: give it a label.")
    return _rewrite(timeline, span, lambda piece: decide(piece, piece.rhythm), seen)


def confident(timeline: Timeline, threshold: float) -> tuple[Segment, ...]:
    """The open suggestions whose confidence is at least `threshold`."""
    return tuple(
        segment
        for segment in timeline
        if not segment.decided
        and segment.confidence is not None
        and segment.confidence >= threshold
    )


def accept_confident(timeline: Timeline, threshold: float) -> Timeline:
    chosen = set(confident(timeline, threshold))
    if not chosen:
        return timeline
    return coalesce(decide(s, s.rhythm) if s in chosen else s for s in timeline)


def split(timeline: Timeline, time_s: float) -> Timeline:
    time_s = tidy_time(time_s)
    around = Span(time_s - SHORTEST_SPLIT_S, time_s + SHORTEST_SPLIT_S)
    if [piece.span for piece in crop(timeline, around)] != [around]:
        raise EditRefused("Put the cursor inside a segment to split it.")
    return cut_at(timeline, [time_s])


def merge_with_next(timeline: Timeline, index: int, seen: Sequence[Span] = ()) -> Timeline:
    """The next segment takes this one's rhythm."""
    if not 0 <= index < len(timeline) - 1:
        raise EditRefused("There is no next segment to merge with.")
    this, following = timeline[index : index + 2]
    both = Span(this.start_s, following.end_s)
    if this.blank and not following.blank:
        raise EditRefused("This segment has no label to pass on: give it one first.")
    if this.rhythm is not following.rhythm or (this.decided and following.blank):
        return _rewrite(timeline, both, lambda p: _as(p, this.rhythm, Origin.REVIEWER), seen)
    if following.blank and not this.blank:
        raise EditRefused("The next segment has no label yet: give it one first.")
    if this.compressions != following.compressions:
        raise EditRefused("Only compressions tell these two apart: edit the series instead.")
    if this.decided or following.decided:
        changed_one = Origin.REVIEWER in (this.origin, following.origin)
        origin = Origin.REVIEWER if changed_one else Origin.ACCEPTED
        edited = _rewrite(timeline, both, lambda piece: _as(piece, this.rhythm, origin), seen)
        if edited == timeline:
            raise EditRefused("Only what was seen tells these two apart: look at both first.")
        return edited
    merged = replace(this, end_s=both.end_s, confidence=_mean_confidence(this, following))
    return overwrite(timeline, [merged])


def move_boundary(
    timeline: Timeline, index: int, time_s: float, seen: Sequence[Span] = ()
) -> Timeline:
    """Moves the start of segment `index`. Only the time swept over becomes decided.

    Where time without a label grows, the decisions swept over are withdrawn.
    """
    if not 0 < index < len(timeline):
        raise EditRefused("The start and end of the recording cannot be moved.")
    left, right = timeline[index - 1 : index + 1]
    if left.rhythm is right.rhythm and left.compressions != right.compressions:
        raise EditRefused("This is the edge of a compression series: edit the series instead.")
    swept = clamp(timeline, Span(right.start_s, time_s))
    if swept.duration_s == 0:
        return timeline
    growing, shrinking = (left, right) if time_s > right.start_s else (right, left)
    only_a_cut = len({(s.rhythm, s.origin, s.basis, s.blank) for s in (left, right)}) == 1
    if only_a_cut and swept.duration_s < shrinking.duration_s:
        cut_s = tidy_time(time_s)
        return overwrite(timeline, [replace(left, end_s=cut_s), replace(right, start_s=cut_s)])
    if growing.blank:
        edited = _rewrite(timeline, swept, _withdrawn)
    else:
        edited = label(timeline, swept, growing.rhythm, seen)
    grown = Span(min(growing.start_s, swept.start_s), max(growing.end_s, swept.end_s))
    return overwrite(edited, coalesce(crop(edited, grown)))


def label_each(
    timeline: Timeline, labels: Iterable[Segment], seen: Sequence[Span] = ()
) -> Timeline:
    """Decides the time of each of `labels` as its rhythm, and leaves the time between alone."""
    for segment in labels:
        timeline = label(timeline, segment.span, segment.rhythm, seen)
    return coalesce(timeline)


def infer(timeline: Timeline, labels: Iterable[Segment]) -> Timeline:
    """Fills in the time of `labels` that is open, or that has their rhythm only in bulk."""
    for segment in labels:

        def filled(piece: Segment, rhythm: Rhythm = segment.rhythm) -> Segment:
            if piece.decided and (piece.rhythm, piece.basis) != (rhythm, Basis.BULK):
                return piece
            return replace(decide(piece, rhythm), basis=Basis.INFERRED)

        timeline = changed_in(timeline, [clamp(timeline, segment.span)], filled)
    return timeline


def label_open_time(timeline: Timeline, labels: Iterable[Segment]) -> Timeline:
    """As `label_each`, but around whatever a reviewer has decided."""
    still_open = [
        replace(piece, rhythm=segment.rhythm)
        for segment in labels
        for piece in crop(timeline, segment.span)
        if not piece.decided
    ]
    return label_each(timeline, still_open) if still_open else timeline


def resuggest(timeline: Timeline, suggestions: Timeline) -> Timeline:
    """New suggestions in place of the open ones. Decided time and blank time keep their labels."""
    fitted = crop(suggestions, span_of(timeline))
    pairs = side_by_side(timeline, fitted)
    merged = overwrite(timeline, [old if old.decided or old.blank else new for old, new in pairs])
    return with_compressions(merged, series_of(fitted))


def blank(suggestions: Timeline) -> Timeline:
    """What a reviewer who is blind to the suggestions starts from: the series, and no rhythm."""
    return coalesce(replace(s, rhythm=Rhythm.UNCERTAIN, confidence=None) for s in suggestions)


def decide(piece: Segment, rhythm: Rhythm) -> Segment:
    suggested = piece.origin is not Origin.REVIEWER and not piece.blank
    origin = Origin.ACCEPTED if suggested and rhythm is piece.rhythm else Origin.REVIEWER
    return _as(piece, rhythm, origin)


def _as(piece: Segment, rhythm: Rhythm, origin: Origin) -> Segment:
    """Deciding the same again never lowers the basis."""
    basis = piece.basis if piece.decided and piece.rhythm is rhythm else Basis.BULK
    return replace(piece, rhythm=rhythm, confidence=None, origin=origin, basis=basis)


def _rewrite(
    timeline: Timeline, span: Span, change: Callable[[Segment], Segment], seen: Sequence[Span] = ()
) -> Timeline:
    span = clamp(timeline, span)
    pieces = coalesce(map(change, crop(timeline, span)))
    pieces = changed_in(pieces, intersect([span], seen), lambda p: replace(p, basis=Basis.SEEN))
    return overwrite(timeline, pieces)


def _withdrawn(piece: Segment) -> Segment:
    return Segment(*piece.span, Rhythm.UNCERTAIN, piece.compressions) if piece.decided else piece


def _mean_confidence(left: Segment, right: Segment) -> float | None:
    if left.confidence is None or right.confidence is None:
        return None
    share = right.duration_s / (left.duration_s + right.duration_s)
    return round(left.confidence + share * (right.confidence - left.confidence), 6)
