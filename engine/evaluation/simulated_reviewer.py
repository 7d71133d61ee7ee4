"""A simulated reviewer, to measure what reviewing by pauses and transitions finds and costs.

The reviewer reads the true rhythm of what is on screen, corrects what differs, and confirms. It
learns nothing about any other time, so it goes on until the flow has nothing more to show.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from engine.evaluation.corpus import Stretch
from engine.labels import SHOCKABLE, Rhythm, Segment, Timeline
from engine.review.guidance.filling import main_rhythm
from engine.review.guidance.flow import Flow, Step
from engine.review.session import ReviewSession
from engine.spans import Span, intersect, subtract, union
from engine.timeline import crop

_NOTICED_S = 0.5  # an edge that is off by less looks right
_VF = frozenset({Rhythm.VF})

Sight = Callable[[Span], Sequence[Stretch]]
"""The rhythms that can be read in a stretch of ECG on screen."""


@dataclass(frozen=True)
class Screen:
    step: Step
    corrections: int
    timeline: Timeline  # once it was confirmed


@dataclass(frozen=True)
class Score:
    known_s: float
    wrong_s: float
    vf_s: float
    vf_missed_s: float  # labelled as neither VF nor VT
    vf_runs: int
    vf_runs_missed: int  # from start to end

    @property
    def right(self) -> float:
        return 1 - self.wrong_s / self.known_s


def sight_of(truth: Sequence[Stretch], unreadable: Sequence[Span] = ()) -> Sight:
    def read(span: Span) -> list[Stretch]:
        return [
            Stretch(part, stretch.rhythms)
            for stretch in truth
            if stretch.span.overlap_s(span)
            for part in subtract(intersect([stretch.span], [span]), unreadable)
        ]

    return read


def simulate_review(session: ReviewSession, sight: Sight) -> Iterator[Screen]:
    flow = Flow(session)
    flow.resume()
    while (step := flow.step) is not Step.TIMELINE:
        session.mark_seen(*flow.on_screen)
        correct = _correct_strips if step is Step.PAUSES else _correct_card
        corrections = correct(flow, session, sight)
        flow.confirm()
        yield Screen(step, corrections, session.timeline)


def score_review(timeline: Timeline, truth: Sequence[Stretch]) -> Score:
    """Time without a known rhythm is not scored. Open time counts as it is suggested."""
    vf = union(stretch.span for stretch in truth if stretch.rhythms == _VF)
    missed = [subtract([run], (s.span for s in timeline if s.rhythm in SHOCKABLE)) for run in vf]
    return Score(
        known_s=sum(stretch.span.duration_s for stretch in truth),
        wrong_s=sum(mistake.duration_s for mistake in _mistakes(timeline, truth)),
        vf_s=sum(run.duration_s for run in vf),
        vf_missed_s=sum(part.duration_s for parts in missed for part in parts),
        vf_runs=len(vf),
        vf_runs_missed=sum(parts == (run,) for run, parts in zip(vf, missed, strict=True)),
    )


def _correct_strips(flow: Flow, session: ReviewSession, sight: Sight) -> int:
    """A strip takes one rhythm: it is relabelled if most of what can be read in it is wrong."""
    corrections = 0
    for index in flow.pauses.page:
        read = sight(flow.pauses.strips[index].span)
        mistakes = _mistakes(session.timeline, read)
        wrong_s = sum(mistake.duration_s for mistake in mistakes)
        if 2 * wrong_s > sum(stretch.span.duration_s for stretch in read):
            flow.pauses.select(index)
            flow.label(main_rhythm(mistakes) or Rhythm.UNCERTAIN)
            corrections += 1
    return corrections


def _correct_card(flow: Flow, session: ReviewSession, sight: Sight) -> int:
    """Each wrong stretch is one correction: an edge moved, or a stretch selected and labelled."""
    mistakes = _mistakes(session.timeline, sight(flow.transitions.view))
    noticed = [mistake for mistake in mistakes if mistake.duration_s >= _NOTICED_S]
    for mistake in noticed:
        flow.transitions.select(mistake.span)
        flow.label(mistake.rhythm)
    return len(noticed)


def _mistakes(timeline: Timeline, truth: Sequence[Stretch]) -> list[Segment]:
    """Each unbroken stretch of wrong labels, with a rhythm that would be right."""
    return [
        Segment(*span, _best_of(stretch, timeline))
        for stretch in truth
        for span in union(
            piece.span
            for piece in crop(timeline, stretch.span)
            if piece.rhythm not in stretch.rhythms
        )
    ]


def _best_of(stretch: Stretch, timeline: Timeline) -> Rhythm:
    """Where either of two is right, the one that the rest of the stretch already has."""
    right = [piece for piece in crop(timeline, stretch.span) if piece.rhythm in stretch.rhythms]
    return main_rhythm(right) or min(stretch.rhythms)
