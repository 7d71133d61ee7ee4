"""Random strips of the time that was not seen, and the error rate that their reading gives."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import accumulate, groupby

import numpy as np

from engine.labels import SHOCKABLE, Basis, Rhythm, Segment
from engine.recording import Channel
from engine.review.document import BlindCheck, CheckedStrip, Review
from engine.spans import Span, subtract
from engine.timeline import cut_at, index_at, tidy_time

STRIPS = 10
STRIP_S = 8.0
SHORTEST_STRIP_S = 2.0
_ORGANISED = {Rhythm.PEA, Rhythm.PR}


@dataclass(frozen=True)
class Sample:
    strips: tuple[Segment, ...]  # in random order, each with the label to hide
    unseen_s: float


def draw_sample(review: Review, ecg: Channel, rng: np.random.Generator) -> Sample:
    """One random moment from each equal share of the unseen time, with the strip around it."""
    timeline = review.labels
    unseen = _unseen(review, ecg)
    ends_s = list(accumulate(span.duration_s for span in unseen))
    total_s = ends_s[-1] if unseen else 0.0
    count = min(STRIPS, math.ceil(total_s / STRIP_S))
    strips = []
    for share in rng.permutation(count).tolist():
        at_s = (share + rng.random()) * total_s / count
        index = min(int(np.searchsorted(ends_s, at_s, side="right")), len(unseen) - 1)
        within = unseen[index]
        time_s = within.end_s - (ends_s[index] - at_s)
        start_s = max(min(time_s - STRIP_S / 2, within.end_s - STRIP_S), within.start_s)
        span = Span(tidy_time(start_s), tidy_time(min(start_s + STRIP_S, within.end_s)))
        label = timeline[index_at(timeline, min(max(time_s, span.start_s), span.end_s - 1e-6))]
        strips.append(Segment(*span, label.rhythm, origin=label.origin, basis=label.basis))
    return Sample(tuple(strips), total_s)


def _unseen(review: Review, ecg: Channel) -> list[Span]:
    """Stretches of one rhythm with a signal and no shock inside, long enough to be read."""
    shocks_s = set(review.details.shocks_s)
    pieces = cut_at(review.labels, shocks_s)
    stretches: list[Span] = []
    after_shocks = accumulate(piece.start_s in shocks_s for piece in pieces)
    keyed = zip(after_shocks, pieces, strict=True)
    for (_, rhythm, seen), run in groupby(
        keyed, lambda each: (each[0], each[1].rhythm, each[1].basis is Basis.SEEN)
    ):
        if not seen and rhythm is not Rhythm.UNCERTAIN:
            stretches += subtract((piece.span for _, piece in run), ecg.gaps)
    return [span for span in stretches if span.duration_s >= SHORTEST_STRIP_S]


def is_wrong(strip: CheckedStrip) -> bool:
    """A strip of ECG cannot tell PEA from PR, and an unreadable one tells nothing."""
    pair = {strip.label, strip.answer}
    return len(pair) == 2 and pair != _ORGANISED and strip.answer is not Rhythm.UNCERTAIN


@dataclass(frozen=True)
class CheckResult:
    cases: int
    unseen_s: float
    strips: int  # those that could be read
    unreadable: int
    wrong: int
    missed_shockable: int  # of the wrong ones: read as VF or VT, and labelled as neither
    error_rate: float | None  # the share of the unseen time that is estimated to be wrong
    interval: tuple[float, float] | None  # 95%

    @property
    def text(self) -> str:
        if self.error_rate is None or self.interval is None:
            return "No strip could be read." if self.unreadable else "No blind check has been made."
        low, high = self.interval
        text = (
            f"{self.wrong} of {self.strips} strips differed: an estimated {self.error_rate:.1%} of "
            f"the unseen time is wrong (95% interval {low:.1%} to {high:.1%})."
        )
        if self.missed_shockable:
            text += f" Missed VF or VT: {self.missed_shockable}."
        return text + f" Unreadable, and left out: {self.unreadable}." * bool(self.unreadable)


def pooled_result(cases: Iterable[Sequence[BlindCheck]]) -> CheckResult:
    """Each case, with all of its checks, counts by its unseen time at the last one.

    The interval is Clopper and Pearson's, on Kish's effective number of strips.
    """
    weights, read, count, unreadable, unseen_s = [], [], 0, 0, 0.0
    for checks in filter(None, cases):
        strips = [strip for check in checks for strip in check.strips]
        readable = [strip for strip in strips if strip.answer is not Rhythm.UNCERTAIN]
        count, unseen_s = count + 1, unseen_s + checks[-1].unseen_s
        unreadable += len(strips) - len(readable)
        weights += [checks[-1].unseen_s / len(strips) for _ in readable]
        read += readable
    wrong = [is_wrong(strip) for strip in read]
    missed = sum(strip.answer in SHOCKABLE and strip.label not in SHOCKABLE for strip in read)
    rate, interval = None, None
    if sum(weights) > 0:
        rate = min(float(np.average(wrong, weights=weights)), 1.0)
        interval = _interval(rate, sum(weights) ** 2 / sum(weight**2 for weight in weights))
    return CheckResult(count, unseen_s, len(read), unreadable, sum(wrong), missed, rate, interval)


def _interval(rate: float, strips: float) -> tuple[float, float]:
    from scipy.special import betaincinv

    wrong, right = rate * strips, (1 - rate) * strips
    return (
        float(betaincinv(wrong, right + 1, 0.025)) if wrong else 0.0,
        float(betaincinv(wrong + 1, right, 0.975)) if right else 1.0,
    )
