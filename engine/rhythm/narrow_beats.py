"""Where narrow beats march on, as they do through a tremor and not through VF or VT.

At the networks' 64 Hz, a narrow QRS looks like a pacemaker's spike on VF. This reads the ECG at its
own rate, where the spike is much the sharper.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from engine.recording import Channel
from engine.signals.seconds import middles_of
from engine.signals.traces import band, bridged, moving_median, shaped
from engine.spans import Span, covered, subtract
from engine.support.arrays import Floats, Mask

_QRS_BAND, _SPIKE_BAND = band(12.0, 35.0, order=3), band(40.0, None, order=4)
_STANDS_OUT, _SMALLEST_MV = 12, 0.03  # times the median, and in all, within the QRS's band
_MOST_IN_SPIKE_BAND = 0.25  # of a beat's size in the QRS's band
_HALF_QRS_S, _APART_S, _LONGEST_INTERVAL_S = 0.06, 0.15, 2.2
_ALIKE = 0.8  # the correlation of one beat with the next
_FEWEST_BEATS = 5
_LOWEST_RATE_HZ = 200
_SAME_INTERVAL_S, _CLOCKED_SHARE = 0.03, 0.5
_SHORTEST_S, _CHUNK_S, _OVERLAP_S = 3, 600, 10


def among_narrow_beats(ecg: Channel, left_out: Sequence[Span]) -> Mask:
    """The seconds within a run of sharp complexes that look alike."""
    found = []
    for start_s, end_s in subtract([ecg.span], left_out):
        for first_s in np.arange(start_s, end_s - _SHORTEST_S, _CHUNK_S).tolist():
            part = ecg.slice_of(first_s, min(first_s + _CHUNK_S + _OVERLAP_S, end_s))
            mv = bridged(ecg.samples[part], np.isfinite(ecg.samples[part]))
            for run in _runs_of_beats(*_finely_sampled(mv, ecg.rate_hz)):
                found.append(Span(*(ecg.time_of(part.start) + time_s for time_s in run)))
    return covered(middles_of(ecg), found)


def _finely_sampled(mv: Floats, rate_hz: float) -> tuple[Floats, float]:
    """At 125 Hz, beats that are half a sample out of step no longer look alike."""
    factor = math.ceil(_LOWEST_RATE_HZ / rate_hz)
    if factor == 1:
        return mv, rate_hz
    mirrored = np.concatenate([mv, mv[::-1]])
    finer = factor * np.fft.irfft(np.fft.rfft(mirrored), factor * len(mirrored))
    return finer[: factor * len(mv)], factor * rate_hz


def _runs_of_beats(mv: Floats, rate_hz: float) -> Iterator[Span]:
    """From each run's first beat to its last, in seconds into `mv`."""
    qrs, spikes = (shaped(mv, one, rate_hz, reach_s=1) for one in (_QRS_BAND, _SPIKE_BAND))
    half = round(_HALF_QRS_S * rate_hz)
    peaks = [peak for peak in _peaks(np.abs(qrs), rate_hz) if half <= peak < len(mv) - half]
    beats = np.array(peaks, dtype=np.intp)
    around = beats[:, None] + np.arange(-half, half + 1)
    blunt = np.abs(spikes[around]).max(axis=1) < _MOST_IN_SPIKE_BAND * np.abs(qrs[beats])
    beats, shapes = beats[blunt], qrs[around[blunt]]
    shapes /= np.linalg.norm(shapes, axis=1, keepdims=True)
    unlike = (shapes[1:] * shapes[:-1]).sum(axis=1) < _ALIKE
    late = np.diff(beats) > _LONGEST_INTERVAL_S * rate_hz
    for run in np.split(beats, np.flatnonzero(unlike | late) + 1):
        if len(run) >= _FEWEST_BEATS and not _by_a_clock(np.diff(run) / rate_hz):
            yield Span(float(run[0] / rate_hz), float(run[-1] / rate_hz))


def _by_a_clock(intervals_s: Floats) -> bool:
    """Pads blunt a pacemaker's spike, but it still keeps better time than a heart."""
    ordered_s = np.sort(intervals_s)
    equal = np.searchsorted(ordered_s, ordered_s + _SAME_INTERVAL_S) - np.arange(len(ordered_s))
    return bool(equal.max() >= _CLOCKED_SHARE * len(ordered_s))


def _peaks(sizes: Floats, rate_hz: float) -> list[int]:
    width = round(rate_hz)
    seconds = np.pad(sizes, (0, -len(sizes) % width), mode="reflect").reshape(-1, width)
    limits = (_STANDS_OUT * moving_median(np.median(seconds, axis=1), 2)).clip(_SMALLEST_MV)
    above = np.flatnonzero(sizes > limits.repeat(width)[: len(sizes)])
    bursts = np.split(above, np.flatnonzero(np.diff(above) > _APART_S * rate_hz) + 1)
    return [int(burst[sizes[burst].argmax()]) for burst in bursts if len(burst)]
