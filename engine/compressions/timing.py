"""Times the compressions in a stretch of ECG that is known to hold them."""

from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from engine.signals.traces import RATE_HZ, band, shaped
from engine.support.arrays import Floats

_RATES_HZ = np.arange(1.1, 2.9, 0.02)
_HARMONIC_WEIGHTS = (1.0, 0.8, 0.4)
_HOP = round(RATE_HZ / 2)
_REACH = round(2.5 * RATE_HZ)
_USUAL_HZ = 1.85


def instants_in(ecg_mv: Floats) -> Floats:
    """Seconds from the first sample. They keep step with the strokes, but the ECG cannot say
    where in its cycle a stroke is deepest.
    """
    if len(ecg_mv) < RATE_HZ:
        return np.empty(0)
    slow = shaped(ecg_mv, band(0.8, 8.0), reach_s=3)
    limit = 2.5 * np.median(np.abs(slow)) + 1e-6
    slow = limit * np.tanh(slow / limit)  # a tall QRS must not set the rate
    rate_hz = _ridge(_support(slow))
    cycles = np.cumsum(np.interp(np.arange(len(slow)), np.arange(len(rate_hz)) * _HOP, rate_hz))
    cycles = _locked(slow, cycles / RATE_HZ)
    whole = np.arange(np.ceil(cycles[0]), cycles[-1])
    instants_s: Floats = np.interp(whole, cycles, np.arange(len(cycles)) / RATE_HZ)
    return instants_s


def _support(slow: Floats) -> Floats:
    """How well each rate explains the spectrum, twice a second."""
    frames = sliding_window_view(np.pad(slow, _REACH), 2 * _REACH + 1)[::_HOP].copy()
    support = np.zeros((len(frames), len(_RATES_HZ)))
    for harmonic, weight in enumerate(_HARMONIC_WEIGHTS, start=1):
        support += weight * np.hypot(*(frames @ waves for waves in _tapered_waves(harmonic)))
    support /= support.max(axis=1, keepdims=True) + 1e-12
    support -= np.log(_RATES_HZ / _USUAL_HZ) ** 2
    return support


@cache
def _tapered_waves(harmonic: int) -> tuple[Floats, Floats]:
    offsets = np.arange(-_REACH, _REACH + 1)[:, None]
    taper = np.cos(np.pi / 2 * offsets / _REACH) ** 2
    angles = 2 * np.pi * harmonic * offsets / RATE_HZ * _RATES_HZ
    return taper * np.cos(angles), taper * np.sin(angles)


def _ridge(support: Floats) -> Floats:
    """The best path through `support` for a rescuer who changes rate gradually (Viterbi)."""
    change = -30 * (_RATES_HZ[:, None] - _RATES_HZ) ** 2
    score, came_from = support[0], []
    for row in support[1:]:
        options = score + change
        came_from.append(options.argmax(axis=1))
        score = row + options.max(axis=1)
    path = [int(score.argmax())]
    for before in reversed(came_from):
        path.append(int(before[path[-1]]))
    rate_hz: Floats = _RATES_HZ[path[::-1]]
    return rate_hz


def _locked(slow: Floats, cycles: Floats) -> Floats:
    """Corrects the phase by that of the stronger of the first two harmonics."""

    def demodulated(harmonic: int) -> tuple[Floats, Floats]:
        angle = 2 * np.pi * harmonic * cycles
        cos, sin = (shaped(slow * wave(angle), band(None, 0.2, 1)) for wave in (np.cos, np.sin))
        return np.hypot(cos, sin), np.unwrap(np.arctan2(-sin, cos)) / (2 * np.pi * harmonic)

    _, correction = max(map(demodulated, (1, 2)), key=lambda found: float(np.median(found[0])))
    steps = np.diff(cycles)
    corrected = np.cumsum(np.clip(steps + np.diff(correction), 0.8 * steps, 1.25 * steps))
    locked: Floats = np.append(0, corrected) + cycles[0] + correction[0]
    return locked
