"""A study folder that is renamed, copied, read-only or synced loses nobody's work."""

import errno
import os
import shutil
from pathlib import Path

import pytest

from engine.episode import Episode
from engine.errors import FileError
from engine.export.exporting import export_episode
from engine.review.storage.codec import load_review
from engine.review.storage.problems import ReviewInUse
from engine.review.storage.search import find_review
from engine.review.storage.study_settings import StudySettings, save_study_settings
from engine.review.study.cases import list_cases, reviewers_in
from engine.spans import Span
from engine.support import files
from tests.engine.review.cases import AS, PEA, VT, make_analysis

CONFLICT_NAMES = [
    "case.a.review-DESKTOP-4F2K.json",
    "case.a.review (Ana's conflicted copy 2026-03-01).json",
    "case.a.review (conflicted copy 2026-03-01 101500).json",
    "case.a.review_conflict-20260301-101500.json",
    "case.a.review (1).json",
    "case.a.review.sync-conflict-20260301-101500-ABCDEFG.json",
    "case.a.review 2.json",
    "case.a (1).review.json",
    "case (conflicted copy).a.review.json",
]


def ends_in(path, reviewer="a"):
    return find_review(path, make_analysis().recording, reviewer).timeline[-1].rhythm


def cautions(path, reviewer="a"):
    analysis = make_analysis()
    review = find_review(path, analysis.recording, reviewer)
    return " ".join(Episode(analysis, review, path).cautions(review.timeline))


def reviews_in(folder):
    return sorted(file.name for file in folder.glob("*review*"))


@pytest.fixture
def begun(session):
    session.label(Span(40, 70), PEA)
    return session


@pytest.fixture
def read_only(case):
    case.parent.chmod(0o555)
    yield
    if case.parent.exists():
        case.parent.chmod(0o755)


@pytest.fixture
def refusing(monkeypatch):
    """Makes a folder refuse new files while its permissions allow them, as on Windows."""
    folders = set()

    def guarded(real):
        def call(path, *arguments, **keywords):
            if Path(path) in folders or Path(path).parent in folders:
                writes = arguments and (arguments[0] == "xb" or isinstance(arguments[0], int))
                if writes:
                    raise PermissionError(errno.EACCES, "Access is denied")
            return real(path, *arguments, **keywords)

        return call

    monkeypatch.setattr(os, "open", guarded(os.open))
    monkeypatch.setattr(Path, "open", guarded(Path.open))
    return folders


def test_a_study_renamed_under_an_open_review_is_not_made_again(case, begun, opened):
    moved = case.parent.rename(case.parent.with_name("renamed")) / case.name
    begun.label(Span(80, 110), VT)
    assert not case.parent.exists()
    assert "is no longer there" in begun.whereabouts
    assert ends_in(moved) is VT
    with pytest.raises(ReviewInUse):
        opened(moved)
    begun.close()
    again = opened(moved)
    assert "moved or renamed" in again.notices[0]
    assert (len(again.notices), again.whereabouts) == (1, "")
    assert reviews_in(moved.parent) == ["case.a.review.json"]
    assert load_review(again.file).timeline[-1].rhythm is VT
    with pytest.raises(FileError, match="no longer there"):
        save_study_settings(case.parent, StudySettings())
    assert not case.parent.exists()


def test_newer_work_in_a_folder_that_the_release_made_again_wins(case, begun, opened):
    moved = shutil.copytree(case.parent, case.parent.with_name("renamed")) / case.name
    begun.label(Span(80, 110), VT)
    begun.close()
    case.unlink()
    assert opened(moved).timeline[-1].rhythm is VT


def test_a_slow_clock_does_not_make_later_edits_lose(case, begun, monkeypatch):
    shutil.copy(begun.file, case.with_name("case.a~2.review.json"))
    last_year = begun.review.updated.replace(year=begun.review.updated.year - 4)
    monkeypatch.setattr("engine.review.history.now", lambda: last_year)
    begun.label(Span(80, 110), VT)
    assert ends_in(case) is VT


def test_a_copied_study_stays_as_it_was_and_tells_of_newer_work(case, begun, opened):
    copy = shutil.copytree(case.parent, case.parent.with_name("frozen")) / case.name
    assert "another copy" not in cautions(copy)
    begun.label(Span(80, 110), VT)
    assert ends_in(copy) is not VT
    assert f"{begun.file} belongs to another copy" in cautions(copy)
    assert str(begun.file) in opened(copy).notices[0]


@pytest.mark.parametrize("name", CONFLICT_NAMES)
def test_a_conflict_copy_is_told_of_and_is_no_other_reviewer(case, begun, opened, name):
    before = begun.file.read_bytes()
    begun.label(Span(80, 110), AS)
    begun.close()
    file = case.with_name("case.a.review.json")
    copy = file.rename(case.with_name(name))
    file.write_bytes(before)
    session = opened(case)
    assert f"conflict copy {copy}" in session.notices[0]
    assert (session.file, session.timeline[-1].rhythm) == (file, AS)
    session.close()
    assert "so it can go" in cautions(case)

    aside = copy.rename(case.parent.parent / "aside")
    file.write_bytes(before)
    opened(case).label(Span(80, 110), VT)
    aside.rename(copy)
    assert ends_in(case) is VT
    assert f"{copy} is a conflict copy with edits by a" in cautions(case)
    assert reviewers_in(case.parent, with_consensus=True) == ["a"]
    (row,) = list_cases(case.parent, "b")
    assert (row.reviewers, len(row.conflicts)) == (("a",), 1)


@pytest.mark.parametrize("mark", [" (1)", "-LAPTOP", ".sync-conflict-20260301-101500-ABCDEFG"])
@pytest.mark.parametrize("blind_in_copy", [True, False])
def test_new_reviews_are_blind_while_either_copy_of_the_settings_says_so(
    case, opened, mark, blind_in_copy
):
    study = case.parent
    save_study_settings(study, StudySettings(blind_to_suggestions=blind_in_copy))
    copy = (study / "resus-study.json").rename(study / f"resus-study{mark}.json")
    save_study_settings(study, StudySettings(blind_to_suggestions=not blind_in_copy))
    (study / "resus-study-sites.json").write_text('{"sites": 3}')
    session = opened(case)
    assert session.review.blind
    (notice,) = session.notices
    assert f"{copy} is a conflict copy of the study's settings, and they differ" in notice
    assert [row.name for row in list_cases(study, "a")] == ["case"]

    shutil.copy(study / "resus-study.json", copy)
    assert "so it can go" in opened(case, "b").notices[0]
    copy.write_text('{"vers')
    session = opened(case, "c")
    assert session.review.blind is not blind_in_copy
    assert str(copy) in session.notices[0]


def test_an_export_named_like_a_conflict_copy_is_no_damaged_review(case, begun):
    episode = Episode(begun.analysis, begun.review, case)
    export_episode(episode, "json", case.with_name("case.v2.review-final.json"))
    assert find_review(case, begun.analysis.recording) == begun.review


def test_a_review_that_waits_for_a_renamed_study_does_not_blame_the_new_folder(case, begun):
    moved = case.parent.rename(case.parent.with_name("renamed")) / case.name
    begun.label(Span(80, 110), AS)
    assert "from where the study lay before" in cautions(moved)
    assert "could not be written" not in cautions(moved)


def test_a_half_synced_conflict_copy_is_named_and_blocks_nothing(case, begun, opened):
    begun.close()
    copy = case.with_name(CONFLICT_NAMES[0])
    copy.write_text('{"format":"resus-rev')
    assert str(copy) in opened(case).notices[0]


def test_saving_goes_by_the_content_and_not_by_the_time(begun):
    file, earlier = begun.file, begun.file.read_bytes()
    os.utime(file, (1, 1))
    begun.split(20)
    assert begun.save_error is None
    file.write_bytes(earlier)  # a sync service puts our own last save back
    begun.split(22)
    assert begun.save_error is None

    status, theirs = file.stat(), file.read_bytes().replace(b'"PEA"', b'"VT" ')
    file.write_bytes(theirs)
    os.utime(file, ns=(status.st_atime_ns, status.st_mtime_ns))
    begun.split(24)
    assert "not overwritten" in str(begun.save_error)
    assert file.read_bytes() == theirs


def test_a_review_says_that_it_waits_and_returns_once_it_can(case, read_only, begun, resus_home):
    waiting = begun.file
    for text in (begun.whereabouts, cautions(case), list_cases(case.parent, "a")[0].whereabouts):
        assert "Colleagues cannot see" in text
        assert str(waiting) in text
    case.parent.chmod(0o755)
    begun.save_if_due()
    assert (begun.file, begun.whereabouts) == (case.with_name("case.a.review.json"), "")
    assert not waiting.exists()


def test_listing_a_study_brings_back_reviews_that_are_never_opened_again(case, read_only, begun):
    begun.sign_off()
    begun.close()
    case.parent.chmod(0o755)
    list_cases(case.parent, "a")
    assert load_review(case.with_name("case.a.review.json")).signed_off


def test_a_writable_copy_of_a_read_only_study_gets_its_reviews(case, read_only, begun, opened):
    begun.label(Span(80, 110), VT)
    begun.close()
    copy = shutil.copytree(case.parent, case.parent.with_name("copy")) / case.name
    copy.parent.chmod(0o755)
    assert load_review(opened(copy).file).timeline[-1].rhythm is VT
    assert reviews_in(copy.parent) == ["case.a.review.json"]


def test_a_folder_that_only_seems_writable(case, begun, opened, refusing):
    refusing.add(case.parent)
    begun.label(Span(80, 110), VT)
    assert begun.save_error is None
    assert "Colleagues cannot see" in begun.whereabouts
    assert "Colleagues cannot see" in opened(case, "b").whereabouts
    begun.close()
    refusing.clear()
    assert opened(case).timeline[-1].rhythm is VT
    assert reviews_in(case.parent) == ["case.a.review.json"]


def test_returning_never_replaces_edits_made_meanwhile(
    case, begun, opened, refusing, monkeypatch, tmp_path
):
    refusing.add(case.parent)
    begun.label(Span(80, 110), VT)
    begun.close()
    refusing.clear()
    with monkeypatch.context() as patch:
        patch.setenv("RESUS_HOME", str(tmp_path / "other computer"))
        opened(case).label(Span(80, 110), AS)
    assert "case.a~2.review.json holds edits by a" in opened(case).notices[0]
    ends = [load_review(case.with_name(n)).timeline[-1].rhythm for n in reviews_in(case.parent)]
    assert ends == [AS, VT]


@pytest.mark.parametrize(("refusals", "is_saved"), [(3, True), (99, False)])
def test_a_file_that_another_program_holds_is_tried_again(begun, monkeypatch, refusals, is_saved):
    real, left = Path.replace, iter(range(refusals))

    def held(source, target):
        if next(left, None) is not None:
            raise PermissionError(errno.EACCES, "The file is in use")
        return real(source, target)

    with monkeypatch.context() as patch:
        patch.setattr(files.time, "sleep", lambda _: None)
        patch.setattr(Path, "replace", held)
        begun.label(Span(80, 110), VT)
    assert (begun.save_error is None) == is_saved
    begun.save_if_due()
    assert (begun.save_error, load_review(begun.file).timeline[-1].rhythm) == (None, VT)
