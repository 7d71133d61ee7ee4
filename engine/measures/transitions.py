"""Time in each rhythm, and the transitions between rhythms."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

from engine.labels import Rhythm, Segment, Timeline
from engine.timeline import tidy_time


@dataclass(frozen=True)
class RhythmTime:
    total_s: float
    in_compressions_s: float


@dataclass(frozen=True)
class Transition:
    time_s: float  # where the new rhythm is first seen
    before: Rhythm
    after: Rhythm


def time_in_rhythms(timeline: Timeline) -> dict[Rhythm, RhythmTime]:
    def seconds(rhythm: Rhythm, segments: Iterable[Segment]) -> float:
        return tidy_time(sum(s.duration_s for s in segments if s.rhythm is rhythm))

    in_compressions = [segment for segment in timeline if segment.compressions]
    return {
        rhythm: RhythmTime(seconds(rhythm, timeline), seconds(rhythm, in_compressions))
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


def _readable(segments: Iterable[Segment]) -> Iterable[Segment]:
    return (segment for segment in segments if segment.rhythm is not Rhythm.UNCERTAIN)
