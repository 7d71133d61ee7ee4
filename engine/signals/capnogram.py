"""Breaths in a CO2 waveform. The thresholds are the project's own."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from engine.signals.traces import bridged, moving_mean
from engine.spans import runs
from engine.support.arrays import Floats, Mask

_LEAST_PLATEAU_MMHG, _LEAST_IF_QUIET_MMHG = 4.0, 1.9
_QUIET_MMHG = 0.1  # the mean step between low samples
_OVER_NOISE = 5.0  # times the lower quartile of the fourth differences
_RATE_HZ = 25.0
_POSSIBLE_MMHG = (-10.0, 160.0)  # beyond this the sensor is starting up or zeroing
_PLATEAU_REACH_S, _BASELINE_REACH_S = 8, 30
_HIGHEST_BASELINE_MMHG = 10.0  # with rebreathing, or a sensor that has drifted
_LOW, _NEAR_ZERO = 0.4, 0.25  # of the way from the baseline to the plateau
_SHORTEST_S = 0.4
# Compressions at 55 a minute or more make dips that follow each other closely, and are brief.
_OSCILLATION_PERIOD_S, _SHORTEST_AMONG_OSCILLATIONS_S = 1.1, 0.5
_NEIGHBOURS, _LONGER_BY_S = 4, 0.2  # a breath outlasts the compressions' dips on either side
# Compressions can also make bumps during an inspiration.
_CYCLE_S, _LOW_ON_AVERAGE, _TALLEST_BUMP = 0.75, 0.3, 0.5
_SHORTEST_EXPIRATION_S = 0.4
_FALL_S, _SLOWEST_FALL_S = 0.6, 2.0  # a slower one is drift
_LONGEST_BRIDGED_S = 0.2


@dataclass(frozen=True, eq=False)
class Co2Breaths:
    times_s: Floats  # where each fall begins, from the first sample
    end_tidal_mmhg: Floats


def breaths_in_co2(samples: ArrayLike, rate_hz: float) -> Co2Breaths:
    """Each lasting fall from a plateau to near zero, with the highest value of that plateau.

    `samples` are in mmHg, with NaN in gaps. No breath is found across a gap of over 0.2 s.
    """
    co2, least = _cleaned(samples, rate_hz), least_plateau_mmhg(samples, rate_hz)
    found = [
        ((first + fall) / _RATE_HZ, end_tidal)
        for first, stop in runs(np.isfinite(co2))
        for fall, end_tidal in _falls(co2[first:stop], least)
    ]
    return Co2Breaths(*np.array(found, dtype=np.float64).reshape(-1, 2).T)


def least_plateau_mmhg(samples: ArrayLike, rate_hz: float) -> float:
    """With little flow a breath reaches only 2 or 3 mmHg, which a quiet sensor still shows."""
    co2 = _cleaned(samples, rate_hz)
    low = co2 < _LEAST_PLATEAU_MMHG
    steps = np.abs(np.diff(co2))[low[1:] & low[:-1]]
    quiet = len(steps) and steps.mean() < _QUIET_MMHG
    if quiet:
        return _LEAST_IF_QUIET_MMHG
    rough = np.abs(np.diff(co2, 4))  # which leaves the noise, and little of any oscillation
    rough = rough[np.isfinite(rough)]
    noise = float(np.quantile(rough, 0.25)) if len(rough) else 0.0
    return max(_LEAST_PLATEAU_MMHG, _OVER_NOISE * noise)


def highest_mmhg(samples: ArrayLike, rate_hz: float) -> float | None:
    """The end-tidal CO2 of a plateau, spikes aside. None if it is too low to be one."""
    co2 = _cleaned(samples, rate_hz)
    highest = float(np.fmax.reduce(co2, initial=0.0))
    return highest if highest >= _LEAST_IF_QUIET_MMHG else None


def _cleaned(samples: ArrayLike, rate_hz: float) -> Floats:
    """At `_RATE_HZ`, as the median of three samples, so that no spike is a plateau or a fall."""
    recorded = np.asarray(samples)
    count = int(len(recorded) * _RATE_HZ / rate_hz)
    if count < 3:
        return np.empty(0)
    picked = (np.arange(count) * (rate_hz / _RATE_HZ) + 1e-6).astype(np.intp)
    co2 = recorded[picked].astype(np.float64)
    co2[(co2 < _POSSIBLE_MMHG[0]) | (co2 > _POSSIBLE_MMHG[1])] = np.nan
    filled = bridged(co2, np.isfinite(co2))
    for first, stop in runs(np.isnan(co2)):
        if first and stop < count and stop - first <= _LONGEST_BRIDGED_S * _RATE_HZ:
            co2[first:stop] = filled[first:stop]
    lower, upper = np.minimum(co2[:-2], co2[2:]), np.maximum(co2[:-2], co2[2:])
    return np.pad(co2[1:-1].clip(lower, upper), 1, mode="edge")


def _falls(co2: Floats, least: float) -> list[tuple[int, float]]:
    baseline, plateau = _levels(co2, least)
    height = np.maximum(plateau - baseline, least)
    share = (co2 - baseline) / height
    low = (share < _LOW) | (moving_mean(share, round(_CYCLE_S * _RATE_HZ)) < _LOW_ON_AVERAGE)
    for first, stop in runs(share >= _LOW):
        if share[first:stop].max() >= _TALLEST_BUMP:  # it is the plateau, however narrow
            low[first:stop] = False
    falls, risen, reach = [], 0, round(_SLOWEST_FALL_S * _RATE_HZ)
    for first, stop in _inspirations(low, share < _NEAR_ZERO):
        if first > risen and (not risen or first - risen >= _SHORTEST_EXPIRATION_S * _RATE_HZ):
            end_tidal = float(co2[risen:first].max())
            drop = co2[max(risen, first - reach) : first].max() - co2[first:stop][:reach].min()
            if end_tidal - co2[first:stop].min() >= least and drop >= least / 2:
                last = co2[max(risen, first - round(_FALL_S * _RATE_HZ)) : first][::-1]
                falls.append((first - 1 - int((last >= 0.9 * last.max()).argmax()), end_tidal))
        risen = stop
    return falls


def _levels(co2: Floats, least: float) -> tuple[Floats, Floats]:
    """The baseline and the plateau around each sample."""
    step = round(_RATE_HZ)
    seconds = np.arange(0, len(co2), step)
    highest = np.pad(np.maximum.reduceat(co2, seconds), _PLATEAU_REACH_S)
    around = sliding_window_view(highest, _PLATEAU_REACH_S + 1).max(axis=1)
    before, after = around[: len(seconds)], around[_PLATEAU_REACH_S:]
    # The lower side counts, so that small breaths beside a tall one are kept.
    lower = np.minimum(before, after)
    plateau = np.where(lower >= least, lower, np.maximum(before, after))
    lowest = np.pad(np.minimum.reduceat(co2, seconds), _BASELINE_REACH_S, mode="edge")
    baseline = sliding_window_view(lowest, 2 * _BASELINE_REACH_S + 1).min(axis=1)
    baseline = np.minimum(baseline, plateau / 2).clip(0, _HIGHEST_BASELINE_MMHG)
    return baseline.repeat(step)[: len(co2)], plateau.repeat(step)[: len(co2)]


def _inspirations(low: Mask, near_zero: Mask) -> list[tuple[int, int]]:
    """The dips that are too deep and too long to come from a compression."""
    dips = np.array(runs(low), dtype=np.intp).reshape(-1, 2)
    lengths_s = (dips[:, 1] - dips[:, 0]) / _RATE_HZ
    close = np.diff(dips[:, 0], prepend=-np.inf, append=np.inf) < _OSCILLATION_PERIOD_S * _RATE_HZ
    found = []
    for index in np.flatnonzero(lengths_s >= _SHORTEST_S):
        shortest_s = _SHORTEST_S
        if close[index] or close[index + 1]:
            near = slice(max(index - _NEIGHBOURS, 0), index + _NEIGHBOURS + 1)
            usual_s = float(np.median(lengths_s[near][close[1:][near]]))
            shortest_s = max(_SHORTEST_AMONG_OSCILLATIONS_S, usual_s + _LONGER_BY_S)
        first, stop = dips[index].tolist()
        if lengths_s[index] >= shortest_s and near_zero[first:stop].any():
            found.append((first, stop))
    return found
