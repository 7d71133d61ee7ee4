from itertools import pairwise

import numpy as np
import pytest

from engine.labels import CLASSES, Rhythm
from engine.recording import Role
from engine.simulation import cpr, rhythms, simulate_arrest
from engine.spans import covered


@pytest.fixture(scope="module")
def arrest():
    return simulate_arrest(seed=3)


def test_the_seed_alone_decides_the_episode(arrest):
    assert simulate_arrest(seed=3).recording.fingerprint == arrest.recording.fingerprint
    assert simulate_arrest(seed=4).recording.fingerprint != arrest.recording.fingerprint


def test_it_shows_every_rhythm_and_ends_with_a_pulse(arrest):
    truth = arrest.truth
    assert arrest.recording.simulated
    assert (truth[0].start_s, truth[-1].end_s) == arrest.recording.ecg.span == (0, 900)
    assert all(one.end_s == other.start_s for one, other in pairwise(truth))
    assert {row.rhythm for row in truth} >= set(CLASSES)
    assert (truth[-1].rhythm, truth[-1].compressions) == (Rhythm.PR, False)


def test_shocks_fall_on_shockable_rhythms_in_pauses_and_blank_the_ecg(arrest):
    ecg = arrest.recording.ecg
    assert len(arrest.recording.shocks_s) == 3
    for shock_s in arrest.recording.shocks_s:
        (before,) = (row for row in arrest.truth if row.end_s == shock_s)
        assert before.label in ("VF", "VT")
        assert not ecg.samples[ecg.slice_of(shock_s, shock_s + 1)].any()
        assert (ecg.samples[ecg.slice_of(shock_s + 1, shock_s + 2)] == 5).all()


def test_compressions_come_in_thirties_and_lie_in_the_depth_troughs(arrest):
    times_s, depth = arrest.compression_times_s, arrest.recording.channel(Role.DEPTH)
    lengths = np.diff(np.flatnonzero(np.diff(times_s, prepend=-9) > 2))
    assert np.median(lengths) == lengths.max() == 30
    assert np.interp(times_s, depth.times_s(), depth.samples).max() < -30


def test_the_artefact_is_all_that_parts_the_recorded_ecg_from_the_clean(arrest):
    artefact = arrest.recording.ecg.samples - arrest.clean_ecg.samples
    series = [row.span for row in arrest.truth if row.compressions]
    assert artefact[covered(arrest.clean_ecg.times_s(), series)].std() > 0.15
    assert np.abs(artefact[arrest.clean_ecg.slice_of(700, 900)]).max() < 1e-3


def test_end_tidal_co2_rises_with_the_pulse(arrest):
    co2 = arrest.recording.channel(Role.CO2)
    assert co2.samples[co2.slice_of(100, 650)].max() < 25
    assert co2.samples[co2.slice_of(750, 780)].max() > 38


@pytest.mark.parametrize(("loose_share", "locked"), [(0.0, (0.7, 1)), (0.8, (0.05, 0.35))])
def test_the_loose_share_of_the_artefact_does_not_repeat(loose_share, locked):
    rng = np.random.default_rng(1)
    series = cpr.Strokes(np.arange(101) / 2, np.full(100, 50.0))
    artefact = cpr.artefact(rng, [series], 12500, 250, cpr.Compressor.PISTON, loose_share)
    assert locked[0] < artefact.reshape(100, -1).mean(axis=0).var() / artefact.var() < locked[1]


def test_rhythms_have_the_rate_that_was_asked_for():
    rng = np.random.default_rng(0)
    vt = rhythms.tachycardia(rng, 15000, 250, per_minute=180)
    assert np.abs(np.fft.rfft(vt)).argmax() == pytest.approx(180, abs=8)
    _, beats_s = rhythms.organised(rng, 15000, 250, rhythms.Heart(40, 0.1, 1.0))
    assert len(beats_s) == pytest.approx(40, abs=4)


def test_in_the_hard_arrest_vf_comes_back_in_the_middle_of_a_long_series():
    hard = simulate_arrest(hard=True)
    asystole, vf = (s for s in hard.truth if s.compressions and 167 <= s.start_s < 288)
    assert (asystole.rhythm, vf.rhythm, asystole.end_s) == ("AS", "VF", vf.start_s)
    assert min(asystole.duration_s, vf.duration_s) > 45
    ecg = hard.clean_ecg
    quiet, fine = (ecg.samples[ecg.slice_of(s.start_s + 5, s.end_s)].std() for s in (asystole, vf))
    assert 3 * quiet < fine < 0.15
    assert len(hard.recording.shocks_s) == 4
