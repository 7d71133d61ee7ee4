"""Where the ECG plainly is not asystole, told by rule so that it holds for any network."""

from collections.abc import Sequence

import numpy as np

from engine.recording import Channel
from engine.signals.seconds import middles_of
from engine.signals.traces import RATE_HZ, band, bridged, shaped, trace_of
from engine.spans import Span, covered, runs
from engine.support.arrays import Floats, Mask

CLEAR_MV = 0.2
"""From peak to peak. Coarse VF begins here, at twice the limit of asystole (AHA)."""

_FEWEST_SECONDS = 3  # one or two may be a jolt
_LONGEST_LULL_S = 4  # so a rhythm of 12 a minute still counts
_SETTLING_S = 0.6  # the pads swing as hands land and lift
_LONGEST_SWING_S, _QUIET_AFTER_S, _FADES_TO = 5, 2, 0.25  # after a strong artefact


def clearly_active(ecg: Channel, series: Sequence[Span], blind: Sequence[Span]) -> Mask:
    """The seconds outside compressions that lie among repeated complexes or waves."""
    spoilt = [Span(start_s - _SETTLING_S, end_s + _SETTLING_S) for start_s, end_s in series]
    sizes, middles_s = wave_sizes_mv(ecg, [*spoilt, *blind]), middles_of(ecg)
    after_series = covered(middles_s - 1, series)
    active = np.zeros(len(sizes), dtype=bool)
    for first, stop in runs(~covered(middles_s, [*series, *blind])):
        if after_series[first] and _only_a_swing(sizes[first:stop]):
            continue
        seconds = first + np.flatnonzero(sizes[first:stop] >= CLEAR_MV)
        for run in np.split(seconds, np.flatnonzero(np.diff(seconds) > _LONGEST_LULL_S + 1) + 1):
            if len(run) >= _FEWEST_SECONDS:
                active[run[0] : run[-1] + 1] = True
    return active


def _only_a_swing(pause_mv: Floats) -> bool:
    """Waves that die away as a pause begins, and never return, are the pads and not the heart."""
    large = np.flatnonzero(pause_mv >= CLEAR_MV)
    if not len(large) or large[-1] >= min(_LONGEST_SWING_S, len(pause_mv) - _QUIET_AFTER_S):
        return False
    falling = pause_mv[pause_mv[:2].argmax() : large[-1] + 1]
    return bool((np.diff(falling) < 0).all() and falling[-1] < _FADES_TO * falling[0])


def wave_sizes_mv(ecg: Channel, left_out: Sequence[Span]) -> Floats:
    """Each second's size from peak to peak, without wander, breathing, hum or most muscle noise."""
    trace, seconds, rate = trace_of(ecg), len(middles_of(ecg)), round(RATE_HZ)
    kept = ~covered(trace.start_s + np.arange(len(trace.values)) / rate, left_out)
    waves = shaped(bridged(trace.values, kept), band(1.3, 18.0, order=3), reach_s=3) * kept
    whole = np.pad(waves, (0, max(seconds * rate - len(waves), 0)))[: seconds * rate]
    sizes: Floats = np.ptp(whole.reshape(seconds, rate), axis=1)
    return sizes
