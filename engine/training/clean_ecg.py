"""The clean ECG of a training episode: real and simulated rhythms, one after another."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from engine.labels import Rhythm
from engine.signals.traces import moving_mean
from engine.simulation import rhythms
from engine.simulation.noise import band_noise, bump, drift, log_uniform, recoloured, unit_rms
from engine.spans import Span
from engine.support.arrays import Floats
from engine.training.source_ecg import BITS, RATE_HZ, Kind, Labels, SourceEcg, peak_to_peak

_IRREGULAR, _REGULAR = 0.55, 0.8  # peaks of the autocorrelation
_FLAT_MV, _FINE_MV = 0.095, 0.13  # from peak to peak, on each side of asystole's limit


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
    if patients.has(Kind.VF) and rng.random() < 0.14:
        real, real_labels = patients.as_it_happened(rng, count)
        first = len(real)
        if first:
            mv[:first], labels[:first] = _in_pads_range(rng, real, real_labels), real_labels
    while first < count:
        length = round((6 + rng.exponential(usual_s)) * RATE_HZ)
        part = slice(first, count if first + length > count - 4 * RATE_HZ else first + length)
        draw = (_asystole, _organised, _vf, _vt)[rng.choice(4, p=[0.21, 0.39, 0.22, 0.18])]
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
    gain = min(log_uniform(rng, 0.25, 3) / size_mv, 1.3 if (labels == BITS[Rhythm.AS]).any() else 3)
    return recoloured(rng, gain * mv, RATE_HZ, rng.uniform(0, 0.4))


def _asystole(rng: Generator, patients: SourceEcg, count: int) -> CleanEcg:
    if patients.has(Kind.ASYSTOLE) and rng.random() < 0.25:
        mv = patients.signal(rng, Kind.ASYSTOLE, count)[0] * rng.uniform(0.4, 1.3)
        return _labelled(mv, Rhythm.AS)
    mv = rhythms.asystole(rng, count, RATE_HZ, log_uniform(rng, 0.002, 0.024))
    if rng.random() < 0.35:  # P waves alone, or a ripple too small to count
        remains = (_vf if rng.random() < 0.4 else _organised)(rng, patients, count).mv
        mv = 0.6 * mv + remains / peak_to_peak(remains) * rng.uniform(0.02, _FLAT_MV)
    return _labelled(mv, Rhythm.AS)


def _organised(rng: Generator, patients: SourceEcg, count: int) -> CleanEcg:
    choice = rng.random()
    if choice > 0.88:
        return _wide_organised(rng, patients, count)
    if choice < 0.04 and patients.has(Kind.NOISY):
        signal, labels = patients.signal(rng, Kind.NOISY, count)
        return _labelled(_sized(rng, signal, 0.3, 3.5), labels)
    if choice < 0.46 and patients.has(Kind.PERFUSING):
        speed = log_uniform(rng, 0.8, 1.4)
        signal, labels = patients.signal(rng, Kind.PERFUSING, count, lambda _: speed)
        pulse = 0.9
        if rng.random() < 0.33:
            signal = signal + _tremor(rng, count)
    elif choice < 0.58 and patients.has(Kind.PERFUSING):  # slowed down, it is wide, as PEA is
        speed = rng.uniform(0.3, 0.75)
        signal, labels = patients.signal(rng, Kind.PERFUSING, count, lambda _: speed)
        pulse = float(np.interp(speed, [0.45, 0.8], [0.1, 0.7]))
    elif choice < 0.73 and patients.has(Kind.ARRESTED):
        (signal, labels), pulse = patients.signal(rng, Kind.ARRESTED, count), np.nan
    else:
        return _simulated_organised(rng, count)
    return _labelled(_sized(rng, signal, 0.14, 4), labels, pulse)


def _tremor(rng: Generator, count: int) -> Floats:
    """It looks like VF, but beats of 1 mV march through it."""
    waves = rhythms.fibrillation(rng, count, RATE_HZ, log_uniform(rng, 2, 9), 1.0)
    if rng.random() < 0.3:  # a regular shaking, which looks like VT
        regular = rhythms.flutter(rng, count, RATE_HZ, log_uniform(rng, 150, 400))
        waves = unit_rms(_unsteady(rng, regular, rng.uniform(0, 1)))
    bursts = (0.6 * drift(rng, count, rng.uniform(2, 10) * RATE_HZ) + 0.8).clip(0, 1.2)
    tremor: Floats = log_uniform(rng, 0.07, 0.3) * bursts * waves
    return tremor


def _wide_organised(rng: Generator, patients: SourceEcg, count: int) -> CleanEcg:
    """Wide and regular, as in ischaemia or pacing: like slow VT, and like compression artefact."""
    choice = rng.random()
    if patients.has(Kind.VT) and choice < 0.2:
        per_minute = rng.uniform(45, 95)
        signal = patients.signal(rng, Kind.VT, count, lambda hz: per_minute / 60 / hz)[0]
    elif patients.has(Kind.PERFUSING) and choice < 0.75:
        per_minute = rng.uniform(55, 125)
        qrs_share = rng.uniform(0.11, 0.19) * per_minute / 60
        signal = rhythms.repeated(
            rng, count, RATE_HZ, _widened_beat(rng, patients, qrs_share), per_minute
        )
    else:
        signal = rhythms.tachycardia(rng, count, RATE_HZ, rng.uniform(45, 98), 1.0)
    signal = signal - signal.mean()
    if rng.random() < 0.3:  # no two beats alike, which slow VF must not own
        signal = _unsteady(rng, signal, rng.uniform(0, 0.5))
        signal += rng.uniform(0, 0.25) * band_noise(rng, count, RATE_HZ, 0.2, 0.8)
    return _labelled(_sized(rng, signal, 0.3, 3.5), Rhythm.PEA, 0.35)


def _widened_beat(rng: Generator, patients: SourceEcg, qrs_share: float) -> Floats:
    """One cycle, from a real beat whose QRS is stretched over this share of it."""
    beats = patients.signal(rng, Kind.PERFUSING, round(4 * RATE_HZ), lambda _: 1.0)[0]
    margin = round(0.6 * RATE_HZ)
    peak = margin + np.abs(beats[margin:-margin]).argmax()
    cycle = np.linspace(0, 1, 128)
    offsets_s = np.interp(cycle, [0, 0.04, 0.04 + qrs_share, 1], [-0.05, -0.03, 0.035, 0.42])
    shape = np.interp(peak + offsets_s * RATE_HZ, np.arange(len(beats)), beats)
    shape = moving_mean(shape, round(rng.uniform(0.1, 0.4) * qrs_share * len(cycle)))
    shape -= np.linspace(shape[0], shape[-1], len(shape))
    # A wide complex repolarises against its own direction.
    t_wave = bump(cycle, 0.04 + qrs_share + 0.4 * (0.96 - qrs_share), 0.2 * (0.96 - qrs_share))
    widened: Floats = shape - rng.uniform(0, 0.6) * beats[peak] * t_wave
    return widened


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
    mv = _sized(rng, signal, 0.18, 3.5) + rhythms.asystole(rng, count, RATE_HZ, 0.005)
    return _labelled(mv, Rhythm.PEA, float(1 / (1 + np.exp(-odds))))


def _vf(rng: Generator, patients: SourceEcg, count: int) -> CleanEcg:
    labels: Labels | Rhythm = Rhythm.VF
    if patients.has(Kind.VF) and rng.random() < 0.8:
        if rng.random() < 0.25:
            signal = _two_vfs(rng, patients, count)
        else:
            signal, labels = patients.signal(rng, Kind.VF, count)
    else:
        dominant_hz = log_uniform(rng, 1.6, 7) if rng.random() < 0.8 else rng.uniform(7, 14)
        signal = rhythms.fibrillation(rng, count, RATE_HZ, dominant_hz)
        signal = _unsteady(rng, signal, rng.uniform(0, 0.6))
        signal /= peak_to_peak(signal)
    if rng.random() < 0.2:  # peaks sharper than the troughs, as slow VF often has
        signal = signal + rng.uniform(-0.9, 0.9) * signal.clip(-0.7, 0.7) ** 2
    signal = _perhaps_paced(rng, signal)
    if rng.random() < 0.08:
        return _fading(rng, _labelled(signal, labels))
    return _labelled(_sized(rng, signal, _FINE_MV, 3.5), labels)


def _two_vfs(rng: Generator, patients: SourceEcg, count: int) -> Floats:
    """Two patients' VF at about one rate is VF too, and of a patient that the data lacks."""
    dominant_hz = log_uniform(rng, 1.7, 6) if rng.random() < 0.8 else rng.uniform(7, 13)
    first, second = (
        patients.signal(rng, Kind.VF, count, lambda hz: min(dominant_hz / hz, 3.0))[0]
        for _ in range(2)
    )
    signal = first + rng.uniform(0.5, 1) * second
    return signal / peak_to_peak(signal)


def _perhaps_paced(rng: Generator, signal: Floats) -> Floats:
    """A pacemaker may not sense VF or VT, and its spikes pass for a QRS."""
    if rng.random() > 0.04:
        return signal
    size = rng.choice([-1, 1]) * log_uniform(rng, 0.5, 2)
    paced: Floats = signal + size * rhythms.pacing_spikes(rng, len(signal), RATE_HZ)
    return paced


def _fading(rng: Generator, vf: CleanEcg) -> CleanEcg:
    """Untreated VF dwindles into asystole with no edge, so context must not hold on to it."""
    ends_mv = np.log([log_uniform(rng, 0.15, 0.8), rng.uniform(0.03, _FLAT_MV)])
    count = len(vf.mv)
    size_mv = np.exp(np.interp(np.arange(count), np.sort(rng.uniform(0, count, 2)), ends_mv))
    labels = np.where(size_mv > _FLAT_MV, vf.labels, 0) + BITS[Rhythm.AS] * (size_mv < _FINE_MV)
    labels[(vf.labels < BITS[Rhythm.VF]) & (size_mv > _FLAT_MV)] = 0
    return _labelled(vf.mv * size_mv, labels.astype(np.uint8))


def _vt(rng: Generator, patients: SourceEcg, count: int) -> CleanEcg:
    if patients.has(Kind.VT) and rng.random() < 0.55:
        signal, labels = patients.signal(rng, Kind.VT, count)
        return _labelled(_sized(rng, _perhaps_paced(rng, signal), 0.3, 7), labels)
    choice, per_minute = rng.random(), log_uniform(rng, 110, 300)
    if choice < 0.3:
        signal = rhythms.tachycardia(rng, count, RATE_HZ, per_minute, 1.0)
    elif choice < 0.6 and patients.has(Kind.PERFUSING):
        per_minute = log_uniform(rng, 135, 270)
        qrs_share = min(rng.uniform(0.16, 0.24) * per_minute / 60, 0.7)
        signal = rhythms.repeated(
            rng, count, RATE_HZ, _widened_beat(rng, patients, qrs_share), per_minute
        )
    elif choice < 0.92:
        signal = rhythms.flutter(rng, count, RATE_HZ, per_minute)
    else:
        heart = rhythms.Heart(rng.uniform(155, 230), rng.uniform(0.15, 0.24), 1.0, 0.01)
        signal = rhythms.organised(rng, count, RATE_HZ, heart)[0]
    disorder = rng.uniform(0, 1) ** 2 * (1.3 if per_minute > 170 else 0.4)
    signal = _unsteady(rng, signal - signal.mean(), disorder)
    return _labelled(_sized(rng, signal / peak_to_peak(signal), 0.3, 7), _by_regularity(signal))


def _unsteady(rng: Generator, signal: Floats, disorder: float) -> Floats:
    """With cycles that differ in length, size and shape. At about 1, VT has become VF."""
    count = len(signal)
    pace = np.exp(0.11 * disorder * drift(rng, count, rng.uniform(0.3, 1.2) * RATE_HZ))
    positions = np.cumsum(pace)
    warped = np.interp(positions * (count - 1) / positions[-1], np.arange(count), signal)
    share = 0.5 * disorder * drift(rng, count, rng.uniform(0.3, 1.5) * RATE_HZ)
    size = np.exp(0.3 * disorder * drift(rng, count, rng.uniform(0.5, 3) * RATE_HZ))
    unsteady: Floats = size * (warped + share * recoloured(rng, warped, RATE_HZ, 1.0))
    return unsteady


def _by_regularity(signal: Floats) -> Labels:
    """VT or VF as the public labels part them: by autocorrelation, and either one in between."""
    pieces = np.array_split(signal, max(int(len(signal) / (5 * RATE_HZ)), 1))
    labels = []
    for piece in pieces:
        products = np.fft.irfft(np.abs(np.fft.rfft(piece, 2 * len(piece))) ** 2)
        lags = np.arange(round(0.17 * RATE_HZ), round(0.75 * RATE_HZ))
        peak = (products[lags] / (products[0] + 1e-12) / (1 - lags / len(piece))).max()
        bits = BITS[Rhythm.VT] * (peak > _IRREGULAR) + BITS[Rhythm.VF] * (peak < _REGULAR)
        labels.append(np.full(len(piece), bits, dtype=np.uint8))
    return np.concatenate(labels)
