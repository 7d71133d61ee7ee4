"""Time in each rhythm, the changes between rhythms, and what each shock met and left."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

from engine.events import Event, EventKind
from engine.labels import Rhythm, Segment, Timeline
from engine.spans import Span
from engine.timeline import crop, series_of, tidy_time

SETTLING_S = 5.0  # after a shock the ECG is blank, then saturated
_LOOK_S = 10.0  # for a readable rhythm, on either side
_STROKE_S = 1.0  # a series that ends this soon after a shock only finished its last release
_LONGEST_PULSE_IN_A_PAUSE_S = 30.0


@dataclass(frozen=True)
class RhythmTime:
    total_s: float
    in_compressions_s: float


@dataclass(frozen=True)
class Transition:
    time_s: float  # where the new rhythm is first seen
    before: Rhythm
    after: Rhythm


@dataclass(frozen=True)
class Shock:
    time_s: float
    energy_j: float | None
    before: Rhythm | None
    after: Rhythm | None
    # None where no compressions lie on that side, or circulation lasted in between.
    pre_pause_s: float | None
    post_pause_s: float | None


def time_in_rhythms(timeline: Timeline) -> dict[Rhythm, RhythmTime]:
    def seconds(rhythm: Rhythm, segments: Iterable[Segment]) -> float:
        return tidy_time(sum(s.duration_s for s in segments if s.rhythm is rhythm))

    busy = [segment for segment in timeline if segment.compressions]
    return {
        rhythm: RhythmTime(seconds(rhythm, timeline), seconds(rhythm, busy)) for rhythm in Rhythm
    }


def transitions_of(timeline: Timeline) -> tuple[Transition, ...]:
    """Uncertain time is passed over: VF, noise, VF is no change."""
    return tuple(
        Transition(after.start_s, before.rhythm, after.rhythm)
        for before, after in pairwise(_readable(timeline))
        if before.rhythm is not after.rhythm
    )


def first_rhythm(segments: Iterable[Segment]) -> Rhythm | None:
    return next((segment.rhythm for segment in _readable(segments)), None)


def shocks_of(
    timeline: Timeline, events: Sequence[Event], circulation: Sequence[Span]
) -> tuple[Shock, ...]:
    series = series_of(timeline)

    def pause_s(start_s: float | None, end_s: float | None) -> float | None:
        if start_s is None or end_s is None:
            return None
        pause = Span(start_s, max(start_s, end_s))
        pulse_s = sum(span.overlap_s(pause) for span in circulation)
        return None if pulse_s > _LONGEST_PULSE_IN_A_PAUSE_S else tidy_time(pause.duration_s)

    shocks = []
    for event in (event for event in events if event.kind is EventKind.SHOCK):
        at_s, settled_s = event.time_s, event.time_s + SETTLING_S
        stopped_s = max((span.end_s for span in series if span.start_s < at_s), default=None)
        going_on = (span for span in series if span.end_s > at_s + _STROKE_S)
        resumed_s = min((span.start_s for span in going_on), default=None)
        # A second early, as the label of the shock's own second can be that of what follows.
        before = first_rhythm(reversed(crop(timeline, Span(at_s - 1 - _LOOK_S, at_s - 1))))
        after = first_rhythm(crop(timeline, Span(settled_s, settled_s + _LOOK_S)))
        pauses = pause_s(stopped_s, at_s), pause_s(at_s, resumed_s)
        shocks.append(Shock(at_s, event.value or None, before, after, *pauses))
    return tuple(shocks)


def _readable(segments: Iterable[Segment]) -> Iterable[Segment]:
    return (segment for segment in segments if segment.rhythm is not Rhythm.UNCERTAIN)
