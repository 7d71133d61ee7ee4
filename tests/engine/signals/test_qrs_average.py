import numpy as np
import pytest

from engine.recording import Channel, Role
from engine.signals.qrs_average import OFFSETS_S, average_on_qrs
from engine.spans import Span

TIMES_S = np.arange(4000) / 100
BEATS_S = np.cumsum(np.random.default_rng(0).uniform(0.85, 1.15, 38))
PULSES = np.exp(-(((TIMES_S[:, None] - BEATS_S - 0.3) / 0.08) ** 2)).sum(axis=1)
BREATHING = 80 + np.sin(2 * np.pi * 0.2 * TIMES_S)


def average(samples, span=(5, 35)):
    channel = Channel("Impedance", Role.IMPEDANCE, "Ohm", 100.0, 0.0, samples)
    return average_on_qrs(channel, BEATS_S, Span(*span))


def test_a_small_pulse_comes_out_from_under_breathing_and_a_jolt():
    found = average(BREATHING + 0.1 * PULSES + 5 * (np.abs(TIMES_S - 20) < 0.1))
    assert found.size == pytest.approx(0.1, rel=0.15)
    assert OFFSETS_S[found.halves.argmax(axis=1)] == pytest.approx([0.3, 0.3], abs=0.02)


def test_waves_out_of_step_cancel():
    found = average(BREATHING + 0.1 * np.sin(2 * np.pi * 2.3 * TIMES_S))
    assert found.size < 0.35 * found.single_size


def test_too_few_beats_with_a_signal_give_no_average():
    assert average(PULSES, (5, 9)) is average(PULSES, (50, 80)) is None
    assert average(np.where(TIMES_S < 8, PULSES, np.nan)) is average(np.zeros(4000)) is None
