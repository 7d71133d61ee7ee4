from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine.compressions import (
    CompressionSettings,
    Source,
    available_sources,
    detect_compressions,
    with_series,
)
from engine.errors import ResusError
from engine.events import Event, EventKind
from engine.filters import apply_filter
from engine.recording import Channel, Role
from engine.simulation.noise import band_noise
from engine.spans import Span
from tests.engine.compressions import made

STROKES, SERIES = made.pushes()
DEEPEST_S = STROKES[0] + STROKES[1] / 2


def detect(*channels, events=(), **chosen):
    return detect_compressions(
        made.recording(*channels, events=events), CompressionSettings(**chosen)
    )


def assert_series(found, expected, within_s=0.1):
    np.testing.assert_allclose(np.array(found.spans), np.array(expected), rtol=0, atol=within_s)


def replaced(channel, span, values):
    samples = channel.samples.copy()
    part = channel.slice_of(*span)
    samples[part] = values(part.stop - part.start) if callable(values) else values
    return replace(channel, samples=samples)


@pytest.mark.parametrize("sensor", [made.depth, made.accelerometer])
@pytest.mark.parametrize(
    ("shape", "per_minute", "duty"),
    [
        ("hands", 110, 1),
        ("hands", 160, 1),
        ("hands", 80, 1),
        ("piston", 102, 0.7),
        ("double", 80, 0.6),
    ],
)
def test_hands_pistons_and_bands(sensor, shape, per_minute, duty):
    strokes, series = made.pushes(count=26, per_minute=per_minute, duty=duty)
    found = detect(sensor(strokes, shape))
    assert_series(found, series)
    np.testing.assert_allclose(found.times_s, strokes[0] + strokes[1] / 2, atol=0.04)
    assert np.median(found.depths_mm) == pytest.approx(50, abs=3)


@pytest.mark.parametrize("rate_hz", [20, 50, 250, 1000])
def test_depth_at_any_rate(rate_hz):
    assert_series(detect(made.depth(STROKES, rate_hz=rate_hz)), SERIES)


def test_a_sensor_that_reads_shallow_or_is_leant_on():
    assert_series(detect(made.depth(STROKES, mm=10)), SERIES)
    depth = made.depth(STROKES)
    assert_series(detect(replace(depth, samples=depth.samples - 20)), SERIES)


def test_the_longest_gap_is_a_setting():
    strokes, series = made.pushes(starts_s=(5, 22.4, 42))  # 1.0 s and 3.2 s apart
    assert_series(detect(made.depth(strokes)), [(5, series[1].end_s), series[2]])
    assert_series(detect(made.depth(strokes), max_gap_s=0.5), series)


@pytest.mark.parametrize("per_m_s2", [1, -1])
def test_depth_is_derived_whichever_way_up_the_sensor_is(per_m_s2):
    found = detect(made.accelerometer(STROKES, per_m_s2=per_m_s2))
    truth = -50 * made.pressed(found.depth.times_s(), STROKES)
    assert np.abs(found.depth.samples - truth).mean() < 1.5
    assert "unknown" not in found.depth_note


@pytest.mark.parametrize("per_m_s2", [0.102, 37, -1000])
def test_an_unknown_scale_is_said_and_gives_no_depths(per_m_s2):
    found = detect(made.accelerometer(STROKES, per_m_s2=per_m_s2, unit="counts"))
    assert_series(found, SERIES)
    assert "scale unknown" in found.depth_note
    assert np.isnan(found.depths_mm).all()


@pytest.mark.parametrize("seed", range(3))
def test_shaking_is_not_cpr(seed):
    shaking = 3 * band_noise(np.random.default_rng(seed), 90 * 250, 250, 0.8, 5)
    assert not detect(Channel("a", Role.ACCELERATION, "m/s²", 250, 0.0, 9.81 + shaking)).series


@pytest.mark.parametrize("ohm", [0.6, 4, -1.5])
def test_impedance_among_breaths_and_a_pulse(ohm):
    found = detect(made.impedance(STROKES, ohm))
    assert_series(found, SERIES, 0.12)
    assert {series.source for series in found.series} == {Source.IMPEDANCE}


def test_breaths_and_a_pulse_alone_are_not_cpr():
    assert not detect(made.impedance(STROKES, ohm=0)).series


def test_marks_without_the_stray_ones():
    marks = [Event(t, EventKind.COMPRESSION, value=52.0) for t in (*DEEPEST_S, 53, 53.7, 55, 85)]
    found = detect(events=marks)
    assert_series(found, SERIES)
    assert (found.depths_mm == 52).all()


@pytest.mark.parametrize("dead", [np.nan, 0.0, lambda count: made.noise(count, 0.2)])
def test_the_next_source_takes_over_from_a_dead_sensor(dead):
    found = detect(replaced(made.depth(STROKES), Span(25, 55), dead), made.impedance(STROKES))
    assert_series(found, SERIES)
    assert [one.source for one in found.series] == [Source.DEPTH, Source.IMPEDANCE, Source.DEPTH]
    assert np.isnan(found.depths_mm).sum() == 30
    assert "impedance" in found.warnings[0]


def test_a_dropout_does_not_break_a_series():
    found = detect(replaced(made.depth(STROKES), Span(34, 38), np.nan), made.impedance(STROKES))
    assert_series(found, SERIES)
    np.testing.assert_allclose(found.times_s, DEEPEST_S, atol=0.15)


def test_the_user_chooses_the_source():
    channels = made.depth(STROKES), made.impedance(STROKES)
    assert available_sources(made.recording(*channels)) == (
        Source.DEPTH,
        Source.IMPEDANCE,
        Source.ECG,
    )
    found = detect(*channels, source=Source.IMPEDANCE)
    assert {one.source for one in found.series} == {Source.IMPEDANCE}
    assert found.depth is channels[0]
    with pytest.raises(ResusError, match="made has no acceleration"):
        detect(*channels, source=Source.ACCELERATION)


def test_a_reviewers_series_are_taken_as_drawn():
    recording = made.recording(made.depth(STROKES))
    detected = detect_compressions(recording)
    shortened = with_series(recording, detected, [Span(10, 15), SERIES[2]])
    assert shortened.spans == (Span(10, 15), SERIES[2])
    assert len(shortened.times_s) == 9 + 30
    restored = with_series(recording, shortened, SERIES)
    np.testing.assert_allclose(restored.times_s, DEEPEST_S, atol=0.03)
    np.testing.assert_allclose(restored.depths_mm, 50, atol=3)
    assert not with_series(recording, detected, []).series


def test_a_series_that_no_sensor_saw_is_timed_on_the_ecg():
    ecg = made.ecg(made.slow_pea()[0] + made.artefact(STROKES))
    recording = made.recording(ecg, made.depth(STROKES, mm=0))
    added = with_series(recording, detect_compressions(recording), [SERIES[1]])
    assert added.series[0].source is Source.ECG
    np.testing.assert_allclose(np.diff(added.times_s), 60 / 110, atol=0.03)
    assert len(added.times_s) == pytest.approx(30, abs=1)


@settings(max_examples=40)
@given(
    role=st.sampled_from([Role.DEPTH, Role.ACCELERATION, Role.IMPEDANCE]),
    unit=st.sampled_from(["counts", "m/s²", "Ohm"]),
    rate_hz=st.sampled_from([0.2, 1, 61.038, 500]),
    count=st.sampled_from([0, 1, 2, 70, 900]),
    size=st.sampled_from([0, 1, 1e6, np.nan]),
    ecg_count=st.sampled_from([1, 30, 2000]),
)
def test_odd_channels_give_sound_results(role, unit, rate_hz, count, size, ecg_count):
    sensor = Channel("odd", role, unit, rate_hz, -0.5, size * made.noise(count, 1))
    recording = made.recording(made.ecg(made.noise(ecg_count, 0.1)), sensor)
    detected = detect_compressions(recording)
    for found in (detected, with_series(recording, detected, [Span(0, 0.01), Span(1, 7)])):
        assert (np.diff(found.times_s) > 0).all()
        assert len(found.times_s) == len(found.depths_mm)
        assert np.isfinite(apply_filter(recording, found).samples).all()
