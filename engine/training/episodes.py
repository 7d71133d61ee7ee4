"""Training episodes: a clean course of rhythms, spoilt as a resuscitation spoils it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from engine.compressions import Compressions, Series, Source
from engine.filters import FilterChoice, apply_filter
from engine.recording import Channel, Recording, Role
from engine.rhythm.inputs import Inputs, network_inputs
from engine.simulation.cpr import Strokes
from engine.simulation.noise import band_noise, drift, log_uniform, pass_band
from engine.spans import Span, covered
from engine.support.arrays import Floats
from engine.training.artefacts import RealStrokes, resuscitation
from engine.training.clean_ecg import rhythm_sequence
from engine.training.source_ecg import RATE_HZ, Labels, SourceEcg, peak_to_peak

SECONDS = 192


@dataclass(frozen=True, eq=False)
class TrainingEpisode:
    """The network's inputs, and what it should say about each second. NaN asks nothing."""

    waves: NDArray[np.float16]
    autocorrelations: NDArray[np.float16]
    labels: Labels
    pulse: NDArray[np.float32]
    noise: NDArray[np.float32]

    @classmethod
    def of(
        cls,
        inputs: Inputs,
        labels: Labels,
        pulse: NDArray[np.floating],
        noise: NDArray[np.floating],
    ) -> "TrainingEpisode":
        waves, autocorrelations = (
            inputs.waves.astype(np.float16),
            inputs.autocorrelations.astype(np.float16),
        )
        return cls(
            waves, autocorrelations, labels, pulse.astype(np.float32), noise.astype(np.float32)
        )


@dataclass(frozen=True, eq=False)
class RealSignals:
    """The real signals that episodes are made from. With none, all is simulated."""

    patients: SourceEcg
    strokes: Sequence[RealStrokes] = ()


def make_episode(rng: Generator, real: RealSignals) -> TrainingEpisode:
    count = round(SECONDS * RATE_HZ)
    middles_s = np.arange(SECONDS, dtype=np.float64) + 0.5
    middles = (middles_s * RATE_HZ).astype(np.intp)
    clean = rhythm_sequence(rng, real.patients, count)
    series, artefact = resuscitation(rng, real.strokes, count)
    mv = clean.mv + everyday_noise(rng, clean.mv)
    if (with_cpr := rng.random()) < 0.74:
        mv += artefact
    compressions = as_detected(rng, series if with_cpr < 0.76 else [])  # a few are imagined

    noise = np.zeros(SECONDS, dtype=np.float32)
    for _ in range(rng.poisson(0.3)):
        span = _somewhere(rng, log_uniform(rng, 3, 50))
        part = slice(round(span.start_s * RATE_HZ), round(span.end_s * RATE_HZ))
        mv[part] += _heavy_noise(rng, mv[part])
        noise[covered(middles_s, [span])] = 1
    blind = [*clean.shocks]
    blind += [_somewhere(rng, log_uniform(rng, 0.5, 15)) for _ in range(rng.poisson(0.6))]

    (ecg,) = recorded(rng, mv)
    filtered = apply_filter(Recording("", "", (ecg,)), compressions, _some_filter(rng))
    inputs = network_inputs(ecg, filtered, compressions, blind, 0, SECONDS)
    hidden = covered(middles_s, blind)
    readable = ~hidden & (noise == 0)
    noise[hidden] = np.nan
    pulse = np.where(readable, clean.pulse[middles], np.nan)
    return TrainingEpisode.of(inputs, clean.labels[middles] * readable, pulse, noise)


def _somewhere(rng: Generator, length_s: float) -> Span:
    start_s = rng.uniform(0, SECONDS - length_s)
    return Span(start_s, start_s + length_s)


def everyday_noise(rng: Generator, clean: Floats) -> Floats:
    """Breathing, muscle and handling: enough to mislead, too little to hide the rhythm."""
    count = len(clean)
    noise = log_uniform(rng, 0.001, 0.02) * rng.standard_normal(count)
    if rng.random() < 0.5:
        noise += (
            log_uniform(rng, 0.01, 0.25)
            * (slowness := rng.uniform(1, 4))
            * drift(rng, count, slowness * RATE_HZ)
        )
    if rng.random() < 0.08:  # a bag squeezed hard
        pace = rng.uniform(0.12, 0.45) * np.exp(0.15 * drift(rng, count, 4 * RATE_HZ))
        noise += log_uniform(rng, 0.2, 1.5) * np.sin(2 * np.pi * np.cumsum(pace) / RATE_HZ)
    if rng.random() < 0.4:
        sizes = np.ptp(clean.reshape(-1, round(4 * RATE_HZ)), axis=1)
        sizes = np.minimum(sizes, np.minimum(np.roll(sizes, 1), np.roll(sizes, -1)))
        low_hz = log_uniform(rng, 0.4, 15)
        size = rng.uniform(0.02, 0.1) * np.repeat(sizes, round(4 * RATE_HZ)) + 0.002 * low_hz
        bursts = (drift(rng, count, rng.uniform(1, 8) * RATE_HZ) + rng.uniform(-0.7, 1)).clip(0, 1)
        noise += size * bursts * band_noise(rng, count, RATE_HZ, low_hz, 4 * low_hz)
    return noise


def _heavy_noise(rng: Generator, under: Floats) -> Floats:
    """Broad noise, or the steps and spikes of a loose contact, larger than what it covers."""
    count = len(under)
    size_mv = max(0.5 * peak_to_peak(under), 0.15) * log_uniform(rng, 1, 6)
    noise = band_noise(rng, count, RATE_HZ, log_uniform(rng, 0.3, 10), log_uniform(rng, 16, 80))
    if rng.random() < 0.3:
        jumps = rng.random(count) < log_uniform(rng, 2, 10) / RATE_HZ
        steps = rng.standard_normal(count)[np.cumsum(jumps) % count]
        noise = rng.uniform(0.1, 0.6) * noise + 1.5 * steps
    return size_mv * noise * np.exp(rng.uniform(0, 0.3) * drift(rng, count, RATE_HZ))


def recorded(rng: Generator, *signals: Floats) -> list[Channel]:
    """Each signal as one and the same device would record it."""
    if rng.random() < 0.75:
        low_hz, high_hz = rng.uniform(0.4, 1.6), rng.uniform(15, 40)
        steep = rng.random() < 0.5
        signals = tuple(pass_band(mv, RATE_HZ, low_hz, high_hz, steep) for mv in signals)
    rail_mv = rng.uniform(2.5, 10)
    return [
        Channel("ECG", Role.ECG, "mV", RATE_HZ, 0.0, mv.clip(-rail_mv, rail_mv).astype(np.float32))
        for mv in signals
    ]


def as_detected(rng: Generator, series: list[Strokes]) -> Compressions:
    """With a detector's faults: jitter, lost strokes, ragged edges and whole series missed."""
    jitter_s = log_uniform(rng, 0.002, 0.03)
    lost_share = 0.05 if rng.random() < 0.1 else 0.0
    missed_share = rng.choice([0, 0.3, 1], p=[0.935, 0.05, 0.015])
    times_s, found = [np.empty(0)], []
    for one in series:
        kept_s = one.times_s[rng.random(len(one.times_s)) >= lost_share]
        start_s, end_s = np.add(one.span, rng.normal(0, 0.15, 2))
        if rng.random() < 0.1:
            start_s, end_s = start_s + rng.uniform(0, 2), end_s - rng.uniform(0, 2)
        start_s, end_s = max(start_s, 0), min(end_s, SECONDS)
        kept_s = kept_s + rng.normal(0, jitter_s, len(kept_s))
        kept_s = np.sort(kept_s[(kept_s > start_s) & (kept_s < end_s)])
        if len(kept_s) >= 3 and rng.random() >= missed_share:
            times_s.append(kept_s)
            found.append(Series(float(start_s), float(end_s), Source.DEPTH))
    joined_s = np.concatenate(times_s)
    return Compressions(joined_s, np.full(len(joined_s), np.nan), tuple(found))


def _some_filter(rng: Generator) -> FilterChoice:
    choice = rng.random()
    if choice < 0.16:
        return FilterChoice(str(rng.choice(["none", "none", "lms", "rls", "kalman"])))
    if choice < 0.36:
        settings = {
            "harmonics": float(rng.choice([5, 10, 30])),
            "window_s": log_uniform(rng, 2, 20),
            "strength": max(rng.uniform(-0.3, 0.8), 0),
        }
        return FilterChoice("smoother", settings)
    return FilterChoice()
