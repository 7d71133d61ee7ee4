"""What spoils an ECG besides compressions: noise, and the recorder itself."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.random import Generator

from engine.evaluation.corpus import real_noise
from engine.evaluation.splits import NOISE_FOR_TRAINING_S
from engine.recording import Channel, Role
from engine.signals.traces import band, shaped
from engine.simulation.noise import band_noise, drift, log_uniform, pass_band
from engine.support.arrays import Floats
from engine.training.source_ecg import RATE_HZ, peak_to_peak


def noise_for_training(data: Path) -> list[Floats]:
    """The training share of the real noise, at unit RMS in the ECG's band."""
    tracks = []
    for lead in real_noise(data):
        samples = lead.samples[lead.slice_of(0, NOISE_FOR_TRAINING_S)].astype(np.float64)
        smooth = shaped(samples, band(0.3, 45.0, order=3), lead.rate_hz)
        positions = np.arange(0, len(smooth) - 1, lead.rate_hz / RATE_HZ)
        track = np.interp(positions, np.arange(len(smooth)), smooth)
        tracks.append(track / shaped(track, band(0.8, 25.0), RATE_HZ).std())
    return tracks


def _played(rng: Generator, tracks: Sequence[Floats], count: int) -> Floats:
    track = tracks[int(rng.integers(len(tracks)))]
    positions = rng.uniform(0, len(track)) + log_uniform(rng, 0.7, 1.4) * np.arange(count)
    played: Floats = np.interp(positions % len(track), np.arange(len(track)), track)
    return played * float(rng.choice([-1.0, 1.0]))


def everyday_noise(rng: Generator, clean: Floats, real: Sequence[Floats] = ()) -> Floats:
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
    sizes = np.ptp(clean.reshape(-1, round(4 * RATE_HZ)), axis=1)
    sizes = np.minimum(sizes, np.minimum(np.roll(sizes, 1), np.roll(sizes, -1)))
    sizes = np.repeat(sizes, round(4 * RATE_HZ))
    bursts = (drift(rng, count, rng.uniform(1, 8) * RATE_HZ) + rng.uniform(-0.7, 1)).clip(0, 1)
    if rng.random() < 0.3:
        low_hz = log_uniform(rng, 0.4, 15)
        size = rng.uniform(0.02, 0.1) * sizes + 0.002 * low_hz
        noise += size * bursts * band_noise(rng, count, RATE_HZ, low_hz, 4 * low_hz)
    if real and rng.random() < 0.35:
        size = log_uniform(rng, 0.02, 0.17) * sizes + log_uniform(rng, 0.001, 0.012)
        noise += size * np.maximum(bursts, rng.random()) * _played(rng, real, count)
    return noise


def heavy_noise(rng: Generator, under: Floats) -> Floats:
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
    if rng.random() < 0.6:
        low_hz, high_hz = rng.uniform(0.4, 1.6), rng.uniform(15, 40)
        steep = rng.random() < 0.5
        signals = tuple(pass_band(mv, RATE_HZ, low_hz, high_hz, steep) for mv in signals)
    elif rng.random() < 0.3:  # as narrow as an AED's, so that no recorder's signature is a rhythm
        narrow = band(rng.uniform(1, 2.2), rng.uniform(11, 20), order=3)
        signals = tuple(shaped(mv, narrow, RATE_HZ, reach_s=3) for mv in signals)
    if rng.random() < 0.3:
        step_mv = log_uniform(rng, 0.003, 0.02)
        signals = tuple(step_mv * np.rint(mv / step_mv) for mv in signals)
    rail_mv = rng.uniform(2.5, 10)
    return [
        Channel("ECG", Role.ECG, "mV", RATE_HZ, 0.0, mv.clip(-rail_mv, rail_mv).astype(np.float32))
        for mv in signals
    ]
