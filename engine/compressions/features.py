"""What the compression network reads: the ECG's waveform, its spectrum, and how it repeats."""

from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from engine.signals.traces import RATE_HZ, Trace, band, shaped

Array = NDArray[np.float32]

INPUT_HZ = RATE_HZ / 2
STEP = 8
"""Input samples to an output."""
FRAME = 4 * STEP
"""Input samples from one spectrum to the next."""
GRAIN = 2 * FRAME
"""The network takes whole multiples of so many samples."""

_WINDOW, _FFT = 8 * FRAME, 12 * FRAME
_LINES = slice(5, 61)  # 0.65 to 8 Hz
_LAGS = np.arange(8, 72)  # 0.16 to 1.44 s
_TAPER = (np.hanning(_WINDOW) ** 0.75 / (_WINDOW / 2)).astype(np.float32)
WAVES = 2
SPECTRA = _LINES.stop - _LINES.start + 2 * len(_LAGS)


def network_input(ecg: Trace) -> Array:
    return shaped(ecg.values, band(0.5, 18.0), reach_s=4)[::2].astype(np.float32)


def features(ecg_mv: Array) -> tuple[Array, Array]:
    """From (strip, sample): the waves at each sample, and the spectra at each frame.

    The waves are the ECG in mV and in its own local RMS. Only they depend on the polarity.
    """
    reach = (_WINDOW - FRAME) // 2
    padded = np.pad(ecg_mv, ((0, 0), (reach, reach)))
    frames = sliding_window_view(padded, _WINDOW, axis=1)[:, ::FRAME]
    amplitude = np.abs(np.fft.rfft(frames * _TAPER, _FFT)).astype(np.float32) + 1e-5
    power = amplitude**2
    total = power.sum(axis=2, keepdims=True)
    spectra = [
        np.log(power[..., _LINES] / total + 1e-4) / 2 + 3,
        2 * (power / total) @ _cosines(),
        # With the spectrum flattened, a small sharp beat shows beside a large smooth wave.
        4 * (amplitude / amplitude.sum(axis=2, keepdims=True)) @ _cosines(),
    ]
    middles = (np.arange(total.shape[1]) + 0.5) * FRAME
    samples = np.arange(ecg_mv.shape[1])
    rms_mv = np.array([np.interp(samples, middles, row) for row in np.sqrt(total[..., 0] / 2)])
    waves = np.stack([4 * ecg_mv, ecg_mv / (rms_mv + 0.02)], axis=2, dtype=np.float32)
    return np.arcsinh(waves), np.concatenate(spectra, axis=2)


@cache
def _cosines() -> Array:
    """Turns a power spectrum into its autocorrelation at `_LAGS`."""
    angles = 2 * np.pi * np.outer(np.arange(_FFT // 2 + 1), _LAGS) / _FFT
    return np.asarray(np.cos(angles), np.float32)
