"""Each feature against a value known in closed form, or from a plain and slow implementation."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx  # noqa: PT013

from engine.published.features import activity, loops
from engine.published.features.by_name import CLASSICAL, POOL, measure
from engine.published.features.complexity import binary

TIMES_S = np.arange(1000) / 250


def sine(hz, size=1.0):
    return size * np.sin(2 * np.pi * hz * TIMES_S + 0.1)


def spikes(every=250, first=100):
    """Triangles 10 samples up and 10 down."""
    away = np.abs((np.arange(1000) - first + every // 2) % every - every // 2)
    return (1 - away / 10).clip(min=0)


def feature(name, x):
    return float(measure(x[None], [name])[0, 0])


def test_there_are_thirty_classical_features():
    assert len(set(CLASSICAL)) == 30
    assert set(CLASSICAL) < set(POOL)


@pytest.mark.parametrize(
    ("name", "expected", "within"),
    [
        ("x3", 5, 0.13),
        ("x4", 1, 0.001),
        ("x5", 0, 0.001),
        ("bW", 0.25, 0.25),
        ("TCI", 200, 0.01),
        ("Kurt", 1.5, 0.001),
        ("MAV", 2 / np.pi, 0.003),
        ("CVbin", 0.25, 0.001),
        ("abin", 0.5, 0.001),
        ("Frqbin", 19 / 4, 0),  # the first of 20 cycles starts above zero
        ("VFleak", 0, 0.001),
        ("A1", 0, 0.02),
        ("A2", 1, 0.1),
        ("x1", 1, 0.001),  # 100 ms is half a period, so the envelope is level
        ("ensbCP", 0, 0),
        ("Expmod", 19 * 15, 0),  # once for each peak after the first
        ("periodicity", 1, 0.03),
        ("rate", 300, 0),
    ],
)
def test_a_sine_of_5_hz(name, expected, within):
    assert feature(name, sine(5)) == approx(expected, abs=within)


def test_shares_of_a_sine_follow_the_arcsine_law():
    x = sine(3.37)
    assert feature("bCP", x) == approx(2 / np.pi * np.arcsin(np.sqrt(0.0055)), abs=0.006)
    taper = np.ones(750)
    taper[:63] = taper[:-64:-1] = (1 - np.cos(np.pi * np.arange(63) / 62.5)) / 2
    above = 1 - 2 / np.pi * np.arcsin(0.2 / taper.clip(min=0.2))
    assert feature("TCSC", x) == approx(above.mean(), abs=0.01)
    faded = sine(14.3) * np.minimum(TIMES_S, TIMES_S[::-1]).clip(max=0.1) * 10
    assert feature("bWT", faded) == approx(2 * np.sin(np.pi * 0.235), abs=0.03)


def test_two_tones_share_the_spectrum_by_their_sizes():
    x = sine(4, 2) + sine(16, 1.5)
    assert feature("x4", x) == approx(4 / 6.25, abs=0.002)
    assert feature("x5", x) == approx(2.25 / 6.25, abs=0.002)
    assert feature("bW", x) == approx(12, abs=0.4)
    assert feature("A2", x) == approx(2 / 3.5, abs=0.06)
    assert feature("A3", x) == approx(1.5 / 3.5, abs=0.04)
    assert feature("M", x) == approx((2 * 4 + 1.5 * 16) / 3.5 / 4, rel=0.2)
    assert feature("A1", sine(6, 3) + sine(1.5, 1)) == approx(0.25, abs=0.03)


def test_a_beat_each_second():
    x = spikes()
    assert feature("TCI", x) == 1000
    assert feature("x2", x) == 4
    assert feature("x1", x) == 0
    assert feature("bCP", x) == approx(1 - 40 / 499)
    assert feature("MAV", x) == approx(10 / 250)
    assert feature("Expmod", x) == 3 * 15
    assert feature("Li", x) == approx(0, abs=1e-6)
    assert feature("rate", x) == 60
    assert feature("ensbCP", x) == approx(1 - 4 * 44 / 975, abs=0.015)


def test_unlike_beats_mismatch():
    assert feature("Li", spikes(500, 100) - spikes(500, 350) * 0.7 + spikes(500, 110)) > 0.3


def test_the_exponential_is_crossed_twice_by_each_peak_that_reaches_it():
    x = spikes() * np.repeat([1, 0.5, 0.6, 0.2], 250)  # it has fallen to 0.72, 0.51 and 0.37
    assert feature("Exp", x) == 2 * 15


def test_resonator_counts_of_a_sine():
    x = sine(14.7)
    over_mean = 250 * (1 - 2 / np.pi * np.arcsin(2 / np.pi))
    magnitude = np.abs(np.sin(np.linspace(0, np.pi, 100_000)))
    deviation = np.abs(magnitude - magnitude.mean())
    near = 250 * (deviation <= deviation.mean()).mean()
    assert feature("count1", x) == approx(250 * 2 / 3, rel=0.03)
    assert feature("count2", x) == approx(over_mean, rel=0.03)
    assert feature("count3", x) == approx(250 * 2 / 3 * over_mean / near, rel=0.06)


def test_the_resonator_passes_14_hz_and_not_2():
    assert feature("count1", sine(14.7) + sine(2, 2)) == approx(250 * 2 / 3, rel=0.08)


def test_a_closed_orbit_visits_one_cell_for_each_sample_of_its_period():
    assert feature("PSR", sine(5)) * 1600 == approx(10)
    assert feature("HILB", sine(2)) * 1600 == approx(25)


def test_the_binary_cut_leaves_the_baseline_of_a_spiky_ecg():
    assert (binary(sine(5)[None])[0] == (sine(5) > 0)).all()
    x = spikes(250, 100) - spikes(250, 200)
    x[np.abs(x) < 1e-9] = np.resize([-0.01, -0.01, 0.02], (np.abs(x) < 1e-9).sum())
    assert (binary(x[None])[0] == (x - x.mean() > 0.2 * (1 - x.mean()))).all()


def test_lempel_and_zivs_own_example():
    bits = np.array([[digit == "1" for digit in "0001101001000101"]])
    assert loops.count_phrases(bits)[0] == 6  # 0 001 10 100 1000 101


@given(st.text("01", min_size=1, max_size=60))
def test_phrases_match_a_search_by_substring(text):
    start = phrases = 0
    while start < len(text):
        stop = start + 1
        while stop <= len(text) and text[start:stop] in text[: stop - 1]:
            stop += 1
        start, phrases = stop, phrases + 1
    assert loops.count_phrases(np.array([[digit == "1" for digit in text]]))[0] == phrases


def test_gaussian_noise():
    x = np.random.default_rng(0).standard_normal((20, 1000))
    complexity, kurtosis, entropy = measure(x, ["CM", "Kurt", "SampEn"]).mean(axis=0)
    assert complexity == approx(1, abs=0.08)
    assert kurtosis == approx(3, abs=0.1)
    assert entropy == approx(-np.log(0.11246), abs=0.03)  # P(|a - b| < 0.2) = erf(0.1)


def test_sample_entropy_matches_its_definition():
    x = np.random.default_rng(1).standard_normal(500).cumsum()
    triples = np.lib.stride_tricks.sliding_window_view(x, 3)
    near = np.abs(triples[:, None] - triples) <= 0.2 * x.std()
    twos, threes = (near[..., :m].all(axis=-1).sum() - len(triples) for m in (2, 3))
    assert feature("SampEn", x) == approx(np.log(twos / threes), rel=1e-3)


def test_low_activity_features():
    x = (sine(8) * np.repeat([1, 0.5], [375, 625]))[None, :750]
    least_power, least_slope = activity.least_power_and_slope(x)
    assert least_power == approx(0.5**2 / 2, rel=0.04)
    assert least_slope == approx(4 * 0.5 * 8 / 250, rel=0.04)
    assert activity.power_ratio(3 * x, x) == approx(9)
    assert activity.slow_percent((sine(1.3, 2) + sine(6))[None]) == approx(80, abs=0.5)


@pytest.mark.parametrize("length", [500, 750, 2250])
def test_every_feature_is_finite_on_flat_and_odd_windows(length):
    step = np.arange(length) > length // 2
    windows = np.array([np.zeros(length), np.full(length, 3.0), 1e4 * step, np.eye(1, length)[0]])
    assert np.isfinite(measure(windows)).all()


def test_a_windows_features_depend_on_neither_its_batch_nor_the_other_names():
    x = np.random.default_rng(2).standard_normal((100, 750)).cumsum(axis=1)
    names = ["d5.sampen", "bCP", "A2", "burg2"]
    together = measure(x)[:, [POOL.index(name) for name in names]]
    np.testing.assert_allclose(measure(x[95:96], names), together[95:96], rtol=1e-5)
