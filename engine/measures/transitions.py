"""Time in each rhythm, and the transitions between rhythms."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

from engine.labels import Rhythm, Segment, Timeline
from engine.timeline import index_at, span_of, tidy_time

ORGANISED = (Rhythm.PEA, Rhythm.PR)


@dataclass(frozen=True)
class RhythmTime:
    total_s: float
    in_compressions_s: float


@dataclass(frozen=True)
class Transition:
    time_s: float  # where the new rhythm is first seen
    before: Rhythm
    after: Rhythm


def seconds_in(segments: Iterable[Segment], *rhythms: Rhythm) -> float:
    return tidy_time(sum(s.duration_s for s in segments if s.rhythm in rhythms))


def time_in_rhythms(timeline: Timeline) -> dict[Rhythm, RhythmTime]:
    in_compressions = [segment for segment in timeline if segment.compressions]
    return {
        rhythm: RhythmTime(seconds_in(timeline, rhythm), seconds_in(in_compressions, rhythm))
        for rhythm in Rhythm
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


def rhythm_at(timeline: Timeline, time_s: float) -> Rhythm | None:
    """None in unreadable time, and outside the recording."""
    (start_s, end_s), time_s = span_of(timeline), tidy_time(time_s)
    inside = start_s <= time_s < end_s
    return first_rhythm([timeline[index_at(timeline, time_s)]]) if inside else None


def _readable(segments: Iterable[Segment]) -> Iterable[Segment]:
    return (segment for segment in segments if segment.rhythm is not Rhythm.UNCERTAIN)
