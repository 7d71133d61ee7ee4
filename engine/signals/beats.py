"""Finding the QRS complexes of an organised rhythm. VF and artefact also give "beats"."""

from weakref import WeakKeyDictionary

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike, NDArray

from engine.recording import Channel, Role
from engine.signals.long_gaps import ShortClock
from engine.signals.traces import RATE_HZ, Trace, band, moving_mean, moving_median, shaped, trace_of
from engine.support.arrays import Floats, Mask

_QRS_BAND, _WIDE_BAND = band(7.0, 22.0), band(2.5, 9.0)
_WIDE_SHARE = 0.6  # a narrow beat keeps more of its size in the QRS band
_CLEARER = 1.3
_OVER_BACKGROUND, _SURE_BEAT = 3.0, 0.5  # a smaller share must stand out from the noise
_SECOND = round(RATE_HZ)
_QRS_SAMPLES, _REFRACTORY_SAMPLES = 13, 20  # of a trace
_BEAT, _BEAT_IF_OVERDUE = 0.26, 0.15  # of the usual beat's size
_T_WAVE = ((0.3, 0.45, 0.7), (0.55, 0.35, 0.2))  # seconds after a beat, and shares of its size
_P_WAVE_S, _P_WAVE = 0.3, 0.45
_OVERDUE, _ONE_INTERVAL = 1.5, 1.25  # of the usual interval
_SMALLER = 0.75
_LEAST_MV = 0.008  # RMS in the band: that of a complex of about 0.05 mV
_NEIGHBOURS = 4

_found: WeakKeyDictionary[Channel, Floats] = WeakKeyDictionary()


def beats_of(ecg: Channel) -> Floats:
    """On the recording's clock. They are found once for each channel."""
    if ecg not in _found:
        clock = ShortClock.of([ecg])
        found_s = find_beats(clock.short_channel(ecg).samples, ecg.rate_hz)
        _found[ecg] = clock.full_s(ecg.start_s + found_s)
        _found[ecg].flags.writeable = False
    return _found[ecg]


def find_beats(samples: ArrayLike, rate_hz: float) -> Floats:
    """The middle of each QRS complex, in seconds from the first sample.

    `samples` are in mV, of either polarity, with NaN in gaps. A beat is a peak of the ECG's power
    in the QRS band that is tall beside its neighbours; the intervals settle the doubtful ones.
    """
    ecg = Channel("", Role.ECG, "mV", rate_hz, 0.0, np.asarray(samples, dtype=np.float32))
    if ecg.span.duration_s < 0.5:
        return np.empty(0)
    trace = trace_of(ecg)
    size = _qrs_size(trace)
    peaks = _peaks(size)
    if not len(peaks):
        return np.empty(0)
    times_s, sizes = peaks / RATE_HZ, size[peaks]
    seconds = peaks // _SECOND
    shares = sizes / _usual_size(size)[seconds].clip(min=_LEAST_MV)
    possible = ~_p_or_t_waves(times_s, sizes) & (shares > _BEAT_IF_OVERDUE)
    possible &= (sizes > _OVER_BACKGROUND * _background(size)[seconds]) | (shares > _SURE_BEAT)
    times_s, shares = times_s[possible], shares[possible]
    beats = _with_missed(times_s, shares, shares > _BEAT)
    return _without_extra(times_s[beats], shares[beats])


def _qrs_size(trace: Trace) -> Floats:
    """The RMS in the QRS band, or in a lower one where the beats are wide and clearer in that.

    The very wide complexes of an arrest have less power in the QRS band than a little noise has.
    """
    quick, slow = (
        np.sqrt(moving_mean(shaped(trace.values, one, reach_s=2) ** 2, _QRS_SAMPLES).clip(min=0))
        * trace.present
        for one in (_QRS_BAND, _WIDE_BAND)
    )
    usual, usual_slow = _usual_size(quick), _usual_size(slow)
    wide = usual_slow * _background(quick) > _CLEARER * usual * _background(slow)
    wide &= usual < _WIDE_SHARE * usual_slow
    size: Floats = np.where(wide.repeat(_SECOND)[: len(quick)], _WIDE_SHARE * slow, quick)
    return size


def _background(size: Floats) -> Floats:
    """Between the beats, in each second."""
    by_second = np.pad(size, (0, -len(size) % _SECOND), mode="edge").reshape(-1, _SECOND)
    return moving_median(np.median(by_second[:, ::5], axis=1), 5)


def _peaks(size: Floats) -> NDArray[np.intp]:
    peaks = np.flatnonzero((size[1:-1] > size[:-2]) & (size[1:-1] >= size[2:])) + 1
    peaks = peaks[size[peaks] > _LEAST_MV]
    reach = _REFRACTORY_SAMPLES
    around = sliding_window_view(np.pad(size, reach), 2 * reach + 1)[peaks]
    highest: NDArray[np.intp] = peaks[around.argmax(axis=1) == reach]
    return highest


def _usual_size(size: Floats) -> Floats:
    """Of a beat, in each second. Three seconds hold one even at 20 a minute."""
    highest = np.maximum.reduceat(size, np.arange(0, len(size), _SECOND))
    return moving_median(sliding_window_view(np.pad(highest, 1), 3).max(axis=1), 5)


def _p_or_t_waves(times_s: Floats, sizes: Floats) -> Mask:
    """The peaks just before or after a much larger one."""
    waves = np.zeros(len(times_s), dtype=bool)
    for step in (1, 2):
        apart_s, ratio = times_s[step:] - times_s[:-step], sizes[step:] / sizes[:-step]
        waves[step:] |= ratio < np.interp(apart_s, *_T_WAVE, right=0)
        waves[:-step] |= (apart_s < _P_WAVE_S) & (1 / ratio < _P_WAVE)
    return waves


def _with_missed(times_s: Floats, shares: Floats, beats: Mask) -> Mask:
    """Adds the tallest of the small peaks in each interval that is too long."""
    kept = np.flatnonzero(beats)
    if len(kept) < 3:
        return beats
    intervals_s = np.diff(times_s[kept])
    usual_s = moving_median(intervals_s, _NEIGHBOURS)
    beats = beats.copy()
    for index in np.flatnonzero((intervals_s > _OVERDUE * usual_s) & (np.diff(kept) > 1)):
        before, after = kept[index : index + 2]
        between_s = times_s[before + 1 : after]
        room_s = np.minimum(between_s - times_s[before], times_s[after] - between_s)
        fitting = shares[before + 1 : after] * (room_s > 0.5 * usual_s[index])
        beats[before + 1 + fitting.argmax()] = fitting.any()
    return beats


def _without_extra(times_s: Floats, shares: Floats) -> Floats:
    """Drops each peak that is smaller than its neighbours, where those are one interval apart."""
    if len(times_s) < 4:
        return times_s
    usual_s = moving_median(np.diff(times_s), 2 * _NEIGHBOURS)[1:]
    splits = times_s[2:] - times_s[:-2] < _ONE_INTERVAL * usual_s
    smaller = shares[1:-1] < _SMALLER * np.minimum(shares[2:], shares[:-2])
    return times_s[~np.pad(splits & smaller, 1)]
