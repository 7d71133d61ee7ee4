"""Stays in a rhythm, and what a cohort's stays give: prevalence and transition intensities."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from engine.labels import CLASSES, Rhythm, Timeline
from engine.spans import Span
from engine.support.arrays import Floats
from engine.timeline import tidy_time


@dataclass(frozen=True)
class Stay:
    start_s: float
    end_s: float
    rhythm: Rhythm
    next_rhythm: Rhythm | None  # None: censored
    spell: int = 1  # counts the stretches of unbroken observation

    @property
    def span(self) -> Span:
        return Span(self.start_s, self.end_s)

    def since(self, zero_s: float) -> "Stay":
        start_s, end_s = (tidy_time(edge - zero_s) for edge in self.span)
        return replace(self, start_s=start_s, end_s=end_s)


@dataclass(frozen=True, eq=False)
class Intensity:
    """A step at each time of transition."""

    times_s: Floats
    cumulative: Floats
    transitions: int


def stays_of(timeline: Timeline, bridged_s: float) -> tuple[Stay, ...]:
    """Unreadable time of up to `bridged_s` belongs to the stay before it. More censors the stay."""
    stays: list[Stay] = []
    for segment in (one for one in timeline if one.rhythm is not Rhythm.UNCERTAIN):
        last = stays[-1] if stays else None
        if last is None or tidy_time(segment.start_s - last.end_s) > bridged_s:
            stays.append(Stay(*segment.span, segment.rhythm, None, last.spell + 1 if last else 1))
        elif last.rhythm is segment.rhythm:
            stays[-1] = replace(last, end_s=segment.end_s)
        else:
            stays[-1] = replace(last, end_s=segment.start_s, next_rhythm=segment.rhythm)
            stays.append(Stay(*segment.span, segment.rhythm, None, last.spell))
    return tuple(stays)


def prevalence(
    stays: Sequence[Stay], ends_s: Sequence[float], times_s: Floats
) -> dict[Rhythm, Floats]:
    """The share of a cohort in each rhythm at each time. `ends_s` has the end of each recording.

    A case that is still recorded, but in none of `stays`, is UNCERTAIN.
    """
    counts = {}
    for rhythm in CLASSES:
        begun, ended = (np.searchsorted(edges, times_s, "right") for edges in _edges(stays, rhythm))
        counts[rhythm] = begun - ended
    recorded = len(ends_s) - np.searchsorted(np.sort(ends_s), times_s, "right")
    counts[Rhythm.UNCERTAIN] = np.maximum(recorded - sum(counts.values()), 0)
    return {rhythm: count / len(ends_s) for rhythm, count in counts.items()}


def nelson_aalen(
    stays: Sequence[Stay], before: Rhythm, after: Rhythm, until_s: float = np.inf
) -> Intensity:
    """The running sum, from time 0, of transitions over the patients at risk.

    A patient is at risk from just after a stay in `before` starts until it ends, that included.
    """
    changes_s = [s.end_s for s in stays if (s.rhythm, s.next_rhythm) == (before, after)]
    times_s, counts = np.unique(
        [at_s for at_s in changes_s if 0 < at_s <= until_s], return_counts=True
    )
    starts_s, ends_s = _edges(stays, before)
    at_risk = np.searchsorted(starts_s, times_s) - np.searchsorted(ends_s, times_s)
    return Intensity(times_s, np.cumsum(counts / at_risk), int(counts.sum()))


def _edges(stays: Sequence[Stay], rhythm: Rhythm) -> Floats:
    spans = np.array([stay.span for stay in stays if stay.rhythm is rhythm], np.float64)
    return np.sort(spans.reshape(-1, 2), axis=0).T
