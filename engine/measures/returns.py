"""Returns of circulation, how long each lasted, and re-arrests."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from engine.events import Event, EventKind
from engine.labels import Rhythm, Timeline
from engine.measures.arrest_time import EARLY_MARK_S, ArrestTime
from engine.measures.definitions import Definitions
from engine.spans import Span, intersect, subtract, union
from engine.timeline import series_of, tidy_time


@dataclass(frozen=True)
class Return:
    time_s: float
    marked: bool
    lasted_s: float  # until the re-arrest; without one, for as long as it can be seen
    rearrest: bool


@dataclass(frozen=True)
class Returns:
    each: tuple[Return, ...]
    sustained: bool | None  # None if the recording ends too soon to tell
    rearrests: int | None


def returns_of(
    timeline: Timeline, events: Sequence[Event], time: ArrestTime, definitions: Definitions
) -> Returns:
    """The first is the first marked one, if any is marked. Each is followed to the ECG's end."""
    readable = union(s.span for s in timeline if s.rhythm is not Rhythm.UNCERTAIN)
    marks_s = [event.time_s for event in events if event.kind is EventKind.ROSC]
    if time.resuscitation is None or not (readable or marks_s):
        return Returns((), None, None)
    start_s, end_s = time.resuscitation
    ended = any(event.kind is EventKind.END for event in events)  # if not, a mark may trail its PR
    marks_s = [at_s for at_s in marks_s if start_s <= at_s <= (end_s if ended else math.inf)]
    series = series_of(timeline)
    unaided = [span for span in subtract(time.pulse, series) if span.start_s > start_s]
    unmarked_s = [
        span.start_s
        for span in unaided
        if tidy_time(span.duration_s) > definitions.rosc_after_s
        and min(marks_s, default=start_s) < span.start_s <= end_s
        and not any(span.start_s <= at_s < span.end_s for at_s in marks_s)
    ]
    pulseless = subtract(readable, time.pulse)
    onsets_s = [span.start_s for span in series]
    onsets_s += (event.time_s for event in events if event.kind is EventKind.ARREST)
    found: list[Return] = []
    over_s = -math.inf
    for at_s in sorted({*marks_s, *unmarked_s}):
        if at_s < over_s:
            continue
        over_s = _rearrest_s(at_s, time.pulse, pulseless, onsets_s)
        seen_s = max((at_s, *(span.end_s for span in intersect(readable, time.pulse))))
        lasted_s = tidy_time((over_s if over_s < math.inf else seen_s) - at_s)
        found.append(Return(at_s, at_s in marks_s, lasted_s, over_s < math.inf))
    sustained = None
    if any(one.lasted_s >= definitions.sustained_rosc_s for one in found):
        sustained = True
    elif over_s < math.inf and readable and all(s.end_s < readable[-1].end_s for s in unaided):
        sustained = False
    return Returns(tuple(found), sustained, sum(one.rearrest for one in found))


def _rearrest_s(
    at_s: float, pulse: Sequence[Span], pulseless: Sequence[Span], onsets_s: Sequence[float]
) -> float:
    soon = intersect(pulse, [Span(at_s, at_s + EARLY_MARK_S)])
    from_s = soon[0].start_s if soon else at_s
    times_s = [max(span.start_s, from_s) for span in pulseless if span.end_s > from_s]
    return min((*times_s, *(time_s for time_s in onsets_s if time_s > at_s)), default=math.inf)
