"""Hands a filter the ECG of each series, and subtracts the artefact that it estimates."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import tee

import numpy as np

from engine.compressions import Compressions
from engine.recording import Channel, Recording, Role, Samples
from engine.signals.traces import band, bridged, moving_median, shaped
from engine.spans import Span, covered, runs
from engine.support.arrays import Floats, Mask

_BASELINE = band(0.4, None)
_HESITATION = 1.6  # an interval this many times the usual one has a rest in it
_CUT_STROKE = 0.65  # of a cycle, between an end of a series and the nearest instant
_FADE_S = 0.03  # a step at the edge of a series would look like a QRS
_AFTER_SHOCK_S = 1.5
_LEAST_RATE_HZ = 5.0  # below it, not even the compression rate is sampled
_BLANK_S = 0.4


@dataclass(frozen=True, eq=False)
class SeriesEcg:
    """One series. Times count from its first sample."""

    ecg_mv: Floats  # less its baseline
    usable: Mask  # not missing, blank, clipped or just shocked
    rate_hz: float
    start_s: float  # on the recording's clock
    knots_s: Floats  # a row per compression: the start, deepest instant and end of its cycle
    references: tuple[Channel, ...]  # whatever else shows the movement

    @cached_property
    def times_s(self) -> Floats:
        return np.arange(len(self.ecg_mv)) / self.rate_hz

    @cached_property
    def cycles(self) -> Floats:
        """The phase in cycles: n + 0.5 where compression n is deepest, and linear between."""
        at_knots = np.arange(len(self.knots_s))[:, None] + (0.0, 0.5, 1.0)
        cycles: Floats = np.interp(self.times_s, self.knots_s.ravel(), at_knots.ravel())
        return cycles

    @cached_property
    def moving(self) -> Floats:
        """1 within a cycle, fading to 0 where the rescuer hesitates."""
        rests_s = np.column_stack([np.r_[-1e9, self.knots_s[:, 2]], np.r_[self.knots_s[:, 0], 1e9]])
        fade_s = 3 * _FADE_S
        rests_s = rests_s[rests_s[:, 1] - rests_s[:, 0] > 2 * fade_s]
        corners_s = rests_s[:, [0, 0, 1, 1]] + (0, fade_s, -fade_s, 0)
        moving: Floats = np.interp(
            self.times_s, corners_s.ravel(), np.tile((1, 0, 0, 1), len(rests_s))
        )
        return moving

    @cached_property
    def cycle_s(self) -> float:
        return float(np.median(self.knots_s[:, 2] - self.knots_s[:, 0]))


Estimator = Callable[..., Iterable[Floats]]
"""Given every `SeriesEcg`, yields the artefact of each in mV. It may carry state over a pause."""


def remove_artefact(
    recording: Recording, compressions: Compressions, estimate: Estimator, spans: Iterable[Span]
) -> Samples:
    ecg = recording.ecg
    filtered = ecg.samples.copy()
    to_estimate, to_subtract = tee(_stretches(recording, compressions, spans))
    artefacts = estimate(stretch for _, stretch in to_estimate)
    for (part, stretch), artefact in zip(to_subtract, artefacts, strict=True):
        recorded = ecg.samples[part]
        fade = stretch.times_s[: round(_FADE_S * ecg.rate_hz) + 1].clip(max=_FADE_S) / _FADE_S
        artefact[: len(fade)] *= fade
        artefact[-len(fade) :] *= fade[::-1]
        cleaned = recorded - artefact
        # Taking the artefact from a clipped sample would carve a spike, so a line stands in.
        filtered[part] = np.where(np.isfinite(recorded), bridged(cleaned, stretch.usable), recorded)
    return filtered


def references_of(recording: Recording, compressions: Compressions) -> tuple[Channel, ...]:
    sensors = (recording.channel(Role.ACCELERATION), recording.channel(Role.IMPEDANCE))
    return tuple(channel for channel in (compressions.depth, *sensors) if channel is not None)


def _stretches(
    recording: Recording, compressions: Compressions, spans: Iterable[Span]
) -> Iterator[tuple[slice, SeriesEcg]]:
    ecg, references = recording.ecg, references_of(recording, compressions)
    shocked = [Span(time_s, time_s + _AFTER_SHOCK_S) for time_s in recording.shocks_s]
    for span in spans:
        part, instants_s = ecg.slice_of(*span), compressions.times_in(span)
        samples = ecg.samples[part]
        if len(instants_s) < 2 or len(samples) < ecg.rate_hz / 2 or ecg.rate_hz < _LEAST_RATE_HZ:
            continue
        usable = _usable(samples, ecg.rate_hz, covered(ecg.times_s(part), shocked))
        if usable.sum() >= ecg.rate_hz / 2:
            start_s = ecg.time_of(part.start)
            ecg_mv = shaped(bridged(samples, usable), _BASELINE, ecg.rate_hz, reach_s=3)
            knots_s = _knots(instants_s - start_s, len(samples) / ecg.rate_hz)
            yield part, SeriesEcg(ecg_mv, usable, ecg.rate_hz, start_s, knots_s, references)


def _usable(samples: Samples, rate_hz: float, shocked: Mask) -> Mask:
    usable: Mask = np.isfinite(samples) & ~shocked
    if usable.any():
        rails = (samples[usable].min(), samples[usable].max())
        # A pad's range ends at a millivolt or more; a lower flat top is only a coarse step.
        railed = ((samples == rails[0]) | (samples == rails[1])) & (np.abs(samples) >= 1)
        for first, stop in runs(railed):
            usable[first:stop] &= stop - first < 3
        repeats = np.flatnonzero(np.diff(samples[1:] == samples[:-1], prepend=False, append=False))
        flats = repeats.reshape(-1, 2)
        for first, last in flats[flats[:, 1] - flats[:, 0] >= _BLANK_S * rate_hz]:
            usable[first : last + 1] = False
    return usable


def _knots(instants_s: Floats, length_s: float) -> Floats:
    # A series that starts or ends in mid-stroke has no instant for that stroke.
    first_s, last_s = instants_s[1] - instants_s[0], instants_s[-1] - instants_s[-2]
    if instants_s[0] > _CUT_STROKE * first_s:
        instants_s = np.append(instants_s[0] - first_s, instants_s)
    if length_s - instants_s[-1] > _CUT_STROKE * last_s:
        instants_s = np.append(instants_s, instants_s[-1] + last_s)
    intervals_s = np.diff(instants_s)
    usual_s = moving_median(intervals_s, 4)
    halves_s = np.where(intervals_s > _HESITATION * usual_s, usual_s, intervals_s) / 2
    before_s, after_s = np.r_[halves_s[0], halves_s], np.r_[halves_s, halves_s[-1]]
    knots_s = np.column_stack([instants_s - before_s, instants_s, instants_s + after_s])
    return np.maximum.accumulate(knots_s.ravel()).reshape(-1, 3)  # against rounding
