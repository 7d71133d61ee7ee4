"""Features that find a rhythms with little electrical activity under what a filter left behind."""

import numpy as np

from engine.published.features.windows import butterworth, pieces, ratio, share_in, spectrum
from engine.support.arrays import Floats


def least_power_and_slope(filtered: Floats) -> tuple[Floats, Floats]:
    """Pfmin and sS, in 2.5-30 Hz: the least power of any 1.5 s, the least mean slope of any 0.5 s.

    Ayala et al. call sS a sum of slopes, but their threshold only makes sense for the mean.
    """
    fast = butterworth(filtered, 2.5, 30)
    return (
        (pieces(fast, 1.5) ** 2).mean(axis=-1).min(axis=-1),
        np.abs(np.diff(pieces(fast, 0.5))).mean(axis=-1).min(axis=-1),
    )


def power_ratio(recorded: Floats, filtered: Floats) -> Floats:
    """Pc/Pf: the power before the filter over the power after it."""
    return ratio((recorded**2).sum(axis=-1), (filtered**2).sum(axis=-1))


def slow_percent(filtered: Floats) -> Floats:
    """Pfl: the percentage of the power that lies below 2.5 Hz."""
    hz, amplitudes = spectrum(filtered)
    return 100 * share_in(hz, amplitudes**2, 0, 2.5)
