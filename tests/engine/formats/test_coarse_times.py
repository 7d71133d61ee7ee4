"""Under coarse times no sample is lost, made up or moved, and a real gap stays."""

import numpy as np
import pytest

from engine.formats import read_recording
from engine.formats.common.grid import time_column
from tests.engine.formats.builders import assert_samples, ecg_mv, write_table


def digits(count):
    return lambda times: np.array([float(f"{time:.{count}g}") for time in times])


def packets(size, late_s):
    def stamp(times):
        late = np.random.default_rng(size).uniform(0, late_s, len(times))[::size]
        return np.repeat(np.maximum.accumulate(times[size - 1 :: size] + late), size)

    return stamp


STAMPS = {
    "5 digits": (360, 95, digits(5)),
    "5 digits, hardly repeating": (250, 60.5, digits(5)),
    "5 digits, never repeating": (80, 80, digits(5)),
    "5 digits, late": (500, 980, digits(5)),
    "6 digits": (256, 990, digits(6)),
    "single precision": (1000, 16380, lambda times: times.astype(np.float32).astype(float)),
    "seconds": (250, 0.6, np.floor),
    "tenths": (128, 0, lambda times: np.round(times, 1)),
    "a windows clock": (250, 0, lambda times: times // 0.015625 * 0.015625),
    "packets": (130, 0, packets(40, 0.05)),
    "packets that overtake": (500, 0, packets(10, 0.03)),
    "bursts": (200, 0, lambda times: packets(20, 0.01)(times) + np.arange(len(times)) % 20 * 1e-5),
}


@pytest.mark.parametrize("lost_s", [0, 5])
@pytest.mark.parametrize("way", STAMPS)
def test_every_row_is_one_sample(way, lost_s):
    rate_hz, start_s, stamp = STAMPS[way]
    rows = np.r_[0 : 20 * rate_hz, (20 + lost_s) * rate_hz : (40 + lost_s) * rate_hz]
    channel = time_column(stamp(start_s + rows / rate_hz)).channel("ecg", "mV", rows.astype(float))
    places = np.flatnonzero(np.isfinite(channel.samples))
    assert (channel.rate_hz, len(channel.gaps)) == (rate_hz, bool(lost_s))
    np.testing.assert_array_equal(channel.samples[places], rows)
    assert np.abs(places - rows).max() <= 0.02 * rate_hz


def test_a_row_written_twice_is_still_left_out():
    rows = np.r_[0:700, 699:2000]
    grid = time_column(np.round(10 + rows / 1000, 3))
    assert_samples(grid.channel("ecg", "mV", rows.astype(float)), np.arange(2000))


def test_a_time_on_only_one_row_of_each_second(tmp_path):
    rows = np.arange(100, 2100)
    times = np.where(rows % 250, np.nan, rows / 250)
    ecg = read_recording(write_table(tmp_path / "a.csv", "time_s,ecg_mv", times, ecg_mv())).ecg
    assert (ecg.start_s, ecg.rate_hz) == (pytest.approx(0.4), 250)
    assert_samples(ecg, ecg_mv())
