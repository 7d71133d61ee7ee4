"""Which few seconds stand for each pause, and for each part of a long series or pause."""

import math
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise

import msgspec
import numpy as np

from engine.labels import Rhythm, Timeline
from engine.review.guidance.certainty import certainty
from engine.rhythm import Probabilities
from engine.spans import Span, covered, subtract
from engine.support.arrays import Floats
from engine.timeline import crop, span_of, tidy_time

STRIP_S = 4.0
AFTER_SHOCK_S = 4.0  # the amplifier recovers; the shock's card shows this time
_SERIES_STEP_S = 30.0  # no more of a series than about this goes by without a strip
SHORT_PAUSE_S = 30.0
_SHORTEST_S = 0.5
_DOUBTFUL = 0.8
_NEAR_CHANGE_S = 12.0


class Strip(msgspec.Struct, frozen=True):
    span: Span  # what confirming it decides
    part_of: Span  # its pause or series
    filtered: bool = False  # it lies in a series
    doubtful: bool = False

    @property
    def view(self) -> Span:
        """A pause shorter than a strip is shown with the compressions around it."""
        middle_s = sum(self.span) / 2
        return Span(middle_s - STRIP_S / 2, middle_s + STRIP_S / 2)


def plan_strips(
    suggestions: Timeline,
    series: Sequence[Span],
    shocks_s: Sequence[float],
    probabilities: Probabilities | None,
) -> tuple[Strip, ...]:
    """In order of time. Without `probabilities`, as in a blind review, they are evenly spaced.

    The recording's first and last seconds get one too, so that all else lies between two, and so
    does the rhythm that was shocked.
    """
    whole = span_of(suggestions)
    shocked = [Span(s, tidy_time(s + AFTER_SHOCK_S)) for s in shocks_s if s > whole.start_s]
    recovered_s = {span.end_s for span in shocked}
    parts = [
        (pause, False)
        for pause in subtract([whole], [*series, *shocked])
        if pause.start_s not in recovered_s or pause.duration_s >= STRIP_S / 2
    ]
    parts += [(one, True) for one in subtract(series, shocked)]
    chooser = _Chooser(suggestions, probabilities)
    strips = []
    for part, filtered in sorted(parts):
        ends_in_shock = is_before_shock(part, shocks_s) and part.duration_s > STRIP_S
        ends = part.start_s == whole.start_s, part.end_s == whole.end_s or ends_in_shock
        for span in _spans_in(part, filtered, ends, chooser):
            # One rhythm a strip: a change is left for its card.
            runs = groupby(crop(suggestions, span), lambda piece: piece.rhythm)
            one = max((span_of(list(run)) for _, run in runs), key=lambda run: run.duration_s)
            strips.append(Strip(one, part, filtered, chooser.is_doubtful(one)))
    return tuple(strips)


def is_before_shock(span: Span, shocks_s: Sequence[float]) -> bool:
    """With no room for another strip in between."""
    return any(0 <= shock_s - span.end_s < _SHORTEST_S for shock_s in shocks_s)


def _spans_in(
    part: Span, filtered: bool, ends: tuple[bool, bool], chooser: "_Chooser"
) -> Iterator[Span]:
    """`ends` says whether its first and its last seconds must have a strip."""
    first, last = ends
    if part.duration_s <= STRIP_S * (1 + (first and last)):
        if first or last or (not filtered and part.duration_s >= _SHORTEST_S):
            yield from _cells(part, math.ceil(part.duration_s / STRIP_S))
        return
    inner = Span(part.start_s + STRIP_S * first, part.end_s - STRIP_S * last)
    if first:
        yield Span(part.start_s, tidy_time(inner.start_s))
    if filtered:
        count = math.ceil(inner.duration_s / _SERIES_STEP_S) - 1
    elif inner.duration_s > SHORT_PAUSE_S:
        count = math.ceil(math.sqrt(inner.duration_s / SHORT_PAUSE_S))
    else:
        count = int(not (first or last))
    if count == 1 and not filtered:
        yield chooser.choose(inner, by_doubt=False)
    elif count > 0:
        margin_s = inner.duration_s / (count + 1) / 2
        for cell in _cells(Span(inner.start_s + margin_s, inner.end_s - margin_s), count):
            yield chooser.choose(cell, by_doubt=True)
    if last:
        yield Span(tidy_time(inner.end_s), part.end_s)


def _cells(span: Span, count: int) -> list[Span]:
    edges_s = map(tidy_time, np.linspace(*span, count + 1))
    return [Span(*edges) for edges in pairwise(edges_s)]


class _Chooser:
    def __init__(self, suggestions: Timeline, probabilities: Probabilities | None) -> None:
        self._probabilities = probabilities
        if probabilities is None:
            return
        self._certainty = certainty(suggestions, probabilities)
        times_s = probabilities.middles_s
        changes_s = [b.start_s for a, b in pairwise(suggestions) if a.rhythm is not b.rhythm]
        unreadable = [s.span for s in suggestions if s.rhythm is Rhythm.UNCERTAIN]
        # A change has a card of its own, so a strip is of more use away from it.
        self._unfit = covered(times_s, unreadable).astype(np.float64)
        for reach_s in (STRIP_S / 2 + 1, _NEAR_CHANGE_S):
            self._unfit += covered(times_s, [Span(s - reach_s, s + reach_s) for s in changes_s])

    def choose(self, cell: Span, *, by_doubt: bool) -> Span:
        """In the middle, or `by_doubt` where the suggestion is likeliest to be wrong."""
        reach = max(int((cell.duration_s - STRIP_S) / 2 - 0.5), 0)
        steps = np.arange(-reach, reach + 1, dtype=np.float64)
        middles_s = sum(cell) / 2 + steps
        costs = 0.02 * np.abs(steps) / (reach + 1)
        if self._probabilities is not None:
            costs += self._at(self._unfit, middles_s)
            costs += by_doubt * self._at(self._certainty, middles_s)
        middle_s = float(middles_s[np.argmin(costs)])
        return Span(tidy_time(middle_s - STRIP_S / 2), tidy_time(middle_s + STRIP_S / 2))

    def is_doubtful(self, span: Span) -> bool:
        if self._probabilities is None:
            return False
        return bool(self._at(self._certainty, np.linspace(*span, 6)[1:-1]).mean() < _DOUBTFUL)

    def _at(self, per_second: Floats, times_s: Floats) -> Floats:
        assert self._probabilities is not None
        rows = (times_s - self._probabilities.start_s).astype(np.intp)
        return per_second.take(rows, mode="clip")
