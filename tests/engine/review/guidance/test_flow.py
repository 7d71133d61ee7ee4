"""Strips, what they fill in, and cards, on cases whose suggestions the test fixes."""

from itertools import groupby, pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine.labels import Basis, Rhythm, Segment
from engine.review.guidance.cards import Topic
from engine.review.guidance.flow import Flow, Step
from engine.review.labelling import EditRefused
from engine.review.opening import open_review
from engine.review.storage.study_settings import StudySettings, save_study_settings
from engine.spans import Span, subtract
from engine.timeline import crop, index_at, spans_with
from tests.engine.review.cases import AS, PEA, PR, UNCERTAIN, VF, make_analysis


def cycles(*series, pause=PEA):
    """A pause of 4 s, then for each (rhythm, confidence) a series of 20 s and another pause."""
    segments = [Segment(0, 4, pause, False, 0.95)]
    for number, (rhythm, confidence) in enumerate(series):
        start_s = 4 + 24 * number
        segments.append(Segment(start_s, start_s + 20, rhythm, True, confidence))
        segments.append(Segment(start_s + 20, start_s + 24, pause, False, 0.95))
    return tuple(segments)


@pytest.fixture
def begin(case, opened):
    def start(suggestions, shocks_s=(), blind=False):
        save_study_settings(case.parent, StudySettings(blind_to_suggestions=blind))
        session = opened(case, analysis=make_analysis(suggestions, shocks_s=shocks_s))
        flow = Flow(session)
        flow.resume()
        session.mark_seen(*flow.on_screen)
        return session, flow

    return start


def confirm(session, flow):
    session.mark_seen(*flow.on_screen)
    flow.confirm()


def at(session, time_s):
    segment = session.timeline[index_at(session.timeline, time_s)]
    return segment.rhythm, segment.basis


def changes(session):
    runs = groupby(session.timeline, lambda segment: segment.rhythm)
    return [(next(run).start_s, rhythm) for rhythm, run in runs]


def test_each_pause_has_a_strip_and_long_stretches_have_a_few(begin):
    _, flow = begin(
        (
            *cycles((PEA, 0.9)),
            Segment(28, 148, PEA, True, 0.9),
            Segment(148, 150, PEA, False, 0.9),
            Segment(150, 170, PEA, True, 0.9),
            Segment(170, 770, PR, False, 0.9),
        )
    )
    strips = flow.pauses.strips
    assert [s.span for s in strips if s.span.end_s <= 170 and not s.filtered] == [
        (0, 4),
        (24, 28),
        (148, 150),
    ]
    inside = [s.span for s in strips if s.filtered]
    assert len(inside) == 3
    assert max(part.duration_s for part in subtract([Span(28, 148)], inside)) <= 30
    assert 3 <= sum(s.span.start_s >= 170 for s in strips) <= 6


def test_a_strip_in_a_long_series_goes_to_its_most_doubtful_seconds(begin):
    series = [(4, 20, 0.99), (20, 26, 0.65), (26, 64, 0.99)]
    _, flow = begin(
        (
            Segment(0, 4, AS, False, 0.99),
            *(Segment(start_s, end_s, AS, True, sure) for start_s, end_s, sure in series),
            Segment(64, 68, AS, False, 0.99),
        )
    )
    first, middle, last = flow.pauses.strips
    assert middle.span.overlap_s(Span(20, 26)) >= 3
    assert (first.doubtful, middle.doubtful, last.doubtful) == (False, True, False)


def test_only_a_sure_and_agreeing_series_without_a_shock_is_inferred(begin):
    session, flow = begin(cycles((PEA, 0.9), (PEA, 0.3), (VF, 0.9), (PEA, 0.9)), shocks_s=(79.0,))
    before = session.timeline
    confirm(session, flow)
    assert spans_with(session.timeline, Basis.INFERRED) == ((4, 24),)
    assert spans_with(session.timeline, Basis.SEEN) == tuple((s, s + 4) for s in range(0, 97, 24))
    assert [at(session, time_s)[1] for time_s in (40, 60, 90)] == [None] * 3
    assert flow.step is Step.TRANSITIONS
    flow.undo()
    assert (session.timeline, flow.step) == (before, Step.PAUSES)


def test_doubt_between_pea_and_pr_alone_does_not_stop_an_inference(begin):
    session, flow = begin(cycles((PEA, 0.5)))
    session.analysis.probabilities.values[4:24] = (0.02, 0.5, 0.44, 0.02, 0.02)
    confirm(session, flow)
    assert at(session, 10) == (PEA, Basis.INFERRED)


def test_a_page_that_was_never_drawn_is_not_seen_and_infers_nothing(begin):
    session, flow = begin(cycles((PEA, 0.9)))
    session.seen = ()
    flow.confirm()
    assert [at(session, time_s)[1] for time_s in (2, 10, 26)] == [Basis.BULK, None, Basis.BULK]


@pytest.mark.parametrize(("rhythm", "between"), [(PR, (PR, Basis.BULK)), (VF, (PEA, None))])
def test_a_correction_on_both_sides_is_never_passed_off_as_inferred(begin, rhythm, between):
    session, flow = begin(cycles((PEA, 0.9)))
    flow.label(rhythm)
    flow.label(rhythm)
    confirm(session, flow)
    assert at(session, 10) == between


def test_a_relabelled_strip_gets_a_card_that_shows_where_the_change_may_be(begin):
    session, flow = begin(cycles(*[(AS, 0.9)] * 4, pause=AS))
    flow.pauses.select(4)
    flow.label(VF)
    confirm(session, flow)
    cards = flow.transitions
    assert cards.view.overlap_s(Span(76, 96)) == 20
    assert [strip.span.end_s for strip in cards.clean] == pytest.approx([76, 100], abs=0.3)
    session.mark_seen(*flow.on_screen)
    cards.nudge_edge(-5)
    cards.nudge_edge(-5)
    confirm(session, flow)
    assert changes(session) == [(0, AS), (86, VF)]
    assert (flow.step, at(session, 90)) == (Step.TIMELINE, (VF, Basis.SEEN))


def test_nothing_changed_keeps_the_first_rhythm_and_the_unreadable_time(begin):
    suggestions = (
        Segment(0, 15, PEA, False, 0.9),
        Segment(15, 18, UNCERTAIN, False, 1.0),
        Segment(18, 24, VF, False, 0.9),
        Segment(24, 40, PEA, False, 0.9),
    )
    session, flow = begin(suggestions)
    confirm(session, flow)
    flow.transitions.say_unchanged()
    assert changes(session) == [(0, PEA), (15, UNCERTAIN), (18, PEA)]


def test_every_shock_has_its_own_card_even_if_nothing_changes(begin):
    _, flow = begin((Segment(0, 300, VF, False, 0.99),), shocks_s=(50.0, 62.0, 200.0))
    cards = flow.transitions.waiting()
    assert [(card.focus.start_s, card.topics) for card in cards] == [
        (time_s, (Topic.SHOCK,)) for time_s in (50, 62, 200)
    ]


@pytest.mark.parametrize("change_s", range(176, 196, 3))
def test_a_long_doubt_never_leaves_a_change_at_the_rim_of_a_card(begin, change_s):
    session, flow = begin(
        (
            Segment(0, 100, AS, False, 0.99),
            Segment(100, change_s, AS, True, 0.3),
            Segment(change_s, 400, VF, False, 0.99),
        )
    )
    confirm(session, flow)
    while flow.transitions.view.end_s <= change_s:
        assert Topic.CHANGE not in flow.transitions.card.topics
        confirm(session, flow)
    assert flow.transitions.view.end_s >= change_s + 4
    assert Topic.CHANGE in flow.transitions.card.topics


@pytest.mark.parametrize("blind", [False, True])
@pytest.mark.parametrize("compressions", [False, True])
def test_the_rhythm_that_was_shocked_has_a_strip(begin, blind, compressions):
    _, flow = begin((Segment(0, 300, VF, compressions, 0.9),), shocks_s=(130.5,), blind=blind)
    assert (126.5, 130.5) in [strip.span for strip in flow.pauses.strips]


def test_so_has_a_series_that_stops_an_instant_before_the_shock(begin):
    _, flow = begin(
        (Segment(0, 130, VF, True, 0.9), Segment(130, 300, VF, False, 0.9)), shocks_s=(130.25,)
    )
    assert (126, 130) in [strip.span for strip in flow.pauses.strips]


def test_the_first_strip_after_a_shock_says_so(begin):
    _, flow = begin(cycles((PEA, 0.9), (PEA, 0.9)), shocks_s=(10.0, 15.0))
    pauses = flow.pauses
    marks = {pauses.strips[index].span: pauses.shock_before(index) for index in pauses.page}
    assert marks == {(0, 4): None, (6, 10): None, (24, 28): 15, (48, 52): None}


def test_a_pause_can_be_called_compressions(begin):
    session, flow = begin(
        (
            Segment(0, 4, PEA, False, 0.9),
            Segment(4, 14, PEA, True, 0.9),
            Segment(14, 24, VF, False, 0.9),
            Segment(24, 30, PEA, True, 0.9),
            Segment(30, 34, PEA, False, 0.9),
            Segment(34, 50, PEA, True, 0.9),
            Segment(50, 54, PEA, False, 0.9),
        )
    )
    flow.pauses.select(1)
    flow.pauses.call_compressions()
    assert session.series == ((4, 30), (34, 50))


def test_the_selected_strip_stays_when_others_come_before_it(begin):
    session, flow = begin(cycles(*[(PEA, 0.9)] * 4))
    flow.pauses.select(3)
    session.delete_series(Span(10, 13))
    session.delete_series(Span(16, 19))
    assert (flow.pauses.index, flow.pauses.selected.span) == (5, (72, 76))


def test_a_card_s_clean_ecg_never_lies_beyond_another_shock(begin):
    suggestions = (
        Segment(0, 10, VF, False, 0.95),
        Segment(10, 110, VF, True, 0.95),
        Segment(110, 120, PEA, False, 0.95),
    )
    _, flow = begin(suggestions, shocks_s=(20, 100))
    found = []
    for card in flow.transitions.waiting():
        flow.show_card(card)
        found.append([strip and strip.part_of for strip in flow.transitions.clean])
    assert found == [[(0, 10), None], [None, (110, 120)]]


def test_an_edge_moved_off_the_card_takes_the_view_along(begin):
    session, flow = begin((Segment(0, 200, PEA, False, 0.9), Segment(200, 400, VF, False, 0.9)))
    confirm(session, flow)
    for _ in range(8):
        flow.transitions.nudge_edge(-5)
    assert changes(session) == [(0, PEA), (160, VF)]
    assert flow.transitions.view.start_s < 160


def test_in_a_blind_review_a_rhythm_holds_until_another_is_given(begin):
    session, flow = begin(cycles((PEA, 0.9), (VF, 0.3), (PEA, 0.9), (PEA, 0.9)), blind=True)
    assert not any(strip.doubtful for strip in flow.pauses.strips)
    assert all(segment.blank for segment in flow.pauses.proposed)
    assert flow.transitions.waiting() == []
    with pytest.raises(EditRefused, match="first strip"):
        flow.confirm()
    flow.pauses.per_page = 2
    flow.label(AS)
    confirm(session, flow)
    flow.pauses.select(3)
    flow.label(VF)
    confirm(session, flow)
    confirm(session, flow)
    assert changes(session) == [(0, AS), (72, VF)]
    assert [at(session, time_s)[1] for time_s in (10, 26, 50)] == [Basis.BULK, *[Basis.SEEN] * 2]
    assert flow.transitions.card.focus == (52, 72)


def test_a_blind_review_s_strips_do_not_depend_on_the_suggestions(begin):
    session, flow = begin(
        (
            Segment(0, 90, AS, True, 0.99),
            Segment(90, 96, VF, True, 0.3),
            Segment(96, 200, AS, True, 0.7),
        ),
        blind=True,
    )
    strips = flow.pauses.strips
    session.analysis = make_analysis((Segment(0, 200, PEA, True, 0.99),), shocks_s=())
    assert flow.pauses.strips == strips


PIECES = st.tuples(
    st.sampled_from([1, 3, 7, 25, 140]),
    st.sampled_from(list(Rhythm)),
    st.booleans(),
    st.sampled_from([0.3, 0.95]),
)


@settings(max_examples=30)
@given(st.lists(PIECES, min_size=1, max_size=9), st.lists(st.floats(0, 1), max_size=3), st.data())
def test_confirming_ends_with_all_decided_and_every_change_and_shock_seen(pieces, shocks, data):
    edges_s = [sum(piece[0] for piece in pieces[:count]) for count in range(len(pieces) + 1)]
    suggestions = tuple(
        Segment(*span, *piece[1:]) for span, piece in zip(pairwise(edges_s), pieces, strict=True)
    )
    shocks_s = sorted({round(share * (edges_s[-1] - 0.5), 1) for share in shocks})
    analysis = make_analysis(suggestions, shocks_s=shocks_s, seed=next(SEEDS))
    session = open_review(analysis, None, "a")
    flow, shown = Flow(session), []
    flow.transitions.longest_s = data.draw(st.sampled_from([20, 90]))
    flow.resume()
    for number in range(200):
        if flow.step is Step.TIMELINE:
            break
        shown += flow.on_screen
        session.mark_seen(*flow.on_screen)
        if number < 3 and data.draw(st.booleans()):
            flow.label(data.draw(st.sampled_from([AS, VF])))
        flow.confirm()
    session.close()
    timeline = session.timeline
    assert flow.step is Step.TIMELINE
    assert {segment.basis for segment in timeline} <= {Basis.SEEN, Basis.INFERRED}
    assert subtract(spans_with(timeline, Basis.SEEN), shown) == ()
    for time_s in (*shocks_s, *(start_s for start_s, _ in changes(session)[1:])):
        around = crop(timeline, Span(time_s - 0.01, time_s + 0.01))
        assert {piece.basis for piece in around} == {Basis.SEEN}
    for span in spans_with(timeline, Basis.INFERRED):
        assert (
            len({piece.rhythm for piece in (*crop(suggestions, span), *crop(timeline, span))}) == 1
        )


SEEDS = iter(range(10**6))  # another ECG for each example, so that none reopens an earlier review
