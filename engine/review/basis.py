"""What counts as seen, and how long an inference holds."""

from collections.abc import Sequence
from itertools import groupby

from msgspec.structs import replace

from engine.labels import Basis, Timeline
from engine.spans import Span, subtract
from engine.timeline import changed_in, span_of

# In logical pixels, of which 3.8 make a millimetre: a third of paper speed, a quarter of its gain.
READABLE_PX_PER_S = 30.0
READABLE_PX_PER_MV = 9.0


def is_readable(px_per_s: float, px_per_mv: float) -> bool:
    """Whether an ECG drawn at this scale shows its rhythm."""
    return px_per_s >= READABLE_PX_PER_S and px_per_mv >= READABLE_PX_PER_MV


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
