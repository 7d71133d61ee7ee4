"""A joined case holds what its recordings hold, each thing once and at its true time."""

import dataclasses
import json
import shutil

import numpy as np
import pytest

from engine.analysis.cache import analyse_file
from engine.errors import FileError
from engine.evaluation.joining import piece_of
from engine.events import EventKind
from engine.formats import NO_OPTIONS, ReadOptions, find_recordings, read_recording
from engine.formats.joined.join_file import Join, JoinedRecording, save_join
from engine.formats.joined.merging import merged
from engine.joining.plan import plan_join
from engine.recording import Recording, Role
from engine.review.study.cases import list_cases
from engine.review.study.survey import survey
from engine.spans import Span
from tests.cases import SAMPLES, simulated_arrest
from tests.engine.formats.builders import (
    assert_samples,
    ecg_mv,
    write_lucas,
    write_strip,
    write_table,
    zoll_json,
    zoll_zol,
)
from tests.engine.joining.pieces import join, write_piece


@pytest.fixture
def aed(tmp_path):
    return write_piece(tmp_path / "study" / "aed", 0, 40)


@pytest.fixture
def monitor(tmp_path):
    return write_piece(tmp_path / "study" / "monitor", 20, 70, clock_s=-500)


def truth(start_s, end_s, role=Role.ECG):
    channel = simulated_arrest().recording.channel(role)
    return channel.samples[channel.slice_of(start_s, end_s)]


def test_two_pieces_make_the_whole(aed, monitor):
    case = read_recording(join(aed, monitor, -500)[0])
    assert (case.name, case.ecg.span, case.shocks_s) == ("aed+monitor", (0, 70), (24,))
    assert_samples(case.ecg, truth(0, 70), 1e-4)
    assert_samples(case.channel(Role.DEPTH), truth(0, 70, Role.DEPTH), 1e-4)
    assert [one.span for one in case.channels if "recording 2" in one.name] == [(20, 70)] * 2
    assert "It gives the ECG from 40.0 to 70.0 s." in case.warnings[0]


def test_an_earlier_slower_recording_and_the_time_between(tmp_path, monitor):
    aed = write_piece(tmp_path / "study" / "aed", 0, 15, clock_s=3, every=2)
    ecg = read_recording(join(monitor, aed, 503)[0]).ecg
    assert (ecg.span, ecg.rate_hz, ecg.gaps[0]) == ((500, 570), 250, (515, 520))
    np.testing.assert_allclose(ecg.samples[:3750:2], truth(0, 15)[::2], atol=1e-4)


def test_a_faster_recording_is_not_aliased(tmp_path):
    times_s = np.arange(8000) / 1000
    hum = write_table(
        tmp_path / "b.csv", "time_s,ecg_mv", times_s, np.sin(times_s * 2 * np.pi * 245)
    )
    ecg = read_recording(join(write_strip(tmp_path / "a.csv"), hum, 8)[0]).ecg
    assert np.abs(ecg.samples[2100:3900]).max() < 0.01


def test_a_recorder_without_an_ecg(tmp_path):
    monitor = write_piece(tmp_path / "monitor", 0, 160)
    times_s = np.arange(30, 150, 0.004)
    depth = write_table(
        tmp_path / "lab.csv", "time_s,depth_mm", times_s + 40, truth(30, 150, Role.DEPTH)
    )
    proposal = plan_join(monitor, depth).proposal
    assert (proposal.sure, proposal.offset_s) == (True, pytest.approx(-40, abs=0.01))
    with pytest.raises(FileError, match="no ECG"):
        plan_join(depth, monitor)


def test_everything_of_the_real_zoll_case_survives_cutting_and_joining(zoll_recording):
    whole = dataclasses.replace(
        piece_of(zoll_recording, Span(0, 1500)), clock_zero=zoll_recording.clock_zero
    )
    first = piece_of(whole, Span(0, 1000))
    second = piece_of(whole, Span(800, 1500), 123.456)
    second = dataclasses.replace(second, clock_zero=whole.clock_zero, identifiers={"x": "y"})
    case = merged([JoinedRecording("a", 0), JoinedRecording("b", 123.456)], [first, second])
    for channel in whole.channels:
        (joined,) = (one for one in case.channels if one.name == channel.name)
        assert_samples(joined, channel.samples)
    for ours, theirs in ((case.events, whole.events), (case.log.items, whole.log.items)):
        assert len(ours) == pytest.approx(len(theirs), abs=2)  # marks at the seam
    assert (case.shocks_s, case.identifiers["x"]) == (whole.shocks_s, "y")
    assert (whole.clock_zero - case.clock_zero).total_seconds() == 123.456
    assert [one.values for one in case.log.vitals] == [one.values for one in whole.log.vitals]
    # A new field of Recording needs a rule in `merged`.
    assert len(dataclasses.fields(Recording)) == 9


def test_a_lucas_gives_series_where_the_signals_show_none(tmp_path):
    times_s = np.arange(25000) / 250
    monitor = write_table(tmp_path / "a.csv", "time_s,ecg_mv", times_s, 0.02 * np.sin(times_s))
    path, _ = join(monitor, write_lucas(tmp_path, marks_s=np.arange(60.5, 70, 0.6)), 10)
    analysis = analyse_file(path)
    assert np.ravel(analysis.compressions.spans) == pytest.approx([30.5, 60.5, 70.2, 79.8], abs=0.1)
    assert len(analysis.recording.times_of(EventKind.COMPRESSION)) == 16
    assert analysis.recording.fingerprint == read_recording(monitor).fingerprint
    assert find_recordings(tmp_path) == [path]


def test_a_study_counts_it_once_wherever_the_folder_goes(tmp_path, aed, monitor):
    path, _ = join(aed, monitor, -500)
    shutil.copytree(aed, aed.with_name("copy"))
    (case,) = survey([aed, monitor, path, aed.with_name("copy")])
    assert [file.path for file in case.files] == [path]
    assert len(case.repeats(case.files[0])) == 3
    shutil.rmtree(aed.with_name("copy"))
    study = path.parent.rename(tmp_path / "renamed")
    assert [row.name for row in list_cases(study, "Ana")] == ["aed+monitor"]
    assert read_recording(shutil.make_archive(tmp_path / "all", "zip", study)).ecg.span == (0, 70)
    (study / path.name).unlink()
    assert [found.name for found in find_recordings(study)] == ["aed", "monitor"]


def test_joining_again_changes_the_offset_or_adds_a_recording(aed, monitor):
    path, _ = join(aed, monitor, -490)
    assert plan_join(aed, monitor).saved_offset_s == -490
    assert join(aed, monitor, -500)[0] == join(monitor, write_lucas(aed.parent), 0)[0] == path
    case = read_recording(path)
    assert (case.ecg.span, case.format) == ((0, 70), "case-folder+lucas")


def test_another_lead_of_the_joined_case(aed, monitor):
    path, _ = join(aed, monitor, -500)
    name = next(one.name for one in read_recording(path).channels if "recording 2" in one.name)
    assert read_recording(path, ReadOptions(ecg=name)).ecg.span == (20, 70)


def test_answers_about_a_file_are_kept(tmp_path, aed):
    bare = write_table(aed.parent / "bare.csv", "ecg_mv", ecg_mv())
    plan = plan_join(aed, bare, (NO_OPTIONS, ReadOptions(rate_hz=250)))
    assert plan.parts[1].options.rate_hz == 250


def test_what_cannot_be_joined(tmp_path, aed, monitor):
    far = write_strip(tmp_path / "a" / "b" / "c" / "far.csv")
    copy = shutil.copytree(aed, aed.with_name("copy"))
    for second, offset_s, cause in (
        (aed, 0, "to itself"),
        (copy, 0, "same ECG"),
        (far, 0, "one folder"),
        (tmp_path / "gone.csv", 0, "does not exist"),
        (monitor, 90_000, "over 6 hours"),
        (monitor, float("nan"), "cannot have an offset"),
    ):
        with pytest.raises(FileError, match=cause):
            join(aed, second, offset_s)
    assert not list(tmp_path.rglob("*.join.json"))
    join(aed, monitor, -500)
    for first, second, cause in ((copy, monitor, "already a part"), (monitor, aed, "comes first")):
        with pytest.raises(FileError, match=cause):
            plan_join(first, second)


def test_a_part_that_is_gone_or_changed(aed, monitor):
    path, _ = join(aed, monitor, -500)
    shutil.rmtree(monitor)
    with pytest.raises(FileError, match="joins “monitor”, which is not there"):
        read_recording(path)
    write_piece(monitor, 20, 70)
    assert "monitor has changed" in read_recording(path).warnings[0]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"version": 1', '"version": 2', "newer"),
        ('"later.csv"', '"../later.csv"', "no recording in its folder"),
        ('"later.csv"', '"/later.csv"', "no recording in its folder"),
        ('"later.csv"', '"early+later.join.json"', "no recording in its folder"),
        ('"offset_s": 0.0', '"offset_s": "x"', "damaged"),
    ],
)
def test_a_join_that_cannot_be_read(tmp_path, old, new, cause):
    path = shutil.copytree(SAMPLES / "v1.join", tmp_path / "a") / "early+later.join.json"
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(FileError, match=cause):
        read_recording(path)
    assert path in find_recordings(path.parent)


def test_the_saved_sample():
    path = SAMPLES / "v1.join" / "early+later.join.json"
    case = read_recording(path)
    assert json.loads(path.read_text())["fingerprint"] == case.fingerprint
    assert_samples(case.ecg, np.r_[ecg_mv(4), np.full(250, np.nan), ecg_mv(3)])
    assert len(case.warnings) == 1


def test_one_maker_s_counts_continue_from_one_kind_of_file_to_another(tmp_path):
    (tmp_path / "a.json").write_bytes(zoll_json())
    (tmp_path / "b.zol").write_bytes(zoll_zol())
    parts = JoinedRecording("a.json", 0), JoinedRecording("b.zol", 1000)
    save_join(path := tmp_path / "a.join.json", Join(recordings=parts))
    alone, both = (
        read_recording(one).channel(Role.ACCELERATION) for one in (tmp_path / "a.json", path)
    )
    assert both.span.end_s == pytest.approx(alone.span.end_s + 1000, abs=0.01)
