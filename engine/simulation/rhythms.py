"""The ECG of each rhythm, in mV. Every call draws another patient."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from engine.simulation.noise import band_noise, bump, drift, log_uniform, unit_rms
from engine.support.arrays import Floats

_BEAT_FROM_S, _BEAT_TO_S = -0.4, 1.2


@dataclass(frozen=True)
class Heart:
    """An organised rhythm."""

    per_minute: float
    qrs_s: float
    size_mv: float  # from peak to peak
    irregularity: float = 0.02  # spread of the intervals, as a share of their mean
    ectopic_share: float = 0.0
    p_waves: bool = False


def asystole(rng: Generator, count: int, rate_hz: float, rms_mv: float = 0.008) -> Floats:
    """`count` samples of baseline wander and amplifier noise."""
    wander = band_noise(rng, count, rate_hz, 0.1, log_uniform(rng, 0.4, 2.5))
    hiss = band_noise(rng, count, rate_hz, 1.0, log_uniform(rng, 8, 40))
    return rms_mv * unit_rms(wander + log_uniform(rng, 0.15, 1.0) * hiss)


def fibrillation(
    rng: Generator, count: int, rate_hz: float, dominant_hz: float = 4.5, rms_mv: float = 0.2
) -> Floats:
    """A few wavefronts whose rates and sizes wander, so that their sum waxes and wanes."""
    total = rng.uniform(0.2, 0.7) * band_noise(
        rng, count, rate_hz, 0.6 * dominant_hz, 1.5 * dominant_hz
    )
    for weight in (1.0, rng.uniform(0.4, 1.0)):
        jitter = rng.uniform(0.1, 0.22) * drift(rng, count, rate_hz * rng.uniform(0.2, 0.6))
        phase = 2 * np.pi * np.cumsum(dominant_hz * rng.uniform(0.88, 1.12) * np.exp(jitter))
        phase /= rate_hz
        skew = rng.uniform(0.1, 0.4) * np.sin(2 * phase + drift(rng, count, rate_hz))
        size = np.exp(0.35 * drift(rng, count, rate_hz * rng.uniform(0.4, 1.2)))
        total += weight * size * (np.sin(phase) + skew)
    return rms_mv * unit_rms(total)


def tachycardia(
    rng: Generator, count: int, rate_hz: float, per_minute: float = 190, size_mv: float = 1.5
) -> Floats:
    """Monomorphic VT: wide complexes that run into each other, with no baseline between."""
    cycle = np.linspace(0, 1, 128, endpoint=False)
    width = rng.uniform(0.08, 0.16)
    lobes = [
        (0.0, width, 1.0),
        (rng.uniform(0.36, 0.58), rng.uniform(0.11, 0.2), -rng.uniform(0.3, 0.9)),
        (rng.uniform(-1.3, 1.3) * width, rng.uniform(0.03, 0.06), rng.uniform(-0.35, 0.35)),
    ]
    shape = np.sum([a * bump((cycle - at + 0.5) % 1, 0.5, w) for at, w, a in lobes], axis=0)
    return repeated(rng, count, rate_hz, shape, per_minute, size_mv)


def flutter(rng: Generator, count: int, rate_hz: float, per_minute: float) -> Floats:
    """VT so wide that it is close to a sine wave, of 1 mV from peak to peak."""
    orders = np.arange(1, 7)
    sizes = np.append(1, rng.rayleigh(0.7, 5)) * orders ** -rng.uniform(1.2, 3)
    angles = 2 * np.pi * (np.outer(orders, np.arange(128) / 128) + rng.random((len(orders), 1)))
    return repeated(rng, count, rate_hz, sizes @ np.cos(angles), per_minute)


def repeated(
    rng: Generator, count: int, rate_hz: float, shape: Floats, per_minute: float, size_mv: float = 1
) -> Floats:
    """One cycle's `shape` again and again, at a nearly steady rate and size."""
    cycle = np.linspace(0, 1, len(shape), endpoint=False)
    shape = (shape - shape.mean()) / max(np.ptp(shape), 1e-9)
    pace = 1 + 0.02 * drift(rng, count, 8 * rate_hz)
    pace += rng.uniform(0, 0.025) * drift(rng, count, 0.3 * rate_hz)
    phase = np.cumsum(pace) * per_minute / 60 / rate_hz
    size = size_mv * (1 + rng.uniform(0.02, 0.1) * drift(rng, count, rng.uniform(0.4, 2) * rate_hz))
    ecg: Floats = size * np.interp(phase % 1, np.append(cycle, 1), np.append(shape, shape[0]))
    return ecg


def organised(rng: Generator, count: int, rate_hz: float, heart: Heart) -> tuple[Floats, Floats]:
    """The ECG, and the time of each QRS from its start."""
    interval_s = 60 / heart.per_minute
    beats = int(1.5 * count / rate_hz / interval_s) + 4
    intervals = interval_s * np.exp(
        heart.irregularity * rng.standard_normal(beats) + 0.04 * drift(rng, beats, 20)
    )
    times_s = np.cumsum(intervals) - rng.random() * intervals[0]
    ectopic = rng.random(beats) < heart.ectopic_share
    times_s -= ectopic * rng.uniform(0.1, 0.35) * intervals
    inside = (times_s >= 0) & (times_s < (count - 1) / rate_hz)
    times_s, ectopic = times_s[inside], ectopic[inside]

    usual = _beat(rng, rate_hz, heart.qrs_s, interval_s, heart.p_waves)
    odd = _beat(rng, rate_hz, rng.uniform(0.13, 0.2), interval_s, False) * rng.uniform(-1.6, 1.6)
    sizes = 1 + 0.06 * drift(rng, len(times_s), 2)
    lead_in = round(-_BEAT_FROM_S * rate_hz)
    ecg = np.zeros(count + len(usual))
    for time_s, is_odd, size in zip(times_s, ectopic, sizes, strict=True):
        first = round(time_s * rate_hz)
        ecg[first : first + len(usual)] += size * (odd if is_odd else usual)
    return heart.size_mv * ecg[lead_in : lead_in + count], times_s


def pacing_spikes(rng: Generator, count: int, rate_hz: float) -> Floats:
    """A pacemaker that fires without capture: a spike of about 1 mV, and the electrode's recovery.

    Unlike a QRS, the spike is too short to be sampled alike twice, and sensed waves skip some.
    """
    t = np.arange(-0.05, 0.5, 1 / rate_hz)
    spike = bump(t, 0, rng.uniform(0.004, 0.01))
    recovery = np.exp(-t.clip(min=0) / log_uniform(rng, 0.025, 0.12)) * (t > 0.01)
    recovery *= rng.uniform(0.3, 1.1)
    ecg = np.zeros(count + len(t))
    interval, skipped = rate_hz * 60 / rng.uniform(50, 90), rng.uniform(0, 0.35)
    for first in np.arange(rng.random() * interval, count, interval).astype(int):
        if rng.random() >= skipped:
            one = rng.uniform(0.2, 1.5) * spike - rng.uniform(0.5, 1.3) * recovery
            ecg[first : first + len(t)] += one
    return ecg[:count]


def _beat(rng: Generator, rate_hz: float, qrs_s: float, interval_s: float, p_wave: bool) -> Floats:
    t = np.arange(_BEAT_FROM_S, _BEAT_TO_S, 1 / rate_hz)
    width = qrs_s / 7
    qrs = (
        bump(t, 0, width * rng.uniform(0.8, 1.3))
        - rng.uniform(0, 0.25) * bump(t, -2 * width, 0.8 * width)
        - rng.uniform(0, 1) ** 2 * bump(t, 2.2 * width, width * rng.uniform(0.8, 1.8))
        + rng.uniform(-0.2, 0.3) * bump(t, rng.uniform(0.5, 4) * width, 0.7 * width)
    )
    t_peak_s = min(interval_s, 1.5) ** 0.5 * rng.uniform(0.2, 0.32) + qrs_s * rng.uniform(0.1, 0.6)
    t_width_s = t_peak_s * rng.uniform(0.13, 0.26)
    # A wide complex repolarises against its own direction.
    t_size = rng.uniform(-0.6, 0.25) if qrs_s > 0.12 else rng.uniform(-0.25, 0.45)
    beat = qrs + t_size * bump(t, t_peak_s, np.where(t < t_peak_s, 1.25, 0.85) * t_width_s)
    beat += rng.normal(0, 0.08) * bump(t, 0.55 * t_peak_s, 0.28 * t_peak_s)
    if p_wave:
        beat += rng.uniform(0.05, 0.14) * bump(t, -rng.uniform(0.12, 0.2) - qrs_s / 3, 0.024)
    return beat / float(np.ptp(beat))
