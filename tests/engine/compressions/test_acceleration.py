"""Series from an accelerometer, with strokes of many shapes and with other movement."""

from dataclasses import replace

import numpy as np
import pytest

from engine.compressions import CompressionSettings, Source, detect_compressions
from engine.recording import Channel, Role
from engine.simulation.noise import band_noise, bump
from engine.spans import Span, covered
from tests.engine.compressions import made

FINE_HZ = 1000
SENSORS = [("m/s²", 1, 9.81), ("counts", 25.5, 2820), ("counts", -25.5, 2820), ("counts", 400, 0)]


def machine(rng, per_minute, length_s, mm, ringing=0.0, pause_s=2.5):
    """Three series of flat-topped strokes in m/s², which may set the sensor ringing."""
    cycle_s = 60 / per_minute
    starts_s = 5 + np.arange(3) * (23 * cycle_s + length_s + pause_s)
    (strokes_s, _), series = made.pushes(starts_s, 24, per_minute, length_s / cycle_s)
    strokes_s = strokes_s + rng.normal(0, 0.004, len(strokes_s))
    pressed = made.pressed(made.clock(FINE_HZ), (strokes_s, length_s), "piston")
    metres = np.convolve(-mm / 1000 * pressed, np.hanning(41) / 20, "same")
    m_s2 = np.gradient(np.gradient(metres)) * FINE_HZ**2
    knocks = np.convolve(np.abs(m_s2), np.hanning(61) / 30, "same")
    return m_s2 + ringing * knocks * band_noise(rng, len(m_s2), FINE_HZ, 12, 45), series


def hands(rng, per_minute, pause_s=2.5):
    starts_s = 5 + np.arange(3) * (24 * 60 / per_minute + pause_s)
    strokes, series = made.pushes(starts_s, 24, per_minute)
    metres = -rng.uniform(0.035, 0.06) * made.pressed(made.clock(FINE_HZ), strokes)
    return np.gradient(np.gradient(metres)) * FINE_HZ**2, series


def jostling(rng, spans, m_s2):
    times_s = made.clock(FINE_HZ)
    bursts = sum(
        bump(times_s, rng.uniform(*span), rng.uniform(0.08, 0.4)) for span in spans for _ in "abc"
    )
    noise = band_noise(rng, len(times_s), FINE_HZ, 1, rng.uniform(3, 12))
    return m_s2 * noise * bursts.clip(max=1) * covered(times_s, spans)


def detect(m_s2, sensor=SENSORS[0], rate_hz=250, limit_m_s2=np.inf):
    unit, gain, rest = sensor
    samples = m_s2.clip(-limit_m_s2, limit_m_s2)[:: FINE_HZ // rate_hz]
    samples = rest + gain * (samples + made.noise(len(samples), 0.1))
    return by_acceleration(Channel("a", Role.ACCELERATION, unit, rate_hz, 0.0, samples))


def by_acceleration(channel):
    return detect_compressions(made.recording(channel), CompressionSettings(Source.ACCELERATION))


def assert_series(found, expected, within_s):
    np.testing.assert_allclose(np.array(found.spans), np.array(expected), rtol=0, atol=within_s)


def sharp_strokes(seed):
    rng = np.random.default_rng(seed)
    per_minute, length_s = rng.choice([80, 80, 102, 120]), rng.uniform(0.1, 0.36)
    m_s2, series = machine(rng, per_minute, length_s, rng.uniform(6, 30), rng.choice([0, 1, 2]))
    sensor = SENSORS[seed % len(SENSORS)]
    return detect(m_s2, sensor, rng.choice([125, 250]), rng.choice([20, 40, np.inf])), series


def jostled_pauses(seed):
    rng = np.random.default_rng(seed)
    m_s2, series = hands(rng, rng.uniform(90, 130)) if seed % 3 else machine(rng, 80, 0.38, 35)
    pauses = [Span(series[i].end_s, series[i + 1].start_s) for i in (0, 1)]
    return detect(m_s2 + jostling(rng, pauses, rng.uniform(1, 4)), SENSORS[seed % 4]), series


def jostled_series(seed):
    rng = np.random.default_rng(seed)
    m_s2, series = hands(rng, rng.uniform(90, 130)) if seed % 2 else machine(rng, 80, 0.3, 25)
    rough = [Span(one.start_s + 4, one.start_s + 8) for one in series]
    return detect(m_s2 + jostling(rng, rough, rng.uniform(2, 5)), SENSORS[seed % 4]), series


@pytest.mark.parametrize("seed", range(24))
def test_sharp_narrow_strokes_make_unbroken_series(seed):
    found, series = sharp_strokes(seed)
    assert_series(found, series, 0.5)
    assert len(found.times_s) == pytest.approx(72, abs=3)


@pytest.mark.parametrize("seed", range(24))
def test_a_pause_in_which_the_sensor_is_jostled_stays_a_pause(seed):
    assert_series(*jostled_pauses(seed), 0.7)


@pytest.mark.parametrize("seed", range(12))
def test_jostling_does_not_break_a_series(seed):
    assert_series(*jostled_series(seed), 0.5)


@pytest.mark.parametrize("hz", [5, 8, 13, 30])
def test_steady_vibration_is_not_cpr(hz):
    assert not detect(3 * np.sin(2 * np.pi * hz * made.clock(FINE_HZ))).series


def test_the_knock_of_a_heartbeat_is_not_cpr():
    m_s2, _ = machine(np.random.default_rng(0), 80, 0.2, mm=0.2)
    assert not detect(m_s2).series


RESHAPED = {
    "weak": lambda swing: 0.35 * swing,
    "peaked": lambda swing: swing**3 / 300**2,
    "one-sided": lambda swing: np.where(swing > 0, swing, 0.3 * swing),
    "clipped": lambda swing: swing.clip(-90, 200),
    "jerks": lambda swing: 5 * np.gradient(swing),
}


@pytest.mark.parametrize("shape", RESHAPED)
def test_the_zoll_band_in_other_shapes(zoll_recording, shape):
    sensor = zoll_recording.channel(Role.ACCELERATION)
    part = sensor.slice_of(2229, 2684)
    band = replace(sensor, start_s=sensor.time_of(part.start), samples=sensor.samples[part])
    reshaped = replace(band, samples=2820 + RESHAPED[shape](band.samples - 2820))
    starts_s = 2231.19 + 25.224 * np.arange(18)  # the band's own cycle of 30 strokes and a pause
    assert_series(by_acceleration(reshaped), np.c_[starts_s, starts_s + 22.15], 0.45)
