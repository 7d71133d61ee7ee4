import numpy as np
import pytest

from engine.recording import Channel, Role
from engine.rhythm.co2_fall import from_co2_fall
from tests.engine.rhythm.signals import series_at

TIMES_S = np.arange(200 * 25) / 25
MIDDLES_S = np.arange(200) + 0.5


def odds(change, *series, level=30):
    breaths_since = (TIMES_S - 60).clip(min=0) // 5
    samples = level * (1 + change) ** breaths_since * (TIMES_S % 5 > 1.5)
    co2 = Channel("CO2", Role.CO2, "mmHg", 25.0, 0.0, samples)
    return from_co2_fall(co2, series_at(*series), MIDDLES_S)


@pytest.mark.parametrize(("change", "worth"), [(-0.11, -2), (0, 1), (0.05, 1)])
def test_a_fall_speaks_against_a_pulse_and_holding_for_one_in_that_pause_alone(change, worth):
    found = odds(change, (0, 60), (85, 200))
    assert found.tolist() == [0] * 60 + [worth] * 25 + [0] * 115


def test_it_says_nothing_of_the_later_minutes_of_a_pause():
    assert odds(-0.11, (0, 60))[[70, 125]].tolist() == [-2, 0]


def test_two_breaths_a_low_level_or_no_compressions_are_no_evidence():
    assert not odds(-0.11, (0, 60), (72, 200)).any()
    assert not odds(0, (0, 60), level=7).any()
    assert not odds(-0.11).any()


def test_the_real_fall_is_found(real_data):
    path = real_data / "cpr" / "ventilation" / "co2.csv"
    samples = np.interp(TIMES_S, *np.loadtxt(path, delimiter=",", skiprows=1, unpack=True))
    co2 = Channel("CO2", Role.CO2, "mmHg", 25.0, 0.0, samples)
    assert from_co2_fall(co2, series_at((9, 98), (138, 197)), MIDDLES_S)[110] == -2
