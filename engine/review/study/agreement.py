"""How far two sets of labels agree, weighted by time."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from engine.labels import Basis, Rhythm, Segment
from engine.spans import Span

RHYTHMS = tuple(Rhythm)


def _no_time() -> NDArray[np.float64]:
    return np.zeros((len(RHYTHMS), len(RHYTHMS)))


@dataclass(frozen=True, eq=False)
class Agreement:
    confusion_s: NDArray[np.float64]  # rows: the first's rhythm; columns: the second's
    unreviewed_s: float  # of the compared time: one side or both still had a suggestion there
    seen_confusion_s: NDArray[np.float64] = field(default_factory=_no_time)  # where both saw it

    @property
    def compared_s(self) -> float:
        return float(self.confusion_s.sum())

    @property
    def share(self) -> float | None:
        """The share of the compared time with the same rhythm. None if there is no such time."""
        same_s = float(np.trace(self.confusion_s))
        return min(same_s / self.compared_s, 1.0) if self.compared_s else None

    @property
    def kappa(self) -> float | None:
        """Cohen's kappa. None where it is undefined: both gave one rhythm to all of the time."""
        if self.share is None:
            return None
        shares = self.confusion_s / self.compared_s
        chance = float(shares.sum(axis=0) @ shares.sum(axis=1))
        return (self.share - chance) / (1 - chance) if chance < 1 else None

    @property
    def readable(self) -> "Agreement":
        """Without the time that either called uncertain. Two people always agree on a gap."""
        kept = np.array([rhythm is not Rhythm.UNCERTAIN for rhythm in RHYTHMS])
        return Agreement(self.confusion_s * np.outer(kept, kept), 0.0)

    @property
    def readable_remark(self) -> str:
        """Empty where no time is uncertain."""
        if self.readable.compared_s == self.compared_s:
            return ""
        return f"Without UNCERTAIN time, which includes gaps: {self.readable.headline.lower()}"

    @property
    def seen(self) -> "Agreement":
        """In the time that both saw. Two people who accept one model unseen always agree."""
        return Agreement(self.seen_confusion_s, 0.0, self.seen_confusion_s)

    @property
    def seen_remark(self) -> str:
        """Empty where both saw all of it."""
        if self.seen.compared_s == self.compared_s:
            return ""
        if not self.seen.compared_s:
            return "None of this time is recorded as seen by both."
        return f"In the time that both saw: {self.seen.headline.lower()}"

    @property
    def remarks(self) -> list[str]:
        return list(filter(None, (self.readable_remark, self.seen_remark)))

    @property
    def headline(self) -> str:
        if self.share is None:
            return "No time to compare"
        kappa = "undefined (one rhythm only)" if self.kappa is None else f"{self.kappa:.3f}"
        return f"Agreement {self.share:.1%}, kappa {kappa}, over {self.compared_s:.1f} s"


def compare(
    first: Sequence[Segment], second: Sequence[Segment], *, reviewed_only: bool = False
) -> Agreement:
    """Seconds of each pair of rhythms, over the time that both label.

    Each must be sorted, and may have holes. `reviewed_only` keeps the time that both decided.
    """
    confusion_s, seen_s = _no_time(), _no_time()
    unreviewed_s = 0.0
    for span, one, other in overlaps(first, second):
        if not (one.decided and other.decided):
            if reviewed_only:
                continue
            unreviewed_s += span.duration_s
        cell = RHYTHMS.index(one.rhythm), RHYTHMS.index(other.rhythm)
        confusion_s[cell] += span.duration_s
        if one.basis is other.basis is Basis.SEEN:
            seen_s[cell] += span.duration_s
    return Agreement(confusion_s, unreviewed_s, seen_s)


def pooled(agreements: Iterable[Agreement]) -> Agreement:
    """A cohort's agreement: every second counts once, so long cases count for more."""
    parts = list(agreements)
    confusion_s = sum((part.confusion_s for part in parts), _no_time())
    seen_s = sum((part.seen_confusion_s for part in parts), _no_time())
    return Agreement(confusion_s, sum(part.unreviewed_s for part in parts), seen_s)


def overlaps(
    first: Sequence[Segment], second: Sequence[Segment]
) -> Iterator[tuple[Span, Segment, Segment]]:
    """Each stretch that lies in one segment of both, with those two segments."""
    i = j = 0
    while i < len(first) and j < len(second):
        one, other = first[i], second[j]
        span = Span(max(one.start_s, other.start_s), min(one.end_s, other.end_s))
        if span.duration_s > 0:
            yield span, one, other
        if one.end_s <= other.end_s:
            i += 1
        else:
            j += 1
