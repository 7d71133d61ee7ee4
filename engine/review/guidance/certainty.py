"""How firmly the annotator's probabilities back a timeline, second by second.

The ECG alone hardly tells PEA from PR, or VF from VT, so each pair counts as one here. Otherwise
every organised second would be a doubt.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from engine.labels import CLASSES, SHOCKABLE, Rhythm, Timeline
from engine.rhythm import Probabilities
from engine.spans import Span, runs
from engine.support.arrays import Floats

SURE = 0.6  # below this, time is never filled in unseen
_ORGANISED = frozenset({Rhythm.PEA, Rhythm.PR})
_STEADY_S = 5  # a dip of under half this is the edge of a series or a beat of noise


def look_alikes(rhythm: Rhythm) -> frozenset[Rhythm]:
    return next((pair for pair in (_ORGANISED, SHOCKABLE) if rhythm in pair), frozenset({rhythm}))


def certainty(timeline: Timeline, probabilities: Probabilities) -> Floats:
    """For each row of `probabilities`. Time labelled uncertain claims nothing, so it has 1."""
    starts_s = [segment.start_s for segment in timeline]
    rows = (np.searchsorted(starts_s, probabilities.middles_s, side="right") - 1).clip(min=0)
    masks = {rhythm: [other in look_alikes(rhythm) for other in CLASSES] for rhythm in Rhythm}
    alike = np.array([masks[segment.rhythm] for segment in timeline])[rows]
    backing = np.where(alike.any(axis=1), (probabilities.values * alike).sum(axis=1), 1.0)
    windows = sliding_window_view(np.pad(backing, _STEADY_S // 2, mode="edge"), _STEADY_S)
    steady: Floats = np.median(windows, axis=1).astype(np.float64)
    return steady


def doubts(timeline: Timeline, probabilities: Probabilities) -> tuple[Span, ...]:
    start_s = probabilities.start_s
    unsure = certainty(timeline, probabilities) < SURE
    return tuple(Span(start_s + first, start_s + stop) for first, stop in runs(unsure))
