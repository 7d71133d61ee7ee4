import errno
import os

import numpy as np
import pytest
import wfdb

from engine.errors import Cancelled, FileError
from engine.export.content import ExportOptions
from engine.export.exporting import export_episode
from tests.engine.report.cases import episode_of, timeline_of


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


@pytest.mark.parametrize("failing", [1, 2, 3])
def test_a_full_disk_leaves_the_earlier_record_whole(episode, failing, tmp_path, monkeypatch):
    export_episode(episode, "wfdb", tmp_path)
    before, calls = contents(tmp_path), []

    def fsync(descriptor):
        calls.append(descriptor)
        if len(calls) == failing:
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", fsync)
    with pytest.raises(FileError, match=r"case\.\w+: cannot be written \(no space left"):
        export_episode(episode, "wfdb", tmp_path, ExportOptions(start_s=60))
    assert contents(tmp_path) == before


def test_cancelling_leaves_no_file(episode, tmp_path):
    def progress(share, step):
        if share:
            raise Cancelled

    with pytest.raises(Cancelled):
        export_episode(episode, "wfdb", tmp_path, progress=progress)
    assert not contents(tmp_path)


def test_the_recording_itself_is_never_overwritten(resus, case):
    before = case.read_bytes()
    alias = case.with_name("alias.txt")
    os.link(case, alias)

    for out in (case, case.parent / ".." / "study" / "case.csv", alias):
        for command in (["export", "--format", "csv"], ["report"]):
            result = resus(*command, case, "--out", out, succeeds=False)
            assert "recording" in result.stderr
    assert case.read_bytes() == alias.read_bytes() == before


def test_nor_is_another_recording(episode, case):
    before = case.read_bytes()

    with pytest.raises(FileError, match="may be a recording"):
        export_episode(episode, "csv", case)
    assert case.read_bytes() == before


def test_nor_a_wfdb_record_of_the_same_name(episode, tmp_path):
    wfdb.wrsamp("case", 250, ["mV"], ["II"], np.ones((9, 1)), fmt=["16"], write_dir=str(tmp_path))
    before = contents(tmp_path)

    with pytest.raises(FileError, match="may be a recording"):
        export_episode(episode, "wfdb", tmp_path)
    assert contents(tmp_path) == before


def test_nor_a_small_file_of_a_case_folder(episode, tmp_path):
    rows = "".join(f"{index / 250},0.1\n" for index in range(500))
    (tmp_path / "ShockElectrodes.csv").write_text(f"Time / s,mV\n{rows}")
    (tmp_path / "PhysioStatus.csv").write_text(",ROSC / Termination,Arrest\n0,2,1\n")

    with pytest.raises(FileError, match="part of a recording"):
        export_episode(episode, "csv", tmp_path / "PhysioStatus.csv")


@pytest.mark.parametrize("kind", ["wfdb", "edf"])
def test_nor_the_export_of_another_case(episode, kind, tmp_path):
    export_episode(episode_of(timeline_of((5, "VF"))), kind, tmp_path)

    with pytest.raises(FileError, match="may be a recording"):
        export_episode(episode, kind, tmp_path)


def test_nor_an_export_that_has_been_reviewed_since(episode, tmp_path):
    export_episode(episode, "edf", tmp_path)
    (tmp_path / "case.bo.review.json").write_text("{}")

    with pytest.raises(FileError, match="has been reviewed"):
        export_episode(episode, "edf", tmp_path)


def test_nor_a_review(episode, tmp_path):
    with pytest.raises(FileError, match="kept for reviews"):
        export_episode(episode, "json", tmp_path / "case.ana.review.json")


def test_a_folder_in_the_way_of_one_file_stops_all_three(episode, tmp_path):
    (tmp_path / "case.hea").mkdir()

    with pytest.raises(FileError, match="is a folder"):
        export_episode(episode, "wfdb", tmp_path)
    assert [file.name for file in tmp_path.iterdir()] == ["case.hea"]
