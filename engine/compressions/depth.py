"""Compressions in a recorded depth trace."""

from dataclasses import replace

import numpy as np

from engine.compressions.strokes import Detection, find_strokes, rhythmic
from engine.recording import Channel
from engine.signals.traces import trace_of, working_spans

THRESHOLD_MM = (
    15.0  # the published threshold, taken from the release so that leaning does not count
)
CANDIDATE_MM = 5.0

_SHALLOW_RUN = 12  # so many even strokes are CPR, even on a sensor that reads shallow
_LONGEST_FLAT_PAUSE_S = 60.0  # devices write zeros in pauses, and also when the sensor is off


def from_depth(depth: Channel) -> Detection:
    """Runs of even troughs in `depth` (mm, negative into the chest)."""
    trace = trace_of(depth)
    trace = replace(trace, values=-trace.values)
    strokes = find_strokes(trace, CANDIDATE_MM)
    deep = strokes[strokes["size"] >= THRESHOLD_MM]
    kept = (
        rhythmic(deep, 3, trace, min_correlation=0.7),
        rhythmic(strokes, _SHALLOW_RUN, trace, min_correlation=0.85),
    )
    accepted = strokes[np.isin(strokes["time_s"], np.concatenate([one["time_s"] for one in kept]))]
    working = working_spans(depth, _LONGEST_FLAT_PAUSE_S)
    return Detection(accepted, strokes, working, sizes_are_mm=True, depth=depth)
