"""What must hold after any sequence of edits."""

import contextlib
import tempfile
from itertools import pairwise
from pathlib import Path

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from engine.events import EDITABLE_EVENTS
from engine.labels import CLASSES, Rhythm, Segment
from engine.review.guidance.offers import offer_after_correction
from engine.review.labelling import EditRefused
from engine.review.opening import open_review
from engine.review.storage.codec import load_review
from engine.spans import Span
from engine.timeline import with_compressions
from tests.engine.review.cases import make_analysis

times = st.one_of(st.integers(5, 115).map(float), st.floats(5, 115))
spans = st.builds(Span, times, times)
indices = st.integers(-1, 12)
edits = st.one_of(
    st.tuples(st.just("label"), spans, st.sampled_from(Rhythm)),
    st.tuples(st.sampled_from(["accept", "add_series", "delete_series"]), spans),
    st.tuples(st.just("accept_confident"), st.floats(0.5, 1)),
    st.tuples(st.just("split"), times),
    st.tuples(st.just("merge_with_next"), indices),
    st.tuples(st.just("move_boundary"), indices, times),
    st.tuples(st.just("resize_series"), spans, spans),
    st.tuples(st.just("add_note"), spans, st.text(max_size=8)),
    st.tuples(st.just("add_event"), st.sampled_from(EDITABLE_EVENTS), times),
    st.tuples(st.sampled_from(["undo", "redo"])),
)
sequences = st.lists(edits, min_size=4, max_size=20)
PROBES_S = np.arange(10.0137, 110, 0.25)


@contextlib.contextmanager
def fresh_session():
    with tempfile.TemporaryDirectory() as folder:
        session = open_review(make_analysis(), Path(folder) / "case.csv", "a")
        with contextlib.closing(session):
            yield session


def apply(session, edit):
    with contextlib.suppress(EditRefused):
        getattr(session, edit[0])(*edit[1:])


def catch_up(session, rhythm=Rhythm.VT):
    """Plays the background analysis, with a model that has changed its mind everywhere."""
    if wanted := session.wanted_settings():
        fresh = with_compressions((Segment(10, 110, rhythm, False, 0.7),), session.series)
        session.adopt(make_analysis(fresh, setup=wanted.setup))


def state(session):
    return session.timeline, session.review.details


def decisions(session):
    probed = (
        (time_s, next(s for s in session.timeline if s.start_s <= time_s < s.end_s))
        for time_s in PROBES_S
    )
    return {time_s: (s.rhythm, s.origin) for time_s, s in probed if s.decided}


@given(sequences)
def test_the_timeline_stays_sorted_and_whole(sequence):
    with fresh_session() as session:
        for edit in sequence:
            apply(session, edit)
            catch_up(session)
            timeline = session.timeline
            assert (timeline[0].start_s, timeline[-1].end_s) == (10, 110)
            assert all(s.start_s < s.end_s for s in timeline)
            assert all(a.end_s == b.start_s for a, b in pairwise(timeline))
            assert all((s.confidence is None) == s.decided for s in timeline)


@given(sequences)
def test_undo_and_redo_restore_every_state_exactly(sequence):
    with fresh_session() as session:
        states = [state(session)]
        for edit in (edit for edit in sequence if edit[0] not in ("undo", "redo")):
            apply(session, edit)
            catch_up(session)
            if len(session.review.undoable) == len(states):
                states.append(state(session))
            assert state(session) == states[-1]
        for earlier in reversed(states[:-1]):
            session.undo()
            catch_up(session)
            assert state(session) == earlier
        for later in states[1:]:
            session.redo()
            catch_up(session)
            assert state(session) == later


@given(sequences)
def test_the_file_always_equals_the_review(sequence):
    with fresh_session() as session:
        session.save()
        for edit in sequence:
            apply(session, edit)
            catch_up(session)
            assert load_review(session.file) == session.review


@settings(max_examples=30)
@given(sequences, spans, st.sampled_from(CLASSES))
def test_decided_time_survives_every_automatic_step(sequence, span, rhythm):
    with fresh_session() as session:
        for edit in sequence:
            apply(session, edit)
        session.label(span, rhythm)
        decided = decisions(session)

        session.take_offer(offer_after_correction(session.review, session.analysis))
        assert decided.items() <= decisions(session).items()
        decided = decisions(session)
        session.add_series(Span(31, 37))
        catch_up(session, rhythm)
        fresh = with_compressions((Segment(10, 110, Rhythm.AS, False, 0.99),), session.series)
        session.adopt(make_analysis(fresh, setup=session.setup, model="two"))
        session.use_new_suggestions()
        assert decisions(session) == decided
        session.accept_confident(0.5)
        assert decided.items() <= decisions(session).items()
