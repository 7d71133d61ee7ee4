"""PEA or PR? The ECG hardly says, so this weighs what a clinician would look at instead.

Each clue is worth some log-odds of a pulse. The weights are the project's own judgement: too few
labelled arrests exist to fit them.
"""

from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from engine.compressions import Compressions, Source
from engine.recording import Channel, Recording, Role
from engine.rhythm.co2_fall import from_co2_fall
from engine.signals.seconds import middles_of
from engine.signals.traces import RATE_HZ, Trace, band, moving_mean, moving_median, shaped, trace_of
from engine.spans import covered
from engine.support.arrays import Floats, Mask

STRONGEST = 3.5
"""The most that all clues together are worth: a confidence of 0.97."""

_ECG_ALONE = 0.8  # at most: a confidence of 0.69
_COMPRESSING = -2.6  # under compressions, PEA is about ten times as common as PR
_WITHOUT_SENSOR = 0.7  # of a pause's worth: it may be a series that was missed
# A pause's length in seconds, and its worth. The last may have gone on after the recording's end.
_PAUSE = ((10, 30, 60, 100), (_COMPRESSING, -2.0, -0.5, 2.0))
_LAST_PAUSE = ((5, 20, 40, 70), (-2.5, -1.2, 0.0, 2.0))
# What a channel is worth without, and with, a pulse after each QRS. Impedance often shows none
# in a patient who has one.
PULSE_WORTH = {Role.PRESSURE: (-2.5, 3.0), Role.PLETH: (-1.5, 2.5), Role.IMPEDANCE: (-0.3, 1.5)}
_WEAKEST_PULSE_MMHG = 8.0
_NEIGHBOURS = 6  # beats on each side
_PHASES = 24


def pulse_odds(
    recording: Recording,
    compressions: Compressions,
    filtered: Channel,
    seen: Mask,
    ecg_odds: Floats,
) -> tuple[Floats, Floats]:
    """The log-odds of a pulse in each second, and the part of them that is not from the ECG.

    `seen` marks the seconds with a signal, and `ecg_odds` is what the ECG's look says in each.
    """
    middles_s = middles_of(recording.ecg)
    rescuers = from_rescuers(compressions, middles_s, seen)
    # Compressions also stop for good when rescuers give up, and then the ECG is slow and wide.
    rescuers[rescuers > 0] *= 1 / (1 + np.exp(-2 * (ecg_odds[rescuers > 0].clip(-9, 9) + 1)))
    evidence = rescuers + from_pulses(recording, compressions, filtered, middles_s)
    if (co2 := recording.channel(Role.CO2)) is not None:
        evidence += from_co2(co2, compressions, middles_s)
    odds = evidence + _ECG_ALONE * np.tanh(ecg_odds / 1.5)
    return odds.clip(-STRONGEST, STRONGEST), evidence.clip(-STRONGEST, STRONGEST)


def from_rescuers(compressions: Compressions, middles_s: Floats, seen: Mask) -> Floats:
    """Rescuers who go on have felt no pulse. Those who stop for minutes have.

    Nobody knows what they did in a gap, so only time with a signal makes a pause long.
    """
    odds = np.full(len(middles_s), _COMPRESSING if compressions.series else 0.0)
    edges_s = np.ravel(compressions.spans)
    if not len(edges_s):
        return odds
    stops = [0, *np.searchsorted(middles_s, edges_s).tolist(), len(middles_s)]
    for first, stop in zip(stops[::2], stops[1::2], strict=True):
        is_last = stop == len(middles_s)
        pause = float(np.interp(seen[first:stop].sum(), *(_LAST_PAUSE if is_last else _PAUSE)))
        odds[first:stop] = min(pause, 0) if first == 0 else pause
        if not is_last:  # the pulse was lost a little before compressions began
            left_s = np.arange(stop - first, 0, -1)
            odds[first:stop] = np.minimum(odds[first:stop], -2.5 + left_s / 6)
    if all(series.source is Source.ECG for series in compressions.series):
        odds[odds > 0] *= _WITHOUT_SENSOR
    return odds


def from_co2(co2: Channel, compressions: Compressions, middles_s: Floats) -> Floats:
    """A high end-tidal CO2, and a rise above what compressions achieved, speak for a pulse.

    So does one that holds in a pause; one that falls speaks against it.
    """
    firsts = np.rint((middles_s - 0.5 - co2.start_s) * co2.rate_hz).astype(np.intp)
    inside = (firsts >= 0) & (firsts < len(co2.samples))
    if not inside.any():
        return np.zeros(len(middles_s))
    highest = np.zeros(len(middles_s))
    until = firsts[inside][-1] + int(co2.rate_hz) + 1
    highest[inside] = np.nan_to_num(np.fmax.reduceat(co2.samples[:until], firsts[inside]))
    breath = sliding_window_view(np.pad(highest, 7, mode="edge"), 15).max(axis=1)
    end_tidal = moving_median(breath, 15)
    measured = inside & (end_tidal > 3)  # lower, the sensor is not in the airway
    odds = np.interp(end_tidal, (8, 18, 25, 38), (-1.5, -0.5, 0, 1))

    compressing = np.flatnonzero(measured & covered(middles_s, compressions.spans))
    if len(compressing) >= 30:
        so_far = np.searchsorted(compressing, np.arange(len(middles_s)) - 30)
        totals = np.append(0, np.cumsum(end_tidal[compressing]))
        since = (so_far - 120).clip(min=0)
        usual = (totals[so_far] - totals[since]) / (so_far - since).clip(min=1)
        odds += (so_far >= 30) * np.interp(end_tidal - usual, (5, 15), (0, 1))
    total: Floats = odds * measured + from_co2_fall(co2, compressions, middles_s)
    return total


def from_pulses(
    recording: Recording, compressions: Compressions, filtered: Channel, middles_s: Floats
) -> Floats:
    """Whether a wave follows each QRS. Under compressions, only finding one counts."""
    channels = [found for role in PULSE_WORTH if (found := recording.channel(role)) is not None]
    for_a_pulse, against = np.zeros(len(middles_s)), np.zeros(len(middles_s))
    if not channels:
        return against
    beats_s, spans = _beats(filtered), compressions.spans
    in_series = covered(middles_s, spans)
    in_pauses_s = beats_s[~(covered(beats_s - 0.7, spans) | covered(beats_s + 1, spans))]
    for channel in channels:
        odds = _worth(channel, trace_of(channel), in_pauses_s, middles_s) * ~in_series
        # Compressions move the impedance a hundred times more than a heart does.
        if spans and channel.role is not Role.IMPEDANCE:
            trace, own_s = (
                _less_compressions(channel, compressions),
                _out_of_step(beats_s, compressions),
            )
            odds += _worth(channel, trace, own_s, middles_s).clip(min=0) * in_series
        for_a_pulse, against = np.maximum(for_a_pulse, odds), np.minimum(against, odds)
    # One channel with a pulse outweighs another whose probe has slipped.
    return moving_mean(np.where(for_a_pulse > 0, for_a_pulse, against), 9)


def _worth(channel: Channel, trace: Trace, beats_s: Floats, middles_s: Floats) -> Floats:
    usable_s, locking = _locking(channel, trace, beats_s)
    if not len(usable_s):
        return np.zeros(len(middles_s))
    worth = np.interp(locking, (0.25, 0.45, 0.7), np.insert(PULSE_WORTH[channel.role], 1, 0))
    near = np.searchsorted(usable_s, middles_s + 4) > np.searchsorted(usable_s, middles_s - 4)
    odds: Floats = np.interp(middles_s, usable_s, worth) * near
    return odds


def _phase(times_s: Floats, compressions: Compressions) -> Floats:
    """From 0 to 1 between one compression and the next."""
    if len(compressions.times_s) < 2:
        return np.zeros(len(times_s))
    return np.interp(times_s, compressions.times_s, np.arange(len(compressions.times_s))) % 1


def _less_compressions(channel: Channel, compressions: Compressions) -> Trace:
    """With each series' mean wave taken away."""
    trace = trace_of(channel)
    values, times_s = trace.values.copy(), trace.start_s + np.arange(len(trace.values)) / RATE_HZ
    for span in compressions.spans:
        part = slice(*np.searchsorted(times_s, span))
        bins = (_phase(times_s[part], compressions) * _PHASES).astype(np.intp)
        values[part] -= (np.bincount(bins, values[part]) / np.bincount(bins).clip(min=1))[bins]
    return replace(trace, values=values)


def _out_of_step(beats_s: Floats, compressions: Compressions) -> Floats:
    """The beats under compressions, less any that keep their time: those may be artefact."""
    inside_s = beats_s[covered(beats_s, compressions.spans)]
    if not len(inside_s):
        return inside_s
    angles = 2 * np.pi * _phase(inside_s, compressions)
    width = 2 * _NEIGHBOURS + 1
    in_step = np.hypot(moving_mean(np.cos(angles), width), moving_mean(np.sin(angles), width))
    return inside_s[in_step < 0.5]


def _beats(ecg: Channel) -> Floats:
    trace = trace_of(ecg)
    energy = moving_mean(shaped(trace.values, band(5, 20), reach_s=1) ** 2, 11) * trace.present
    peaks = np.flatnonzero((energy[1:-1] > energy[:-2]) & (energy[1:-1] >= energy[2:])) + 1
    if not len(peaks):
        return np.empty(0)
    width = int(RATE_HZ)
    by_second = np.pad(np.maximum.reduceat(energy, np.arange(0, len(energy), width)), 2)
    tallest = sliding_window_view(by_second, 5).max(axis=1)
    peaks = peaks[energy[peaks] > np.maximum(0.2 * tallest[peaks // width], 0.01**2)]
    around = sliding_window_view(np.pad(energy, 28), 57)[peaks]
    beats_s: Floats = trace.start_s + peaks[around.argmax(axis=1) == 28] / RATE_HZ
    return beats_s


def _locking(channel: Channel, trace: Trace, beats_s: Floats) -> tuple[Floats, Floats]:
    """The beats that the channel covers, and how alike its waves after neighbouring beats are."""
    index = trace.index_of(beats_s[:, None] + np.arange(0.08, 0.8, 0.04))
    moving = np.ptp(trace.values[index], axis=1) > 1e-6  # a frozen trace has no probe on it
    usable = trace.present[index].all(axis=1) & moving
    usable &= (beats_s >= channel.start_s) & (beats_s + 0.8 <= channel.end_s)
    if usable.sum() < 4:
        return np.empty(0), np.empty(0)
    waves = shaped(trace.values, band(0.9, 6, order=3), reach_s=4)[index[usable]]
    sizes = np.ptp(trace.values[index[usable]], axis=1)
    waves -= waves.mean(axis=1, keepdims=True)
    waves /= np.linalg.norm(waves, axis=1, keepdims=True) + 1e-12
    padded = np.pad(waves, ((_NEIGHBOURS, _NEIGHBOURS), (0, 0)))
    others = sliding_window_view(padded, 2 * _NEIGHBOURS + 1, axis=0).sum(axis=2) - waves
    likeness = (waves * others).sum(axis=1) / (np.linalg.norm(others, axis=1) + 1e-12)
    if channel.role is Role.PRESSURE:
        likeness *= sizes >= _WEAKEST_PULSE_MMHG
    return beats_s[usable], moving_mean(likeness, 2 * _NEIGHBOURS + 1)
