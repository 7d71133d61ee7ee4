"""The simulated reviewer corrects what is on screen, and nothing else."""

import pytest

from engine.evaluation.corpus import Stretch
from engine.evaluation.simulated_reviewer import score_review, sight_of, simulate_review
from engine.labels import Basis, Segment
from engine.review.opening import open_review
from engine.spans import Span, subtract
from engine.timeline import spans_with
from tests.engine.review.cases import AS, VF, VT, make_analysis

# Strips lie at 0, 54 and 108 s, and in the series near 29 and 83 s.
ASYSTOLE = tuple(
    Segment(start_s, end_s, AS, end_s - start_s > 4, 0.99)
    for start_s, end_s in ((0, 4), (4, 54), (54, 58), (58, 108), (108, 112))
)


def vf_in(start_s, end_s):
    parts = ((0, start_s, AS), (start_s, end_s, VF), (end_s, 112, AS))
    return [Stretch(Span(start, end), frozenset({rhythm})) for start, end, rhythm in parts]


@pytest.fixture
def session():
    session = open_review(make_analysis(ASYSTOLE, shocks_s=()), None, "simulated")
    yield session
    session.close()


def test_vf_that_a_strip_shows_is_followed_to_its_edges(session):
    truth = vf_in(20, 45)
    screens = list(simulate_review(session, sight_of(truth)))
    assert [(s.step, s.corrections) for s in screens] == [("Pauses", 1), ("Transitions", 2)]
    assert score_review(screens[0].timeline, truth).vf_missed_s == 21
    assert score_review(session.timeline, truth).wrong_s == 0


def test_it_stops_without_knowing_of_vf_that_was_never_on_screen(session):
    truth, asked = vf_in(36, 48), []
    screens = list(simulate_review(session, lambda s: asked.append(s) or sight_of(truth)(s)))
    score = score_review(session.timeline, truth)
    assert len(screens) == 1
    assert (score.wrong_s, score.vf_missed_s, score.vf_runs_missed) == (12, 12, 1)
    assert subtract(asked, spans_with(session.timeline, Basis.SEEN)) == ()


def test_it_goes_on_although_all_is_right_already():
    suggestions = (Segment(0, 100, AS, False, 0.99), Segment(100, 200, VF, False, 0.99))
    truth = [Stretch(segment.span, frozenset({segment.rhythm})) for segment in suggestions]
    session = open_review(make_analysis(suggestions, shocks_s=()), None, "simulated")
    screens = list(simulate_review(session, sight_of(truth)))
    session.close()
    assert [(s.step, s.corrections) for s in screens] == [("Pauses", 0), ("Transitions", 0)]


def test_a_reader_who_cannot_read_filtered_ecg_misses_vf_within_a_series(session):
    truth = vf_in(20, 45)
    list(simulate_review(session, sight_of(truth, unreadable=session.series)))
    assert score_review(session.timeline, truth).vf_missed_s == 25


def test_vf_called_vt_is_wrong_but_not_missed():
    timeline = (Segment(0, 20, AS), Segment(20, 30, VT), Segment(30, 112, AS))
    score = score_review(timeline, vf_in(20, 45))
    assert (score.wrong_s, score.vf_missed_s, score.vf_runs_missed) == (25, 15, 0)
    assert score.right == 1 - 25 / 112
