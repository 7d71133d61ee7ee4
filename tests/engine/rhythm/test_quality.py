import numpy as np
import pytest

from engine.recording import Channel, Role
from tests.engine.rhythm.signals import ecg_of, recording_of, rhythms_at, suggestions_of

TIMES_S = np.arange(5000) / 250
NOISE = np.random.default_rng(0).standard_normal(5000)
SPOILT = {
    "gap": np.full(5000, np.nan),
    "flat at zero": np.zeros(5000),
    "flat off zero": np.full(5000, 0.37),
    "hum alone": 0.2 * np.sin(2 * np.pi * 50 * TIMES_S),
    "at one rail": np.full(5000, 5.0),
    "from rail to rail": (40 * np.sin(2 * np.pi * 1.7 * TIMES_S)).clip(-5, 5),
    "white noise": 2 * NOISE,
    "smoothed noise": 0.6 * np.convolve(NOISE, np.ones(5), "same"),
}


@pytest.mark.parametrize("fault", SPOILT)
def test_a_fault_is_uncertain_and_the_rhythm_around_it_is_read(fault):
    mv = ecg_of("VF", 60)
    mv[5000:10000] = SPOILT[fault]
    timeline = suggestions_of(recording_of(mv))
    assert set(rhythms_at(timeline, np.arange(22, 38.5))) == {"UNCERTAIN"}
    assert set(rhythms_at(timeline, [*range(17), *range(43, 60)])) == {"VF"}


@pytest.mark.parametrize("value", [0.0, 2.0, np.nan])
def test_a_strip_with_no_signal_is_one_uncertain_row(value):
    (row,) = suggestions_of(recording_of(np.full(2000, value)))
    assert row.label == "UNCERTAIN"


def test_quiet_asystole_in_coarse_steps_is_still_asystole():
    mv = np.round(0.4 * ecg_of("AS", 30) / 0.005) * 0.005
    assert {row.label for row in suggestions_of(recording_of(mv))} == {"AS"}


@pytest.mark.parametrize("kind", ["VF", "PR"])
def test_noisy_but_readable_ecg_keeps_its_label(kind):
    mv = ecg_of(kind, 20) + 0.08 * NOISE + 0.8 * np.sin(2 * np.pi * 0.25 * TIMES_S)
    assert {row.label for row in suggestions_of(recording_of(mv))} == {kind}


def test_the_seconds_after_a_shock_are_uncertain_until_the_baseline_is_back():
    mv = ecg_of("VF", 60)
    mv[10000:] += 9 * np.exp(-TIMES_S / 4)
    timeline = suggestions_of(recording_of(mv, shocks_s=[10.4, 40.0]))
    unread = [row.span for row in timeline if row.label == "UNCERTAIN"]
    assert np.allclose(unread, [(10.4, 14), (40, 46)], atol=1)
    assert unread[0].start_s == 10.4


def test_silence_with_an_open_circuit_is_not_asystole():
    ohm = np.where(np.arange(600) < 300, 80.0, 1000.0)
    impedance = Channel("Z", Role.IMPEDANCE, "Ohm", 10.0, 0.0, ohm)
    timeline = suggestions_of(recording_of(ecg_of("AS", 60), impedance))
    assert rhythms_at(timeline, [15, 45]) == ["AS", "UNCERTAIN"]
