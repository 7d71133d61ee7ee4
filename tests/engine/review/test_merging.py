"""One reviewer works on two computers, and an import joins the two files."""

import contextlib
from dataclasses import replace

import edfio
import numpy as np
import pytest
from msgspec import structs

import resus
from engine.episode import Episode
from engine.events import EventKind
from engine.labels import Basis
from engine.review.breaths import BreathEdits
from engine.review.disputes import settled
from engine.review.document import Action, Details
from engine.review.history import record
from engine.review.importing import plan_import
from engine.review.merging import merged
from engine.review.storage.problems import Remedy
from engine.review.storage.search import search_reviews
from engine.review.study.consensus import begin_consensus
from engine.spans import Span
from engine.timeline import series_of, spans_with
from tests.engine.review.cases import AS, PEA, VF, VT
from tests.engine.review.entered import drug, entered

SHOCK, ROSC = EventKind.SHOCK, EventKind.ROSC


@pytest.fixture
def parted(case, opened):
    """Gives the session that did `here`, and a conflict copy that did `there`."""

    def part(there, here):
        with contextlib.closing(opened(case)) as session:
            for event in session.events:
                session.delete_event(event)
            session.add_event(SHOCK, 20)
            session.add_event(SHOCK, 60)
            session.add_note(Span(11, 12), "both")
            session.delete_series(Span(0, 200))
            session.add_series(Span(30, 50))
            session.label(Span(40, 70), PEA)
            file, before = session.file, session.file.read_bytes()
            there(session)
        content = file.read_bytes()
        file.write_bytes(before)
        here(session := opened(case))
        copy = file.with_stem(f"{file.stem}-LAPTOP")
        copy.write_bytes(content)
        return session, copy

    return part


def take(session, copy, **options):
    plan = plan_import(copy, session.review, session.analysis.recording, **options)
    session.import_labels(plan.timeline, plan.details, plan.source)
    return plan


def decided(session):
    return [(*piece.span, piece.rhythm) for piece in session.timeline if piece.decided]


def events(session):
    return [(event.kind, event.time_s) for event in session.events]


def told(session, case):
    return " ".join(search_reviews(case, session.analysis.recording, "a").notices)


def test_each_file_keeps_what_it_changed(parted, case):
    def there(session):
        session.mark_seen(Span(80, 90))
        session.label(Span(80, 90), VT)
        session.label(Span(60, 70), VF)
        session.delete_event(session.events[1])
        session.add_event(ROSC, 85)
        session.change_note(session.notes[0], "changed")
        session.delete_series(Span(30, 35))
        session.label(Span(100, 105), AS)
        session.undo()

    def here(session):
        session.label(Span(40, 50), AS)
        session.move_event(session.events[0], 22)
        session.add_note(Span(15, 16), "here")
        session.add_series(Span(95, 100))

    session, copy = parted(there, here)
    before = session.timeline, session.review.details
    assert copy.name in told(session, case)
    plan = take(session, copy)
    assert (plan.contested_s, plan.warnings) == (0, ())
    assert decided(session) == [(40, 50, AS), (50, 60, PEA), (60, 70, VF), (80, 90, VT)]
    assert spans_with(session.timeline, Basis.SEEN) == (Span(80, 90),)
    assert events(session) == [(SHOCK, 22), (ROSC, 85)]
    assert [note.text for note in session.notes] == ["changed", "here"]
    assert session.series == session.setup.series == (Span(35, 50), Span(95, 100))
    assert not told(session, case)
    session.undo()
    assert (session.timeline, session.review.details) == before
    assert copy.name in told(session, case)


@pytest.mark.parametrize(("keep_decided", "rhythm"), [(True, AS), (False, VF)])
def test_only_time_that_both_changed_is_contested(parted, keep_decided, rhythm):
    session, copy = parted(lambda s: s.label(Span(55, 70), VF), lambda s: s.label(Span(50, 60), AS))
    assert take(session, copy, keep_decided=keep_decided).contested_s == 5
    at = {t: next(r for a, b, r in decided(session) if a <= t < b) for t in (45, 52, 57, 65)}
    assert at == {45: PEA, 52: AS, 57: rhythm, 65: VF}


def test_a_shock_marked_in_both_stays_one_shock(parted):
    def marking(first_s, new_s):
        return lambda s: (s.move_event(s.events[0], first_s), s.add_event(SHOCK, new_s))

    session, copy = parted(marking(10, 92), marking(25, 90))
    said = " ".join(take(session, copy).warnings)
    assert events(session) == [(SHOCK, 25), (SHOCK, 60), (SHOCK, 90)]
    assert "Shock at 10.0 s" in said
    assert "Shock at 92.0 s" in said


def test_two_drugs_given_together_stay_two_and_one_stays_one(parted):
    def there(session):
        session.enter(drug(30, "Amiodarone", 300))
        session.enter(drug(32))

    session, copy = parted(there, lambda session: session.enter(drug(31)))
    (warning,) = take(session, copy).warnings
    assert entered(session) == [(30, "Drug: Amiodarone 300 mg"), (31, "Drug: Adrenaline 1 mg")]
    assert "Adrenaline 1 mg at 32.0 s" in warning


def test_a_second_import_brings_back_nothing_that_was_changed_since(parted):
    def there(session):
        session.add_event(SHOCK, 80)
        session.add_note(Span(20, 21), "wrong")

    session, copy = parted(there, lambda s: s.label(Span(80, 90), AS))
    take(session, copy)
    session.move_event(session.events[-1], 100)
    session.change_note(session.notes[-1], "")
    before = session.review
    take(session, copy)
    assert session.review is before


def test_disputes_decided_on_either_computer_are_decided(case, opened):
    one, other = opened(case, "a"), opened(case, "b")
    for session in (one, other):
        session.label(Span(40, 70), PEA)
        session.delete_series(Span(0, 200))
    one.add_event(ROSC, 100)
    one.add_event(SHOCK, 70)
    one.add_series(Span(20, 30))
    one.add_series(Span(80, 90))
    base = begin_consensus(one.analysis, one.review, other.review)

    def as_one(review, *starts_s):
        for dispute in (d for d in base.details.disputes if d.span.start_s in starts_s):
            timeline, details = settled(review, dispute, dispute.stances[0])
            review = record(review, "c", Action.EVENT, timeline=timeline, details=details)
        return review

    merge = merged(as_one(base, 20, 100), as_one(base, 70))
    assert [dispute.span for dispute in merge.details.disputes] == [Span(80, 90)]
    assert {(70, SHOCK), (100, ROSC)} <= {(e.time_s, e.kind) for e in merge.details.events}
    merge = merged(as_one(base, 20, 100), as_one(base, 70, 80))
    assert merge.details.disputes == ()
    assert series_of(merge.timeline) == (Span(20, 30), Span(80, 90))


def test_breaths_corrected_on_either_computer_count_once(session):
    def with_breaths(review, *added_s, cleared=()):
        details = structs.replace(review.details, breaths=BreathEdits(added_s, cleared))
        return record(review, "a", Action.BREATH, details=details)

    base = with_breaths(session.review, 20, 30)
    ours = with_breaths(base, 20, 30, 40, cleared=(Span(60, 61),))
    theirs = with_breaths(base, 30, 40.2, 50, cleared=(Span(70, 71),))
    both = BreathEdits((30, 40, 50), (Span(60, 61), Span(70, 71)))
    assert merged(ours, theirs).details.breaths == both


def test_a_new_kind_of_detail_needs_a_rule_for_merging():
    known = {"setup", "suggested_with", "events", "notes", "disputes", "breaths"}
    assert set(Details.__struct_fields__) == known


def test_an_undo_in_the_copy_withdraws_the_decision(parted):
    session, copy = parted(lambda s: s.undo(), lambda s: s.label(Span(80, 90), AS))
    take(session, copy)
    assert decided(session) == [(80, 90, AS)]


def test_a_sign_off_is_named_and_never_taken(parted, case):
    session, copy = parted(lambda s: s.sign_off(), lambda s: s.label(Span(80, 90), AS))
    assert "Only it has: a sign-off" in told(session, case)
    take(session, copy)
    assert session.editable


def test_importing_an_earlier_state_brings_its_labels_back(parted):
    session, copy = parted(lambda s: None, lambda s: s.label(Span(50, 70), AS))
    assert take(session, copy).contested_s == 20
    assert decided(session)[-1] == (50, 70, PEA)


def test_a_conflict_copy_is_named_when_the_review_is_carried_over(parted, case, opened):
    session, copy = parted(lambda s: s.add_event(ROSC, 85), lambda s: s.label(Span(80, 90), AS))
    session.close()
    old = session.analysis.recording
    channels = tuple(replace(one, start_s=one.start_s + 60) for one in old.channels)
    later = tuple(
        structs.replace(one, start_s=one.start_s + 60, end_s=one.end_s + 60)
        for one in session.analysis.suggestions
    )
    moved = replace(session.analysis, recording=replace(old, channels=channels), suggestions=later)
    notices = opened(case, remedy=Remedy.CARRY_OVER, analysis=moved).notices
    assert f"{copy} has edits of yours that were not in that file" in " ".join(notices)


def test_the_api_warns_of_a_conflict_copy(parted, case, monkeypatch):
    session, _ = parted(lambda s: s.add_event(ROSC, 85), lambda s: s.label(Span(80, 90), AS))
    episode = Episode(session.analysis, session.review, case)
    monkeypatch.setattr("resus._calls.load_episode", lambda *_: episode)
    with pytest.warns(UserWarning, match="LAPTOP.json is a conflict copy with edits by a"):
        resus.reviewed_labels(case)


def test_the_api_warns_of_words_that_it_left_out(tmp_path):
    file = tmp_path / "marks.edf"
    marks = [edfio.EdfAnnotation(0, 10, "VF"), edfio.EdfAnnotation(20, None, "CPR")]
    edfio.Edf([edfio.EdfSignal(np.sin(np.arange(3000.0)), 100)], annotations=marks).write(file)
    with pytest.warns(UserWarning, match="left out: “CPR”"):
        assert [label.rhythm for label in resus.read_labels(file)] == [VF]
