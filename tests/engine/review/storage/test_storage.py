"""Nothing is lost, and no review is ever overwritten."""

import errno
import json
import os
import shutil
from pathlib import Path

import pytest

from engine.errors import FileError
from engine.labels import Segment
from engine.review.labelling import EditRefused
from engine.review.storage.codec import load_review
from engine.review.storage.problems import (
    RecordingChanged,
    Remedy,
    ReviewDamaged,
    ReviewInUse,
    ReviewTooNew,
)
from engine.review.storage.search import find_review
from engine.review.storage.study_settings import StudySettings, save_study_settings, settings_for
from engine.spans import Span
from tests.cases import SAMPLES
from tests.engine.review.cases import (
    ACCEPTED,
    AUTO,
    PEA,
    REVIEWER,
    SUGGESTIONS,
    VT,
    exported_again,
    make_analysis,
    rows,
)

CORRECTED = (40, 70, "CPEA", REVIEWER)


@pytest.fixture
def saved(session):
    """The file of a closed review with one correction."""
    session.label(Span(40, 70), PEA)
    file = session.file
    session.close()
    return file


def test_a_review_lies_beside_its_recording_and_reopens_with_its_undo(case, saved, opened):
    assert saved == case.parent / "case.a.review.json"
    again = opened(case, " A ")
    assert rows(again.timeline)[2] == CORRECTED
    again.undo()
    assert again.timeline == SUGGESTIONS


def test_a_read_only_folder_is_left_alone(case, opened, resus_home):
    case.parent.chmod(0o555)
    try:
        session = opened(case)
        session.label(Span(40, 70), PEA)
        assert session.file.is_relative_to(resus_home)
        session.close()
        assert rows(opened(case).timeline)[2] == CORRECTED
        assert list(case.parent.iterdir()) == [case]
    finally:
        case.parent.chmod(0o755)


def test_a_full_disk_keeps_the_edit_and_the_old_file(case, saved, opened, monkeypatch, tmp_path):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    session, before = opened(case), saved.read_bytes()
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        session.label(Span(80, 110), VT)
    assert str(session.save_error) == f"{saved}: cannot be written (no space left on device)."
    assert session.timeline[-1].rhythm is VT
    assert saved.read_bytes() == before
    assert sorted(case.parent.iterdir()) == [saved, case]

    session.save_as(tmp_path / "rescued.review.json")
    assert session.save_error is None
    session.close()
    again = opened(case)
    assert (again.timeline[-1].rhythm, again.notices) == (VT, ())


def test_saving_elsewhere_never_replaces_a_file(case, session):
    with pytest.raises(FileError, match="already exists"):
        session.save_as(case)
    assert case.read_text().startswith("time_s")


def test_a_second_window_can_only_view(case, session, opened):
    session.label(Span(40, 70), PEA)
    with pytest.raises(ReviewInUse, match="another window"):
        opened(case)
    viewer = opened(case, remedy=Remedy.VIEW_ONLY)
    assert rows(viewer.timeline)[2] == CORRECTED
    with pytest.raises(EditRefused, match="viewing only"):
        viewer.split(20)
    opened(case, "b").split(20)


def test_two_windows_on_a_review_not_yet_saved(case, session, opened):
    with pytest.raises(ReviewInUse):
        opened(case)


def test_another_computer_s_edit_is_not_overwritten(case, saved, opened, monkeypatch, tmp_path):
    here = opened(case)
    with monkeypatch.context() as patch:
        patch.setenv("RESUS_HOME", str(tmp_path / "other computer"))
        opened(case).label(Span(80, 110), VT)
    here.split(20)
    assert "not overwritten" in str(here.save_error)
    assert load_review(saved).timeline[-1].rhythm is VT

    here.save_as(tmp_path / "mine.review.json")
    here.close()
    (notice,) = opened(case).notices
    assert str(saved) in notice


@pytest.mark.parametrize(
    ("spoil", "problem"),
    [
        (lambda text: text[:200], ReviewDamaged),
        (lambda text: "", ReviewDamaged),
        (lambda text: "[1]", ReviewDamaged),
        (lambda text: text.replace('"start_s":30.0', '"start_s":31.0'), ReviewDamaged),
        (lambda text: text.replace('"undoable":[[0]]', '"undoable":[[7]]'), ReviewDamaged),
        (lambda text: text.replace('"version":2', '"version":99'), ReviewTooNew),
    ],
)
def test_an_unreadable_review_is_named_and_kept(case, saved, opened, spoil, problem):
    saved.write_text(spoilt := spoil(saved.read_text()))
    with pytest.raises(problem, match=r"case\.a\.review\.json"):
        opened(case)
    with pytest.raises(problem):
        find_review(case, make_analysis().recording)
    session = opened(case, remedy=Remedy.START_NEW)
    session.split(20)
    session.close()
    assert saved.read_text() == spoilt
    assert len(opened(case).timeline) == 6
    assert len(find_review(case, make_analysis().recording).timeline) == 6


def test_a_review_saved_again_by_an_editor_still_opens(case, saved, opened):
    saved.write_text(json.dumps(json.loads(saved.read_text()), indent=2), "utf-8-sig", None, "\r\n")
    assert rows(opened(case).timeline)[2] == CORRECTED


def test_a_changed_recording_is_noticed_and_its_labels_can_be_copied(case, saved, opened):
    changed, before = exported_again(make_analysis(), gain=2), saved.read_bytes()
    with pytest.raises(RecordingChanged, match="has changed"):
        opened(case, analysis=changed)
    with pytest.raises(RecordingChanged):
        find_review(case, changed.recording)
    session = opened(case, remedy=Remedy.CARRY_OVER, analysis=changed)
    assert rows(load_review(session.file).timeline)[2] == CORRECTED
    assert saved.read_bytes() == before


@pytest.mark.parametrize("new_place", ["study/renamed.csv", "case.csv"])
def test_a_moved_or_renamed_recording_finds_its_review(case, saved, opened, tmp_path, new_place):
    moved = case.rename(tmp_path / new_place)
    session = opened(moved, analysis=make_analysis(name=moved.stem))
    assert rows(session.timeline)[2] == CORRECTED
    assert "moved or renamed" in session.notices[0]
    assert session.file == moved.with_suffix(".a.review.json")
    assert saved.exists()
    session.undo()
    session.close()
    again = opened(moved, analysis=make_analysis(name=moved.stem))
    assert (again.timeline, again.notices) == (SUGGESTIONS, ())


def test_a_rename_is_followed_on_another_computer(case, saved, opened, resus_home):
    shutil.rmtree(resus_home)
    renamed = case.rename(case.with_name("renamed.csv"))
    assert rows(opened(renamed, analysis=make_analysis(name="renamed")).timeline)[2] == CORRECTED


def test_a_copy_of_a_recording_starts_afresh(case, saved, opened):
    copy = Path(shutil.copy(case, case.with_name("copy.csv")))
    assert opened(copy, analysis=make_analysis(name="copy")).timeline == SUGGESTIONS


def test_a_new_model_changes_nothing_unasked(case, saved, opened):
    newer = make_analysis((Segment(10, 110, VT, False, 0.9),), model="two")
    session = opened(case, analysis=newer)
    assert "another model" in session.notices[0]
    assert session.automatic == SUGGESTIONS
    assert session.timeline[0] == SUGGESTIONS[0]
    session.use_new_suggestions()
    assert [s.rhythm for s in session.timeline] == [VT, PEA, VT]
    assert session.review.first_provenance.model_version == "one"
    assert session.review.details.suggested_with.model_version == "two"


def test_export_finds_the_only_review_or_asks_which(case, opened):
    recording = make_analysis().recording
    assert find_review(case, recording) is None
    opened(case, "a").split(20)
    assert find_review(case, recording).reviewer == "a"
    with pytest.raises(FileError, match="no review by b, only by a"):
        find_review(case, recording, "b")
    opened(case, "b").split(25)
    with pytest.raises(FileError, match="a and b: choose one with --reviewer"):
        find_review(case, recording)


def test_any_name_makes_a_file_of_its_own_in_the_right_folder(case, opened):
    names = ["../../x", "x", "Dr. X", "Dr X", "审阅者", "***"]
    for number, name in enumerate(names):
        opened(case, name).split(20 + number)
    assert len(list(case.parent.glob("*.review.json"))) == len(names)
    for number, name in enumerate(names):
        assert find_review(case, make_analysis().recording, name).timeline[0].end_s == 20 + number


def test_a_blind_study_shows_no_suggestion(case, opened):
    save_study_settings(case.parent.parent, StudySettings(blind_to_suggestions=True))
    session = opened(case)
    assert {(s.rhythm, s.confidence) for s in (*session.timeline, *session.automatic)} == {
        ("UNCERTAIN", None)
    }
    assert session.series == ((10, 30), (40, 80))
    with pytest.raises(EditRefused, match="no suggestion"):
        session.accept(Span(10, 30))
    session.label(Span(70, 80), PEA)
    session.delete_series(Span(10, 30))
    session.adopt(make_analysis(setup=session.setup))
    assert [(s.rhythm, s.origin) for s in session.timeline if not s.blank] == [(PEA, REVIEWER)]


def test_damaged_study_settings_do_not_unblind(case, opened):
    (case.parent / "resus-study.json").write_text('{"blind_to_suggestions": tru')
    with pytest.raises(FileError, match=r"resus-study\.json"):
        opened(case)


def test_the_saved_sample_of_format_1_opens_whole(case, opened):
    shutil.copy(SAMPLES / "v1.review.json", case.with_name("case.a.review.json"))
    session = opened(case)
    assert rows(session.timeline) == [
        (10, 30, "CVF", ACCEPTED),
        (30, 40, "VF", ACCEPTED),
        (40, 70, "CPEA", REVIEWER),
        (70, 80, "CPEA", AUTO),
        (80, 85, "CPR", AUTO),
        (85, 110, "PR", AUTO),
    ]
    assert [(note.span, note.text) for note in session.notes] == [((40, 45), "Größe: 5 µV")]
    assert [(e.time_s, e.kind) for e in session.events] == [(39, "shock"), (86, "rosc")]
    assert (session.setup.filter.name, session.setup.series) == ("rls", ((10, 30), (40, 85)))
    assert session.review.signed_off.who == "a"
    session.reopen()
    session.redo()
    assert len(session.timeline) == 7
    while session.review.undoable:
        session.undo()
    assert session.timeline == SUGGESTIONS


def test_the_saved_sample_of_study_settings_opens(tmp_path):
    shutil.copy(SAMPLES / "v1.resus-study.json", tmp_path / "resus-study.json")
    assert settings_for(tmp_path).blind_to_suggestions
