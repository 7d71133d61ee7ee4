"""The sub-bands of the stationary wavelet transform, and the statistics taken of each."""

from functools import lru_cache

import numpy as np
import pywt
from numpy.typing import NDArray

from engine.published.features.complexity import kurtosis, sample_entropy
from engine.published.features.windows import centred, ratio
from engine.support.arrays import Floats

LEVELS = (3, 4, 5, 6, 7)
"""At 250 Hz, level 3 holds 16-31 Hz, each next one half of that, and level 7 holds 1-2 Hz."""

STATISTICS = (
    "spread",
    "range",
    "quartiles",
    "slope",
    "skew",
    "kurtosis",
    "mobility",
    "complexity",
    "shannon",
    "sampen",
)
_TINY_MV = 1e-4


def sub_bands(x: Floats) -> tuple[list[Floats], Floats]:
    """The db4 details at each of `LEVELS`, and the denoised ECG that is rebuilt from them alone."""
    count, block = x.shape[-1], 2 ** max(LEVELS)
    size = (count // block + 2) * block  # mirrored ends keep the transform from wrapping round
    first = (size - count) // 2
    padded = np.pad(centred(x), ((0, 0), (first, size - count - first)), mode="reflect")
    responses = _responses(size)
    rebuilding = (np.abs(responses) ** 2).sum(axis=0)
    spectra = np.fft.rfft(padded)
    *details, denoised = (
        np.fft.irfft(spectra * response)[:, first : first + count]
        for response in (*responses, rebuilding)
    )
    return details, denoised


def statistics(x: Floats) -> tuple[Floats, ...]:
    """The `STATISTICS`. Sizes are logarithms of mV, and none depends on the polarity."""
    x, slope = centred(x), np.diff(x)
    spread, slope_spread = x.std(axis=-1), slope.std(axis=-1)
    ranked, last = np.sort(x), x.shape[-1] - 1
    mobility = ratio(slope_spread, spread)
    squares = x * x
    energy = ratio(squares, squares.sum(axis=-1, keepdims=True))
    return (
        np.log(spread + _TINY_MV),
        np.log(ranked[:, -1] - ranked[:, 0] + _TINY_MV),
        np.log(ranked[:, last - last // 4] - ranked[:, last // 4] + _TINY_MV),
        np.log(np.abs(slope).mean(axis=-1) + _TINY_MV / 10),
        np.abs(ratio((squares * x).mean(axis=-1), spread**3)),
        kurtosis(x),
        mobility,
        ratio(ratio(np.diff(slope).std(axis=-1), slope_spread), mobility),
        -(energy * np.log(energy + 1e-30)).sum(axis=-1) / np.log(x.shape[-1]),
        sample_entropy(x[:, ::3]),  # nothing lies above a third of the Nyquist frequency
    )


def energy_shares(details: list[Floats]) -> tuple[Floats, ...]:
    energies = np.array([(detail * detail).sum(axis=-1) for detail in details])
    return tuple(ratio(energies, energies.sum(axis=0)))


@lru_cache(maxsize=8)
def _responses(size: int) -> NDArray[np.complex128]:
    """The transform is a bank of filters, and an FFT applies them faster than the library does."""
    impulse = np.eye(1, size)[0]
    deepest_first = pywt.swt(impulse, "db4", max(LEVELS), trim_approx=True, norm=True)
    return np.fft.rfft([deepest_first[-level] for level in LEVELS])
