"""The shipped model, on simulated ECG and on the real cases."""

import numpy as np
import pytest
from scipy import signal

from engine.analysis.pipeline import AnalysisSettings, Setup, analyse
from engine.evaluation.corpus import real_case, reference_stretches
from engine.filters import FilterChoice
from engine.rhythm import default
from engine.simulation import simulate_arrest
from tests.engine.rhythm.signals import (
    ecg_of,
    probabilities_of,
    recording_of,
    rhythms_at,
    suggestions_of,
)

KINDS = ["AS", "PEA", "VF", "PR", "VT"]
MIDDLES_S = np.arange(100) + 0.5


@pytest.fixture(scope="module")
def mixed():
    return np.concatenate([ecg_of(kind, 20, seed=1) for kind in KINDS])


def share_right(timeline, stretches):
    right = [
        found in rhythms
        for span, rhythms in stretches
        for found in rhythms_at(timeline, np.arange(span.start_s + 0.5, span.end_s))
    ]
    return np.mean(right)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", KINDS)
def test_an_eight_second_strip_comes_out_right(kind, seed):
    assert {row.label for row in suggestions_of(recording_of(ecg_of(kind, 8, seed)))} == {kind}


def test_polarity_changes_nothing(mixed):
    upright, turned = (probabilities_of(recording_of(sign * mixed)) for sign in (1, -1))
    np.testing.assert_allclose(turned.values, upright.values, atol=1e-5)


def through(mv, low_hz, high_hz):
    return signal.sosfilt(signal.butter(2, (low_hz, high_hz), "band", fs=250, output="sos"), mv)


def with_hum(mv, hz):
    return mv + 0.5 * np.sin(2 * np.pi * hz * np.arange(len(mv)) / 250)


DEVICES = {
    "125 Hz": lambda mv: recording_of(signal.resample_poly(mv, 1, 2), rate_hz=125),
    "360 Hz": lambda mv: recording_of(signal.resample_poly(mv, 36, 25), rate_hz=360),
    "1000 Hz": lambda mv: recording_of(signal.resample_poly(mv, 4, 1), rate_hz=1000),
    "50 Hz hum": lambda mv: recording_of(with_hum(mv, 50)),
    "60 Hz hum": lambda mv: recording_of(with_hum(mv, 60)),
    "60 Hz hum at 125 Hz": lambda mv: recording_of(with_hum(mv, 60)[::2], rate_hz=125),
    "0.67-20 Hz": lambda mv: recording_of(through(mv, 0.67, 20)),
    "1.3-30 Hz": lambda mv: recording_of(through(mv, 1.3, 30)),
    "an offset": lambda mv: recording_of(mv + 30),
}


@pytest.mark.parametrize("device", DEVICES)
def test_the_device_does_not_change_the_labels(mixed, device):
    expected = rhythms_at(suggestions_of(recording_of(mixed)), MIDDLES_S)
    found = rhythms_at(suggestions_of(DEVICES[device](mixed)), MIDDLES_S)
    assert expected[10::20] == KINDS
    assert np.mean(np.array(found) == expected) >= 0.95


def test_the_seams_of_a_long_recording_do_not_show(monkeypatch, mixed):
    recording = recording_of(np.tile(mixed, 4))
    whole = probabilities_of(recording)
    monkeypatch.setattr(default, "_CHUNK_S", 130)
    np.testing.assert_allclose(probabilities_of(recording).values, whole.values, atol=0.05)


@pytest.mark.parametrize("samples", [1, 100, 251, 700])
def test_a_scrap_of_ecg_still_gets_a_timeline(samples):
    timeline = suggestions_of(recording_of(ecg_of("VF", 8)[:samples], start_s=12.5))
    assert (timeline[0].start_s, timeline[-1].end_s) == (12.5, round(12.5 + samples / 250, 6))


def test_seconds_of_one_rhythm_look_more_alike_than_seconds_of_two(mixed):
    embedding = probabilities_of(recording_of(mixed)).embedding.astype(float)
    likeness = embedding[7::20] @ embedding[13::20].T
    assert likeness.argmax(axis=1).tolist() == [0, 1, 2, 3, 4]


@pytest.mark.parametrize(("name", "least"), [("smoother", 0.93), ("rls", 0.85), ("none", 0.8)])
def test_the_simulated_arrest_is_read_whatever_the_filter(name, least):
    arrest = simulate_arrest()
    settings = AnalysisSettings(setup=Setup(filter=FilterChoice(name)))
    truth = [(row.span, {row.rhythm}) for row in arrest.truth]
    assert share_right(analyse(arrest.recording, settings).suggestions, truth) >= least


@pytest.mark.parametrize("case", ["zoll-x", "lifepak15"])
def test_a_real_case_agrees_with_its_reference(real_data, case):
    timeline = analyse(real_case(real_data, case)).suggestions
    reference = [(one.span, one.rhythms) for one in reference_stretches(case)]
    assert share_right(timeline, reference) >= 0.95
    assert share_right(timeline, [one for one in reference if one[1] == {"VF"}]) >= 0.8
