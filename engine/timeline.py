"""Looking up, cutting and joining timelines. Nothing here decides a label."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import pairwise
from operator import attrgetter

from msgspec.structs import replace

from engine.labels import Basis, Segment, Timeline
from engine.spans import Span, union

_start = attrgetter("start_s")


def tidy_time(time_s: float) -> float:
    """Whole microseconds, so that a time survives being written as text."""
    return round(float(time_s), 6)


def span_of(timeline: Sequence[Segment]) -> Span:
    return Span(timeline[0].start_s, timeline[-1].end_s)


def is_whole(timeline: Sequence[Segment]) -> bool:
    return (
        bool(timeline)
        and all(segment.start_s < segment.end_s for segment in timeline)
        and all(left.end_s == right.start_s for left, right in pairwise(timeline))
    )


def index_at(timeline: Timeline, time_s: float) -> int:
    """The segment that holds `time_s`; the first or last for a time outside."""
    return max(bisect_right(timeline, time_s, key=_start) - 1, 0)


def clamp(timeline: Timeline, span: Span) -> Span:
    """`span`, in order and inside the timeline."""
    first_s, last_s = span_of(timeline)
    return Span(*sorted(min(max(tidy_time(edge), first_s), last_s) for edge in span))


def crop(timeline: Timeline, span: Span) -> Timeline:
    """The part of the timeline inside `span`."""
    if not timeline or span_of(timeline).overlap_s(span) <= 0:
        return ()
    stop = bisect_left(timeline, span.end_s, key=_start)
    inside = list(timeline[index_at(timeline, span.start_s) : stop])
    if inside[0].start_s < span.start_s:
        inside[0] = replace(inside[0], start_s=span.start_s)
    if inside[-1].end_s > span.end_s:
        inside[-1] = replace(inside[-1], end_s=span.end_s)
    return tuple(inside)


def overwrite(timeline: Timeline, pieces: Sequence[Segment]) -> Timeline:
    """The timeline with adjoining `pieces` in place of what it had at their time."""
    if not pieces:
        return timeline
    whole, changed = span_of(timeline), span_of(pieces)
    before = crop(timeline, Span(whole.start_s, changed.start_s))
    after = crop(timeline, Span(changed.end_s, whole.end_s))
    return (*before, *pieces, *after)


def cut_at(timeline: Iterable[Segment], times_s: Iterable[float]) -> Timeline:
    """The same labels, with a boundary at each of `times_s`."""
    cuts = sorted(set(times_s))
    pieces: list[Segment] = []
    for segment in timeline:
        inside = cuts[bisect_right(cuts, segment.start_s) : bisect_left(cuts, segment.end_s)]
        if not inside:
            pieces.append(segment)
            continue
        edges = pairwise((segment.start_s, *inside, segment.end_s))
        pieces.extend(replace(segment, start_s=start, end_s=end) for start, end in edges)
    return tuple(pieces)


def reads_the_same(left: Segment, right: Segment) -> bool:
    return (
        left.rhythm is right.rhythm
        and left.compressions == right.compressions
        and left.origin is right.origin
        and left.basis is right.basis
        and left.confidence == right.confidence
    )


def coalesce(segments: Iterable[Segment]) -> Timeline:
    """Joins neighbours that nothing tells apart."""
    joined: list[Segment] = []
    for segment in segments:
        if joined and joined[-1].end_s == segment.start_s and reads_the_same(joined[-1], segment):
            joined[-1] = replace(joined[-1], end_s=segment.end_s)
        else:
            joined.append(segment)
    return tuple(joined)


def changed_in(
    timeline: Timeline, spans: Iterable[Span], change: Callable[[Segment], Segment]
) -> Timeline:
    """With `change` applied to the pieces inside `spans`. The labels may have holes."""
    edges = [edge for span in union(spans) for edge in span]
    if not edges:
        return timeline
    pieces = cut_at(timeline, edges)
    return coalesce(change(p) if bisect_right(edges, p.start_s) % 2 else p for p in pieces)


def side_by_side(first: Timeline, second: Timeline) -> Iterator[tuple[Segment, Segment]]:
    """Pairs of pieces with equal spans, over the time that both timelines cover."""
    if not first or not second:
        return iter(())
    first, second = crop(first, span_of(second)), crop(second, span_of(first))
    ours, theirs = (set(map(_start, timeline)) for timeline in (first, second))
    return zip(cut_at(first, theirs - ours), cut_at(second, ours - theirs), strict=True)


def series_of(timeline: Timeline) -> tuple[Span, ...]:
    edges_s: list[float] = []
    for segment in timeline:
        if segment.compressions:
            if edges_s and edges_s[-1] == segment.start_s:
                edges_s[-1] = segment.end_s
            else:
                edges_s += segment.start_s, segment.end_s
    return tuple(map(Span, edges_s[::2], edges_s[1::2]))


def with_compressions(timeline: Timeline, series: Iterable[Span]) -> Timeline:
    """The same rhythms, flagged as in compressions exactly during `series`."""
    edges = [tidy_time(edge) for span in union(series) for edge in span]
    flagged = []
    for piece in cut_at(timeline, edges):
        in_series = bisect_right(edges, piece.start_s) % 2 == 1
        same = piece.compressions == in_series
        flagged.append(piece if same else replace(piece, compressions=in_series))
    return coalesce(flagged)


def reviewed_share(timeline: Timeline) -> float:
    decided_s = sum(segment.duration_s for segment in timeline if segment.decided)
    return decided_s / sum(segment.duration_s for segment in timeline)


def basis_share(timeline: Timeline, basis: Basis) -> float:
    with_it_s = sum(segment.duration_s for segment in timeline if segment.basis is basis)
    return with_it_s / sum(segment.duration_s for segment in timeline)


def spans_with(timeline: Timeline, *bases: Basis) -> tuple[Span, ...]:
    return union(segment.span for segment in timeline if segment.basis in bases)


def unreviewed(timeline: Timeline) -> tuple[Span, ...]:
    return union(segment.span for segment in timeline if not segment.decided)
