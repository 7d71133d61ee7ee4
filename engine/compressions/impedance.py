"""Compressions in the thoracic impedance, which each one moves by about 0.3 to 5 Ohm."""

from dataclasses import replace

import numpy as np

from engine.compressions.strokes import Detection, Strokes, find_strokes, grouped, rhythmic
from engine.recording import Channel
from engine.signals.traces import Trace, band, shaped, trace_of, working_spans

_LEAST_OHM = 0.25  # a heartbeat gives about 0.1
_ZOLL_OHM_PER_COUNT = 0.006  # a guess, good enough for a floor
_SHARE_OF_USUAL = 0.2
_ABOVE_VENTILATION = band(0.7, 10.0)


def from_impedance(channel: Channel) -> Detection:
    """Runs of even swings, of either sign, in `channel` (Ohm or counts)."""
    recorded = trace_of(channel)
    trace = replace(recorded, values=shaped(recorded.values, _ABOVE_VENTILATION))
    least = _LEAST_OHM if channel.unit == "Ohm" else _least_counts(channel, trace)
    strokes = find_strokes(trace, least / 2)
    even = _even(strokes[strokes["size"] >= least], trace)
    if len(even):
        # The large swings of CPR show what is only a pulse, or the ringing at a series' ends.
        least = max(least, _SHARE_OF_USUAL * float(np.percentile(even["size"], 75)))
        if _falls_with_compressions(recorded, even[even["size"] >= least]):
            trace = replace(trace, values=-trace.values)
            strokes = find_strokes(trace, least / 2)
        even = _even(strokes[strokes["size"] >= least], trace)
    return Detection(even, strokes, working_spans(channel, frozen_s=2), overruling_size=2 * least)


def _falls_with_compressions(recorded: Trace, strokes: Strokes) -> bool:
    """It rises in most patients. The level beside a series tells which extreme is the release."""
    inside, outside = np.arange(0.1, 1.2, 0.02), -np.arange(0.45, 0.65, 0.02)
    votes = [1.0]
    for run in grouped(strokes, 1.5):
        for edge_s, inward in ((run["start_s"][0], 1), (run["end_s"][-1], -1)):
            during, beside = (recorded.index_of(edge_s + inward * s) for s in (inside, outside))
            if (
                recorded.present[beside].all()
                and 0 < beside.min() <= beside.max() < len(recorded.values) - 1
            ):
                votes.append(
                    np.sign(recorded.values[during].mean() - recorded.values[beside].mean())
                )
    return sum(votes) < 0


def _even(strokes: Strokes, trace: Trace) -> Strokes:
    even = rhythmic(strokes, 6, trace, min_correlation=0.75)
    # Fast breathing repeats too, but more slowly than anyone compresses.
    kept = [
        run for run in grouped(even, 1.5) if len(run) > 1 and np.median(np.diff(run["time_s"])) < 1
    ]
    return np.concatenate([even[:0], *kept])


def _least_counts(channel: Channel, trace: Trace) -> float:
    """With no unit: ZOLL's scale for whole counts, and else a share of the largest swings."""
    present = channel.samples[np.isfinite(channel.samples)][::50]
    if (present == np.rint(present)).all():
        return _LEAST_OHM / _ZOLL_OHM_PER_COUNT
    return max(_LEAST_OHM, 0.3 * float(np.percentile(np.abs(trace.values), 99)))
