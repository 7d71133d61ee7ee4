"""The offset at which two recordings' compressions speed up and slow down together.

No person keeps time exactly, so a minute of cycle lengths is found again even without a pause.
"""

import numpy as np

from engine.support.arrays import Floats

_STEP_S, _SPREAD_S = 0.025, 0.06
_AROUND = 4  # cycles on either side, which give the usual length
_LONGEST_CYCLE_S = 1.2
_FEWEST = 20
_LONGEST_S = 24 * 3600  # of both together; beyond it the search would need gigabytes
_APART_S = 3.0
_SURE_SCORE = 5.0  # in standard deviations of chance
_LEAD = 1.4  # over the next best offset: a machine's rounding errors repeat themselves


def offset_by_cadence(first_s: Floats, second_s: Floats) -> float | None:
    """To add to the second compressions' times. None unless one offset stands out."""
    (ours_s, ours), (theirs_s, theirs) = _unevenness(first_s), _unevenness(second_s)
    if min(len(ours), len(theirs)) < _FEWEST or np.ptp(ours_s) + np.ptp(theirs_s) > _LONGEST_S:
        return None
    one, other = _on_grid(ours_s, ours), _on_grid(theirs_s, theirs)
    reach = round(3 * _SPREAD_S / _STEP_S)
    bell = np.exp(-0.5 * (np.arange(-reach, reach + 1) * _STEP_S / _SPREAD_S) ** 2)
    agreement = np.convolve(_correlation(one, other), bell, "same")
    variance = np.convolve(_correlation(one**2, other**2), bell**2, "same")
    scores = agreement / np.sqrt(variance + 1)
    offsets_s = ours_s[0] - theirs_s[0] + (np.arange(len(scores)) - len(other) + 1) * _STEP_S
    best = int(scores.argmax())
    rival = scores[np.abs(offsets_s - offsets_s[best]) > _APART_S].max()
    return float(offsets_s[best]) if scores[best] > max(_SURE_SCORE, _LEAD * rival) else None


def _unevenness(times_s: Floats) -> tuple[Floats, Floats]:
    """When each cycle within a series began, and how much too long it was, from -1 to 1."""
    if len(times_s) < _FEWEST:
        return np.empty(0), np.empty(0)
    cycles_s = np.diff(times_s)
    around_s = np.lib.stride_tricks.sliding_window_view(cycles_s, 2 * _AROUND)
    unbroken = around_s.max(axis=1) < _LONGEST_CYCLE_S
    excess_s = (around_s[:, _AROUND] - around_s.mean(axis=1))[unbroken]
    usual_s = 1.5 * np.median(np.abs(excess_s)) if len(excess_s) else 0
    return times_s[_AROUND:-_AROUND][unbroken], np.tanh(excess_s / (usual_s + 1e-4))


def _on_grid(times_s: Floats, values: Floats) -> Floats:
    places = np.rint((times_s - times_s[0]) / _STEP_S).astype(np.intp)
    return np.bincount(places, values).astype(np.float64)


def _correlation(one: Floats, other: Floats) -> Floats:
    count = len(one) + len(other) - 1
    size = 1 << count.bit_length()
    return np.fft.irfft(np.fft.rfft(one, size) * np.fft.rfft(other[::-1], size), size)[:count]
