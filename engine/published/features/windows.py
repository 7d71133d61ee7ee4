"""What the features share. Time is always the last axis."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.signal import butter, sosfiltfilt

from engine.support.arrays import Floats

RATE_HZ = 250
_NOTHING = 1e-18


def ratio(above: Floats, below: Floats) -> Floats:
    """Zero where there is nothing to divide by."""
    some = below > _NOTHING
    return np.where(some, above, 0) / np.where(some, below, 1)


def centred(x: Floats) -> Floats:
    less_mean: Floats = x - x.mean(axis=-1, keepdims=True)
    return less_mean


def scaled(x: Floats) -> Floats:
    """So that the largest magnitude is one."""
    return ratio(x, np.abs(x).max(axis=-1, keepdims=True))


def duration_s(x: Floats) -> float:
    return float(x.shape[-1] / RATE_HZ)


def sliding(x: Floats, length_s: float) -> Floats:
    """Shorter windows a second apart, on a new axis. A window that is too short stands alone."""
    length = min(round(length_s * RATE_HZ), x.shape[-1])
    return sliding_window_view(x, length, axis=-1)[..., ::RATE_HZ, :]


def pieces(x: Floats, length_s: float) -> Floats:
    """Consecutive shorter windows, on a new axis."""
    length = round(length_s * RATE_HZ)
    count = x.shape[-1] // length
    return x[..., : count * length].reshape(*x.shape[:-1], count, length)


def butterworth(x: Floats, low_hz: float | None, high_hz: float) -> Floats:
    """A band-pass of order 10, or a low-pass of order 5, run both ways."""
    if low_hz is None:
        sections = butter(5, high_hz, "lowpass", fs=RATE_HZ, output="sos")
    else:
        sections = butter(5, (low_hz, high_hz), "bandpass", fs=RATE_HZ, output="sos")
    return np.asarray(sosfiltfilt(sections, x, padtype="even", padlen=RATE_HZ // 2), np.float64)


def spectrum(x: Floats) -> tuple[Floats, Floats]:
    """Frequencies, a quarter of a hertz apart at most, and amplitudes under a Hamming window."""
    size = 2 ** max(10, (x.shape[-1] - 1).bit_length())
    amplitudes = np.abs(np.fft.rfft(centred(x) * np.hamming(x.shape[-1]), size))
    return np.fft.rfftfreq(size, 1 / RATE_HZ).astype(np.float64), amplitudes


def share_in(
    hz: Floats, weights: Floats, low_hz: Floats | float, high_hz: Floats | float
) -> Floats:
    inside = (hz >= low_hz) & (hz <= high_hz)
    return ratio((weights * inside).sum(axis=-1), weights.sum(axis=-1))
