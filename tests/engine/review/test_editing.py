import pytest

from engine.events import EventKind
from engine.filters import FilterChoice
from engine.labels import Segment
from engine.review.document import Action
from engine.review.guidance.snapping import (
    following,
    pause_starts_s,
    preceding,
    rhythm_changes_s,
    shocks_s,
    snap,
)
from engine.review.labelling import EditRefused, confident
from engine.review.storage.study_settings import StudySettings, save_study_settings
from engine.spans import Span
from tests.engine.review.cases import (
    ACCEPTED,
    AS,
    AUTO,
    PEA,
    PR,
    REVIEWER,
    SUGGESTIONS,
    UNCERTAIN,
    VF,
    VT,
    make_analysis,
    rows,
)


def test_a_label_changes_what_differs_and_accepts_what_was_suggested(session):
    session.label(Span(60, 90), PEA)
    assert rows(session.timeline)[2:] == [
        (40, 60, "CAS", AUTO),
        (60, 70, "CPEA", REVIEWER),
        (70, 80, "CPEA", ACCEPTED),
        (80, 90, "PEA", REVIEWER),
        (90, 110, "PR", AUTO),
    ]
    assert [s.confidence for s in session.timeline[2:]] == [0.6, None, None, None, 0.95]
    assert session.review.summary.reviewed_share == pytest.approx(0.3)


def test_a_stretch_dragged_backwards_or_past_the_end_stays_inside(session):
    session.label(Span(500, 100), VT)
    assert rows(session.timeline)[-2:] == [(80, 100, "PR", AUTO), (100, 110, "VT", REVIEWER)]


def test_split_then_merge_decides_nothing(session):
    session.split(55)
    assert rows(session.timeline)[2:4] == [(40, 55, "CAS", AUTO), (55, 70, "CAS", AUTO)]
    session.merge_with_next(2)
    assert session.timeline == SUGGESTIONS


def test_merge_gives_the_next_segment_this_rhythm(session):
    session.merge_with_next(2)
    assert rows(session.timeline)[2:] == [(40, 80, "CAS", REVIEWER), (80, 110, "PR", AUTO)]


def test_moving_a_boundary_decides_only_the_swept_time(session):
    session.move_boundary(3, 64)
    assert rows(session.timeline)[2:5] == [
        (40, 64, "CAS", AUTO),
        (64, 70, "CPEA", REVIEWER),
        (70, 80, "CPEA", AUTO),
    ]
    session.move_boundary(3, 61)
    assert rows(session.timeline)[3] == (61, 70, "CPEA", REVIEWER)


@pytest.mark.parametrize(
    "edit",
    [
        lambda s: s.split(40),
        lambda s: s.split(5),
        lambda s: s.merge_with_next(4),
        lambda s: s.merge_with_next(0),
        lambda s: s.move_boundary(0, 20),
        lambda s: s.move_boundary(1, 20),
        lambda s: s.undo(),
        lambda s: s.redo(),
        lambda s: s.reopen(),
    ],
)
def test_a_senseless_edit_is_refused_and_leaves_no_file(session, edit):
    with pytest.raises(EditRefused):
        edit(session)
    assert session.timeline == SUGGESTIONS
    assert not session.file.exists()


def test_bulk_acceptance_is_announced_and_recorded_as_such(session):
    assert sum(s.duration_s for s in confident(session.timeline, 0.9)) == 60
    session.accept_confident(0.9)
    assert [s.origin for s in session.timeline] == [ACCEPTED, ACCEPTED, AUTO, AUTO, ACCEPTED]
    (edit,) = session.review.history
    assert (edit.action, edit.who) == (Action.BULK_ACCEPT, "a")
    assert "0.9" in edit.text


def test_sign_off_locks_until_reopened(session):
    session.label(Span(40, 70), PEA)
    session.sign_off()
    for edit in (session.undo, lambda: session.label(Span(10, 20), AS), session.sign_off):
        with pytest.raises(EditRefused, match="signed off"):
            edit()
    session.reopen()
    assert session.undo() == (40, 70)
    assert session.timeline == SUGGESTIONS
    assert [e.action for e in session.review.history] == ["label", "sign-off", "reopen", "undo"]


def test_a_series_edit_and_the_suggestions_that_follow_are_one_undo(session):
    session.label(Span(80, 90), PEA)
    before = session.timeline
    session.resize_series(Span(40, 80), Span(40, 95))
    assert session.series == ((10, 30), (40, 95))
    assert rows(session.timeline)[4:6] == [(80, 90, "CPEA", REVIEWER), (90, 95, "CPR", AUTO)]

    fresh = (*SUGGESTIONS[:2], Segment(40, 95, VT, True, 0.7), Segment(95, 110, PR, False, 0.9))
    session.adopt(make_analysis(fresh, setup=session.wanted_settings().setup))
    assert session.wanted_settings() is None
    assert rows(session.timeline)[2:5] == [
        (40, 80, "CVT", AUTO),
        (80, 90, "CPEA", REVIEWER),
        (90, 95, "CVT", AUTO),
    ]
    assert session.review.first_suggestions == SUGGESTIONS

    session.undo()
    assert session.timeline == before
    assert session.wanted_settings().setup.series is None
    session.adopt(make_analysis())
    session.redo()
    assert rows(session.timeline)[2] == (40, 80, "CVT", AUTO)


def test_an_analysis_overtaken_by_another_edit_is_dropped(session):
    session.delete_series(Span(10, 30))
    overtaken = make_analysis(setup=session.setup)
    session.add_series(Span(100, 105))
    session.adopt(overtaken)
    assert session.wanted_settings().setup.series == ((40, 80), (100, 105))
    assert session.analysis is not overtaken


def test_the_chosen_filter_is_recorded_with_all_its_settings(session):
    session.choose_filter(FilterChoice("rls"))
    assert session.review.details.setup.filter.name == "rls"
    assert 0.999 in session.review.details.setup.filter.settings.values()


def test_notes_and_events_can_be_added_changed_and_undone(session):
    session.add_note(Span(20, 25), "fine VF?")
    session.change_note(session.notes[0], "<b>coarse</b>")
    session.add_event(EventKind.ROSC, 82)
    session.move_event(session.events[0], 38.5)
    assert [note.text for note in session.notes] == ["<b>coarse</b>"]
    assert [(e.time_s, e.kind, e.value) for e in session.events] == [
        (38.5, "shock", 200),
        (82, "rosc", None),
    ]
    session.change_note(session.notes[0], " ")
    session.delete_event(session.events[1])
    assert (session.notes, len(session.events)) == ((), 1)
    for _ in range(6):
        session.undo()
    assert (session.notes, shocks_s(session.review)) == ((), [39])


def test_jumps_and_snapping(session):
    review = session.review
    assert pause_starts_s(review) == [30, 80]
    assert rhythm_changes_s(review) == [40, 70, 80]
    assert (following([30, 80], 30), following([30, 80], 80)) == (80, None)
    assert (preceding([30, 80], 80), preceding([30, 80], 30)) == (30, None)
    assert [snap(review, t, 0.5) for t in (30.4, 39.4, 39.6, 50)] == [30, 39, 40, 50]


def test_an_offer_never_alters_decided_time(session):
    session.accept(Span(50, 60))
    session.take_offer([Segment(40, 70, VF)])
    assert rows(session.timeline)[2:5] == [
        (40, 50, "CVF", REVIEWER),
        (50, 60, "CAS", ACCEPTED),
        (60, 70, "CVF", REVIEWER),
    ]


def test_suggestions_that_an_undo_took_back_return_with_the_next_edit(session):
    session.choose_filter(FilterChoice("lms"))
    session.label(Span(10, 20), VT)  # before the new analysis has arrived
    session.adopt(make_analysis((Segment(10.0, 110.0, PEA, False, 0.7),), setup=session.setup))
    session.undo()
    session.label(Span(10, 20), AS)
    assert rows(session.timeline) == [(10, 20, "AS", REVIEWER), (20, 110, "PEA", AUTO)]


@pytest.fixture
def blind(case, opened):
    save_study_settings(case.parent, StudySettings(blind_to_suggestions=True))
    return opened(case)


@pytest.mark.parametrize("rhythm", [VF, UNCERTAIN])
def test_time_without_a_label_passes_none_on_in_a_merge(blind, rhythm):
    blind.label(Span(20, 25), rhythm)

    with pytest.raises(EditRefused, match="no label"):
        blind.merge_with_next(0)
    blind.merge_with_next(1)

    assert [(*s.span, s.rhythm) for s in blind.timeline if s.decided] == [(20, 30, rhythm)]


def test_shortening_a_blind_label_leaves_the_rest_without_one(blind):
    blind.label(Span(15, 25), VF)

    blind.move_boundary(1, 18)
    blind.move_boundary(2, 22)

    assert [s.span for s in blind.timeline if not s.blank] == [(18, 22)]
