from datetime import timedelta

import numpy as np
import pytest

from engine.errors import FileError
from engine.events import EventKind
from engine.formats import find_recordings, read_recording, source_files
from engine.recording import Role
from tests.engine.formats.builders import (
    POWER_ON,
    assert_samples,
    depth_mm,
    ecg_mv,
    write_corpuls,
    write_lifepak,
    write_zoll_e,
)


def events(case):
    return [(round(event.time_s, 6), event.kind, event.value) for event in case.events]


@pytest.mark.parametrize("namespace", ["", " xmlns='http://example.org/research-exporter'"])
def test_lifepak(tmp_path, namespace):
    case = read_recording(write_lifepak(tmp_path, namespace=namespace))
    half = ecg_mv(8, 125)
    half[2] = np.nan
    assert (case.name, case.ecg.start_s, case.clock_zero, case.warnings) == ("LP", 10, POWER_ON, ())
    assert_samples(case.ecg, np.r_[half, np.full(375, np.nan), half])
    assert [(c.role, c.rate_hz) for c in case.channels[1:]] == [(Role.IMPEDANCE, 61.038)]
    assert events(case) == [
        (12.5, EventKind.COMPRESSION, None),
        (18, EventKind.SHOCK, 200),
        (3602.25, EventKind.COMPRESSION, None),
    ]


def test_lifepak_opens_from_any_of_its_files_or_their_folder(tmp_path):
    files = source_files(write_lifepak(tmp_path))
    assert len(files) == 3
    assert {read_recording(path).shocks_s for path in [*files, tmp_path]} == {(18,)}


def test_lifepak_warns_where_impedance_runs_through_a_shock(tmp_path):
    (warning,) = read_recording(write_lifepak(tmp_path, impedance_runs_through=True)).warnings
    assert "shock at 18 s" in warning
    assert "to 26 s" in warning


def test_lifepak_without_its_event_log_still_has_the_shocks(tmp_path):
    waveform = write_lifepak(tmp_path)
    (tmp_path / "LP_CprEventLog.xml").unlink()
    case = read_recording(waveform)
    assert events(case) == [(18, EventKind.SHOCK, 200)]
    assert "no compression marks" in case.warnings[0]


def test_lifepak_without_its_waveforms_says_which_file_is_missing(tmp_path):
    write_lifepak(tmp_path).unlink()
    with pytest.raises(FileError, match=r"_Continuous_Waveform\.xml file .* is missing"):
        read_recording(tmp_path / "LP_Continuous.xml")


def test_the_real_lifepak_archive(real_data):
    case = read_recording(real_data / "cpr" / "lifepak15.zip")
    assert (case.name, case.ecg.rate_hz) == ("lifepak15", 125)
    assert case.shocks_s == pytest.approx([7374.406, 7554.84, 7734.36, 7914.11, 8094.95])
    assert [gap.start_s for gap in case.ecg.gaps] == pytest.approx(case.shocks_s, abs=0.02)
    assert len(case.times_of(EventKind.COMPRESSION)) == 1680
    (warning,) = case.warnings
    assert all(word in warning for word in ("impedance", "early", "7374", "7550"))


def test_zoll_e_series(tmp_path):
    text = write_zoll_e(tmp_path)
    case = read_recording(tmp_path / "run.xml")
    expected = ecg_mv()
    expected[100:150] = np.nan
    assert (case.ecg.start_s, case.ecg.rate_hz) == (0, 250)
    assert_samples(case.ecg, expected)
    assert [channel.role for channel in case.channels] == [Role.ECG, Role.DEPTH]
    assert_samples(case.channel(Role.DEPTH), depth_mm(), 1e-3)
    assert events(case) == [(2.008, EventKind.COMPRESSION, 50.8), (5.25, EventKind.SHOCK, 120)]
    assert case.clock_zero == POWER_ON + timedelta(seconds=26)
    assert ["unverified" in warning for warning in case.warnings] == [True]
    assert find_recordings(tmp_path) == [text]
    assert case.name == read_recording(text).name


def test_corpuls(tmp_path):
    mission = write_corpuls(tmp_path)
    (tmp_path / "mission_decg_1.bdf").write_bytes(b"a 12-lead")
    case = read_recording(mission)
    assert case.ecg.span == (1, 9)
    assert_samples(case.ecg, ecg_mv())
    assert [channel.name for channel in case.channels] == ["LT-ECG", "CO2"]
    assert_samples(case.channel(Role.CO2), np.full(500, 38.5))
    assert events(case) == [(3, EventKind.COMPRESSION, 50.8), (6.5, EventKind.SHOCK, None)]
    assert "unverified" in case.warnings[0]
    assert "scale of LT-ECG is uncertain" in case.warnings[1]
    assert find_recordings(tmp_path) == [mission]


def test_corpuls_without_its_log_warns(tmp_path):
    mission = write_corpuls(tmp_path)
    (tmp_path / "mission" / "events-db.bin").unlink()
    assert "no shocks" in read_recording(mission).warnings[-1]
