from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.events import Event, EventKind
from engine.recording import Channel, Recording, Role
from engine.signals import beats
from engine.signals.long_gaps import ShortClock
from engine.spans import Span
from tests.engine.formats.builders import beating_mv

HOUR_S = 3600


def channel(starts_s, rate_hz=1.0, length_s=60, signal=lambda times_s: times_s):
    """By default each sample holds its own time."""
    samples = np.full(round((starts_s[-1] - starts_s[0] + length_s) * rate_hz) + 1, np.nan)
    for start_s in starts_s:
        at = round((start_s - starts_s[0]) * rate_hz) + np.arange(int(length_s * rate_hz))
        samples[at] = signal(starts_s[0] + at / rate_hz)
    return Channel("", Role.ECG, "mV", rate_hz, float(starts_s[0]), samples)


starts = st.lists(st.integers(-HOUR_S, 30 * HOUR_S), min_size=1, max_size=8, unique=True).map(
    sorted
)


@given(starts, starts, st.sampled_from([0.5, 0.61038, 2.5]))
def test_every_sample_keeps_its_time_there_and_back(first_s, second_s, rate_hz):
    channels = [channel(first_s), channel(second_s, rate_hz)]
    clock = ShortClock.of(channels)
    for full in channels:
        short = clock.short_channel(full)
        present = np.isfinite(short.samples)
        assert present.sum() == np.isfinite(full.samples).sum()
        strays_s = clock.full_s(short.times_s()[present]) - short.samples[present]
        assert np.abs(strays_s).max() <= 0.5 / full.rate_hz + 0.02
        assert short.span.duration_s <= 3 * HOUR_S + 16 * 700
        back = clock.full_channel(short)
        assert back.start_s == full.start_s
        np.testing.assert_array_equal(back.samples, full.samples)


def test_nothing_is_cut_where_something_happened():
    ecg = channel([0, 20 * HOUR_S])
    assert ShortClock.of([ecg]).cuts == (Span(360, 360 + 2229 * 32),)
    assert not ShortClock.of([ecg], kept=[ecg.span])
    assert not ShortClock.of([ecg, replace(ecg, samples=np.zeros(len(ecg.samples)))])
    case = Recording("", "", (ecg,), (Event(5 * HOUR_S, EventKind.SHOCK),))
    assert ShortClock.for_recording(case).short_recording(case).shocks_s == (5 * HOUR_S - 541 * 32,)


def test_beats_are_looked_for_only_near_samples(monkeypatch):
    ecg = channel([0, 8 * HOUR_S], 100.0, signal=lambda times_s: beating_mv(times_s % HOUR_S))
    alone_s = beats.find_beats(ecg.samples[:6000], 100)
    lengths, find = [], beats.find_beats
    monkeypatch.setattr(beats, "find_beats", lambda x, hz: (lengths.append(len(x)), find(x, hz))[1])
    assert beats.beats_of(ecg) == pytest.approx([*alone_s, *(alone_s + 8 * HOUR_S)], abs=0.011)
    assert lengths[0] < 800 * 100
