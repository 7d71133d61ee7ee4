"""One card for each shock, change of rhythm and remaining doubt. Those close together share one."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from enum import StrEnum
from itertools import groupby, pairwise
from typing import NamedTuple

import msgspec

from engine.labels import Basis, Rhythm, Segment, Timeline
from engine.review.document import Review
from engine.review.guidance.certainty import doubts
from engine.review.guidance.filling import is_unread
from engine.review.guidance.snapping import shocks_s
from engine.review.guidance.strips import AFTER_SHOCK_S, STRIP_S, Strip
from engine.rhythm import Probabilities
from engine.spans import Span, intersect, overlapping, subtract, union
from engine.timeline import crop, span_of, tidy_time

CARD_S, LONGEST_CARD_S = 42.0, 90.0
_MARGIN_S = 4.0  # of ECG on either side of what a card is about
_LEAST_CLEAN_S = 1.5


class Topic(StrEnum):
    """Why there is a card. The value is what the reviewer reads."""

    SHOCK = "shock"
    CHANGE = "change of rhythm"
    DISAGREEMENT = "the reviewers disagree"
    UNLABELLED = "no label yet"
    DOUBT = "low confidence"
    OPEN = "not yet reviewed"


class Card(msgspec.Struct, frozen=True):
    span: Span  # the ECG that it shows
    focus: Span  # from the first thing that it is about to the last
    topics: tuple[Topic, ...]


class _Spot(NamedTuple):
    span: Span
    topic: Topic


def plan_cards(
    review: Review,
    strips: Sequence[Strip],
    probabilities: Probabilities,
    longest_s: float = LONGEST_CARD_S,
) -> list[Card]:
    """Those still to be read, in order of time. Time that strips will settle has none."""
    timeline = review.timeline
    unread = union(segment.span for segment in timeline if is_unread(segment))
    room_s = longest_s - 2 * _MARGIN_S
    spots = [*_shocks(review, unread), *_changes(timeline, unread, room_s)]
    blank = union(segment.span for segment in timeline if segment.blank)
    waiting = [strip.span for strip in strips if unread[overlapping(unread, strip.span)]]
    if review.consensus_of:
        spots += [_Spot(span, Topic.DISAGREEMENT) for span in blank]
    else:
        spots += [_Spot(s, Topic.UNLABELLED) for s in blank if not waiting[overlapping(waiting, s)]]
    suggested = union(s.span for s in timeline if not s.decided and not s.blank)
    if suggested:
        unsure = intersect(doubts(timeline, probabilities), suggested)
        spots += [_Spot(span, Topic.DOUBT) for span in subtract(unsure, waiting)]
        taken = union([*waiting, *(Span(s.start_s - 0.1, s.end_s + 0.1) for s, _ in spots)])
        spots += _left_over(timeline, suggested, intersect(taken, suggested))
    return list(_gather(sorted(spots), span_of(timeline), longest_s))


def rhythm_runs(timeline: Timeline, span: Span) -> list[Segment]:
    """The sides of a card: unbroken runs of one rhythm, through series and pauses."""
    groups = groupby(crop(timeline, span), lambda piece: (piece.rhythm, piece.blank))
    return [
        Segment(*span_of(list(pieces)), rhythm, confidence=None if blank else 1.0)
        for (rhythm, blank), pieces in groups
    ]


def clean_around(
    timeline: Timeline, focus: Span, all_shocks_s: Sequence[float]
) -> tuple[Strip | None, Strip | None]:
    """The last readable ECG without compressions before `focus`, and the next after it.

    Neither lies beyond another shock, where it would say nothing about this rhythm.
    """
    whole, (start_s, end_s) = span_of(timeline), _padded(focus)
    reach = Span(
        max([whole.start_s, *(shock_s for shock_s in all_shocks_s if shock_s < start_s)]),
        min([whole.end_s, *(shock_s for shock_s in all_shocks_s if shock_s > end_s)]),
    )
    clean = union(
        s.span
        for s in crop(timeline, reach)
        if not s.compressions and (s.blank or s.rhythm != Rhythm.UNCERTAIN)
    )
    fit = [(part, p) for p in clean for part in subtract([p], [_padded(focus)])]
    fit = [(part, pause) for part, pause in fit if part.duration_s >= _LEAST_CLEAN_S]
    index = bisect_left(fit, focus.start_s, key=lambda pair: pair[0].start_s)
    before = after = None
    if index > 0:
        (start_s, end_s), pause = fit[index - 1]
        before = Strip(Span(max(start_s, end_s - STRIP_S), end_s), pause)
    if index < len(fit):
        (start_s, end_s), pause = fit[index]
        after = Strip(Span(start_s, min(end_s, start_s + STRIP_S)), pause)
    return before, after


def _padded(span: Span) -> Span:
    return Span(span.start_s - 0.2, span.end_s + 0.2)


def _shocks(review: Review, unread: Sequence[Span]) -> Iterator[_Spot]:
    for shock_s in shocks_s(review):
        around = Span(shock_s, shock_s + AFTER_SHOCK_S)
        if unread[overlapping(unread, _padded(around))]:
            yield _Spot(around, Topic.SHOCK)


def _changes(timeline: Timeline, unread: Sequence[Span], room_s: float) -> Iterator[_Spot]:
    """Where a change touches time that was read, it may really lie anywhere in the unread side."""
    for left, right in pairwise(timeline):
        if left.rhythm is right.rhythm or left.blank or right.blank:
            continue
        start_s = end_s = right.start_s
        if is_unread(left) != is_unread(right):
            (side,) = unread[overlapping(unread, (left if is_unread(left) else right).span)]
            start_s, end_s = max(side.start_s, start_s - room_s), min(side.end_s, end_s + room_s)
        if is_unread(left) or is_unread(right):
            yield _Spot(Span(start_s, end_s), Topic.CHANGE)


def _left_over(
    timeline: Timeline, suggested: Sequence[Span], taken: Sequence[Span]
) -> Iterator[_Spot]:
    """Open time that nothing else leads to. Once both its ends are seen, the rest is inferred."""
    for span in suggested:
        if not taken[overlapping(taken, span)]:
            before = crop(timeline, Span(span.start_s - 0.01, span.start_s))
            at_s = span.end_s if before and before[-1].basis is Basis.SEEN else span.start_s
            (end,) = intersect([span], [Span(at_s - STRIP_S, at_s + STRIP_S)])
            yield _Spot(end, Topic.OPEN)


def _gather(spots: list[_Spot], whole: Span, longest_s: float) -> Iterator[Card]:
    """Each card takes what fits. A long doubt goes on in the next."""
    room_s = longest_s - 2 * _MARGIN_S
    waiting = spots[::-1]
    while waiting:
        start_s = end_s = waiting[-1].span.start_s
        limit_s = _limit_s(reversed(waiting), start_s, room_s)
        topics: set[Topic] = set()
        later: list[_Spot] = []
        while waiting and waiting[-1].span.start_s <= limit_s:
            span, topic = spot = waiting.pop()
            if topic is Topic.SHOCK and (topic in topics or span.end_s > limit_s):
                later.append(spot)
                continue
            topics.add(topic)
            end_s = max(end_s, min(span.end_s, limit_s))
            if span.end_s > limit_s + _MARGIN_S:
                later.append(_Spot(Span(limit_s + _MARGIN_S, span.end_s), topic))
        if later:
            waiting = sorted([*waiting, *later], reverse=True)
        focus = Span(tidy_time(start_s), tidy_time(min(end_s, whole.end_s)))
        length_s = max(focus.duration_s + 2 * _MARGIN_S, min(CARD_S, longest_s))
        shown = fitted((start_s + end_s - length_s) / 2, length_s, whole)
        yield Card(shown, focus, tuple(topic for topic in Topic if topic in topics))


def _limit_s(spots: Iterable[_Spot], start_s: float, room_s: float) -> float:
    """Where a card must end: before a second shock, and before a change that it would cut short."""
    limit_s, needed_s, has_shock = start_s + room_s + 1e-6, start_s, False
    for span, topic in spots:
        if span.start_s > limit_s + _MARGIN_S:
            break
        if topic in (Topic.SHOCK, Topic.CHANGE):
            is_cut = span.start_s > start_s and span.end_s > limit_s
            if is_cut or (has_shock and topic is Topic.SHOCK):
                return max(span.start_s - _MARGIN_S - 1e-3, needed_s)
            needed_s = max(needed_s, min(span.end_s, limit_s))
            has_shock |= topic is Topic.SHOCK
    return limit_s


def fitted(start_s: float, length_s: float, whole: Span) -> Span:
    start_s = max(min(start_s, whole.end_s - length_s), whole.start_s)
    return Span(tidy_time(start_s), min(tidy_time(start_s + length_s), whole.end_s))
