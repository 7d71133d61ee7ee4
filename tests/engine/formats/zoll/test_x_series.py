import bz2
import gzip
import json
import lzma
import zipfile

import numpy as np
import pytest

from engine.errors import Cancelled
from engine.events import EventKind
from engine.formats import read_recording
from engine.recording import Role
from tests.engine.formats.builders import (
    POWER_ON,
    assert_samples,
    ecg_mv,
    zoll_frame,
    zoll_header,
    zoll_json,
    zoll_records,
    zoll_wave,
    zoll_xml,
    zoll_zol,
)

PACKERS = {"": bytes, ".bz2": bz2.compress, ".gz": gzip.compress, ".xz": lzma.compress}


def read(tmp_path, content, name="case.json"):
    (tmp_path / name).write_bytes(content)
    return read_recording(tmp_path / name)


def assert_is_the_built_case(case):
    expected = ecg_mv(12)
    expected[1750:2000] = np.nan
    assert (case.name, case.ecg.start_s, case.ecg.rate_hz) == ("case", 1000, 250)
    assert_samples(case.ecg, expected)
    assert_samples(case.channel(Role.CO2), np.full(1500, 38))
    sensor = case.channel(Role.ACCELERATION)
    assert (sensor.start_s, sensor.rate_hz, sensor.unit) == (1001, 250, "counts")
    assert_samples(sensor, 2815 + np.arange(500))
    assert [(e.time_s, e.kind, e.value) for e in case.events] == [
        (1002, EventKind.COMPRESSION, 50.8),
        (pytest.approx(1005, abs=0.01), EventKind.OTHER, None),
        (1007, EventKind.SHOCK, 150),
    ]
    assert case.clock_zero == POWER_ON


@pytest.mark.parametrize("suffix", PACKERS)
def test_json_plain_or_compressed(tmp_path, suffix):
    case = read(tmp_path, PACKERS[suffix](zoll_json()), f"case.json{suffix}")
    assert_is_the_built_case(case)
    assert case.warnings == ()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_json_saved_again_by_an_editor(tmp_path, encoding):
    text = json.dumps(json.loads(zoll_json()), indent=1).replace("Secretname", "Müller")
    case = read(tmp_path, text.encode(encoding))
    assert_is_the_built_case(case)
    assert case.identifiers["patient_name"] == "Müller"


@pytest.mark.parametrize(("name", "build"), [("case.xml", zoll_xml), ("case.zol", zoll_zol)])
def test_xml_and_zol_say_that_they_are_unverified(tmp_path, name, build):
    case = read(tmp_path, build(), name)
    assert_is_the_built_case(case)
    assert ["unverified" in warning for warning in case.warnings] == [True]


def test_zol_inside_a_zip(tmp_path):
    with zipfile.ZipFile(tmp_path / "case.zip", "w") as archive:
        archive.writestr("export/20210304.zol", zoll_zol())
        archive.writestr("__MACOSX/export/._20210304.zol", b"\0\5")
    assert_is_the_built_case(read_recording(tmp_path / "case.zip"))


def frames(*stamps):
    """Each is (counter, wall time, samples); the n-th frame holds n mV."""
    made = [
        zoll_frame(counter_s, zoll_wave(1, [400 * mv] * count), wall_s=wall_s)
        for mv, (counter_s, wall_s, count) in enumerate(stamps, 1)
    ]
    return zoll_json([{"NewCase": zoll_header(4)}, *made])


def test_an_empty_frame_is_a_gap_and_short_frames_cling_to_the_signal(tmp_path):
    counts = (250, 750, 500, 0, 750)
    ecg = read(tmp_path, frames(*[(10 + 3 * i, None, n) for i, n in enumerate(counts)])).ecg
    assert (ecg.span, ecg.gaps) == ((12, 25), ((18, 22),))


def test_a_counter_that_restarts_follows_the_wall_clock(tmp_path):
    case = read(tmp_path, frames((100, 100, 750), (2, 160, 750), (5.008, 163, 750)))
    assert (case.ecg.span, case.ecg.gaps) == ((100, 166), ((103, 160),))
    assert "counter jumps" in case.warnings[0]


def test_a_junk_counter_follows_the_wall_clock(tmp_path):
    ecg = read(tmp_path, frames((100, 100, 750), (4e6, 103, 750), (106, 106, 750))).ecg
    assert_samples(ecg, np.repeat([1, 2, 3], 750))


def test_setting_the_wall_clock_moves_nothing(tmp_path):
    ecg = read(tmp_path, frames((100, 100, 750), (103, 103 - 3600, 750))).ecg
    assert_samples(ecg, np.repeat([1, 2], 750))


def test_the_files_own_scale_is_used(tmp_path):
    scale = {"DataChannel": {"ChanType": 1, "Scalar": 5000, "ScalarType": 1}}
    ecg = read(tmp_path, zoll_json([*zoll_records(), {"DataChannels": scale}])).ecg
    np.testing.assert_allclose(ecg.samples[:100], 2 * ecg_mv()[:100], atol=1e-6)


def test_a_shock_missing_from_the_log_is_pointed_out(tmp_path):
    records = [record for record in zoll_records() if "DefibFireEvt" not in record]
    warnings = read(tmp_path, zoll_json(records)).warnings
    assert warnings == ("The device counted 1 shocks, but its log holds 0.",)


def test_one_odd_record_does_not_cost_the_case(tmp_path):
    case = read(tmp_path, zoll_json([*zoll_records(), {"CprCompression": {"CompDisp": {}}}]))
    assert_is_the_built_case(case)
    assert "left out as not understood: 1" in case.warnings[0]


def test_reading_can_be_cancelled_midway(tmp_path):
    (tmp_path / "long.json").write_bytes(zoll_json() + b" " * 3_000_000)

    def stop(share, step):
        if 0 < share < 1:
            raise Cancelled

    with pytest.raises(Cancelled):
        read_recording(tmp_path / "long.json", progress=stop)


def test_the_real_case(zoll_recording):
    case = zoll_recording
    assert (case.name, case.ecg.name, case.warnings) == ("zoll-x", "Pads", ())
    assert case.shocks_s == pytest.approx([924.6], abs=0.1)
    assert len(case.times_of(EventKind.COMPRESSION)) == 2555
    for role in (Role.ACCELERATION, Role.IMPEDANCE, Role.CO2, Role.DEVICE_FILTERED_ECG):
        assert case.channel(role)


def test_real_marks_line_up_with_the_sensor(zoll_recording):
    """A mark falls about 70 ms after the acceleration peaks. The header clock is 1 s off."""
    sensor = zoll_recording.channel(Role.ACCELERATION)
    marks_s = [t for t in zoll_recording.times_of(EventKind.COMPRESSION) if 1000 < t < 1300]
    firsts = np.array([sensor.slice_of(t - 0.25, t).start for t in marks_s])
    stroke = sensor.samples[firsts[:, None] + np.arange(100)].mean(axis=0)
    assert 0.25 - stroke.argmax() / 250 == pytest.approx(0.07, abs=0.03)
