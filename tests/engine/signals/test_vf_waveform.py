import numpy as np
import pytest
from scipy.signal.windows import tukey

from engine.signals.vf_waveform import amsa_mv_hz, median_slope_mv_s


def sine(hz, rate_hz=250):
    return np.sin(2 * np.pi * hz * np.arange(2 * rate_hz) / rate_hz)


@pytest.mark.parametrize("rate_hz", [125, 250, 1000])
def test_a_sine_s_own_line_is_amplitude_times_frequency_times_the_window_s_mean(rate_hz):
    # The window is 1 over 80% and averages a half over the rest: 0.5 mV x 10 Hz x 0.9.
    own_line = amsa_mv_hz(3 + 0.5 * sine(10, rate_hz), rate_hz, (10, 10))
    assert own_line == pytest.approx(4.5, rel=0.002)


def test_an_impulse_has_every_frequency_at_two_over_n():
    # 93 lines from 2 to 48 Hz average 25 Hz. The pair's spectrum is 2 on every second line, else 0.
    pair = np.zeros(500)
    pair[[125, 375]] = 1, -1
    assert amsa_mv_hz(pair, 250) == pytest.approx(46 * 25 * 2 * 2 / 500)


def test_the_window_is_tukey_s():
    ecg = np.random.default_rng(0).normal(size=500)
    amplitudes = np.abs(np.fft.fft((ecg - ecg.mean()) * tukey(500, 0.2, sym=False))) / 250
    assert amsa_mv_hz(ecg, 250) == pytest.approx(sum(amplitudes[k] * k / 2 for k in range(4, 97)))


def test_median_slopes():
    assert median_slope_mv_s([0, 0.1, -0.1, 0.8], 10) == pytest.approx(2)
    # The median of |cos| is cos 45 degrees.
    assert median_slope_mv_s(0.5 * sine(3, 1000), 1000) == pytest.approx(6.664, rel=0.005)


def test_a_gap_or_too_low_a_rate_gives_no_figure():
    for samples in ([], [1], np.append(sine(5), np.nan)):
        assert amsa_mv_hz(samples, 250) is median_slope_mv_s(samples, 250) is None
    assert amsa_mv_hz(sine(5, 90), 90) is None
