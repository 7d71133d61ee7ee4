"""A small made-up case whose suggestions are fixed, so that no test depends on the model."""

import dataclasses
import functools
from datetime import datetime

import numpy as np

from engine.analysis.pipeline import analyse
from engine.events import Event, EventKind
from engine.labels import CLASSES, Rhythm, Segment
from engine.recording import Channel, Recording, Role
from engine.rhythm import Probabilities

RATE_HZ, LENGTH_S, SHOCK_S = 250, 120, 80.0
SERIES = ((10.0, 30.0), (50.0, 70.0))
SUGGESTED = (
    Segment(0.0, 10.0, Rhythm.PEA, False, 0.97),
    Segment(10.0, 30.0, Rhythm.PEA, True, 0.3),
    Segment(30.0, 50.0, Rhythm.VF, False, 0.99),
    Segment(50.0, 70.0, Rhythm.PEA, True, 0.6),
    Segment(70.0, 85.0, Rhythm.VF, False, 0.98),
    Segment(85.0, 120.0, Rhythm.AS, False, 0.9),
)


def made_up_recording():
    times_s = np.arange(LENGTH_S * RATE_HZ) / RATE_HZ
    beats = np.exp(-(((times_s % 1.1 - 0.5) / 0.03) ** 2))
    pressed = sum((times_s >= start_s) & (times_s < end_s) for start_s, end_s in SERIES)
    depth = -25 * pressed * (1 - np.cos(4 * np.pi * times_s))
    noise = np.random.default_rng(0).normal(0, 0.01, len(times_s))
    channels = (
        Channel("Pads", Role.ECG, "mV", RATE_HZ, 0.0, beats + depth / 100 + noise),
        Channel("II", Role.ECG, "mV", RATE_HZ, 0.0, -beats),
        Channel("Depth", Role.DEPTH, "mm", RATE_HZ, 0.0, depth),
        Channel("CO2", Role.CO2, "mmHg", 25, 0.0, 10 + 10 * np.sin(times_s[::10])),
    )
    shock = Event(SHOCK_S, EventKind.SHOCK, value=200.0)
    return Recording("made-up", "test", channels, (shock,), clock_zero=datetime(2020, 1, 1, 23, 59))


@functools.cache
def known_analysis():
    """Both series look alike, and VT is the second choice everywhere."""
    values = np.zeros((LENGTH_S, len(CLASSES)), np.float32)
    embedding = np.zeros_like(values)
    for segment in SUGGESTED:
        seconds = slice(int(segment.start_s), int(segment.end_s))
        values[seconds] = (1 - segment.confidence) / 10
        values[seconds, CLASSES.index(Rhythm.VT)] *= 7
        values[seconds, CLASSES.index(segment.rhythm)] = segment.confidence
        embedding[seconds, -1 if segment.compressions else CLASSES.index(segment.rhythm)] = 1
    probabilities = Probabilities(
        start_s=0.0,
        values=values,
        readable=np.ones(LENGTH_S, bool),
        embedding=embedding,
        pulse_evidence=np.zeros(LENGTH_S, np.float32),
    )
    analysis = analyse(made_up_recording())
    return dataclasses.replace(analysis, suggestions=SUGGESTED, probabilities=probabilities)


def write_case(path, seconds=LENGTH_S):
    ecg, _, depth, _ = made_up_recording().channels
    table = np.column_stack([ecg.times_s(), ecg.samples, depth.samples])[: seconds * RATE_HZ]
    np.savetxt(path, table, "%.4f", ",", header="time_s,ecg_mv,depth_mm", comments="")
    return path
