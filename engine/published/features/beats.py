"""Features of how alike the beats are."""

import numpy as np
from scipy.ndimage import gaussian_filter1d, maximum_filter1d

from engine.published.features.windows import RATE_HZ, centred, ratio
from engine.support.arrays import Floats

_REACH = round(0.3 * RATE_HZ)
_BEATS = 6


def beat_mismatch(x: Floats) -> Floats:
    """Li: how far the mean beat's correlation with each beat is from its own autocorrelation.

    The beats are the 0.3 s on each side of the six strongest wavelet peaks, and the result is the
    median over them. The project chose the wavelet (a Mexican hat of 20 ms), and to leave out
    peaks under a third of the strongest, which in a slow rhythm are not beats.
    """
    response = np.abs(gaussian_filter1d(centred(x), 0.02 * RATE_HZ, axis=-1, order=2))
    heights = response * (response == maximum_filter1d(response, RATE_HZ // 3, axis=-1))
    peaks = np.argsort(-heights, axis=-1, kind="stable")[:, :_BEATS]
    heights = np.take_along_axis(heights, peaks, axis=-1)
    real = heights >= heights[:, :1] / 3

    padded = np.pad(centred(x), ((0, 0), (_REACH, _REACH)))
    beats = padded[np.arange(len(x))[:, None, None], peaks[..., None] + np.arange(2 * _REACH + 1)]
    beats = ratio(beats, np.linalg.norm(beats, axis=-1, keepdims=True))
    spectra = np.fft.rfft(beats, 320)
    mean = spectra.mean(axis=1, keepdims=True, where=real[..., None])
    own, with_each = (np.fft.irfft(other * mean.conj()) for other in (mean, spectra))
    mismatch = ratio(np.abs(with_each - own).sum(axis=-1), np.abs(own).sum(axis=-1))
    median: Floats = np.nanmedian(np.where(real, mismatch, np.nan), axis=-1)
    return median


def periodicity(x: Floats) -> tuple[Floats, Floats]:
    """The highest peak of the autocorrelation at 40 to 300 a minute, and that rate.

    The autocorrelation fades with the lag, so that one beat wins over two.
    """
    count = x.shape[-1]
    echo = np.fft.irfft(np.abs(np.fft.rfft(centred(x), 2 * count)) ** 2)
    lags = np.arange(RATE_HZ // 5, RATE_HZ * 3 // 2)
    peaked = (echo[:, lags] >= echo[:, lags - 1]) & (echo[:, lags] >= echo[:, lags + 1])
    heights = ratio(echo[:, lags], echo[:, :1]) * peaked
    best = lags[heights.argmax(axis=-1)]
    return heights.max(axis=-1) / (1 - best / count), 60 * RATE_HZ / best
