"""Stretches of time, and their conversion to and from masks."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from operator import attrgetter
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray


class Timed(Protocol):
    @property
    def start_s(self) -> float: ...
    @property
    def end_s(self) -> float: ...


class Span(NamedTuple):
    """From `start_s` up to, but not including, `end_s`."""

    start_s: float
    end_s: float

    @property
    def duration_s(self) -> float:
        return self.end_s - self.start_s

    def overlap_s(self, other: "Span") -> float:
        return max(0.0, min(self.end_s, other.end_s) - max(self.start_s, other.start_s))


def runs(mask: NDArray[np.bool_]) -> list[tuple[int, int]]:
    """The first index, and the one past the last, of each run of True."""
    padded = np.concatenate(([False], mask, [False]))
    (edges,) = (padded[1:] != padded[:-1]).nonzero()
    return list(zip(edges[::2].tolist(), edges[1::2].tolist(), strict=True))


def union(spans: Iterable[Span], bridge_s: float = 0.0) -> tuple[Span, ...]:
    """Sorted spans, joined wherever no more than `bridge_s` lies between two."""
    joined: list[Span] = []
    for span in sorted(spans):
        if joined and span.start_s - joined[-1].end_s <= bridge_s:
            joined[-1] = Span(joined[-1].start_s, max(joined[-1].end_s, span.end_s))
        else:
            joined.append(span)
    return tuple(joined)


def overlapping(spans: Sequence[Timed], span: Span) -> slice:
    """Which of sorted, separate `spans` share time with `span`."""
    first = bisect_right(spans, span.start_s, key=attrgetter("end_s"))
    return slice(first, bisect_left(spans, span.end_s, key=attrgetter("start_s")))


def subtract(spans: Iterable[Span], holes: Iterable[Span]) -> tuple[Span, ...]:
    """What is left of `spans` outside `holes`."""
    cuts = union(holes)
    left: list[Span] = []
    for span in union(spans):
        start_s, end_s = span
        for hole in cuts[overlapping(cuts, span)]:
            if hole.start_s > start_s:
                left.append(Span(start_s, hole.start_s))
            start_s = hole.end_s
        if start_s < end_s:
            left.append(Span(start_s, end_s))
    return tuple(left)


def intersect(spans: Iterable[Span], others: Iterable[Span]) -> tuple[Span, ...]:
    joined = union(spans)
    return subtract(joined, subtract(joined, others))


def covered(times_s: NDArray[np.float64], spans: Iterable[Span]) -> NDArray[np.bool_]:
    """Which of `times_s` lie inside a span."""
    edges = np.array(union(spans), dtype=np.float64).ravel()
    inside: NDArray[np.bool_] = np.searchsorted(edges, times_s, side="right") % 2 == 1
    return inside
