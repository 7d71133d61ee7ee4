"""Nothing is shifted or passed over in silence in a joined case, or among entered events."""

import shutil
from dataclasses import replace

import pytest

from engine.analysis.cache import analyse_file
from engine.episode import load_episode
from engine.labels import Rhythm
from engine.review.device_events import new_events
from engine.review.importing import plan_import
from engine.review.opening import open_review
from engine.review.storage.problems import Remedy, ReviewProblem
from engine.review.storage.study_settings import settings_for
from engine.review.study.event_kinds import FILE_NAME, StudyKind, save_study_kinds
from engine.spans import Span
from tests.engine.joining.pieces import join, reviewing, write_piece
from tests.engine.review.entered import drug, with_co2


@pytest.fixture
def joined(tmp_path):
    aed = write_piece(tmp_path / "aed", 0, 40)
    path, _ = join(aed, write_piece(tmp_path / "monitor", 20, 70, clock_s=-500), -500)
    with reviewing(path) as session:
        session.label(Span(2, 8), Rhythm.VT)
    return path


def test_a_review_does_not_move_with_the_clock_of_one_part(joined, tmp_path):
    shutil.rmtree(tmp_path / "monitor")
    write_piece(tmp_path / "monitor", 20, 70, clock_s=-505)
    with pytest.raises(ReviewProblem, match="cannot be lined up"):
        open_review(analyse_file(joined), joined, "Ana", Remedy.CARRY_OVER)
    join(tmp_path / "aed", tmp_path / "monitor", -505)
    decided = [piece.span for piece in load_episode(joined).timeline if piece.decided]
    assert (decided[0].start_s, decided[-1].end_s) == (2, 8)


def test_an_export_tells_of_later_edits_on_a_part_and_of_a_conflict_copy(joined, tmp_path):
    with reviewing(tmp_path / "monitor") as session:
        session.label(Span(560, 565), Rhythm.VF)
    copy = shutil.copy(joined, joined.with_stem(f"{joined.stem}-LAPTOP"))
    episode = load_episode(joined)
    with reviewing(joined) as session:
        for said in map(" ".join, (episode.cautions(episode.timeline), session.notices)):
            assert "monitor.ana.review.json has edits" in said
            assert f"{copy} is a conflict copy" in said


def test_a_conflict_copy_of_the_study_s_kinds_is_named(tmp_path):
    save_study_kinds(tmp_path, [StudyKind("Lactate")])
    assert not settings_for(tmp_path).notices
    copy = shutil.copy(tmp_path / FILE_NAME, tmp_path / "events.resus-study (1).json")
    assert [str(copy) in notice for notice in settings_for(tmp_path).notices] == [True]


def test_an_entered_drug_hides_no_other_that_a_fresh_export_brings(case, opened):
    (session := opened(case)).enter(drug(30))
    recording, later = session.analysis.recording, (drug(30, "Amiodarone", 300), drug(32))
    fresh = replace(recording, events=(*recording.events, *later))
    assert new_events(session.review, fresh) == later[:1]


def test_importing_a_colleague_s_review_says_that_its_breaths_stay(case, opened):
    theirs, own = (opened(case, who, analysis=with_co2()) for who in "ab")
    theirs.add_breath(19)
    plan = plan_import(theirs.file, own.review, own.analysis.recording)
    assert "breaths are not imported" in " ".join(plan.warnings)
