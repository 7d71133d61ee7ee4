"""A review and a fresh export of its case."""

import dataclasses
import json

import pytest

from engine.episode import episode_of
from engine.events import EventKind
from engine.labels import Basis
from engine.review.storage.codec import load_review
from engine.review.storage.problems import OtherLead, Remedy, ReviewProblem
from engine.review.storage.search import find_review
from engine.review.storage.study_settings import StudySettings, save_study_settings
from engine.review.study.consensus import open_consensus
from engine.spans import Span
from engine.timeline import spans_with, unreviewed
from tests.engine.review.cases import VT, exported_again, make_analysis

WHOLE = make_analysis()


def state(session, shift_s=0):
    def back(span):
        return tuple(edge - shift_s for edge in span)

    return (
        [(*back(s.span), s.label, s.origin) for s in session.timeline],
        [back(span) for span in session.setup.series or ()],
        [(event.time_s - shift_s, event.kind) for event in session.events],
        [(*back(note.span), note.text) for note in session.notes],
        [back(span) for span in spans_with(session.timeline, Basis.BULK)],
    )


def decided(session):
    return [(*s.span, s.rhythm) for s in session.timeline if s.decided]


def shocks_s(session):
    return [event.time_s for event in session.events if event.kind is EventKind.SHOCK]


def as_the_release_saved_it(file):
    stored = json.loads(file.read_bytes())
    del stored["landmarks"], stored["device_events"]
    file.write_text(json.dumps(stored))


@pytest.mark.parametrize("released", [False, True])
def test_everything_moves_with_the_clock_and_can_still_be_undone(case, session, opened, released):
    states = [state(session)]
    for edit in (
        lambda: session.label(Span(45, 55), VT),
        lambda: session.delete_series(Span(60, 65)),
        lambda: session.move_event(session.events[0], 37),
        lambda: session.add_note(Span(20, 22), "pads"),
        lambda: session.accept_confident(0.95),
        lambda: session.add_event(EventKind.ROSC, 80),
    ):
        edit()
        states.append(state(session))
    session.undo()
    session.sign_off()
    file = session.file
    session.close()
    if released:
        as_the_release_saved_it(file)

    moved = opened(case, remedy=Remedy.CARRY_OVER, analysis=exported_again(WHOLE, 60))

    assert "60 s later" in moved.notices[1]
    assert load_review(moved.file).signed_off
    moved.reopen()
    moved.redo()
    for expected in states[:0:-1]:
        assert state(moved, 60) == expected
        moved.undo()
    assert state(moved, 60) == states[0]


def test_a_cut_and_rescaled_export_takes_what_it_holds_and_says_the_rest(case, session, opened):
    session.label(Span(12, 35), VT)
    session.add_note(Span(12, 14), "early")
    session.sign_off()
    session.close()

    cut = exported_again(WHOLE, -30, (30, 100), gain=2)
    moved = opened(case, remedy=Remedy.CARRY_OVER, analysis=cut)

    assert (decided(moved), shocks_s(moved), moved.notes) == ([(0, 5, VT)], [9], ())
    assert "18 s of decided time is outside" in moved.notices[2]
    assert "Notes outside" in moved.notices[3]
    assert load_review(moved.file).signed_off is None


@pytest.mark.parametrize("blind", [False, True])
def test_time_that_a_longer_export_adds_is_unreviewed(case, opened, blind):
    save_study_settings(case.parent, StudySettings(blind_to_suggestions=blind))
    session = opened(case, analysis=exported_again(WHOLE, -35, (35, 75)))
    session.label(Span(0, 40), VT)
    session.delete_series(Span(10, 20))
    session.close()
    save_study_settings(case.parent, StudySettings(blind_to_suggestions=not blind))

    longer = opened(case, remedy=Remedy.CARRY_OVER)

    assert unreviewed(longer.timeline) == ((10, 35), (75, 110))
    assert longer.series == ((10, 30), (40, 45), (55, 80))
    assert {s.blank for s in longer.timeline if not s.decided} == {blind}


def test_another_ecg_takes_no_labels(case, session, opened):
    session.label(Span(45, 55), VT)
    session.close()

    with pytest.raises(ReviewProblem, match="cannot be lined up") as refusal:
        opened(case, remedy=Remedy.CARRY_OVER, analysis=make_analysis(seed=1))

    assert refusal.value.remedies == (Remedy.START_NEW,)
    assert len(list(case.parent.glob("*.review.json"))) == 1


def test_a_review_of_another_lead_keeps_its_times(case, session, opened):
    session.label(Span(45, 55), VT)
    session.close()
    other = make_analysis(seed=1)
    leads = (dataclasses.replace(other.recording.ecg, name="II"), WHOLE.recording.ecg)
    other = dataclasses.replace(
        other, recording=dataclasses.replace(other.recording, channels=leads)
    )

    with pytest.raises(OtherLead):
        opened(case, analysis=other)
    assert decided(opened(case, remedy=Remedy.CARRY_OVER, analysis=other)) == [(45, 55, VT)]


def test_when_the_old_export_comes_back_the_later_edits_are_named(case, session, opened):
    session.label(Span(45, 55), VT)
    session.close()
    moved = opened(case, remedy=Remedy.CARRY_OVER, analysis=exported_again(WHOLE, 60))
    moved.label(Span(80, 90), VT)
    later = moved.file
    moved.close()

    assert f"{later} holds later edits of yours" in " ".join(opened(case).notices)


@pytest.mark.parametrize("released", [False, True])
def test_new_shocks_arrive_but_deleted_and_moved_ones_stay_so(case, opened, released):
    session = opened(case, analysis=make_analysis(shocks_s=(20, 39, 55)))
    session.delete_event(session.events[0])
    session.move_event(session.events[0], 30)
    session.add_event(EventKind.SHOCK, 71.5)
    session.sign_off()
    file = session.file
    session.close()
    if released:
        as_the_release_saved_it(file)
    fresh = make_analysis(shocks_s=(20, 39, 55.2, 58, 70, 95))

    again = opened(case, analysis=fresh)
    episode = episode_of(fresh, find_review(case, fresh.recording), case)

    assert shocks_s(again) == shocks_s(episode) == [30, 55, 58, 71.5, 95]
    assert "Shock 200 J at 58 s, Shock 200 J at 95 s" in again.notices[0]


def test_a_new_shock_outlasts_undo_and_stays_deleted_once_deleted(case, session, opened):
    session.add_event(EventKind.ROSC, 80)
    session.close()
    fresh = make_analysis(shocks_s=(39, 95))
    again = opened(case, analysis=fresh)
    again.undo()
    assert shocks_s(again) == [39, 95]
    again.redo()
    again.delete_event(again.events[-1])
    again.close()

    last = opened(case, analysis=fresh)

    assert (shocks_s(last), last.notices) == ([39], ())


def test_a_consensus_takes_new_shocks_but_not_one_that_both_deleted(case, opened):
    reviews = [opened(case, name) for name in "ab"]
    for session in reviews:
        session.delete_event(session.events[0])
    consensus = open_consensus(WHOLE, case, reviews[0].review, reviews[1].review, "c")
    consensus.label(Span(45, 55), VT)
    consensus.close()

    assert shocks_s(opened(case, "consensus", analysis=make_analysis(shocks_s=(39, 95)))) == [95]


def test_a_consensus_moves_with_its_disputes(case, opened):
    one, other = opened(case, "a"), opened(case, "b")
    one.add_event(EventKind.ROSC, 80)
    other.delete_series(Span(50, 55))
    for session in (one, other):
        session.accept_confident(0.99)
    consensus = open_consensus(WHOLE, case, one.review, other.review, "c")
    consensus.save()
    consensus.close()

    moved = opened(case, "consensus", Remedy.CARRY_OVER, exported_again(WHOLE, 60))

    series, event = moved.review.details.disputes
    assert (series.span, event.span) == ((110, 115), (140, 140))
    assert event.stances[0].event.time_s == 140
    assert spans_with(moved.timeline, Basis.BULK) == ((90, 100),)
