"""The queue, and the offers that follow a correction."""

from engine.labels import Segment
from engine.review.guidance.offers import offer_after_correction
from engine.review.guidance.queue import Reason, review_queue, second_choice
from engine.spans import Span
from tests.engine.review.cases import AS, PEA, PR, UNCERTAIN, VF, make_analysis


def queue_of(session):
    items = review_queue(session.review, session.analysis.probabilities)
    return [(item.segment.start_s, set(item.reasons)) for item in items]


def test_each_reason_is_given_and_the_gravest_comes_first(case, opened):
    suggestions = (
        Segment(0, 20, PEA, False, 0.99),
        Segment(20, 40, PEA, True, 0.5),
        Segment(40, 50, PEA, False, 0.99),
        Segment(50, 54, UNCERTAIN, False, 1.0),
        Segment(54, 80, VF, True, 0.99),
        Segment(80, 100, AS, True, 0.99),
        Segment(100, 130, PR, False, 0.9),
    )
    session = opened(case, analysis=make_analysis(suggestions, shocks_s=(52.0,), pulse=0))
    queue = queue_of(session)
    assert queue[:2] == [(40, {Reason.SHOCK_ON_NON_SHOCKABLE}), (20, {Reason.LOW_CONFIDENCE})]
    assert dict(queue[2:5]) == {
        54: {Reason.CHANGE_IN_COMPRESSIONS},
        80: {Reason.CHANGE_IN_COMPRESSIONS, Reason.UNLIKELY_TRANSITION},
        100: {Reason.UNLIKELY_TRANSITION, Reason.NO_SIGN_OF_PULSE},
    }
    assert queue[5:] == [(0, set()), (50, set())]


def test_a_shock_explains_a_change_and_decided_time_leaves_the_queue(case, opened):
    suggestions = (Segment(0, 20, VF, False, 0.99), Segment(20, 40, PR, False, 0.99))
    session = opened(case, analysis=make_analysis(suggestions, shocks_s=(19.5,)))
    assert queue_of(session) == [(0, set()), (20, set())]
    session.delete_event(session.events[0])
    session.accept(Span(0, 20))
    assert queue_of(session) == [(20, {Reason.UNLIKELY_TRANSITION})]


def test_the_second_choice_is_the_likeliest_other_rhythm():
    probabilities = make_analysis().probabilities
    assert second_choice(probabilities, Span(40, 80), AS) is PEA
    assert second_choice(probabilities, Span(40, 80), PEA) is AS


EPISODE = (
    Segment(0, 20, AS, True, 0.7),
    Segment(20, 220, PEA, False, 0.999),
    Segment(220, 240, AS, True, 0.7),
    Segment(240, 440, PEA, False, 0.999),
    Segment(440, 460, AS, True, 0.7),
)


def test_a_correction_offers_the_stretches_that_look_like_it(case, opened):
    session = opened(case, analysis=make_analysis(EPISODE, shocks_s=(), looks=[1, 2, 1, 2, 3]))
    session.label(Span(0, 20), VF)
    before = session.timeline
    offer = offer_after_correction(session.review, session.analysis)
    assert [(s.span, s.rhythm) for s in offer] == [((220, 240), VF)]
    session.take_offer(offer)
    assert [s.rhythm for s in session.timeline] == [VF, PEA, VF, PEA, AS]
    session.undo()
    assert session.timeline == before


def test_a_correction_carries_into_its_doubtful_neighbour(case, opened):
    suggestions = (Segment(0, 20, AS, True, 0.5), Segment(20, 24, AS, False, 0.4))
    session = opened(case, analysis=make_analysis(suggestions, shocks_s=()))
    session.label(Span(0, 20), VF)
    offer = offer_after_correction(session.review, session.analysis)
    assert [(s.span, s.rhythm) for s in offer] == [((20, 24), VF)]


def test_accepting_offers_nothing(case, opened):
    session = opened(case, analysis=make_analysis(EPISODE, shocks_s=(), looks=[1, 2, 1, 2, 1]))
    session.label(Span(0, 20), AS)
    assert offer_after_correction(session.review, session.analysis) == ()
