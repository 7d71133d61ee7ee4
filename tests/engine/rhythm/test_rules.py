"""What holds whatever the networks say. Here they are replaced by ones that are sure and wrong."""

from dataclasses import replace

import numpy as np
import pytest

from engine.compressions import Compressions, Series, Source
from engine.recording import Channel, Role
from engine.rhythm import decode, estimate
from engine.rhythm.model import Model
from engine.simulation import rhythms
from tests.engine.rhythm.signals import (
    RATE_HZ,
    ecg_of,
    probabilities_of,
    recording_of,
    rhythms_at,
    series_at,
    suggestions_of,
)

ASYSTOLE, ORGANISED, VF = range(3)


@pytest.fixture
def networks_say(monkeypatch):
    def always(column):
        def run(model, inputs, fold=None):
            seconds = len(inputs.autocorrelations)
            logits = np.zeros((len(model.voters(fold)), seconds, 6), "f4")
            logits[..., column], logits[..., 5] = 30, -30
            return logits, np.ones((seconds, 4), "f4")

        monkeypatch.setattr(Model, "run", run)

    return always


def read(recording, compressions):
    return decode(recording, compressions, estimate(recording, compressions, recording.ecg))


def beating(per_minute, qrs_s, size_mv, seconds=40):
    heart = rhythms.Heart(per_minute, qrs_s, size_mv)
    return rhythms.organised(np.random.default_rng(0), round(seconds * RATE_HZ), RATE_HZ, heart)


@pytest.mark.parametrize(
    "mv",
    [
        *(ecg_of(kind, 40) for kind in ("PR", "PEA", "VF", "VT")),
        beating(110, 0.2, 1.0)[0],
        beating(15, 0.3, 0.6)[0],
        beating(60, 0.1, 0.3)[0],
    ],
)
def test_clear_complexes_or_waves_are_never_asystole(networks_say, mv):
    networks_say(ASYSTOLE)
    timeline = suggestions_of(recording_of(mv))
    assert "AS" not in rhythms_at(timeline, np.arange(4.5, 36))
    assert max(row.confidence for row in timeline if row.label != "AS") < 0.6


@pytest.mark.parametrize(
    "added",
    [
        lambda times_s: 0 * times_s,
        lambda times_s: 1.0 * np.sin(2 * np.pi * 0.25 * times_s),
        lambda times_s: 0.5 * np.sin(2 * np.pi * 50 * times_s),
        lambda times_s: 1.5 * np.exp(-(((times_s - 20.5) / 0.05) ** 2)),
    ],
    ids=["nothing", "breathing", "hum", "a jolt"],
)
def test_asystole_may_have_on_it(networks_say, added):
    networks_say(ASYSTOLE)
    mv = ecg_of("AS", 40) + added(np.arange(40 * RATE_HZ) / RATE_HZ)
    assert {row.label for row in suggestions_of(recording_of(mv))} == {"AS"}


def test_waves_under_compressions_may_be_their_artefact(networks_say):
    networks_say(ASYSTOLE)
    timeline = read(recording_of(ecg_of("VT", 60)), series_at((0, 25), (32, 60)))
    assert [label == "AS" for label in rhythms_at(timeline, [10, 28.5, 50])] == [True, False, True]


def with_swinging_pads(mv, pause):
    """Under an artefact of 3 mV, which takes some seconds of the pause to die away."""
    times_s = np.arange(len(mv)) / RATE_HZ
    size = np.where(times_s < pause[1], np.exp(-(times_s - pause[0]).clip(min=0) / 1.3), 1)
    recording = recording_of(mv + 1.5 * size * np.sin(2 * np.pi * 2 * times_s))
    return read(recording, series_at((0, pause[0]), (pause[1], 60)))


def test_pads_that_swing_after_a_strong_artefact_are_not_the_heart(networks_say):
    networks_say(ASYSTOLE)
    assert {row.rhythm for row in with_swinging_pads(ecg_of("AS", 60), (25, 35))} == {"AS"}


@pytest.mark.parametrize("heart", ["PR", "VF", "VT"])
@pytest.mark.parametrize("pause_s", [5, 10])
def test_a_small_rhythm_beside_a_strong_artefact_is_never_asystole(networks_say, heart, pause_s):
    networks_say(ASYSTOLE)
    mv = ecg_of(heart, 60)
    timeline = with_swinging_pads(0.6 * mv / np.ptp(mv), (25, 25 + pause_s))
    assert "AS" not in rhythms_at(timeline, np.arange(26.5, 24 + pause_s))


@pytest.mark.parametrize("value", [np.nan, 0.0, 5.0])
def test_no_signal_has_no_probabilities(networks_say, value):
    networks_say(VF)
    mv = ecg_of("VF", 60)
    mv[5000:10000] = value
    found = probabilities_of(recording_of(mv))
    assert not found.values[21:39].any()
    assert not found.pulse_evidence[21:39].any()
    np.testing.assert_allclose(found.values[:18].sum(axis=1), 1, atol=1e-5)


def test_an_amplifier_that_recovers_shows_no_rhythm(networks_say):
    networks_say(ASYSTOLE)
    mv = ecg_of("PR", 40)
    mv[5000:6500] = 4 * np.exp(-np.arange(1500) / RATE_HZ / 1.5) + ecg_of("AS", 6)
    assert set(rhythms_at(suggestions_of(recording_of(mv)), np.arange(21, 25.5))) == {"UNCERTAIN"}


def test_a_gap_is_no_evidence_of_a_pulse(networks_say):
    networks_say(ORGANISED)
    mv, series = ecg_of("PR", 300), series_at((0, 50), (250, 300))
    assert rhythms_at(read(recording_of(mv), series), [55]) == ["PR"]
    mv[round(60 * RATE_HZ) : round(245 * RATE_HZ)] = np.nan
    assert rhythms_at(read(recording_of(mv), series), [55]) == ["PEA"]


def test_a_series_from_the_ecg_alone_lowers_the_confidence(networks_say):
    networks_say(VF)
    recording = recording_of(ecg_of("VF", 60))
    sensed, guessed = (
        next(row for row in read(recording, series) if row.compressions)
        for series in (series_at((20, 40)), Compressions(series=(Series(20, 40, Source.ECG),)))
    )
    assert sensed.rhythm == guessed.rhythm == "VF"
    assert guessed.confidence < 0.9 < sensed.confidence


@pytest.mark.parametrize(("beat_mmhg", "rhythm"), [(40, "PR"), (0, "PEA")])
def test_a_pulse_is_found_under_compressions(networks_say, beat_mmhg, rhythm):
    networks_say(ORGANISED)
    mv, beats_s = beating(75, 0.09, 1.0, 120)
    times_s, strokes_s = np.arange(len(mv)) / RATE_HZ, np.arange(0.2, 120, 60 / 110)
    since_beat_s = times_s - beats_s[np.searchsorted(beats_s, times_s) - 1]
    mmhg = 50 + beat_mmhg * np.exp(-(((since_beat_s - 0.35) / 0.12) ** 2))
    mmhg += 25 * np.cos(2 * np.pi * 110 / 60 * (times_s - 0.2))
    pressure = Channel("ABP", Role.PRESSURE, "mmHg", RATE_HZ, 0.0, mmhg)
    series = replace(series_at((0, 120)), times_s=strokes_s, depths_mm=np.full(len(strokes_s), 50))
    timeline = read(recording_of(mv, pressure), series)
    assert set(rhythms_at(timeline, np.arange(20, 100))) == {rhythm}
