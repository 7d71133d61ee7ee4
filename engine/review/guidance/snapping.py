"""The moments that a reviewer jumps to, and that boundaries snap to."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from itertools import pairwise

from engine.events import EventKind
from engine.review.document import Review
from engine.timeline import series_of, span_of


def shocks_s(review: Review) -> list[float]:
    return [event.time_s for event in review.details.events if event.kind is EventKind.SHOCK]


def pause_starts_s(review: Review) -> list[float]:
    last_s = span_of(review.timeline).end_s
    return [series.end_s for series in series_of(review.timeline) if series.end_s < last_s]


def rhythm_changes_s(review: Review) -> list[float]:
    return [b.start_s for a, b in pairwise(review.timeline) if a.rhythm is not b.rhythm]


def following(times_s: Sequence[float], time_s: float) -> float | None:
    index = bisect_right(times_s, time_s)
    return times_s[index] if index < len(times_s) else None


def preceding(times_s: Sequence[float], time_s: float) -> float | None:
    index = bisect_left(times_s, time_s)
    return times_s[index - 1] if index else None


def snap(review: Review, time_s: float, reach_s: float) -> float:
    """The nearest shock or edge of a pause within `reach_s`, or else `time_s` itself."""
    edges = [edge for series in series_of(review.timeline) for edge in series]
    near = [mark for mark in (*shocks_s(review), *edges) if abs(mark - time_s) <= reach_s]
    return min(near, key=lambda mark: abs(mark - time_s), default=time_s)
