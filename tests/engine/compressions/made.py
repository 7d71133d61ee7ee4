"""Recordings whose compressions are known exactly."""

import numpy as np

from engine.recording import Channel, Recording, Role
from engine.simulation import rhythms
from engine.spans import Span

LENGTH_S = 90
SHAPES = {
    "hands": lambda u: np.sin(np.pi * u) ** 2,
    "piston": lambda u: np.clip(np.minimum(u, 1 - u) / 0.2, 0, 1),
    "double": lambda u: (
        np.clip(np.minimum(u, 1 - u) / 0.2, 0, 1) - 0.2 * np.exp(-(((u - 0.5) / 0.1) ** 2))
    ),
}


def clock(rate_hz, length_s=LENGTH_S):
    return np.arange(round(length_s * rate_hz)) / rate_hz


def pushes(starts_s=(5, 30, 60), count=30, per_minute=110, duty=1.0):
    """The start and length of each stroke, and the series."""
    cycle_s = 60 / per_minute
    strokes = np.concatenate([start_s + cycle_s * np.arange(count) for start_s in starts_s])
    series = [Span(start_s, start_s + cycle_s * (count - 1 + duty)) for start_s in starts_s]
    return (strokes, duty * cycle_s), series


def pressed(times_s, strokes, shape="hands"):
    """From 0 when released to 1 when deepest."""
    starts_s, length_s = strokes
    within = (times_s - starts_s[np.searchsorted(starts_s, times_s, "right") - 1]) / length_s
    return np.where((within >= 0) & (within <= 1), SHAPES[shape](within.clip(0, 1)), 0)


def noise(count, size, seed=0):
    return np.random.default_rng(seed).normal(0, size, count)


def ecg(samples=None, rate_hz=250):
    samples = noise(LENGTH_S * rate_hz, 0.01) if samples is None else samples
    return Channel("ECG", Role.ECG, "mV", rate_hz, 0.0, samples)


def depth(strokes, shape="hands", mm=50, rate_hz=100):
    times_s = clock(rate_hz)
    samples = -mm * pressed(times_s, strokes, shape) + noise(len(times_s), 0.2)
    return Channel("Depth", Role.DEPTH, "mm", rate_hz, 0.0, samples)


def accelerometer(strokes, shape="hands", per_m_s2=1.0, unit="m/s²"):
    metres = np.convolve(-0.05 * pressed(clock(250), strokes, shape), np.ones(9) / 9, "same")
    samples = np.gradient(np.gradient(metres)) * 250**2 + 9.81 + noise(len(metres), 0.1)
    return Channel("Acceleration", Role.ACCELERATION, unit, 250, 0.0, per_m_s2 * samples)


def impedance(strokes, ohm=1.5):
    """With breaths and a pulse."""
    times_s = clock(61.038)
    others = 0.4 * np.sin(2 * np.pi * times_s / 6) + 0.05 * np.sin(2 * np.pi * 1.6 * times_s)
    samples = 90 + ohm * pressed(times_s, strokes) + others + noise(len(times_s), 0.005)
    return Channel("Impedance", Role.IMPEDANCE, "Ohm", 61.038, 0.0, samples)


def slow_pea(rate_hz=250, seed=0):
    heart = rhythms.Heart(per_minute=43, qrs_s=0.12, size_mv=1.0)
    return rhythms.organised(np.random.default_rng(seed), LENGTH_S * rate_hz, rate_hz, heart)


def artefact(strokes, rate_hz=250, mv=1.0):
    stroke = pressed(clock(rate_hz), strokes)
    rise = np.gradient(stroke) * rate_hz / 6
    return mv * rise * (0.6 + 0.8 * stroke)


def recording(*channels, events=()):
    if not any(channel.role is Role.ECG for channel in channels):
        channels = (ecg(), *channels)
    return Recording("made", "test", channels, tuple(events))
