"""Series and events are agreed or disputed like labels."""

import shutil
from contextlib import closing

import pytest
from hypothesis import given
from hypothesis import strategies as st
from msgspec.structs import replace

from engine.analysis.pipeline import Setup
from engine.episode import Episode
from engine.events import Event, EventKind
from engine.export.provenance import provenance_of
from engine.labels import Segment
from engine.review import history, labelling
from engine.review.disputes import settled
from engine.review.document import Action, begin_review
from engine.review.storage.codec import load_review
from engine.review.study.consensus import begin_consensus, open_consensus
from engine.spans import Span, union
from engine.timeline import series_of, with_compressions
from tests.cases import SAMPLES
from tests.engine.review.cases import AS, SUGGESTIONS, VT, make_analysis

SHOCK, ROSC = EventKind.SHOCK, EventKind.ROSC


@pytest.fixture
def a(case, opened):
    return opened(case, "a")


@pytest.fixture
def b(case, opened):
    return opened(case, "b")


@pytest.fixture
def reconcile(case, a, b):
    sessions = []

    def begin(analysis=None):
        sessions.append(open_consensus(analysis or make_analysis(), case, a.review, b.review, "c"))
        return sessions[-1]

    yield begin
    for session in sessions:
        session.close()


def events(session):
    return [(event.time_s, event.kind) for event in session.events]


def disputes(session):
    return [(*dispute.span, dispute.kind) for dispute in session.review.details.disputes]


def cautions(session, path=None):
    return " ".join(Episode(session.analysis, session.review, path).cautions(session.timeline))


def test_a_shock_that_both_have_is_kept_whatever_else_differs(a, b, reconcile):
    for session, times_s in ((a, (60, 90)), (b, (60.4, 95))):
        for time_s in times_s:
            session.add_event(SHOCK, time_s)
    a.add_event(ROSC, 100)
    third = reconcile()
    assert events(third) == [(39, SHOCK), (60, SHOCK), (90, SHOCK)]
    assert disputes(third) == [(90, 95, SHOCK), (100, 100, ROSC)]
    third.accept(Span(10, 110))
    assert "still dispute 2 events" in cautions(third)
    shock, rosc = third.review.details.disputes
    third.settle(shock, shock.stances[1])
    third.settle(rosc, rosc.stances[0])
    assert events(third)[2:] == [(95, SHOCK), (100, ROSC)]
    assert cautions(third) == ""
    third.undo()
    assert disputes(third) == [(100, 100, ROSC)]
    assert load_review(third.file).details == third.review.details


def test_a_recorded_shock_goes_only_if_both_deleted_it(a, b, reconcile):
    a.delete_event(a.events[0])
    with closing(reconcile()) as third:
        assert (events(third), disputes(third)) == ([(39, SHOCK)], [(39, 39, SHOCK)])
    b.delete_event(b.events[0])
    with closing(reconcile(make_analysis(shocks_s=(39, 75)))) as third:
        assert (events(third), disputes(third)) == ([(75, SHOCK)], [])


def test_series_that_both_edited_stay_and_the_rest_is_disputed(a, b, reconcile):
    a.add_series(Span(90, 100))
    b.add_series(Span(90, 100.2))
    a.delete_series(Span(10, 20))
    b.add_series(Span(32, 36))
    # It is opened from a's window, whose analysis follows a's series.
    of_a = make_analysis(with_compressions(SUGGESTIONS, a.series), setup=a.setup)
    third = reconcile(of_a)
    assert third.series == third.setup.series == ((10, 30), (40, 80), (90, 100))
    assert disputes(third) == [(10, 20, None), (32, 36, None)]
    third.adopt(make_analysis(setup=third.setup))
    assert not third.file.exists()
    third.delete_series(Span(10, 15))
    assert disputes(third) == [(15, 20, None), (32, 36, None)]


def test_marking_a_disputed_event_decides_it(a, b, reconcile):
    a.add_event(ROSC, 100)
    third = reconcile()
    third.add_event(ROSC, 100.5)
    assert disputes(third) == []


def test_time_accepted_in_bulk_stays_marked_until_it_is_relabelled(a, b, reconcile):
    a.accept_confident(0.9)  # 10-40 s and 80-110 s
    b.mark_seen(Span(20, 110))
    b.accept(Span(20, 110))
    third = reconcile()
    third.mark_seen(Span(10, 20), Span(100, 110))

    def share():
        episode = Episode(third.analysis, third.review)
        return provenance_of(episode, third.timeline).bulk_accepted_share

    assert share() == 0.5
    third.accept(Span(10, 20))
    third.label(Span(100, 110), AS)
    assert share() == 0.4
    third.undo()
    assert share() == 0.5


def test_one_blind_reviewer_s_decision_is_not_lost_to_a_suggestion():
    analysis = make_analysis()
    first, second = (begin_review(analysis, name, blind=True) for name in "ab")
    timeline = labelling.label(first.timeline, Span(80, 110), VT)
    first = history.record(first, "a", Action.LABEL, timeline=timeline)
    assert begin_consensus(analysis, first, second).timeline[-1] == Segment(80, 110, "UNCERTAIN")


def test_an_export_tells_of_edits_that_the_consensus_does_not_know(case, a, b, reconcile):
    a.split(20)
    b.split(20)
    third = reconcile()
    third.split(25)
    a.sign_off()
    assert "has edited" not in cautions(third, case)
    b.add_note(Span(20, 30), "late")
    assert "b has edited their review since" in cautions(third, case)


SECONDS = st.integers(10, 110).map(float)
SERIES = st.lists(st.tuples(SECONDS, SECONDS).filter(lambda s: s[0] < s[1]), max_size=3)
EVENTS = st.sets(
    st.builds(Event, SECONDS.map(lambda s: s // 2 * 2), st.sampled_from([SHOCK, ROSC]))
)


@given(st.tuples(SERIES, EVENTS), st.tuples(SERIES, EVENTS), st.sampled_from([0, 1]))
def test_siding_with_one_reviewer_throughout_gives_their_series_and_events(one, other, side):
    analysis, reviews = make_analysis(), []
    for name, (spans, marks) in (("a", one), ("b", other)):
        review = begin_review(analysis, name)
        setup = Setup(series=union(Span(*span) for span in spans))
        details = replace(review.details, setup=setup, events=tuple(sorted(marks, key=str)))
        reviews.append(replace(review, details=details))
    third = begin_consensus(analysis, *reviews)
    assert one[1] & other[1] <= set(third.details.events)
    for dispute in third.details.disputes:
        timeline, details = settled(third, dispute, dispute.stances[side])
        third = replace(third, timeline=timeline, details=details)
    assert series_of(third.timeline) == reviews[side].details.setup.series
    assert sorted(third.details.events, key=str) == list(reviews[side].details.events)


def test_the_saved_sample_of_a_consensus_with_disputes_opens_whole(case, opened):
    shutil.copy(SAMPLES / "v1.consensus.review.json", case.with_name("case.consensus.review.json"))
    third = opened(case, "consensus")
    assert disputes(third) == [(10, 20, None), (100, 100, ROSC)]
    assert events(third) == [(39, SHOCK), (62, SHOCK)]
    third.undo()
    assert (disputes(third)[1], events(third)[1]) == ((60, 62, SHOCK), (60, SHOCK))
