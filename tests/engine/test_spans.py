"""Spans on whole seconds, set against sets of those seconds."""

from hypothesis import given
from hypothesis import strategies as st

from engine.spans import Span, overlapping, subtract, union

spans = st.builds(
    lambda start, length: Span(start, start + length), st.integers(0, 40), st.integers(1, 9)
)


def seconds(some):
    return {second for span in some for second in range(*span)}


@given(st.lists(spans), st.lists(spans))
def test_subtracting_leaves_the_seconds_outside_every_hole(whole, holes):
    assert seconds(subtract(whole, holes)) == seconds(whole) - seconds(holes)


@given(st.lists(spans), spans)
def test_the_overlapping_spans_are_those_that_share_a_second(some, view):
    joined = union(some)
    expected = tuple(span for span in joined if seconds([span]) & seconds([view]))
    assert joined[overlapping(joined, view)] == expected
