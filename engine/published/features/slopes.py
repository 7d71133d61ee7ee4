"""Features that tell a QRS complex by how little of the time the ECG is steep."""

import numpy as np
from scipy.ndimage import maximum_filter1d

from engine.published.features.windows import RATE_HZ, butterworth, scaled, sliding
from engine.support.arrays import Floats

_TENTH = RATE_HZ // 10


def slope_baseline(x: Floats) -> Floats:
    """bCP: the share of squared slopes under 0.0055 of the largest; the least of any 2 s."""
    steepness = scaled(np.diff(sliding(x, 2)) ** 2)
    least: Floats = (steepness < 0.0055).mean(axis=-1).min(axis=-1)
    return least


def baseline_width(x: Floats) -> Floats:
    """bWT: the range of the middle 47% of 6.5-30 Hz, over its peak; the greatest of any 2 s."""
    low, high = np.percentile(scaled(sliding(butterworth(x, 6.5, 30), 2)), (26.5, 73.5), axis=-1)
    greatest: Floats = (high - low).max(axis=-1)
    return greatest


def slope_envelope(x: Floats) -> Floats:
    """The squared slope summed over 100 ms, scaled to one."""
    totals = np.cumsum(np.diff(x, prepend=x[..., :1]) ** 2, axis=-1)
    return scaled(totals[..., _TENTH:] - totals[..., :-_TENTH])


def envelope_floor_and_peaks(x: Floats) -> tuple[Floats, Floats]:
    """x1 and x2: the envelope's 10th percentile, and its peaks over 0.1 that are 100 ms apart."""
    envelope = slope_envelope(x).round(9)  # so that a flat top is one peak
    highest = envelope == maximum_filter1d(envelope, 2 * _TENTH - 1, axis=-1)
    rising = np.diff(envelope, prepend=np.inf) > 0
    peaks = highest & rising & (envelope > 0.1)
    return np.percentile(envelope, 10, axis=-1), peaks[..., :-1].sum(axis=-1, dtype=np.float64)


def envelope_baseline(x: Floats) -> Floats:
    """ensbCP: the share of time that the envelope of the ECG below 25 Hz is under 0.024."""
    share: Floats = (slope_envelope(butterworth(x, None, 25)) < 0.024).mean(axis=-1)
    return share
