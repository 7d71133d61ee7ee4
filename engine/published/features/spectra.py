"""Features of the spectrum: fibrillation keeps to a narrow band, and a QRS does not."""

import numpy as np

from engine.published.features.windows import centred, ratio, share_in, spectrum
from engine.support.arrays import Floats


def power_bands(x: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """bW, x3, x4 and x5.

    They are the band between 20% and 80% of the power in 0.75-40 Hz, the strongest frequency in
    1-10 Hz, and the shares of power in 2.5-7.5 Hz and in 12-30 Hz.
    """
    hz, amplitudes = spectrum(x)
    power = amplitudes**2
    totals = np.cumsum(power * ((hz >= 0.75) & (hz <= 40)), axis=-1)
    low_hz, high_hz = (hz[(totals >= at * totals[:, -1:]).argmax(axis=-1)] for at in (0.2, 0.8))
    return (
        high_hz - low_hz,
        _strongest(hz, power, 1, 10),
        share_in(hz, power, 2.5, 7.5),
        share_in(hz, power, 12, 30),
    )


def peak_shares(x: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """M, A1, A2 and A3, about the peak F in 0.5-9 Hz.

    They are the centroid over F, and the shares of amplitude below F/2, in 0.7-1.4 F and in 2-8 F.
    """
    hz, amplitudes = spectrum(x)
    peak_hz = _strongest(hz, amplitudes, 0.5, 9)[:, None]
    return (
        ratio(amplitudes @ hz, amplitudes.sum(axis=-1)) / peak_hz[:, 0],
        share_in(hz, amplitudes, 0, peak_hz / 2),
        share_in(hz, amplitudes, 0.7 * peak_hz, 1.4 * peak_hz),
        share_in(hz, amplitudes, 2 * peak_hz, 8 * peak_hz),
    )


def leakage(x: Floats) -> Floats:
    """VFleak: what is left when the ECG is added to itself half a mean period later."""
    count = x.shape[-1]
    half_period = np.pi * ratio(np.abs(x).sum(axis=-1), np.abs(np.diff(x)).sum(axis=-1))
    earlier = np.arange(count) - np.rint(half_period).clip(1, count // 2).astype(np.intp)[:, None]
    now, then = x * (earlier >= 0), np.take_along_axis(x, earlier, axis=-1) * (earlier >= 0)
    return ratio(np.abs(now + then).sum(axis=-1), (np.abs(now) + np.abs(then)).sum(axis=-1))


def burg(x: Floats, order: int = 4) -> tuple[Floats, ...]:
    """Burg's a1 to a4 in x[n] + a1 x[n-1] + ... = e[n], then the share of the power left in e."""
    forward = backward = centred(x)
    polynomial = np.zeros((len(x), order + 1))
    polynomial[:, 0] = 1
    left = np.ones(len(x))
    for stage in range(1, order + 1):
        forward, backward = forward[:, 1:], backward[:, :-1]
        energy = (forward**2 + backward**2).sum(axis=-1, keepdims=True)
        reflection = ratio(-2 * (forward * backward).sum(axis=-1, keepdims=True), energy)
        forward, backward = forward + reflection * backward, backward + reflection * forward
        polynomial[:, : stage + 1] += reflection * polynomial[:, stage::-1]
        left *= 1 - reflection[:, 0] ** 2
    return (*polynomial.T[1:], left)


def _strongest(hz: Floats, weights: Floats, low_hz: float, high_hz: float) -> Floats:
    inside = (hz >= low_hz) & (hz <= high_hz)
    strongest: Floats = hz[inside][weights[:, inside].argmax(axis=-1)]
    return strongest
