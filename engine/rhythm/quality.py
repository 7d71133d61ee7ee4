"""Where the ECG shows no heart at all: gaps, a loose pad, saturation, and the amplifier's recovery.

These are told by rule. Heavy noise has no such signature, so the network reports it.
"""

import numpy as np
from numpy.typing import NDArray

from engine.recording import Channel, Recording, Role
from engine.rhythm.activity import CLEAR_MV, wave_sizes_mv
from engine.rhythm.inputs import RATE_HZ, resampled
from engine.signals.seconds import middles_of, seconds_in
from engine.signals.traces import cropped
from engine.spans import Span, covered, runs, union
from engine.support.arrays import Floats, Mask

SHORTEST_GAP_S = 0.5
"""A shorter gap is a few lost or clipped samples, and the rhythm is read across it."""

_AFTER_SHOCK_S, _LONGEST_AFTER_SHOCK_S = 4, 10
_LONGEST_RECOVERY_S = 7
_OFF_BASELINE_MV = 1.0
_AT_RAIL_S, _AT_RAIL_SHARE = 0.5, 0.7
_LARGEST_MV = 11.0  # from peak to peak in one second; no heart or compression gives more
_FLAT_S = 3
_FLAT_MV = 0.0006  # RMS; a body, even in asystole, is noisier than an open circuit
_OPEN_CIRCUIT_OHM = 300.0
_BLOCK_S = 1200


def long_gaps(ecg: Channel) -> list[Span]:
    return [gap for gap in ecg.gaps if gap.duration_s >= SHORTEST_GAP_S]


def blind_spans(recording: Recording) -> tuple[Span, ...]:
    """The time in which no rhythm can be read."""
    ecg = recording.ecg
    present = np.isfinite(ecg.samples)
    if not present.any():
        return (ecg.span,)
    baseline_mv = float(np.median(ecg.samples[present][:: max(1, int(present.sum()) // 10**5)]))
    spoilt = [
        *long_gaps(ecg),
        *_saturated(ecg, baseline_mv),
        *_recovering(ecg, baseline_mv),
        *(_after_shock(ecg, shock_s, baseline_mv) for shock_s in recording.shocks_s),
    ]
    return union([*spoilt, *_flat(ecg, union(spoilt))], bridge_s=1.0)


def seen_seconds(ecg: Channel, blind: tuple[Span, ...]) -> Mask:
    # The last second may be only a few samples long.
    return ~covered(middles_of(ecg).clip(max=ecg.end_s - 0.5 / ecg.rate_hz), blind)


def pads_off(recording: Recording, times_s: Floats) -> Mask:
    """When the impedance, otherwise a chest's, is that of an open circuit."""
    impedance = recording.channel(Role.IMPEDANCE)
    if impedance is None or impedance.unit != "Ohm":
        return np.zeros(len(times_s), dtype=bool)
    index = np.rint((times_s - impedance.start_s) * impedance.rate_hz).astype(np.intp)
    inside = (index >= 0) & (index < len(impedance.samples))
    ohm = np.full(len(times_s), np.nan)
    ohm[inside] = impedance.samples[index[inside]]
    off: Mask = (ohm > _OPEN_CIRCUIT_OHM) & (ohm < _OPEN_CIRCUIT_OHM).any()
    return off


def _saturated(ecg: Channel, baseline_mv: float) -> list[Span]:
    samples = ecg.samples
    still = np.append(samples[1:] == samples[:-1], False)
    at_rail = still & (np.abs(samples - baseline_mv) > _OFF_BASELINE_MV)
    edges = np.flatnonzero(np.diff(at_rail, prepend=False, append=False)).reshape(-1, 2)
    long = edges[edges[:, 1] - edges[:, 0] >= _AT_RAIL_S * ecg.rate_hz].tolist()

    firsts = (np.arange(seconds_in(ecg)) * ecg.rate_hz).astype(np.intp).clip(max=len(samples) - 1)
    lost = np.add.reduceat(at_rail | np.isnan(samples), firsts, dtype=np.int32)
    size_mv = np.fmax.reduceat(samples, firsts) - np.fmin.reduceat(samples, firsts)
    swamped = (lost > _AT_RAIL_SHARE * ecg.rate_hz) | (size_mv > _LARGEST_MV)
    return [
        *(Span(ecg.time_of(first), ecg.time_of(stop + 1)) for first, stop in long),
        *(Span(ecg.start_s + first, ecg.start_s + stop) for first, stop in runs(swamped)),
    ]


def _recovering(ecg: Channel, baseline_mv: float) -> list[Span]:
    """An overloaded amplifier glides back to its baseline, and shows nothing until it is there."""
    edges = (np.arange(seconds_in(ecg) + 1) * ecg.rate_hz).astype(np.intp)
    off_mv = ecg.samples[edges.clip(max=len(ecg.samples) - 1)] - baseline_mv
    far_mv = np.abs(off_mv)
    nearing = (far_mv[:-1] > _OFF_BASELINE_MV) & (far_mv[1:] < 0.8 * far_mv[:-1])
    spans = []
    for first in np.flatnonzero(nearing):
        span = Span(ecg.start_s + first, ecg.start_s + first + _LONGEST_RECOVERY_S)
        swings_on = (off_mv[first : first + 6] / off_mv[first] < -0.5).any()  # as breathing does
        start = ecg.samples[ecg.slice_of(span.start_s, span.start_s + 2)]
        if swings_on or not _glides(start, ecg.rate_hz):
            continue
        around = cropped(ecg, Span(span.start_s - 2, span.end_s))
        lead = round(span.start_s - around.start_s)
        sizes_mv = np.append(wave_sizes_mv(around, ())[lead + 1 :], np.inf)
        silent_s = 1 + int(np.argmax(sizes_mv >= CLEAR_MV))
        spans.append(Span(span.start_s, span.start_s + silent_s))
    return spans


def _glides(samples: NDArray[np.float32], rate_hz: float) -> bool:
    """Whether it goes one way for two seconds, with no wave on it."""
    if len(samples) < 1.5 * rate_hz:
        return False
    step = max(round(rate_hz / 25), 1)
    changes = np.diff(samples[: len(samples) // step * step].reshape(-1, step).mean(axis=1))
    return bool(abs(changes.sum()) > max(0.9 * np.abs(changes).sum(), _OFF_BASELINE_MV / 2))


def _after_shock(ecg: Channel, shock_s: float, baseline_mv: float) -> Span:
    """Until the amplifier is back near its baseline."""
    for after_s in range(_AFTER_SHOCK_S, _LONGEST_AFTER_SHOCK_S):
        second = ecg.samples[ecg.slice_of(shock_s + after_s, shock_s + after_s + 1)]
        if not len(second) or abs(np.median(second) - baseline_mv) < 2 * _OFF_BASELINE_MV:
            return Span(shock_s, shock_s + after_s)
    return Span(shock_s, shock_s + _LONGEST_AFTER_SHOCK_S)


def _flat(ecg: Channel, spoilt: tuple[Span, ...]) -> list[Span]:
    """Nothing in the heart's band: a constant, a steady drift, or mains hum alone."""
    seconds = seconds_in(ecg)
    quiet: list[NDArray[np.bool_]] = []
    for first in range(0, seconds, _BLOCK_S):
        count = min(_BLOCK_S, seconds - first)
        times_s = ecg.start_s + first + np.arange(count * RATE_HZ) / RATE_HZ
        rms_mv = resampled(ecg, times_s, spoilt).reshape(count, RATE_HZ).std(axis=1)
        quiet.append(rms_mv < _FLAT_MV)
    # The band's filter rings for a second or two into a flat stretch.
    spans = [
        Span(ecg.start_s + first - 1, ecg.start_s + stop + 1)
        for first, stop in runs(np.concatenate(quiet))
        if stop - first >= min(_FLAT_S, seconds)
    ]
    still = np.diff(ecg.samples) == 0
    edges = np.flatnonzero(np.diff(still, prepend=False, append=False)).reshape(-1, 2)
    long = edges[edges[:, 1] - edges[:, 0] >= _FLAT_S * ecg.rate_hz].tolist()
    return [*spans, *(Span(ecg.time_of(first), ecg.time_of(stop + 1)) for first, stop in long)]
