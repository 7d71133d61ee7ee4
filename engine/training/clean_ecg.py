"""The clean ECG of a training episode: real and simulated rhythms, one after another."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from engine.labels import Rhythm
from engine.simulation import rhythms
from engine.simulation.noise import band_noise, drift, log_uniform, recoloured
from engine.spans import Span
from engine.support.arrays import Floats
from engine.training.source_ecg import BITS, RATE_HZ, Kind, Labels, SourceEcg, peak_to_peak


@dataclass(frozen=True, eq=False)
class CleanEcg:
    mv: Floats
    labels: Labels
    pulse: Floats  # how likely a rhythm of this look has a pulse; NaN where that says nothing
    shocks: tuple[Span, ...] = ()  # the time hidden after each


def rhythm_sequence(rng: Generator, patients: SourceEcg, count: int) -> CleanEcg:
    """Rhythms last seconds or minutes, so context can be neither ignored nor trusted blindly."""
    usual_s = rng.choice([10, 30, 70, 150, 1000], p=[0.08, 0.2, 0.27, 0.25, 0.2])
    mv, labels, pulse = np.zeros(count), np.zeros(count, dtype=np.uint8), np.full(count, np.nan)
    shocks = []
    first = 0
    if patients.has(Kind.VF) and rng.random() < 0.12:
        real, real_labels = patients.as_it_happened(rng, count)
        first = len(real)
        mv[:first], labels[:first] = _in_pads_range(rng, real, real_labels), real_labels
    while first < count:
        length = round((6 + rng.exponential(usual_s)) * RATE_HZ)
        part = slice(first, count if first + length > count - 4 * RATE_HZ else first + length)
        draw = (_asystole, _organised, _vf, _vt)[rng.choice(4, p=[0.235, 0.405, 0.22, 0.14])]
        one = draw(rng, patients, part.stop - first)
        inward = np.arange(len(one.mv)) / (0.15 * RATE_HZ)
        mv[part] = one.mv * np.minimum(inward, inward[::-1]).clip(max=1)
        labels[part], pulse[part] = one.labels, one.pulse
        if first and rng.random() < (0.5 if labels[first - 1] >= BITS[Rhythm.VF] else 0.08):
            shocks.append(Span(first / RATE_HZ - 0.2, first / RATE_HZ + rng.uniform(2, 6)))
        first = part.stop
    return CleanEcg(mv, labels, pulse, tuple(shocks))


def _labelled(mv: Floats, labels: Labels | Rhythm, pulse: float = np.nan) -> CleanEcg:
    if isinstance(labels, Rhythm):
        labels = np.full(len(mv), BITS[labels], dtype=np.uint8)
    return CleanEcg(mv, labels, np.full(len(mv), pulse))


def _sized(rng: Generator, signal: Floats, low_mv: float, high_mv: float) -> Floats:
    """Seen through another chest, at a size that is seldom near either limit."""
    if rng.random() < 0.5:
        signal = recoloured(rng, signal, RATE_HZ, rng.uniform(0.1, 0.6))
    size_mv = low_mv * (high_mv / low_mv) ** rng.beta(1.6, 1.6)
    swell = np.exp(rng.uniform(0, 0.15) * drift(rng, len(signal), 30 * RATE_HZ))
    mv: Floats = signal * swell * size_mv
    return mv


def _in_pads_range(rng: Generator, mv: Floats, labels: Labels) -> Floats:
    """One gain for a whole record, which leaves fine VF visible and asystole small."""
    shockable = mv[labels >= BITS[Rhythm.VF]]
    size_mv = peak_to_peak(shockable) if len(shockable) else 1.0
    gain = min(log_uniform(rng, 0.4, 3) / size_mv, 1.3 if (labels == BITS[Rhythm.AS]).any() else 3)
    return recoloured(rng, gain * mv, RATE_HZ, rng.uniform(0, 0.4))


def _asystole(rng: Generator, patients: SourceEcg, count: int) -> CleanEcg:
    if patients.has(Kind.ASYSTOLE) and rng.random() < 0.25:
        mv = patients.signal(rng, Kind.ASYSTOLE, count)[0] * rng.uniform(0.4, 1.3)
        return _labelled(mv, Rhythm.AS)
    mv = rhythms.asystole(rng, count, RATE_HZ, log_uniform(rng, 0.002, 0.03))
    if rng.random() < 0.3:  # P waves alone, or a ripple too small to count
        remains = (_vf if rng.random() < 0.4 else _organised)(rng, patients, count).mv
        mv = 0.6 * mv + remains / peak_to_peak(remains) * rng.uniform(0.02, 0.075)
    return _labelled(mv, Rhythm.AS)


def _organised(rng: Generator, patients: SourceEcg, count: int) -> CleanEcg:
    choice = rng.random()
    if choice > 0.89:
        return _sine_wave_organised(rng, patients, count)
    if choice < 0.34 and patients.has(Kind.PERFUSING):
        speed = log_uniform(rng, 0.8, 1.4)
        signal, labels = patients.signal(rng, Kind.PERFUSING, count, lambda _: speed)
        pulse = 0.9
    elif choice < 0.47 and patients.has(Kind.PERFUSING):  # slowed down, it is also wide, as PEA is
        speed = rng.uniform(0.33, 0.75)
        signal, labels = patients.signal(rng, Kind.PERFUSING, count, lambda _: speed)
        pulse = float(np.interp(speed, [0.45, 0.8], [0.1, 0.7]))
    elif choice < 0.64 and patients.has(Kind.ARRESTED):
        (signal, labels), pulse = patients.signal(rng, Kind.ARRESTED, count), np.nan
    else:
        return _simulated_organised(rng, count)
    return _labelled(_sized(rng, signal, 0.22, 3.5), labels, pulse)


def _sine_wave_organised(rng: Generator, patients: SourceEcg, count: int) -> CleanEcg:
    """So wide that QRS and T merge, as in ischaemia or pacing. Only its rate tells it from VT."""
    per_minute = rng.uniform(45, 108)
    if patients.has(Kind.VT) and rng.random() < 0.5:
        signal = patients.signal(rng, Kind.VT, count, lambda hz: per_minute / 60 / hz)[0]
    else:
        signal = rhythms.tachycardia(rng, count, RATE_HZ, per_minute, 1.0)
    return _labelled(_sized(rng, signal, 0.3, 3.5), Rhythm.PEA, 0.35)


def _simulated_organised(rng: Generator, count: int) -> CleanEcg:
    per_minute = log_uniform(rng, 13, 60) if rng.random() < 0.5 else rng.uniform(45, 165)
    widest_s = float(np.interp(per_minute, [40, 90, 120, 165], [0.38, 0.26, 0.18, 0.1]))
    heart = rhythms.Heart(
        per_minute,
        qrs_s=rng.uniform(0.07, widest_s),
        size_mv=1.0,
        irregularity=log_uniform(rng, 0.005, 0.25),
        ectopic_share=rng.choice([0, 0.05, 0.3], p=[0.65, 0.25, 0.1]),
        p_waves=rng.random() < 0.4,
    )
    signal = rhythms.organised(rng, count, RATE_HZ, heart)[0]
    if rng.random() < 0.15:  # atrial fibrillation
        signal += rng.uniform(0.005, 0.035) * band_noise(rng, count, RATE_HZ, 4, 8)
    odds = np.clip((per_minute - 50) / 12, -2.5, 2) - max(heart.qrs_s - 0.12, 0) / 0.04
    mv = _sized(rng, signal, 0.22, 3.5) + rhythms.asystole(rng, count, RATE_HZ, 0.005)
    return _labelled(mv, Rhythm.PEA, float(1 / (1 + np.exp(-odds))))


def _vf(rng: Generator, patients: SourceEcg, count: int) -> CleanEcg:
    if patients.has(Kind.VF) and rng.random() < 0.75:
        signal, labels = patients.signal(rng, Kind.VF, count)
        if rng.random() < 0.1:  # a pacemaker cannot sense VF, and its spikes pass for a QRS
            size = rng.choice([-1, 1]) * log_uniform(rng, 0.7, 2.5)
            signal = signal + size * rhythms.pacing_spikes(rng, count, RATE_HZ)
        return _labelled(_sized(rng, signal, 0.15, 3.5), labels)
    signal = rhythms.fibrillation(rng, count, RATE_HZ, log_uniform(rng, 2.6, 14))
    return _labelled(_sized(rng, signal / peak_to_peak(signal), 0.15, 2.5), Rhythm.VF)


def _vt(rng: Generator, patients: SourceEcg, count: int) -> CleanEcg:
    choice = rng.random()
    if patients.has(Kind.VT) and choice < 0.68:
        signal, labels = patients.signal(rng, Kind.VT, count)
        return _labelled(_sized(rng, signal, 0.35, 5), labels)
    if choice < 0.9:
        signal = rhythms.tachycardia(rng, count, RATE_HZ, rng.uniform(125, 250), 1.0)
    else:
        heart = rhythms.Heart(rng.uniform(155, 230), rng.uniform(0.15, 0.24), 1.0, 0.01)
        signal = rhythms.organised(rng, count, RATE_HZ, heart)[0]
    return _labelled(_sized(rng, signal - signal.mean(), 0.35, 5), Rhythm.VT)
