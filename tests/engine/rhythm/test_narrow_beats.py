"""Narrow beats speak against VF, but a pacemaker's spikes must not."""

import numpy as np
import pytest

from engine.rhythm.narrow_beats import among_narrow_beats
from engine.simulation import rhythms
from engine.simulation.noise import pass_band
from engine.spans import Span
from tests.engine.rhythm.signals import RATE_HZ, ecg_of, recording_of


def found(mv, left_out=(), rate_hz=RATE_HZ, start_s=0.0):
    return among_narrow_beats(recording_of(mv, rate_hz=rate_hz, start_s=start_s).ecg, left_out)


def under_tremor(seconds, rate_hz=RATE_HZ, width_s=0.012):
    """Beats of 1 mV at uneven intervals, on waves of 5 Hz that are nearly as large."""
    times_s = np.arange(round(seconds * rate_hz)) / rate_hz
    mv = 0.35 * np.sin(2 * np.pi * 5 * times_s)
    for beat_s in np.cumsum(np.random.default_rng(0).uniform(0.7, 1.0, 2 * seconds)):
        near = slice(*np.searchsorted(times_s, [beat_s - 0.1, beat_s + 0.1]))
        mv[near] += np.exp(-0.5 * ((times_s[near] - beat_s) / width_s) ** 2)
    return mv


@pytest.mark.parametrize("rate_hz", [125.0, 250.0, 1000.0])
@pytest.mark.parametrize("sign", [1, -1])
def test_beats_are_found_under_a_tremor(rate_hz, sign):
    assert found(sign * under_tremor(30, rate_hz), rate_hz=rate_hz)[2:-2].all()


def test_a_long_run_has_no_seam():
    assert found(under_tremor(1300))[2:-2].all()


def test_they_end_where_vf_begins_and_are_not_sought_in_compressions():
    mv = np.concatenate([under_tremor(40), ecg_of("VF", 20)])
    seconds = found(mv, [Span(110, 120)], start_s=100.0)
    assert seconds[2:8].all()
    assert seconds[22:38].all()
    assert not seconds[10:20].any()
    assert not seconds[40:].any()


@pytest.mark.parametrize("kind", ["AS", "VF", "VT"])
def test_other_rhythms_have_none(kind):
    assert not any(found(ecg_of(kind, 60, seed)).any() for seed in range(10))


def test_spikes_too_sharp_for_a_qrs_are_not_beats():
    assert not found(under_tremor(30, width_s=0.003)).any()


@pytest.mark.parametrize("high_hz", [20.0, 30.0])
def test_nor_are_a_pacemaker_s_when_pads_have_blunted_them(high_hz):
    for seed in range(10):
        vf = ecg_of("VF", 60, seed)
        spikes = 3 * rhythms.pacing_spikes(np.random.default_rng(seed), len(vf), RATE_HZ)
        assert not found(pass_band(vf + spikes, RATE_HZ, 1.0, high_hz)).any()


@pytest.mark.parametrize("seconds", [0.2, 3.1, 4])
def test_a_scrap_of_flat_ecg_has_none(seconds):
    assert not found(np.zeros(round(seconds * RATE_HZ))).any()
