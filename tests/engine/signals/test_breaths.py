import numpy as np
import pytest

from engine.device_log import Vital
from engine.evaluation.breaths import co2_against_airflow, co2_in_simulation, impedance_against_co2
from engine.recording import Channel, Recording, Role
from engine.signals.breaths import BreathSource, end_tidal_before, find_ventilation
from engine.signals.capnogram import breaths_in_co2
from engine.signals.chest_swings import breaths_in_impedance

RATE_HZ = 50.0
TIMES_S = np.arange(120 * RATE_HZ) / RATE_HZ
BREATHS_S = np.arange(3.0, 118, 6)
SINCE_S = (TIMES_S - 3) % 6
EXHALING = np.interp(SINCE_S, (0, 0.2, 1.3, 1.6), (1, 0, 0, 1))
NOISE = np.random.default_rng(0).normal(size=len(TIMES_S))


def strokes(per_minute):
    return 0.5 + 0.5 * np.sin(2 * np.pi * per_minute / 60 * TIMES_S)


def swings(ohm, length_s=2.0):
    return ohm * np.sin(np.pi * SINCE_S / length_s) ** 2 * (length_s > SINCE_S)


def recording(co2=None, impedance=None, unit="Ohm"):
    channels = (("CO2", Role.CO2, "mmHg", co2), ("Impedance", Role.IMPEDANCE, unit, impedance))
    return Recording(
        "case",
        "text",
        tuple(Channel(*named, RATE_HZ, 100.0, one) for *named, one in channels if one is not None),
    )


@pytest.mark.parametrize(("baseline", "plateau"), [(0, 6), (0, 35), (0, 90), (8, 22)])
def test_each_fall_is_a_breath_with_the_height_of_its_plateau(baseline, plateau):
    found = breaths_in_co2(baseline + (plateau - baseline) * EXHALING + 0.2 * NOISE, RATE_HZ)
    assert found.times_s == pytest.approx(BREATHS_S, abs=0.15)
    assert found.end_tidal_mmhg == pytest.approx(plateau, abs=0.7)


@pytest.mark.parametrize("per_minute", [80, 100, 130])
@pytest.mark.parametrize("where", ["plateau", "baseline", "from plateau to baseline"])
def test_oscillations_from_compressions_are_not_breaths(where, per_minute):
    wave = strokes(per_minute)
    share = {
        "plateau": EXHALING * (1 - 0.5 * wave),
        "baseline": np.maximum(EXHALING, 0.45 * wave),
        "from plateau to baseline": EXHALING * wave,
    }[where]
    assert breaths_in_co2(30 * share, RATE_HZ).times_s == pytest.approx(BREATHS_S, abs=0.8)
    assert not len(breaths_in_co2(30 * wave, RATE_HZ).times_s)


@pytest.mark.parametrize("per_minute", [60, 80, 100, 130])
def test_narrow_peaks_of_compressions_are_a_plateau(per_minute):
    peaks = 30 * strokes(per_minute) ** 3
    assert not len(breaths_in_co2(peaks, RATE_HZ).times_s)
    inhaling = SINCE_S < 1.8
    assert breaths_in_co2(peaks * ~inhaling, RATE_HZ).times_s == pytest.approx(BREATHS_S, abs=1)


def test_simulated_airways_and_sensors_of_every_kind():
    scores = co2_in_simulation(count=40, seed=3)
    assert scores.matched > 0.97 * max(scores.true, scores.found, 800)


def test_lost_samples_lose_no_breath_but_a_gap_over_a_fall_does():
    co2 = np.where(NOISE > 1.7, np.nan, 30 * EXHALING)
    co2[(TIMES_S > 8) & (TIMES_S < 10)] = np.nan
    found_s = [one.time_s - 100 for one in find_ventilation(recording(co2)).breaths]
    assert found_s == pytest.approx(np.delete(BREATHS_S, 1), abs=0.15)


def test_the_breath_that_ends_a_long_level_plateau_counts():
    found = find_ventilation(recording(30.0 * ((TIMES_S < 50) | (SINCE_S > 1.5))))
    assert [one.time_s - 100 for one in found.breaths] == pytest.approx(BREATHS_S[8:], abs=0.1)


def test_a_wandering_or_noisy_baseline_has_no_breaths():
    for co2 in (1.5 + 1.5 * np.sin(TIMES_S / 6), 2 * NOISE):
        assert not len(breaths_in_co2(co2, RATE_HZ).times_s)


@pytest.mark.parametrize("level", [0, 3, 30, np.nan])
def test_a_flat_line_has_no_breaths_and_was_not_watched(level):
    assert not len(breaths_in_co2(level + 0.5 * NOISE, RATE_HZ).times_s)
    found = find_ventilation(recording(np.full(6000, level), np.full(6000, level)))
    assert found.breaths == found.watched == ()


@pytest.mark.parametrize("count", [0, 1, 7, 60])
def test_a_few_samples_have_no_breaths(count):
    assert find_ventilation(recording(30 + NOISE[:count], 80 + NOISE[:count] / 99)).breaths == ()


def test_a_spike_is_neither_a_breath_nor_an_end_tidal_value():
    co2 = 30 * EXHALING
    co2[[400, 700]] = 140, 0
    found = breaths_in_co2(co2, RATE_HZ)
    assert found.end_tidal_mmhg.tolist() == [30] * len(BREATHS_S)


def test_a_quiet_sensor_shows_breaths_of_2_mmhg_but_its_last_digit_is_none():
    found = breaths_in_co2(np.rint(2 * EXHALING), RATE_HZ)
    assert found.times_s == pytest.approx(BREATHS_S, abs=0.2)
    assert not len(breaths_in_co2(np.rint(EXHALING), RATE_HZ).times_s)


def test_two_quick_breaths_are_two():
    co2 = np.interp(TIMES_S % 20, (15, 15.2, 16, 16.2, 17, 17.2, 18, 18.3), (30, 0, 0, 18) * 2)
    assert breaths_in_co2(co2, RATE_HZ).times_s % 20 == pytest.approx([15, 17] * 6, abs=0.15)


@pytest.mark.parametrize("per_minute", [0, 80, 110])
def test_a_swing_of_impedance_needs_half_an_ohm(per_minute):
    compressed = 80 + 3 * strokes(per_minute)
    found_s = breaths_in_impedance(compressed + swings(0.7), RATE_HZ)
    assert found_s == pytest.approx(BREATHS_S, abs=0.4)
    assert not len(breaths_in_impedance(compressed + swings(0.3), RATE_HZ))


def test_brief_swings_and_steps_of_impedance_are_not_breaths():
    assert not len(breaths_in_impedance(80 + swings(3, length_s=0.5), RATE_HZ))
    assert not len(breaths_in_impedance(80 + 2.0 * (TIMES_S % 20 > 10), RATE_HZ))


@pytest.mark.parametrize("lost", [0, np.nan])
def test_impedance_stands_in_only_while_there_is_no_co2(lost):
    found = find_ventilation(recording(np.where(TIMES_S < 60, lost, 30 * EXHALING), 80 + swings(1)))
    assert [one.time_s for one in found.breaths] == pytest.approx(100 + BREATHS_S, abs=0.4)
    assert [(one.source, one.etco2_mmhg) for one in found.breaths] == [
        *[(BreathSource.IMPEDANCE, None)] * 10,
        *[(BreathSource.CO2, 30)] * 10,
    ]
    assert (found.by_impedance, found.by_co2) == (((100, 160),), ((160, 220),))


def test_impedance_of_an_unknown_scale_is_not_watched():
    assert find_ventilation(recording(impedance=900 * swings(1), unit="counts")).watched == ()


def test_a_placed_breath_takes_the_plateau_before_it():
    case = recording(EXHALING * np.where(TIMES_S < 58, 30, 20) * (TIMES_S < 100))
    assert [end_tidal_before(case, time_s) for time_s in (109, 169, 215, 0)] == [30, 20, None, None]


def test_breaths_from_co2_match_the_airflow(real_data):
    scores = co2_against_airflow(real_data / "cpr" / "ventilation")
    assert scores.true == 48  # 42 from a ventilator at 10 a minute, then 6 single ones
    assert scores.matched >= max(0.99 * scores.true, 0.97 * scores.found)


def test_a_zoll_s_impedance_finds_most_of_the_breaths_in_its_co2(zoll_recording):
    scores = impedance_against_co2(zoll_recording)
    assert scores.matched > 0.88 * max(scores.true, scores.found, 500)


def test_end_tidal_co2_agrees_with_the_zoll_s_own_reports(zoll_recording):
    breaths, errors = find_ventilation(zoll_recording).breaths, []
    for report in zoll_recording.log.vitals:
        levels = [
            b.etco2_mmhg for b in breaths if b.etco2_mmhg and 0 <= report.time_s - b.time_s < 20
        ]
        if levels and report.values.get(Vital.ETCO2):
            errors.append(max(levels) - report.values[Vital.ETCO2])
    assert len(errors) == 160
    assert np.mean(np.abs(errors) <= 2) > 0.95
