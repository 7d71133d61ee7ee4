from dataclasses import replace

import numpy as np
import pytest

from engine.recording import Channel, Role
from engine.signals.landmarks import landmarks_of, shift_onto
from engine.signals.traces import cropped
from engine.spans import Span
from tests.cases import simulated_arrest


def exports_of(ecg):
    """Each with the shift that it was made with, or None where no one shift fits."""
    samples, count, rate_hz = ecg.samples, len(ecg.samples), ecg.rate_hz
    yield replace(ecg, samples=2.2 * samples + 1, start_s=ecg.start_s + 60), 60
    yield replace(ecg, samples=samples[count // 3 :], start_s=0), -ecg.time_of(count // 3)
    yield replace(ecg, samples=samples[: count // 2]), 0
    yield replace(ecg, samples=np.round(samples * 200) / 200, start_s=ecg.start_s + 1.2345), 1.2345
    slower = np.interp(np.arange(count / rate_hz * 200) / 200, np.arange(count) / rate_hz, samples)
    yield replace(ecg, samples=slower, rate_hz=200.0, start_s=ecg.start_s - 7), -7
    late = int(0.7 * count)
    yield replace(ecg, samples=np.delete(samples, slice(late, late + int(3 * rate_hz)))), None
    yield replace(ecg, samples=np.insert(samples, late, np.full(500, np.nan))), None


def assert_found_in_each_export(ecg):
    landmarks = landmarks_of(ecg)
    for export, shift_s in exports_of(ecg):
        assert shift_onto(export, landmarks) == pytest.approx(shift_s, abs=0.004)


def test_an_ecg_is_found_again_to_within_a_sample():
    assert_found_in_each_export(cropped(simulated_arrest().recording.ecg, Span(0, 200)))


def test_so_is_one_under_a_machine_s_compressions(zoll_recording):
    assert_found_in_each_export(cropped(zoll_recording.ecg, Span(2220, 2680)))


def test_another_stretch_of_the_same_patient_is_not_taken_for_it(zoll_recording):
    first, second = (cropped(zoll_recording.ecg, Span(s, s + 200)) for s in (2220, 2450))
    assert shift_onto(second, landmarks_of(first)) is None


@pytest.mark.parametrize(
    "samples", [np.sin(np.arange(6000) * np.pi / 25), np.zeros(6000), np.full(6000, np.nan), [0, 1]]
)
def test_a_signal_that_is_the_same_everywhere_has_no_place(samples):
    ecg = Channel("ECG", Role.ECG, "mV", 100.0, 0.0, samples)
    longer = replace(ecg, samples=np.tile(ecg.samples, 2))
    assert shift_onto(longer, landmarks_of(ecg)) is None
