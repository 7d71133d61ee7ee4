"""Breaths in the impedance between the pads, which rises as the lungs fill."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from engine.recording import Channel, Role
from engine.signals.traces import RATE_HZ, band, shaped, trace_of
from engine.support.arrays import Floats

LEAST_SWING_OHM = 0.5
SHORTEST_SWING_S = 1.0
_BELOW_COMPRESSIONS = band(None, 1.0, order=6)
_LARGEST_SWING_OHM = 8.0  # more is a pad that has moved
_STEP = 10  # samples of a trace
_APART_S, _RISE_S, _FALL_S = 0.7, 2.0, 3.0
_FALL_SHARE = 0.6  # the next breath may begin before the chest is empty
_FOOT, _FLANK = 0.1, 0.3  # of a swing's height
_ABOVE_FLANK = 0.6  # of a smooth swing's length


def breaths_in_impedance(
    samples: ArrayLike, rate_hz: float, least_ohm: float = LEAST_SWING_OHM
) -> Floats:
    """Where each swing of at least `least_ohm` and 1 s begins, in seconds from the first sample.

    `samples` are in Ohm, with NaN in gaps. A swing rises and falls again: a step is no breath.
    """
    channel = Channel("", Role.IMPEDANCE, "Ohm", rate_hz, 0.0, np.asarray(samples, np.float32))
    if channel.span.duration_s < SHORTEST_SWING_S:
        return np.empty(0)
    trace = trace_of(channel)
    slow, slow_hz = shaped(trace.values, _BELOW_COMPRESSIONS)[::_STEP], RATE_HZ / _STEP
    apart, rise, fall = (round(seconds * slow_hz) for seconds in (_APART_S, _RISE_S, _FALL_S))
    around = sliding_window_view(np.pad(slow, (rise, fall), mode="edge"), rise + fall + 1)
    peaks = np.flatnonzero(around[:, rise - apart : rise + apart + 1].argmax(axis=1) == apart)
    before, after = around[peaks, rise::-1], around[peaks, rise:]
    swings, falls = _descent(before), _descent(after)
    tall = (swings >= least_ohm) & (swings <= _LARGEST_SWING_OHM)
    tall &= falls >= _FALL_SHARE * least_ohm
    peaks, before, swings = peaks[tall], before[tall], swings[tall]
    feet, flanks = ((slow[peaks] - (1 - share) * swings)[:, None] for share in (_FOOT, _FLANK))
    # The filter makes a spike look long, so the length is taken from the unfiltered signal.
    near = trace.index_of(trace.start_s + peaks[:, None] / slow_hz + np.arange(-1, 1, 1 / RATE_HZ))
    lasting = (trace.values[near] > flanks).sum(axis=1) / RATE_HZ >= _ABOVE_FLANK * SHORTEST_SWING_S
    starts = peaks - (before <= feet).argmax(axis=1)
    starts_s: Floats = starts[lasting & trace.present[near].all(axis=1)] / slow_hz
    return starts_s


def _descent(from_peak: Floats) -> Floats:
    """How far each row goes down from its first value, before it passes that value again."""
    below = np.logical_and.accumulate(from_peak <= from_peak[:, :1], axis=1)
    descent: Floats = ((from_peak[:, :1] - from_peak) * below).max(axis=1)
    return descent
