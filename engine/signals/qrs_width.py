"""The width of a rhythm's typical QRS complex."""

import numpy as np
from numpy.typing import ArrayLike

from engine.signals.traces import band, shaped
from engine.spans import runs
from engine.support.arrays import Floats, Mask

_RATE_HZ = 500.0
_OFFSETS_S = np.arange(-150, 176) / _RATE_HZ
_MOST_BEATS = 24
_ALIKE = 0.8  # correlation
_SHIFTS = np.arange(-20, 21, 2)
_AS_PADS = band(None, 30.0)
# A share of the steepest slope, and the longest turn of the wave, in seconds, that may be flatter.
_CORE, _ONSET, _END = (0.3, 0.04), (0.05, 0.016), (0.08, 0.008)
_NOISE = 1.5  # times the lower quartile of the slopes
_TAILS_MS = 6.0  # what cardiologists count beyond these slopes


def qrs_width_ms(samples: ArrayLike, rate_hz: float, beats_s: Floats) -> float | None:
    """The width of the median of the beats that have the commonest shape.

    `beats_s` count from the first sample. The complex is the stretch in which the ECG is steep.
    None without a whole beat, or if its slopes do not end.
    """
    beat = _typical_beat(np.asarray(samples), rate_hz, beats_s)
    return None if beat is None else _width_ms(beat)


def _typical_beat(samples: Floats, rate_hz: float, beats_s: Floats) -> Floats | None:
    margin_s = 0.4
    beats_s = beats_s[(beats_s > margin_s) & (beats_s + margin_s < (len(samples) - 1) / rate_hz)]
    beats_s = beats_s[:: len(beats_s) // (_MOST_BEATS + 1) + 1]

    def waves_at(times_s: Floats) -> Floats:
        position = (times_s[:, None] + _OFFSETS_S) * rate_hz
        before = position.astype(np.intp)
        waves = samples[before] + (position - before) * (samples[before + 1] - samples[before])
        level: Floats = waves - waves.mean(axis=1, keepdims=True)
        return level

    waves = waves_at(beats_s)
    whole = np.isfinite(waves).all(axis=1)
    if not whole.any():
        return None
    beats_s, waves = beats_s[whole], waves[whole]
    middle = np.flatnonzero(np.abs(_OFFSETS_S) <= 0.1)[::2]
    shapes = waves[:, middle + _SHIFTS[:, None]]  # beat, shift, sample
    shapes -= shapes.mean(axis=2, keepdims=True)
    shapes /= np.linalg.norm(shapes, axis=2, keepdims=True) + 1e-12
    likeness = shapes @ shapes[:, len(_SHIFTS) // 2].T  # beat, shift, other beat
    typical = likeness[:, :, likeness.max(axis=1).clip(min=_ALIKE).sum(axis=0).argmax()]
    aligned_s = beats_s + _SHIFTS[typical.argmax(axis=1)] / _RATE_HZ
    waves = waves_at(aligned_s[typical.max(axis=1) >= min(_ALIKE, typical.max())])
    waves = waves[np.isfinite(waves).all(axis=1)]
    return np.median(waves, axis=0) if len(waves) else None


def _width_ms(beat: Floats) -> float | None:
    slope = np.abs(np.gradient(shaped(beat, _AS_PADS, _RATE_HZ, reach_s=0.1)))
    middle = np.flatnonzero(np.abs(_OFFSETS_S) <= 0.08)
    peak = int(middle[slope[middle].argmax()])
    above_noise = slope - _NOISE * np.percentile(slope, 25)
    core = _extent(slope > _CORE[0] * slope[peak], peak, peak, _CORE[1])
    first, _ = _extent(above_noise > _ONSET[0] * slope[peak], *core, _ONSET[1])
    _, last = _extent(above_noise > _END[0] * slope[peak], *core, _END[1])
    if first == 0 or last == len(beat) - 1 or first == last:
        return None
    return 1000 * (last - first) / _RATE_HZ + _TAILS_MS


def _extent(steep: Mask, first: int, last: int, bridge_s: float) -> tuple[int, int]:
    """From `first` and `last` outwards, over each turn of the wave that is brief enough."""
    parts, bridge = runs(steep), bridge_s * _RATE_HZ
    for start, stop in parts:
        if start - last <= bridge:
            last = max(last, stop - 1)
    for start, stop in reversed(parts):
        if first - stop < bridge:
            first = min(first, start)
    return first, last
