"""What each decision rests on, from the edit to the files that carry it."""

import csv
import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine.episode import Episode
from engine.evaluation.reviewed import ReviewedCase, _without_bulk
from engine.events import EventKind
from engine.export.content import ExportOptions
from engine.export.exporting import export_episode
from engine.export.segments import index_file
from engine.formats.labels.reader import read_labels
from engine.labels import Basis, Segment
from engine.review.importing import plan_import
from engine.review.labelling import EditRefused
from engine.review.storage.codec import load_review
from engine.review.storage.problems import Remedy
from engine.review.storage.study_settings import StudySettings, save_study_settings
from engine.review.study.agreement import compare, pooled
from engine.review.study.consensus import begin_consensus
from engine.spans import Span, subtract
from engine.timeline import spans_with
from tests.engine.review.cases import AS, PEA, PR, VF, exported_again, make_analysis
from tests.engine.review.test_properties import apply, edits, fresh_session, spans

SAMPLES = Path(__file__).parents[2] / "samples"
SEEN, INFERRED, IMPORTED, UNKNOWN, BULK = Basis


def bases(timeline):
    found = {basis: [tuple(span) for span in spans_with(timeline, basis)] for basis in Basis}
    return {basis: spans for basis, spans in found.items() if spans}


def read_around_the_last_stretch(session):
    session.mark_seen(Span(80, 85), Span(105, 110))
    session.confirm([Segment(80, 85, PR), Segment(105, 110, PR)], [Segment(85, 105, PR)])


def test_only_what_has_been_on_screen_is_seen_and_only_once_it_is_decided(session):
    session.mark_seen(Span(35, 45))
    session.label(Span(30, 60), VF)
    assert bases(session.timeline) == {SEEN: [(35, 45)], BULK: [(30, 35), (45, 60)]}
    session.mark_seen(Span(45, 50))
    assert bases(session.timeline)[SEEN] == [(35, 45)]
    session.accept(Span(30, 60))
    assert bases(session.timeline) == {SEEN: [(35, 50)], BULK: [(30, 35), (50, 60)]}
    session.undo()
    assert bases(session.timeline)[SEEN] == [(35, 45)]


def test_what_a_rule_decides_is_bulk(session):
    session.mark_seen(Span(10, 110))
    session.accept_confident(0.99)
    session.take_offer([Segment(70, 80, AS)])
    assert bases(session.timeline) == {BULK: [(30, 40), (70, 80)]}


def test_what_was_on_screen_is_remembered_and_follows_a_changed_export(case, opened):
    first = opened(case)
    first.mark_seen(Span(80, 90))
    first.accept(Span(10, 20))
    first.close()
    later = opened(case, "a", Remedy.CARRY_OVER, exported_again(make_analysis(), 60))
    later.accept(Span(140, 170))
    assert bases(later.timeline) == {SEEN: [(140, 150)], BULK: [(70, 80), (150, 170)]}


@settings(max_examples=40)
@given(st.lists(st.one_of(edits, st.tuples(st.just("mark_seen"), spans)), min_size=4, max_size=15))
def test_no_edit_passes_unseen_time_off_as_seen(sequence):
    with fresh_session() as session:
        shown = []
        for edit in sequence:
            apply(session, edit)
            if edit[0] == "mark_seen":
                shown.append(Span(min(edit[1]) - 1e-6, max(edit[1]) + 1e-6))
            assert not subtract(spans_with(session.timeline, SEEN), shown)
            assert all((s.basis is not None) == s.decided for s in session.timeline)


def test_time_between_two_seen_strips_is_inferred_in_one_step(session):
    read_around_the_last_stretch(session)
    assert bases(session.timeline) == {SEEN: [(80, 85), (105, 110)], INFERRED: [(85, 105)]}
    session.undo()
    assert bases(session.timeline) == {}


@pytest.mark.parametrize(
    "edit", [("label", Span(105, 110), PEA), ("add_event", EventKind.SHOCK, 90)]
)
def test_an_inference_ends_with_what_it_rested_on(session, edit):
    read_around_the_last_stretch(session)
    apply(session, edit)
    assert bases(session.timeline) == {SEEN: [(80, 85), (105, 110)], BULK: [(85, 105)]}


def test_nothing_is_inferred_from_a_strip_that_was_not_shown(session):
    session.mark_seen(Span(80, 85))
    session.confirm([Segment(80, 85, PR), Segment(105, 110, PR)], [Segment(85, 105, PR)])
    assert bases(session.timeline) == {SEEN: [(80, 85)], BULK: [(85, 110)]}


@pytest.mark.parametrize("kind", ["csv", "json", "edf", "wfdb"])
def test_an_export_carries_the_basis_and_its_import_claims_no_sight(case, opened, tmp_path, kind):
    theirs, mine = opened(case, "a"), opened(case, "b")
    read_around_the_last_stretch(theirs)
    theirs.accept(Span(20, 40))
    episode = Episode(theirs.analysis, theirs.review)
    file = export_episode(episode, kind, tmp_path / "out" / f"case.{kind}").files[-1]
    assert bases(read_labels(file)) == bases(theirs.timeline)
    mine.mark_seen(Span(10, 110))
    plan = plan_import(file, mine.review, mine.analysis.recording)
    mine.import_labels(plan.timeline, plan.details, plan.source)
    assert bases(mine.timeline) == {IMPORTED: [(80, 110)], BULK: [(20, 40)]}


def test_the_column_stands_beside_origin_and_the_shares_add_up(session, tmp_path):
    read_around_the_last_stretch(session)
    session.accept(Span(10, 15))
    episode = Episode(session.analysis, session.review)
    table, document = (export_episode(episode, k, tmp_path).files[0] for k in ("csv", "json"))
    rows = list(csv.reader(table.read_text().splitlines()))
    assert [row[5:7] for row in rows[:3]] == [
        ["origin", "basis"],
        ["accepted", "bulk"],
        ["auto", ""],
    ]
    facts = json.loads(document.read_bytes())
    names = ("reviewed", "seen", "inferred", "bulk_accepted", "imported", "unknown_basis")
    assert [facts[f"{name}_share"] for name in names] == [0.35, 0.1, 0.2, 0.05, 0, 0]


def test_a_segment_has_the_weakest_basis_in_it_and_an_old_one_is_unknown(session, tmp_path):
    def exported():
        episode = Episode(session.analysis, session.review)
        options = ExportOptions(segment_s=(15, 5))
        export_episode(episode, "segments", tmp_path, options)
        with np.load(tmp_path / "case.segments.npz") as arrays:
            return arrays["basis"].tolist()

    assert exported() == [""]
    session.mark_seen(Span(20, 40))
    session.accept(Span(10, 40))
    assert exported() == ["bulk"]
    (old,) = csv.DictReader(index_file(SAMPLES / "0.1.0" / "exports", {}).decode().splitlines())
    assert (old["reviewed"], old["basis"]) == ("1", "unknown")


def test_a_consensus_takes_the_weaker_basis_and_agreement_sets_the_seen_time_apart(case, opened):
    one, other = opened(case, "a"), opened(case, "b")
    read_around_the_last_stretch(one)
    other.mark_seen(Span(80, 95), Span(107, 110))
    other.accept(Span(80, 107))
    other.label(Span(107, 110), PEA)
    third = begin_consensus(one.analysis, one.review, other.review)
    assert bases(third.timeline) == {SEEN: [(80, 85)], INFERRED: [(85, 95)], BULK: [(95, 107)]}
    agreement = pooled([compare(one.timeline, other.timeline, reviewed_only=True)] * 2)
    assert (agreement.share, agreement.seen.share, agreement.seen.compared_s) == (0.9, 5 / 8, 16)


def test_fine_tuning_leaves_bulk_out_while_two_cases_remain(session):
    def case_of():
        decided = tuple(segment for segment in session.timeline if segment.decided)
        return ReviewedCase(session.analysis.recording, session.setup, decided)

    session.accept(Span(10, 30))
    unseen = case_of()
    read_around_the_last_stretch(session)
    left, (remark,) = _without_bulk([unseen, case_of(), case_of()])
    assert [{s.rhythm for s in one.decided} for one in left] == [{PR}, {PR}]
    assert "left out" in remark
    kept, (remark,) = _without_bulk([unseen, case_of()])
    assert (len(kept), "is used" in remark) == (2, True)


def test_a_tuned_model_is_not_scored_on_inferred_time(session):
    from engine.training.tuning import hold_out

    read_around_the_last_stretch(session)
    decided = tuple(segment for segment in session.timeline if segment.decided)
    case = ReviewedCase(session.analysis.recording, session.setup, decided)
    (learned,), (scored,) = hold_out([case, case], seed=0)
    assert {segment.basis for segment in learned.decided} == {Basis.SEEN, Basis.INFERRED}
    assert {segment.basis for segment in scored.decided} == {Basis.SEEN}


def test_no_segment_of_a_blind_review_or_a_consensus_spans_a_shock(case, opened, tmp_path):
    def edges_s(timeline):
        return {segment.start_s for segment in timeline}

    save_study_settings(case.parent, StudySettings(blind_to_suggestions=True))
    one, other = opened(case, "a"), opened(case, "b")
    assert 39 in edges_s(one.timeline)
    for session in (one, other):
        session.label(Span(10, 110), VF)
    one.add_event(EventKind.SHOCK, 95)
    assert {39, 95} <= edges_s(one.timeline)
    with pytest.raises(EditRefused, match="shock"):
        one.merge_with_next(1)
    assert 39 in edges_s(begin_consensus(one.analysis, one.review, other.review).timeline)
    file = export_episode(Episode(one.analysis, one.review), "csv", tmp_path).files[0]
    assert {39, 95} <= edges_s(
        Segment(float(row[0]), 0, VF) for row in list(csv.reader(file.read_text().splitlines()))[1:]
    )


def test_a_review_of_version_1_says_what_its_history_recorded_and_no_more():
    study = SAMPLES / "0.1.0" / "study"
    first, second = (load_review(study / f"case.{n}.review.json") for n in ("first", "second"))
    seconds = {basis: sum(b - a for a, b in spans) for basis, spans in bases(second.labels).items()}
    assert seconds == pytest.approx({IMPORTED: 50, UNKNOWN: 11, BULK: 56}, abs=0.1)
    assert set(bases(first.labels)) <= {UNKNOWN, BULK}
    for edit in (*first.history, *second.history):
        pieces = (*edit.change.removed, *edit.change.added) if edit.change else ()
        assert all((piece.basis is not None) == piece.decided for piece in pieces)


def test_the_saved_sample_of_version_2_opens_whole(case, opened):
    shutil.copy(SAMPLES / "v2.review.json", case.with_name("case.a.review.json"))
    session = opened(case)
    assert bases(session.timeline) == {
        SEEN: [(80, 85), (105, 110)],
        INFERRED: [(85, 105)],
        IMPORTED: [(10, 20)],
        BULK: [(30, 40)],
    }
    assert session.seen == ((50, 55), (80, 85), (105, 110))
    (check,) = session.review.blind_checks
    assert [(s.span, s.label, s.basis, s.answer) for s in check.strips] == [
        ((90, 98), PR, INFERRED, VF)
    ]
    session.undo()
    assert BULK not in bases(session.timeline)
