"""A small file must not fill the memory with a gap, whichever reader it meets."""

import tracemalloc

import numpy as np
import pytest

from engine.errors import FileError
from engine.formats import read_recording
from engine.formats.common import limits
from engine.formats.common.problems import Unreadable
from engine.spans import Span
from tests.engine.formats import builders
from tests.engine.formats.builders import ecg_mv, table_text, zoll_frame, zoll_header, zoll_wave

DAY_S = 86400
TIMES = np.arange(2000) / 250


def table(path, starts_s, leads=1):
    times = [f"{start_s + time_s:.3f}" for start_s in starts_s for time_s in TIMES]
    lead = np.tile(ecg_mv(), len(starts_s))
    path.parent.mkdir(exist_ok=True)
    path.write_text(builders.table_text("time_s" + ",ecg_mv" * leads, times, *[lead] * leads))
    return path


def csv(folder, second_s):
    return table(folder / "jump.csv", (0, second_s))


def edf(folder, second_s):
    signal = ("II", b"uV", 250, ecg_mv(16) * 1000, 1)
    onsets_s = [*range(8), *range(second_s, second_s + 8)]
    (folder / "jump.edf").write_bytes(builders.edf_bytes([signal], onsets_s))
    return folder / "jump.edf"


def wfdb(folder, second_s):
    builders.write_wfdb(folder, "one")
    gap = (second_s - 8) * 250
    (folder / "all.hea").write_text(f"all/3 1 250 {gap + 4000}\none 2000\n~ {gap}\none 2000\n")
    return folder / "all.hea"


def labchart(folder, second_s):
    blocks = builders.labchart_block(8), builders.labchart_block(8, second_s)
    (folder / "jump.txt").write_text("".join(blocks))
    return folder / "jump.txt"


def zoll(folder, second_s):
    wave = zoll_wave(1, ecg_mv(3) * 400)
    frames = [zoll_frame(0, wave), zoll_frame(3, wave), zoll_frame(0, wave, wall_s=second_s)]
    (folder / "jump.json").write_bytes(builders.zoll_json([{"NewCase": zoll_header(0)}, *frames]))
    return folder / "jump.json"


def lifepak(folder, second_s):
    path = builders.write_lifepak(folder)
    offset = f"{second_s // 3600:02}:00:00".encode()
    path.write_bytes(path.read_bytes().replace(b"00:00:21", offset))
    return path


WRITERS = (csv, edf, wfdb, labchart, zoll, lifepak)


@pytest.mark.parametrize("write", WRITERS)
def test_a_jump_of_days_is_refused_before_memory_is_set_aside(tmp_path, write):
    (near := tmp_path / "near").mkdir()
    ecg = read_recording(write(near, 3600)).ecg
    assert max(ecg.gaps, key=lambda gap: gap.duration_s).end_s == pytest.approx(3600, abs=0.01)
    path = write(tmp_path, 4 * DAY_S)
    tracemalloc.start()
    try:
        with pytest.raises(FileError, match=r"jumps by 4 days at \d+(\.\d+)? s.* file of its own"):
            read_recording(path)
        assert tracemalloc.get_traced_memory()[1] < 20 * 2**20
    finally:
        tracemalloc.stop()


def test_jumps_add_up(tmp_path):
    path = table(tmp_path / "jumps.csv", [hours * 3600 for hours in (0, 21, 41, 61)])
    with pytest.raises(FileError, match="jumps by 21 hours at 8 s and by 40 hours more elsewhere"):
        read_recording(path)


def test_channels_add_up(tmp_path):
    with pytest.raises(FileError, match="jumps by 12 hours"):
        read_recording(table(tmp_path / "leads.csv", (0, DAY_S / 2), leads=12))


def test_the_files_of_a_case_add_up(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "SMALL_GAP_SAMPLES", 500_000)
    for name in ("ecg", "depth", "impedance"):
        table(tmp_path / "case" / f"{name}.csv", (0, 600))
    assert read_recording(tmp_path / "case" / "ecg.csv").ecg.gaps
    with pytest.raises(FileError, match=r"jumps by 9\.87 minutes"):
        read_recording(tmp_path / "case")


def test_a_long_recording_may_have_a_channel_that_is_mostly_off():
    ecg = limits.Coverage(250, 3 * DAY_S, [])
    pressure = limits.Coverage(125, 60, [Span(30, 3 * DAY_S - 30)])
    limits.check_gaps([ecg, pressure])
    with pytest.raises(Unreadable, match="jumps by 3 days at 30 s, in only 60 s"):
        limits.check_gaps([pressure])


def test_the_limit_on_gaps_can_be_lifted(tmp_path, monkeypatch):
    file, times = tmp_path / "jump.csv", np.arange(400) / 50
    file.write_text(
        table_text("time_s,ecg_mv", np.r_[times, times + 90_000], np.sin(np.arange(800)))
    )
    with pytest.raises(FileError, match="RESUS_ANY_GAPS=1"):
        read_recording(file)
    monkeypatch.setenv("RESUS_ANY_GAPS", "1")
    assert read_recording(file).ecg.end_s == pytest.approx(90_008)
