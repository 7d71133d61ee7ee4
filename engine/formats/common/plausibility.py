"""Whether a trace could be an ECG at the rate and in the unit with which it was read.

Asystole and VF have no beats to count, so only sharp, regular beats can speak against a rate.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from engine.recording import Channel, Samples

_WINDOWS = 9
_PARTS = 30  # of a window, whose medians are its baseline
_FASTEST_PER_MIN = 330.0
# A dying heart is as slow, but its complexes are never as wide.
_SLOWEST_PER_MIN, _WIDEST_S = 25.0, 0.11
_LARGEST_MV = 25.0
_SMALLEST_BEAT_MV = 0.015
_QUIETEST_MV = 0.004  # less than the noise of any asystole


class _Beats(NamedTuple):
    per_min: float
    width_s: float  # near the top of the main deflection
    height_mv: float


def doubt_about_size(ecg: Channel) -> str | None:
    swings = [float(np.ptp(window)) for window in _windows(ecg, 4)]
    beats = _beats_in_most(ecg, 8)
    if swings and (swing_mv := float(np.median(swings))) > _LARGEST_MV:
        found = f"it swings by {swing_mv:.3g} mV most of the time"
    elif beats and beats.height_mv < _SMALLEST_BEAT_MV:
        found = f"its beats are only {beats.height_mv:.2g} mV high"
    elif 0 < max(swings, default=0) < _QUIETEST_MV:
        found = f"it swings by only {max(swings):.2g} mV"
    else:
        return None
    return f"As read, this cannot be an ECG: {found}. Check its unit, or the counts per mV."


def doubt_about_rate(ecg: Channel) -> str | None:
    fast = _beats_in_most(ecg, 2) or _beats_in_most(ecg, 0.5)
    slow = _beats_in_most(ecg, 40)
    if fast and fast.per_min > _FASTEST_PER_MIN:
        found = f"it has {fast.per_min:.0f} sharp beats a minute"
    elif slow and slow.per_min < _SLOWEST_PER_MIN and slow.width_s > _WIDEST_S:
        found = f"it has {slow.per_min:.0f} beats a minute, each far too wide"
    else:
        return None
    return (
        f"As read, this cannot be a human's or a pig's ECG: at {ecg.rate_hz:g} Hz {found}. "
        "Check the sampling rate, or the unit of time."
    )


def _windows(ecg: Channel, seconds: float) -> Iterator[Samples]:
    length = min(round(seconds * ecg.rate_hz), len(ecg.samples))
    count = min(_WINDOWS, -(-len(ecg.samples) // length))
    for first in np.linspace(0, len(ecg.samples) - length, count).astype(int):
        window = ecg.samples[first : first + length]
        if length >= 100 and not np.isnan(window).any():
            yield window


def _beats_in_most(ecg: Channel, seconds: float) -> _Beats | None:
    """The typical beats, if more than half of the windows show any."""
    windows = [_without_baseline(window) for window in _windows(ecg, seconds)]
    seen = [_beats(max(one, -one, key=np.max), ecg.rate_hz) for one in windows]
    found = [beats for beats in seen if beats]
    return _Beats(*np.median(found, axis=0).tolist()) if 2 * len(found) > len(seen) else None


def _without_baseline(window: Samples) -> Samples:
    length = len(window) // _PARTS
    medians = np.median(window[: length * _PARTS].reshape(_PARTS, length), axis=1)
    baseline = np.interp(np.arange(len(window)), (np.arange(_PARTS) + 0.5) * length, medians)
    return (window - baseline).astype(np.float32)


def _beats(trace: Samples, rate_hz: float) -> _Beats | None:
    height = float(np.quantile(trace, 0.997))
    crossings = np.flatnonzero(np.diff(trace > 0.6 * height, prepend=False, append=False))
    starts, stops = crossings[::2], crossings[1::2]
    if len(starts) < 6 or not height > 0:
        return None
    intervals = np.diff(starts)
    interval, width = float(np.median(intervals)), float(np.median(stops - starts))
    regular = (np.abs(intervals - interval) < 0.2 * interval).mean() >= 0.7
    throughout = len(starts) * interval > 0.7 * len(trace)
    # Between true beats the trace rests. Flutter, hum and compressions never do.
    sharp = width < 0.15 * interval and np.median(np.abs(trace)) < 0.15 * height
    if not (regular and throughout and sharp and interval > 30):
        return None
    return _Beats(60 * rate_hz / interval, width / rate_hz, height)
