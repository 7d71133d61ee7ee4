"""Features that compare the ECG with thresholds drawn from its own size."""

import numpy as np
from scipy.signal import lfilter
from scipy.signal.windows import tukey

from engine.published.features.loops import count_lifts
from engine.published.features.windows import (
    RATE_HZ,
    centred,
    duration_s,
    pieces,
    ratio,
    scaled,
    sliding,
)
from engine.support.arrays import Floats


def crossing_interval(x: Floats) -> Floats:
    """TCI: the mean time in ms between rises through 20% of each second's maximum."""
    seconds = centred(pieces(x, 1))
    above = (seconds > 0.2 * seconds.max(axis=-1, keepdims=True)).reshape(len(x), -1)
    rises = above[:, 1:] & ~above[:, :-1]
    first, last = rises.argmax(axis=-1), rises.shape[-1] - 1 - rises[:, ::-1].argmax(axis=-1)
    intervals = rises.sum(axis=-1) - 1
    mean = np.where(intervals > 0, (last - first) / intervals.clip(min=1), x.shape[-1])
    mean_ms: Floats = mean * 1000 / RATE_HZ
    return mean_ms


def crossing_share(x: Floats) -> Floats:
    """TCSC: the share of samples over 0.2 of the largest magnitude, in tapered 3 s windows."""
    parts = sliding(x, 3)
    tapered = parts * tukey(parts.shape[-1], 0.5 / duration_s(parts))
    share: Floats = (np.abs(scaled(tapered)) > 0.2).mean(axis=(-2, -1))
    return share


def exponential_crossings(x: Floats) -> Floats:
    """Exp: crossings a minute of an exponential of 3 s that hangs from the highest peak."""
    away_s = np.abs(np.arange(x.shape[-1]) - x.argmax(axis=-1, keepdims=True)) / RATE_HZ
    above = x > x.max(axis=-1, keepdims=True) * np.exp(-away_s / 3)
    crossings: Floats = np.diff(above).sum(axis=-1) * 60 / duration_s(x)
    return crossings


def exponential_lifts(x: Floats) -> Floats:
    """Expmod: how often a minute the ECG meets an exponential of 0.2 s hung from its last peak."""
    decay = float(np.exp(-1 / (0.2 * RATE_HZ)))
    return count_lifts(np.ascontiguousarray(x), decay) * 60 / duration_s(x)


def mean_magnitude(x: Floats) -> Floats:
    """MAV: of 2 s windows, each scaled to one."""
    mean: Floats = np.abs(scaled(sliding(x, 2))).mean(axis=(-2, -1))
    return mean


def resonator_counts(x: Floats) -> tuple[Floats, Floats, Floats]:
    """count1 to count3, a second, on the magnitude after a resonator near 14.6 Hz.

    They are the samples over half the maximum, the samples over the mean, and the product of these
    over the samples within one mean deviation of the mean.
    """
    rung = np.abs(pieces(np.asarray(lfilter([0.5, 0, -0.5], [8, -14, 7], x), np.float64), 1))
    high = (rung > rung.max(axis=-1, keepdims=True) / 2).sum(axis=-1).mean(axis=-1)
    deviation = centred(rung)
    over_mean = (deviation > 0).sum(axis=-1).mean(axis=-1)
    near = np.abs(deviation) <= np.abs(deviation).mean(axis=-1, keepdims=True)
    return high, over_mean, ratio(high * over_mean, near.sum(axis=-1).mean(axis=-1))
