"""What counts as seen, and how long an inference holds."""

from collections.abc import Sequence
from itertools import groupby

from msgspec.structs import replace

from engine.labels import Basis, Segment, Timeline
from engine.spans import Span, subtract
from engine.timeline import changed_in, index_at, reads_the_same, span_of, tidy_time

# In logical pixels, of which 3.8 make a millimetre: a third of paper speed, a quarter of its gain.
READABLE_PX_PER_S = 30.0
READABLE_PX_PER_MV = 9.0


def is_readable(px_per_s: float, px_per_mv: float) -> bool:
    """Whether an ECG drawn at this scale shows its rhythm."""
    return px_per_s >= READABLE_PX_PER_S and px_per_mv >= READABLE_PX_PER_MV


def segment_around(timeline: Timeline, time_s: float, shocks_s: Sequence[float]) -> Segment:
    """The segment at `time_s`, with the neighbours that only their basis tells apart from it."""
    cuts_s = set(map(tidy_time, shocks_s))

    def joins(index: int) -> bool:
        left, right = timeline[index - 1 : index + 1]
        alike = reads_the_same(replace(left, basis=right.basis), right)
        return alike and left.basis is not right.basis and right.start_s not in cuts_s

    at = first = last = index_at(timeline, time_s)
    while first > 0 and joins(first):
        first -= 1
    while last + 1 < len(timeline) and joins(last + 1):
        last += 1
    return replace(timeline[at], start_s=timeline[first].start_s, end_s=timeline[last].end_s)


def without_stale_inferences(
    before: Timeline, shocks_before_s: Sequence[float], after: Timeline, shocks_s: Sequence[float]
) -> Timeline:
    """Inferred time that an edit leaves unfounded keeps its rhythm, and becomes bulk."""
    # A consensus can begin with some, where only one of its reviewers saw the strips.
    stale = subtract(_unfounded(after, shocks_s), _unfounded(before, shocks_before_s))
    return changed_in(after, stale, lambda piece: replace(piece, basis=Basis.BULK))


def _unfounded(timeline: Timeline, shocks_s: Sequence[float]) -> list[Span]:
    """The inferred runs with a shock inside, or without their rhythm seen at both ends."""
    runs = [
        (key, span_of(list(run))) for key, run in groupby(timeline, lambda s: (s.basis, s.rhythm))
    ]
    keys = [None, *(key for key, _ in runs), None]
    return [
        span
        for index, ((basis, rhythm), span) in enumerate(runs)
        if basis is Basis.INFERRED
        and (
            not keys[index] == keys[index + 2] == (Basis.SEEN, rhythm)
            or any(span.start_s <= shock_s <= span.end_s for shock_s in shocks_s)
        )
    ]
