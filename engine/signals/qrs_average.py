"""A signal averaged on the QRS: what follows each beat stays, and the rest cancels."""

from dataclasses import dataclass

import numpy as np

from engine.recording import Channel
from engine.signals.traces import RATE_HZ, band, cropped, shaped, trace_of
from engine.spans import Span
from engine.support.arrays import Floats

OFFSETS_S = np.arange(-10, 81) / RATE_HZ
_FEWEST_BEATS = 6
_ABOVE_BREATHS = band(0.7, 8.0, order=3)


@dataclass(frozen=True, eq=False)
class QrsAverage:
    """In the channel's unit, at `OFFSETS_S` from the QRS."""

    halves: Floats  # of the even and of the odd beats: they agree if the wave is real
    single_size: float  # of the usual single wave, from peak to peak
    beats: int

    @property
    def size(self) -> float:
        return float(np.ptp(self.halves.mean(axis=0)))


def average_on_qrs(channel: Channel, beats_s: Floats, span: Span) -> QrsAverage | None:
    """Over the beats whose whole wave lies in `span`. None if too few have a signal."""
    part = cropped(channel, span)
    beats_s = beats_s[
        (beats_s + OFFSETS_S[0] >= part.start_s) & (beats_s + OFFSETS_S[-1] < part.end_s)
    ]
    if len(beats_s) < _FEWEST_BEATS:
        return None
    trace = trace_of(part)
    index = trace.index_of(beats_s[:, None] + OFFSETS_S)
    moving = np.ptp(trace.values[index], axis=1) > 1e-6  # a frozen trace has no probe on it
    index = index[trace.present[index].all(axis=1) & moving]
    if len(index) < _FEWEST_BEATS:
        return None
    waves = shaped(trace.values, _ABOVE_BREATHS, reach_s=4)[index]
    sizes = np.ptp(waves, axis=1)
    usual = float(np.median(sizes))
    waves = waves[sizes <= 3 * usual]  # one jolt would be all that the mean showed
    halves = np.array([waves[::2].mean(axis=0), waves[1::2].mean(axis=0)])
    return QrsAverage(halves - halves.mean(axis=1, keepdims=True), usual, len(waves))
