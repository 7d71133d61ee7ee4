"""The ECG that episodes are made from must be what its labels say."""

import numpy as np
import pytest
from scipy.signal import find_peaks, welch

from engine.evaluation.corpus import LabelledRecord, Stretch
from engine.labels import Rhythm
from engine.recording import Channel, Role
from engine.simulation.rhythms import pacing_spikes
from engine.spans import Span
from engine.training.clean_ecg import rhythm_sequence
from engine.training.source_ecg import BITS, RATE_HZ, SourceEcg


def vf_patient(name, hz, labelled_s=200):
    mv = np.sin(2 * np.pi * hz * np.arange(200 * 250) / 250).astype(np.float32)
    lead = Channel("ECG", Role.ECG, "mV", 250.0, 0.0, mv)
    return LabelledRecord(
        name, name, (lead,), (Stretch(Span(0, labelled_s), frozenset({Rhythm.VF})),)
    )


@pytest.mark.parametrize(("name", "asked"), [("cudb/cu30", True), ("cudb/cu01", False)])
def test_vf_under_a_database_s_real_compressions_is_asked_for(name, asked):
    """The tables put cu30's at 74-121 s, and none in cu01."""
    patients = SourceEcg([vf_patient(name, 4, labelled_s=20)])
    _, labels = patients.as_it_happened(np.random.default_rng(0), round(400 * RATE_HZ))
    assert (labels[round(90 * RATE_HZ) : round(105 * RATE_HZ)] == BITS[Rhythm.VF]).all() == asked
    assert not labels[round(30 * RATE_HZ) : round(60 * RATE_HZ)].any()


def test_vf_ranges_from_as_slow_as_a_pulse_to_as_fast_as_a_pig_s():
    patients = SourceEcg([vf_patient("vfdb/a", 4), vf_patient("vfdb/b", 5)])
    dominant_hz = []
    for seed in range(300):
        clean = rhythm_sequence(np.random.default_rng(seed), patients, round(8 * RATE_HZ))
        if (clean.labels == BITS[Rhythm.VF]).all():
            hz, power = welch(clean.mv, RATE_HZ, nperseg=512)
            dominant_hz.append(hz[power.argmax()])
    assert 1.2 < min(dominant_hz) < 2.2
    assert 9 < max(dominant_hz) < 16


@pytest.mark.parametrize("seed", range(5))
def test_pacing_spikes_keep_a_pacemaker_s_time_but_not_one_size(seed):
    spikes = pacing_spikes(np.random.default_rng(seed), 60_000, 1000.0)
    peaks, found = find_peaks(spikes, height=0.15, distance=300)
    intervals_s = np.diff(peaks) / 1000
    assert 50 <= 60 / intervals_s.min() <= 91
    beats = intervals_s / intervals_s.min()
    np.testing.assert_allclose(beats, beats.round(), atol=0.02)
    assert found["peak_heights"].max() > 3 * found["peak_heights"].min()
