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
_CORE = 0.3  # of the steepest slope
# Further from the core, more slope is asked for, so that the complex does not run into P or T.
_RISE_PER_S = 2.5
_TURN_IN_CORE_S, _TURN_AT_ONSET_S, _TURN_AT_END_S = 0.04, 0.018, 0.008  # which may be flat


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
    # Not every nth beat, which in a bigeminy could be the ectopic ones alone.
    beats_s = np.random.default_rng(0).permutation(beats_s)[:_MOST_BEATS]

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
    core = _extent(slope > _CORE * slope[peak], peak, peak, _TURN_IN_CORE_S)
    away_s = np.maximum(_OFFSETS_S[core[0]] - _OFFSETS_S, _OFFSETS_S - _OFFSETS_S[core[1]])
    steep = slope > np.percentile(slope, 25) + _RISE_PER_S * away_s.clip(min=0) * slope[peak]
    first, _ = _extent(steep, *core, _TURN_AT_ONSET_S)
    _, last = _extent(steep, *core, _TURN_AT_END_S)
    if first == 0 or last == len(beat) - 1 or first == last:
        return None
    return 1000 * (last - first) / _RATE_HZ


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
