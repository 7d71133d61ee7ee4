"""Hours of nothing between two stretches cost little."""

import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

from engine.analysis.pipeline import analyse
from engine.compressions import detect_compressions
from engine.labels import Rhythm
from engine.recording import Role
from engine.rhythm.pulse_reasons import pulse_clues
from engine.signals.long_gaps import ShortClock
from engine.simulation import simulate_arrest
from engine.spans import Span, covered

HOUR_S = 3600


def with_a_jump(hours, roles):
    """The first five minutes of an arrest, with the jump after 150 s."""
    case, jump_s = simulate_arrest(0).recording, round(hours * HOUR_S)
    channels = []
    for one in (one for one in case.channels if one.role in roles):
        before, after = (one.samples[one.slice_of(at, at + 150)] for at in (0, 150))
        nothing = np.full(round(jump_s * one.rate_hz), np.nan, np.float32)
        channels.append(replace(one, samples=np.concatenate([before, nothing, after])))
    events = (e.at(e.time_s + jump_s * (e.time_s > 150)) for e in case.events if e.time_s < 300)
    return replace(case, channels=tuple(channels), events=tuple(events))


def test_the_results_are_those_of_working_through_the_gap(monkeypatch):
    monkeypatch.setattr("engine.signals.long_gaps._CHEAP_S", 600)
    case = with_a_jump(0.7, {Role.ECG, Role.DEPTH, Role.IMPEDANCE})
    assert ShortClock.for_recording(case)
    quick = analyse(case)
    clues = pulse_clues(case, quick.compressions, quick.filtered, quick.probabilities).clues
    monkeypatch.setattr(ShortClock, "of", lambda *_: ShortClock())
    slow = analyse(case)
    assert quick.compressions.times_s[-1] > 0.7 * HOUR_S
    assert quick.compressions.times_s == pytest.approx(slow.compressions.times_s, abs=1e-3)
    assert quick.compressions.spans == slow.compressions.spans
    np.testing.assert_allclose(quick.filtered.samples, slow.filtered.samples, atol=1e-3)
    np.testing.assert_array_equal(quick.compressions.depth.samples, slow.compressions.depth.samples)
    # The networks look across the gap, so its length has a small say.
    np.testing.assert_allclose(quick.probabilities.values, slow.probabilities.values, atol=0.05)
    np.testing.assert_array_equal(quick.probabilities.readable, slow.probabilities.readable)
    slow_clues = pulse_clues(case, quick.compressions, quick.filtered, quick.probabilities).clues
    for clue, slow_clue in zip(clues, slow_clues, strict=True):
        np.testing.assert_allclose(clue.odds, slow_clue.odds, atol=0.01)


def test_a_day_of_nothing_takes_little_more_memory_than_the_filtered_ecg():
    case = with_a_jump(22.2, {Role.ECG})
    tracemalloc.start()
    try:
        analysis = analyse(case)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 2.5 * case.ecg.samples.nbytes
    by_depth = detect_compressions(with_a_jump(0, {Role.ECG, Role.DEPTH})).times_s
    assert covered(by_depth + 79920 * (by_depth > 150), analysis.compressions.spans).mean() > 0.8
    longest = max(analysis.suggestions, key=lambda segment: segment.duration_s)
    assert (longest.span, longest.rhythm) == (Span(150, 150 + 79920), Rhythm.UNCERTAIN)
