"""A simulated reviewer who knows the truth, to measure what guided review saves.

The reviewer looks at one segment at a time, relabels each unbroken stretch of wrong labels that
shows in it with one edit, and accepts the rest. Time without a known rhythm costs nothing and is
not scored. An offer costs the time to look at all of it; it is taken, for one edit, if that leaves
fewer wrong stretches, and whatever it got wrong is then corrected too.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from msgspec.structs import replace
from numpy.typing import NDArray

from engine.analysis.pipeline import Analysis
from engine.evaluation.corpus import Stretch
from engine.labels import Rhythm, Segment, Timeline
from engine.review import history, labelling
from engine.review.document import Action, begin_review
from engine.review.guidance.offers import offer_after_correction
from engine.review.guidance.queue import review_queue
from engine.spans import Span, subtract, union
from engine.timeline import crop

_WHO = "simulated"


@dataclass(frozen=True, eq=False)
class Course:
    """The running totals of one review, from before the first look to after the last."""

    viewed_s: NDArray[np.float64]
    edits: NDArray[np.float64]
    wrong_s: NDArray[np.float64]
    known_s: float

    def cost_of(self, correct: float) -> tuple[float, float]:
        """The viewing time and the edits until that share of the known time stays right."""
        short = np.flatnonzero(self.wrong_s > (1 - correct) * self.known_s + 1e-9)
        step = min(int(short[-1]) + 1, len(self.edits) - 1) if len(short) else 0
        return float(self.viewed_s[step]), float(self.edits[step])

    def wrong_after(self, viewed_shares: NDArray[np.float64]) -> NDArray[np.float64]:
        steps = np.searchsorted(self.viewed_s, viewed_shares * self.known_s + 1e-9, side="right")
        return self.wrong_s[steps - 1]


def simulate_review(
    analysis: Analysis, truth: Sequence[Stretch], *, by_queue: bool, with_offers: bool
) -> Course:
    """Without `by_queue`, the reviewer reads from start to end."""
    reviewer = _Reviewer(analysis, truth, with_offers)
    totals = [reviewer.totals()]
    while reviewer.mistakes(reviewer.review.timeline):
        if by_queue:
            waiting = (
                item.segment for item in review_queue(reviewer.review, analysis.probabilities)
            )
        else:
            waiting = (segment for segment in reviewer.review.timeline if not segment.decided)
        reviewer.check(next(s.span for s in waiting if reviewer.known_s([s.span]) > 0))
        totals.append(reviewer.totals())
    viewed_s, edits, wrong_s = np.array(totals).T
    return Course(viewed_s, edits, wrong_s, reviewer.known_s([analysis.recording.ecg.span]))


class _Reviewer:
    def __init__(self, analysis: Analysis, truth: Sequence[Stretch], with_offers: bool) -> None:
        self.review = begin_review(analysis, _WHO)
        self._analysis, self._truth, self._with_offers = analysis, truth, with_offers
        self._viewed_s, self._edits = 0.0, 0

    def totals(self) -> tuple[float, float, float]:
        wrong_s = sum(mistake.duration_s for mistake in self.mistakes(self.review.timeline))
        return self._viewed_s, self._edits, wrong_s

    def known_s(self, spans: Iterable[Span]) -> float:
        return sum(span.overlap_s(stretch.span) for span in spans for stretch in self._truth)

    def mistakes(self, timeline: Timeline) -> list[Segment]:
        """Each unbroken stretch of wrong labels, with the rhythm that it should have."""
        return [
            Segment(*span, _best_of(stretch.rhythms, crop(timeline, span)))
            for stretch in self._truth
            for span in union(
                piece.span
                for piece in crop(timeline, stretch.span)
                if piece.rhythm not in stretch.rhythms
            )
        ]

    def check(self, span: Span) -> None:
        self._look([span])
        for mistake in self._mistakes_in([span]):
            self._correct(mistake, already_seen=[span])
            if self._with_offers:
                self._consider(offer_after_correction(self.review, self._analysis), [span])
        self._record(Action.ACCEPT, labelling.accept_suggested(self.review.timeline, span))

    def _consider(self, offer: tuple[Segment, ...], already_seen: list[Span]) -> None:
        spans = [segment.span for segment in offer]
        self._look(subtract(spans, already_seen))
        taken = labelling.label_open_time(self.review.timeline, offer)
        if len(self.mistakes(taken)) < len(self.mistakes(self.review.timeline)):
            self._record(Action.TAKE_OFFER, taken)
            self._edits += 1
            for mistake in self._mistakes_in(spans):
                self._correct(mistake, already_seen=spans)

    def _mistakes_in(self, spans: list[Span]) -> Iterator[Segment]:
        """Looks again after each, since an offer may have put the others right."""
        while found := [
            mistake
            for mistake in self.mistakes(self.review.timeline)
            if any(mistake.span.overlap_s(span) for span in spans)
        ]:
            yield found[0]

    def _correct(self, mistake: Segment, already_seen: list[Span]) -> None:
        self._look(subtract([mistake.span], already_seen))
        corrected = labelling.label(self.review.timeline, mistake.span, mistake.rhythm)
        self._record(Action.LABEL, corrected)
        self._edits += 1

    def _look(self, spans: Iterable[Span]) -> None:
        self._viewed_s += self.known_s(spans)

    def _record(self, action: Action, timeline: Timeline) -> None:
        # Only the last edit matters to an offer, and a long history would only cost time.
        forgetful = replace(self.review, history=(), undoable=())
        self.review = history.record(forgetful, _WHO, action, timeline=timeline)


def _best_of(rhythms: frozenset[Rhythm], pieces: Timeline) -> Rhythm:
    """Where either of two is right: organised rhythm under compressions is taken for PEA."""
    if rhythms == {Rhythm.PEA, Rhythm.PR}:
        return Rhythm.PEA if any(piece.compressions for piece in pieces) else Rhythm.PR
    return min(rhythms)
