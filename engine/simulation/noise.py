"""Random signals, and the pass band of a recorder."""

import numpy as np
from numpy.random import Generator

from engine.support.arrays import Floats


def log_uniform(rng: Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def drift(rng: Generator, count: int, samples_per_change: float) -> Floats:
    """A smooth random curve with a spread near one."""
    position = np.arange(count) / samples_per_change + rng.random()
    knots = rng.standard_normal(int(count / samples_per_change) + 3)
    left = position.astype(np.intp)
    share = position - left
    share *= share * (3 - 2 * share)
    curve: Floats = 1.15 * (knots[left] + np.diff(knots)[left] * share)
    return curve


def band_noise(
    rng: Generator, count: int, rate_hz: float, low_hz: float, high_hz: float, order: int = 2
) -> Floats:
    """Gaussian noise of unit RMS, with a Butterworth band's spectrum."""
    size = _fast_size(count)
    frequencies = np.fft.rfftfreq(size, 1 / rate_hz)[1:]
    gain = 1 / np.sqrt(
        (1 + (low_hz / frequencies) ** (2 * order)) * (1 + (frequencies / high_hz) ** (2 * order))
    )
    spectrum = np.zeros(len(gain) + 1, dtype=np.complex128)
    spectrum[1:] = gain * rng.standard_normal(2 * len(gain)).view(np.complex128)
    return unit_rms(np.fft.irfft(spectrum, size)[:count])


def pass_band(
    signal: Floats, rate_hz: float, low_hz: float, high_hz: float, steep: bool = False
) -> Floats:
    """A recorder's causal filters: a high-pass of first order (second if steep), and a low-pass."""
    size = _fast_size(len(signal) + int(4 * rate_hz))
    s = 1j * np.fft.rfftfreq(size, 1 / rate_hz)
    low, high = s / low_hz, s / high_hz
    gain = low**2 / (low**2 + np.sqrt(2) * low + 1) if steep else low / (low + 1)
    gain /= high**2 + np.sqrt(2) * high + 1
    return np.fft.irfft(np.fft.rfft(signal, size) * gain, size)[: len(signal)]


def recoloured(rng: Generator, signal: Floats, rate_hz: float, strength: float) -> Floats:
    """Through a random smooth filter that changes the waves' shape, but not their RMS."""
    size = _fast_size(len(signal) + int(rate_hz))
    knots_hz = np.array([0, 1, 2, 4, 8, 16, 32])
    gains = np.exp(strength * (0.6 * rng.standard_normal(7) + 1.2j * rng.standard_normal(7)))
    gain = np.interp(np.fft.rfftfreq(size, 1 / rate_hz), knots_hz, gains)
    changed = np.fft.irfft(np.fft.rfft(signal, size) * gain, size)[: len(signal)]
    return unit_rms(changed) * float(np.sqrt(np.mean(signal**2)))


def unit_rms(signal: Floats) -> Floats:
    return signal / max(float(np.sqrt(np.mean(signal**2))), 1e-9)


def bump(x: Floats, centre: float, width: float | Floats) -> Floats:
    return np.exp(-0.5 * ((x - centre) / width) ** 2)


def _fast_size(count: int) -> int:
    step = 1 << max(count.bit_length() - 4, 1)
    return -(-count // step) * step
