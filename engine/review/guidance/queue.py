"""Which open segment to check first in the timeline, and why."""

import math
from bisect import bisect_left
from collections import defaultdict
from enum import StrEnum
from itertools import pairwise

import msgspec
import numpy as np

from engine.labels import CLASSES, SHOCKABLE, Rhythm, Segment, Timeline
from engine.review.document import Review
from engine.review.guidance.snapping import shocks_s
from engine.rhythm import Probabilities
from engine.spans import Span
from engine.timeline import index_at

LOW_CONFIDENCE = 0.8
_BEFORE_SHOCK_S = 1.0  # the rhythm that was shocked, clear of the discharge itself
_SHOCK_EXPLAINS_S = 15.0
_PULSE_SEEN = 0.15
_GLANCE_S = 4.0  # what any stretch costs to look at, however short

_UNLIKELY_UNSHOCKED = {
    (Rhythm.VF, Rhythm.PR),
    (Rhythm.VF, Rhythm.PEA),
    (Rhythm.VF, Rhythm.VT),
    (Rhythm.AS, Rhythm.PR),
    (Rhythm.AS, Rhythm.VT),
    (Rhythm.PR, Rhythm.AS),
}


class Reason(StrEnum):
    """The value is what the reviewer reads."""

    DISAGREEMENT = "the reviewers disagree"
    SHOCK_ON_NON_SHOCKABLE = "a shock on a non-shockable label"
    UNLIKELY_TRANSITION = "an unlikely transition"
    CHANGE_IN_COMPRESSIONS = "a change inside compressions"
    NO_SIGN_OF_PULSE = "PR with no sign of a pulse"
    LOW_CONFIDENCE = "low confidence"


# What each reason adds to the doubt that the confidence states.
_WEIGHTS = {
    Reason.SHOCK_ON_NON_SHOCKABLE: 1.0,
    Reason.UNLIKELY_TRANSITION: 0.15,
    Reason.CHANGE_IN_COMPRESSIONS: 0.1,
    Reason.NO_SIGN_OF_PULSE: 0.05,
    Reason.LOW_CONFIDENCE: 0.0,
}


class QueueItem(msgspec.Struct, frozen=True, gc=False):
    segment: Segment
    reasons: tuple[Reason, ...]  # empty where nothing is suspect, and it is merely unreviewed
    priority: float


def review_queue(review: Review, probabilities: Probabilities) -> list[QueueItem]:
    """Every open segment: the suspect ones first, each group by its priority."""
    timeline, shocks = review.timeline, shocks_s(review)
    shocked = {_last_readable(timeline, shock_s - _BEFORE_SHOCK_S) for shock_s in shocks}
    around = _transition_reasons(timeline, shocks)
    items = []
    for index, segment in enumerate(timeline):
        if segment.decided:
            continue
        if segment.blank:  # nothing was suggested, so nothing may be given away
            disputed = (Reason.DISAGREEMENT,) if review.consensus_of else ()
            items.append(QueueItem(segment, disputed, math.inf))
            continue
        reasons = [r for r in Reason if r in around[index]] if index in around else []
        if index in shocked and segment.rhythm not in SHOCKABLE:
            reasons.insert(0, Reason.SHOCK_ON_NON_SHOCKABLE)
        if segment.rhythm is Rhythm.PR and not _pulse_seen(probabilities, segment.span):
            reasons.append(Reason.NO_SIGN_OF_PULSE)
        if (segment.confidence or 0.0) < LOW_CONFIDENCE:
            reasons.append(Reason.LOW_CONFIDENCE)
        items.append(QueueItem(segment, tuple(reasons), _priority(segment, reasons)))
    return sorted(items, key=lambda item: (not item.reasons, -item.priority))


def second_choice(probabilities: Probabilities, span: Span, current: Rhythm) -> Rhythm:
    """The likeliest rhythm over `span`, other than `current`."""
    totals = probabilities.values[seconds_of(probabilities, span)].sum(axis=0)
    return next(CLASSES[i] for i in np.argsort(-totals) if CLASSES[i] is not current)


def seconds_of(probabilities: Probabilities, span: Span) -> slice:
    """The rows that `span` mostly covers, and at least one."""
    count = len(probabilities.values)
    first = min(max(round(span.start_s - probabilities.start_s), 0), count - 1)
    return slice(first, min(max(round(span.end_s - probabilities.start_s), first + 1), count))


def _priority(segment: Segment, reasons: list[Reason]) -> float:
    """Expected wrong time per second of looking, with shockable rhythms counting for more."""
    suspicion = 1 - (segment.confidence or 0.0)
    suspicion *= segment.duration_s / (segment.duration_s + _GLANCE_S)
    importance = 1.5 if segment.rhythm in SHOCKABLE else 1.0
    return importance * suspicion + sum(map(_WEIGHTS.__getitem__, reasons))


def _last_readable(timeline: Timeline, time_s: float) -> int | None:
    for index in range(index_at(timeline, time_s), -1, -1):
        if timeline[index].end_s < time_s - _SHOCK_EXPLAINS_S:
            break
        if timeline[index].rhythm is not Rhythm.UNCERTAIN:
            return index
    return None


def _transition_reasons(timeline: Timeline, shocks: list[float]) -> dict[int, set[Reason]]:
    """By index. A suspect change counts against the segments on both sides of it."""
    reasons: dict[int, set[Reason]] = defaultdict(set)
    for index, (left, right) in enumerate(pairwise(timeline)):
        if left.rhythm is right.rhythm or Rhythm.UNCERTAIN in (left.rhythm, right.rhythm):
            continue
        since = bisect_left(shocks, right.start_s - _SHOCK_EXPLAINS_S)
        if since < len(shocks) and shocks[since] <= right.start_s + _BEFORE_SHOCK_S:
            continue
        for side in (index, index + 1):
            if (left.rhythm, right.rhythm) in _UNLIKELY_UNSHOCKED:
                reasons[side].add(Reason.UNLIKELY_TRANSITION)
            if left.compressions and right.compressions:
                reasons[side].add(Reason.CHANGE_IN_COMPRESSIONS)
    return reasons


def _pulse_seen(probabilities: Probabilities, span: Span) -> bool:
    evidence = probabilities.pulse_evidence[seconds_of(probabilities, span)]
    return float(evidence.sum()) >= _PULSE_SEEN * len(evidence)
