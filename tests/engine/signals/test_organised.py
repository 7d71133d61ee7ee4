import numpy as np
import pytest

from engine.evaluation.beats import PASS_BANDS, beat_scores, marked_records, width_scores
from engine.evaluation.matching import matched
from engine.recording import Channel, Role
from engine.signals.beats import find_beats
from engine.signals.organised import OrganisedRhythm, measure_organised
from engine.spans import Span


def ecg_of(beats_s, width_s=0.1, rate_hz=250.0, size_mv=1.0):
    """A minute of triangular complexes with T waves, from 100 s."""
    from_beat_s = np.arange(60 * rate_hz)[:, None] / rate_hz - np.asarray(beats_s)
    qrs = (1 - np.abs(from_beat_s) / (width_s / 2)).clip(min=0)
    pace = np.sqrt(np.diff(beats_s).min(initial=1))  # the T wave comes sooner at a high rate
    t_waves = 0.3 * np.exp(-0.5 * ((from_beat_s - 0.25 * pace - width_s / 2) / (0.045 * pace)) ** 2)
    return Channel("Pads", Role.ECG, "mV", rate_hz, 100.0, size_mv * (qrs + t_waves).sum(axis=1))


@pytest.mark.parametrize(
    ("per_minute", "width_ms", "rate_hz", "size_mv"),
    [(15, 200, 250, 1), (40, 160, 125, -0.3), (75, 100, 500, 2.5), (150, 80, 250, -1)],
)
def test_the_rate_and_width_of_drawn_complexes(per_minute, width_ms, rate_hz, size_mv):
    beats_s = np.arange(0.5, 59.5, 60 / per_minute)
    ecg = ecg_of(beats_s, width_ms / 1000, rate_hz, size_mv)
    assert find_beats(ecg.samples, rate_hz) == pytest.approx(beats_s, abs=0.06)
    measured = measure_organised(ecg, [ecg.span])
    assert measured.heart_rate_per_min == pytest.approx(per_minute, rel=0.005)
    # The 30 Hz filter rounds off a triangle's corners, by about 10 ms at each end.
    assert width_ms <= measured.qrs_width_ms <= width_ms + 25


@pytest.mark.parametrize("per_minute", [20, 35])
def test_noise_between_slow_wide_complexes_is_no_beat(per_minute):
    beats_s = np.arange(1, 59, 60 / per_minute)
    from_beat_s = np.arange(15000)[:, None] / 250 - beats_s
    ecg = 0.7 * np.exp(-0.5 * (from_beat_s / 0.05) ** 2).sum(axis=1)
    noise = np.random.default_rng(0).normal(0, 0.06, len(ecg))
    assert find_beats(ecg + noise, 250) == pytest.approx(beats_s, abs=0.1)


def test_no_interval_crosses_a_gap_or_joins_two_spans():
    samples = ecg_of(np.arange(0.5, 60)).samples.copy()
    samples[1000:2000] = np.nan
    ecg = Channel("Pads", Role.ECG, "mV", 250.0, 100.0, samples)
    measured = measure_organised(ecg, [Span(90, 112), Span(130, 135)])
    assert (measured.beats, measured.measured_s) == (13, 13)
    assert measured.heart_rate_per_min == pytest.approx(60, abs=0.2)


def test_the_width_is_that_of_the_commonest_shape():
    beats_s = np.arange(0.5, 60)
    narrow, wide = ecg_of(np.delete(beats_s, np.s_[::3])), ecg_of(beats_s[::3], 0.2, size_mv=-2)
    ecg = Channel("Pads", Role.ECG, "mV", 250.0, 100.0, narrow.samples + wide.samples)
    assert measure_organised(ecg, [ecg.span]).qrs_width_ms == pytest.approx(100, abs=20)


def test_what_cannot_be_measured_is_unknown():
    flat, slow = ecg_of([]), ecg_of([5, 25])
    assert measure_organised(flat, [flat.span]) == OrganisedRhythm(None, None, 0, 60)
    assert measure_organised(slow, [Span(0, 50)]) == OrganisedRhythm(None, None, 0, 0)
    assert measure_organised(slow, [Span(100, 110)]).heart_rate_per_min is None
    assert not len(find_beats(np.random.default_rng(0).normal(0, 0.01, 5000), 250))
    assert not len(find_beats(np.full(5000, np.nan), 250))


def test_a_moment_is_matched_once():
    assert matched(np.array([1.0, 1.1, 3.0, 9.0]), np.array([1.0, 2.9, 3.1, 5.0]), 0.15) == 2


def test_beats_match_the_marks_of_mit_bih(real_data):
    scores = beat_scores(list(marked_records(real_data / "mitdb", "atr")), "1.3-30 Hz, at 125 Hz")
    assert scores.records == 19
    assert min(scores.sensitivity[0], scores.positive_predictive_value[0]) >= 99


def test_widths_match_those_of_ludb(real_data):
    records = list(marked_records(real_data / "ludb", "ii"))
    for pass_band in PASS_BANDS:
        scores = width_scores(records, pass_band)
        assert scores.error_ms[0] < 15
        assert scores.records - scores.without_width >= 98
