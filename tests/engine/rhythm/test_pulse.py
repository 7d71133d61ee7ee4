import numpy as np
import pytest

from engine.recording import Channel, Role
from engine.rhythm.pulse import pulse_odds
from engine.simulation import rhythms
from tests.engine.rhythm.signals import recording_of, series_at

SECONDS = 300
TIMES_S = np.arange(SECONDS * 250) / 250
RNG = np.random.default_rng(0)
ECG, BEATS_S = rhythms.organised(RNG, len(TIMES_S), 250, rhythms.Heart(70, 0.09, 1.0, 0.08))
SINCE_BEAT_S = TIMES_S - BEATS_S[np.searchsorted(BEATS_S, TIMES_S) - 1]
PULSES = np.exp(-(((SINCE_BEAT_S - 0.35) / 0.12) ** 2))
OUT_OF_STEP = np.sin(2 * np.pi * 1.9 * TIMES_S)


def chance(*channels, series=(), ecg_odds=0.0):
    others = (Channel(role, role, "", 250.0, 0.0, samples) for role, samples in channels)
    recording, seen = recording_of(ECG, *others), np.ones(SECONDS, bool)
    odds, _ = pulse_odds(
        recording, series_at(*series), recording.ecg, seen, np.full(SECONDS, ecg_odds)
    )
    return 1 / (1 + np.exp(-odds))


def capnogram(end_tidal):
    return Role.CO2, end_tidal * (TIMES_S % 6 > 2)


def test_the_ecg_alone_never_gives_much_confidence():
    assert 0.6 < chance(ecg_odds=9).min() <= chance(ecg_odds=9).max() < 0.7
    assert 0.3 < chance(ecg_odds=-9).max() < 0.4


def test_going_on_means_pea_and_stopping_for_good_means_a_pulse():
    pulse = chance(series=[(0, 60), (70, 130)], ecg_odds=2)
    assert pulse[:130].max() < 0.15
    assert pulse[130:].min() > 0.9


def test_stopping_over_a_slow_wide_rhythm_is_giving_up():
    assert chance(series=[(0, 130)], ecg_odds=-2.5)[200] < 0.5


def test_end_tidal_co2_counts_by_its_level_and_by_its_rise():
    assert chance(capnogram(7))[150] < 0.25
    assert chance(capnogram(42))[150] > 0.7
    risen = chance(capnogram(np.where(TIMES_S < 130, 15, 32)), series=[(0, 130)])
    assert risen[200] > chance(capnogram(32), series=[(0, 130)])[200]


def test_a_sensor_that_is_not_connected_says_nothing():
    assert (chance(capnogram(0), (Role.PLETH, np.zeros(len(TIMES_S)))) == 0.5).all()


@pytest.mark.parametrize("role", [Role.PLETH, Role.IMPEDANCE, Role.PRESSURE])
def test_only_waves_in_step_with_the_qrs_are_pulses(role):
    breathing = 60 * np.sin(2 * np.pi * 0.2 * TIMES_S)
    pulse = chance((role, breathing + 30 * np.where(TIMES_S < 150, PULSES, OUT_OF_STEP)))
    assert pulse[10:140].min() > 0.8
    assert np.median(pulse[160:]) < 0.5


def test_a_ripple_of_pressure_is_no_pulse():
    assert chance((Role.PRESSURE, 15 + 3 * PULSES))[150] < 0.1
