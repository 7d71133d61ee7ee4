"""Compressions as a waveform that repeats in the acceleration, whatever depth it integrates to.

Sharp strokes are clipped or set the sensor ringing, and a jolt swamps the displacement for
seconds. Each cycle of the acceleration is then still like the last.
"""

from collections.abc import Iterator
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from engine.compressions.strokes import STROKE, Strokes, merged
from engine.signals.traces import RATE_HZ, Trace, band, moving_mean, shaped
from engine.spans import runs
from engine.support.arrays import Floats

Waveform = NDArray[np.complex128]
"""The smoothed acceleration, with its envelope as the imaginary part: ringing shows only there."""

_Value = TypeVar("_Value", np.float64, np.complex128)

_LAGS = np.arange(round(0.1 * RATE_HZ), round(1.16 * RATE_HZ), 2)
_SHORTEST_PERIOD = round(0.38 * RATE_HZ)  # what repeats faster is vibration
_HOP = round(RATE_HZ)
_WINDOW_HOPS = 3
_STEADY = 0.75  # the correlation of a window with itself one cycle later
_HOPS_PER_TEMPLATE, _REACH = 4, round(10 * RATE_HZ)
_LEAST_CYCLES = 7
_MATCH = 0.72  # the correlation of a clear cycle with the usual one
_LEAST_FORCE, _LEAST_GAIN, _MOST_GAIN = 0.3, 0.4, 2.5  # as shares of the usual cycle


def with_repeats(
    known: Strokes, acceleration: Trace, displacement: Trace, least_rms: float
) -> Strokes:
    """`known`, and the other cycles of any steady waveform whose RMS is over `least_rms`.

    That is in `acceleration`'s unit. `displacement` rises with each stroke, and gives the sizes.
    """
    swing = shaped(acceleration.values, band(0.7, None))
    smooth = band(0.7, 6.0)
    waveform = shaped(swing, smooth) + 1j * shaped(np.abs(swing), smooth)
    power = np.minimum(swing**2, 9 * np.abs(waveform) ** 2)  # a hum has no slow part
    for first, stop in runs(moving_mean(power, _WINDOW_HOPS * _HOP) > least_rms**2):
        for middle, period in _steady_cycles(waveform[first:stop]):
            middle_s, period_s = acceleration.start_s + (first + middle) / RATE_HZ, period / RATE_HZ
            if _is_complete(known["time_s"], middle_s, period_s):
                continue
            centre, stroke = _usual_stroke(swing, displacement.values, first + middle, period)
            centres = _repeats(waveform, swing, centre, period)
            centres = centres[acceleration.present.take(centres, mode="clip")]
            if len(centres) >= _LEAST_CYCLES:
                new = stroke.repeat(len(centres))
                for name in ("start_s", "time_s", "end_s"):
                    new[name] += acceleration.start_s + centres / RATE_HZ
                known = _completed(known, new, period_s)
    return known


def _steady_cycles(waveform: Waveform) -> Iterator[tuple[int, int]]:
    """The middle and the period, in samples, of windows spread over the steady stretches."""
    hops = (len(waveform) - _LAGS[-1]) // _HOP
    if hops < _WINDOW_HOPS:
        return

    def window_sums(values: Floats) -> Floats:
        sums = values.reshape(hops, -1).sum(axis=1)
        return np.convolve(sums, np.ones(_WINDOW_HOPS), "valid")

    count = hops * _HOP // 2
    values = waveform[::2]
    power, early = np.abs(values) ** 2, values[:count].conj()
    products = [window_sums((early * values[lag : lag + count]).real) for lag in _LAGS // 2]
    powers = [window_sums(power[lag : lag + count]) for lag in _LAGS // 2]
    alike = (2 * np.array(products) / (np.array(powers) + window_sums(power[:count]) + 1e-30)).T
    peaks = (alike[:, 1:-1] >= np.maximum(alike[:, :-2], alike[:, 2:])) * alike[:, 1:-1]
    best = peaks.max(axis=1)
    periods = _LAGS[1:-1][(peaks >= 0.8 * best[:, None]).argmax(axis=1)]  # not a multiple
    for first, stop in runs((best > _STEADY) & (periods >= _SHORTEST_PERIOD)):
        for start in range(first, stop, _HOPS_PER_TEMPLATE):
            hop = start + int(best[start : min(start + _HOPS_PER_TEMPLATE, stop)].argmax())
            yield hop * _HOP + (_WINDOW_HOPS * _HOP + int(periods[hop])) // 2, int(periods[hop])


def _is_complete(times_s: Floats, middle_s: float, period_s: float) -> bool:
    """Whether a stroke is known for every cycle around `middle_s`."""
    ends_s = middle_s + np.array([-1, 1]) * (_HOPS_PER_TEMPLATE + _WINDOW_HOPS)
    inside_s = times_s[slice(*np.searchsorted(times_s, ends_s))]
    return bool(np.diff(inside_s, prepend=ends_s[0], append=ends_s[1]).max() < 1.4 * period_s)


def _cycles(values: NDArray[_Value], centre: int, period: int) -> NDArray[_Value]:
    """Three rows, the second around `centre`."""
    around = centre - period // 2 + np.arange(-period, 2 * period).reshape(3, period)
    return values.take(around, mode="clip")


def _usual_stroke(
    swing: Floats, displacement: Floats, middle: int, period: int
) -> tuple[int, Strokes]:
    """The sample at the centre of a stroke near `middle`, and that stroke as if it were at 0 s.

    A narrow stroke lies where the force is. Where that is spread evenly, the displacement tells.
    """
    force = np.abs(_cycles(swing, middle, period)).mean(axis=0)
    travel = _cycles(displacement, middle, period).mean(axis=0)
    offsets = np.arange(period) - period // 2
    turn = np.exp(2j * np.pi * offsets / period)
    phase = np.angle(force @ turn / force.sum() + 0.25 * np.exp(1j * np.angle(travel @ turn)))
    shift = round(float(phase) / (2 * np.pi) * period)
    work = np.cumsum(np.roll(force, -shift) ** 2)
    start_s, end_s = offsets[np.searchsorted(work, work[-1] * np.array([0.01, 0.99]))] / RATE_HZ
    return middle + shift, np.array([(start_s, 0, end_s, np.ptp(travel))], STROKE)


def _repeats(waveform: Waveform, swing: Floats, centre: int, period: int) -> NDArray[np.intp]:
    """The centres of the unbroken run of cycles that are like the one at `centre`."""
    part = slice(max(centre - _REACH, 0), centre + _REACH)
    cycle = _cycles(waveform, centre, period).mean(axis=0)
    cycle -= cycle.mean()
    energy = float(np.sum(np.abs(cycle) ** 2)) + 1e-30
    gains = np.correlate(waveform[part], cycle, "same").real / energy
    energies = np.convolve(np.abs(waveform[part]) ** 2, np.ones(period), "same")
    matches = gains * np.sqrt(energy / (energies + 1e-30))
    # Smoothing rings on past a series, so the force itself must be there, on both flanks.
    force = moving_mean(np.abs(swing[part]), _HOP // 10)
    usual = _cycles(force, centre - part.start, period).mean(axis=0)
    for flank in (np.arange(period) < period // 2, np.arange(period) >= period // 2):
        share = np.correlate(force, usual * flank, "same") / (usual**2 @ flank + 1e-30)
        gains = np.where(share > _LEAST_FORCE, gains, 0)
    matches[(gains < _LEAST_GAIN) | (gains > _MOST_GAIN)] = 0
    near = np.abs(np.arange(len(matches)) + part.start - centre) < 1.5 * period
    start = int((matches * near).argmax())
    before, after = (_followed(matches, gains, start, step) for step in (-period, period))
    centres: NDArray[np.intp] = np.array([*before[::-1], start, *after]) + part.start
    return centres


def _followed(matches: Floats, gains: Floats, start: int, step: int) -> list[int]:
    """Cycle after cycle from `start`. Those that lie under other movement count only if they
    are on the beat, all but one at full size, and two clear ones follow."""
    found, clear, slack = [start], 1, abs(step) // 5
    least_gain = _LEAST_GAIN / 2
    while 0 <= (due := found[-1] + step) < len(matches):
        first = max(due - slack, 0)
        best = first + int(matches[first : due + slack + 1].argmax())
        on_the_beat = gains[max(due - 2, 0) : due + 3]
        if matches[best] > _MATCH:
            if clear == len(found) or matches[found[-1]] > _MATCH:
                clear, least_gain = len(found) + 1, _LEAST_GAIN / 2
            found.append(best)
        elif on_the_beat.max() > least_gain:
            found.append(max(due - 2, 0) + int(on_the_beat.argmax()))
            if on_the_beat.max() <= _LEAST_GAIN:
                least_gain = _LEAST_GAIN
        else:
            break
    return found[1:clear]


def _completed(known: Strokes, new: Strokes, period_s: float) -> Strokes:
    times_s = np.concatenate([[-np.inf], known["time_s"], [np.inf]])
    after = np.searchsorted(times_s, new["time_s"])
    room_s = np.minimum(times_s[after] - new["time_s"], new["time_s"] - times_s[after - 1])
    return merged([known, new[room_s > 0.6 * period_s]])
