"""What confirmed strips imply for the time between them."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from engine.labels import Basis, Rhythm, Segment, Timeline
from engine.review.guidance.certainty import doubts, look_alikes
from engine.review.guidance.strips import Strip
from engine.rhythm import Probabilities
from engine.spans import Span, overlapping, subtract
from engine.timeline import crop, span_of


def is_unread(segment: Segment) -> bool:
    """Open, or decided without a look: what strips and cards are there to show."""
    return not segment.decided or segment.basis is Basis.BULK


def main_rhythm(pieces: Sequence[Segment]) -> Rhythm | None:
    """The rhythm that takes up most of `pieces`; None if none of them has a label."""
    labelled = [piece for piece in pieces if not piece.blank]
    return max(
        (piece.rhythm for piece in labelled),
        key=lambda rhythm: sum(piece.duration_s for piece in labelled if piece.rhythm is rhythm),
        default=None,
    )


def fill_between(
    timeline: Timeline,
    suggestions: Timeline,
    probabilities: Probabilities,
    shocks_s: Sequence[float],
) -> tuple[list[Segment], list[Segment]]:
    """The unread time between two seen stretches of one rhythm: what is inferred, what carried.

    Both need one suggestion throughout, held with confidence, and no shock. It is inferred if
    that is the rhythm seen. If it is its look-alike, such as PEA between two strips corrected to
    PR, the correction is carried across, which is a decision in bulk.
    """
    inferred: list[Segment] = []
    carried: list[Segment] = []
    unsure = doubts(timeline, probabilities)
    for rhythm, pieces in _between_seen(timeline):
        gap = span_of(pieces)
        if unsure[overlapping(unsure, gap)] or any(gap.start_s <= s <= gap.end_s for s in shocks_s):
            continue
        suggested = {piece.rhythm for piece in crop(suggestions, gap)}
        shown = {piece.rhythm for piece in pieces}
        if any(piece.blank for piece in pieces) or len(suggested) > 1 or shown != suggested:
            continue
        if suggested == {rhythm}:
            inferred.append(Segment(*gap, rhythm))
        elif suggested <= look_alikes(rhythm) and not any(piece.decided for piece in pieces):
            carried.append(Segment(*gap, rhythm))
    return inferred, carried


def _between_seen(timeline: Timeline) -> Iterator[tuple[Rhythm, list[Segment]]]:
    groups = [list(group) for _, group in groupby(timeline, is_unread)]
    for before, pieces, after in zip(groups, groups[1:], groups[2:], strict=False):
        left, right = before[-1], after[0]
        if left.basis is right.basis is Basis.SEEN and left.rhythm is right.rhythm:
            yield left.rhythm, pieces


def carry_forward(
    timeline: Timeline, strips: Sequence[Strip], last: int, no_signal: Sequence[Span]
) -> list[Segment]:
    """For a blind review: each strip's rhythm holds until another's is given.

    The labels that this gives the blank time up to the end of strip `last`, in order.
    """
    labels: list[Segment] = []
    rhythm: Rhythm | None = None
    from_s = timeline[0].start_s
    for strip in strips[: last + 1]:
        given = main_rhythm(crop(timeline, strip.span))
        if not subtract([strip.span], no_signal):
            given = None  # it shows nothing, so the rhythm before it goes on after it
        between = Span(from_s, strip.span.start_s)
        for span, carried in ((between, rhythm), (strip.span, given or rhythm)):
            blank = [piece.span for piece in crop(timeline, span) if piece.blank]
            with_signal = subtract(blank, no_signal)
            labels += [Segment(*one, Rhythm.UNCERTAIN) for one in subtract(blank, with_signal)]
            labels += [Segment(*one, carried) for one in with_signal] if carried else []
        rhythm, from_s = given or rhythm, strip.span.end_s
    return sorted(labels, key=lambda label: label.start_s)
