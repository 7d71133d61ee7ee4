"""Features of disorder."""

import numpy as np
from scipy.signal import hilbert

from engine.published.features.loops import count_matches, count_phrases
from engine.published.features.windows import centred, duration_s, pieces, ratio
from engine.support.arrays import Floats, Mask

_GRID = 40


def binary(x: Floats) -> Mask:
    """Cut at zero, or at 0.2 of an extreme if 40% of the samples lie within 0.1 of the extremes."""
    x = centred(x)
    top, bottom = x.max(axis=-1, keepdims=True), x.min(axis=-1, keepdims=True)
    just_over = ((x > 0) & (x < 0.1 * top)).mean(axis=-1, keepdims=True)
    just_under = ((x < 0) & (x > 0.1 * bottom)).mean(axis=-1, keepdims=True)
    off_baseline = 0.2 * np.where(just_over < just_under, top, bottom)
    return x > np.where(just_over + just_under < 0.4, 0, off_baseline)


def binary_measures(x: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """CM, CVbin, Frqbin and abin of the binary ECG.

    They are its Lempel-Ziv complexity, its variance, its rises a second, and the share of its
    commoner value.
    """
    bits, count = np.ascontiguousarray(binary(x)), x.shape[-1]
    ones = bits.mean(axis=-1)
    return (
        count_phrases(bits) * np.log2(count) / count,
        ones * (1 - ones),
        (bits[:, 1:] & ~bits[:, :-1]).sum(axis=-1) / duration_s(x),
        np.maximum(ones, 1 - ones),
    )


def kurtosis(x: Floats) -> Floats:
    """Kurt: the fourth standardised moment, which is 3 for Gaussian noise."""
    squares = centred(x) ** 2
    return ratio((squares**2).mean(axis=-1), squares.mean(axis=-1) ** 2)


def sample_entropy(x: Floats) -> Floats:
    """SampEn, with m = 2 and r = 0.2 SD. Where nothing matches, one match is counted."""
    in_tolerances = ratio(centred(x), 0.2 * x.std(axis=-1, keepdims=True))
    twos, threes = count_matches(np.ascontiguousarray(in_tolerances, np.float32)).clip(min=1)
    entropy: Floats = np.log(twos / threes)
    return entropy


def phase_space_shares(x: Floats) -> tuple[Floats, Floats]:
    """PSR and HILB: the share of a 40 x 40 grid visited at 50 Hz.

    The ECG is drawn against itself 0.5 s later, and against its Hilbert transform.
    """
    slow = centred(pieces(x, 1 / 50).mean(axis=-1))
    cells, turned = _cells(slow), _cells(np.imag(hilbert(slow)))
    return _visited(cells[:, :-25], cells[:, 25:]), _visited(cells, turned)


def _cells(x: Floats) -> Floats:
    position = ratio(x - x.min(axis=-1, keepdims=True), np.ptp(x, axis=-1, keepdims=True))
    cells: Floats = np.floor(position * _GRID).clip(max=_GRID - 1)
    return cells


def _visited(columns: Floats, rows: Floats) -> Floats:
    changes = np.diff(np.sort(columns * _GRID + rows)) > 0
    share: Floats = (changes.sum(axis=-1) + 1) / _GRID**2
    return share
