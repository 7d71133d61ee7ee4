"""How far two sets of labels agree, weighted by time."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from engine.labels import Rhythm, Segment
from engine.spans import Span

RHYTHMS = tuple(Rhythm)


@dataclass(frozen=True, eq=False)
class Agreement:
    confusion_s: NDArray[np.float64]  # rows: the first's rhythm; columns: the second's
    unreviewed_s: float  # of the compared time: one side or both still had a suggestion there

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
    confusion_s = np.zeros((len(RHYTHMS), len(RHYTHMS)))
    unreviewed_s = 0.0
    for span, one, other in overlaps(first, second):
        if not (one.decided and other.decided):
            if reviewed_only:
                continue
            unreviewed_s += span.duration_s
        confusion_s[RHYTHMS.index(one.rhythm), RHYTHMS.index(other.rhythm)] += span.duration_s
    return Agreement(confusion_s, unreviewed_s)


def pooled(agreements: Iterable[Agreement]) -> Agreement:
    """A cohort's agreement: every second counts once, so long cases count for more."""
    parts = list(agreements)
    confusion_s = sum((part.confusion_s for part in parts), np.zeros((len(RHYTHMS),) * 2))
    return Agreement(confusion_s, sum(part.unreviewed_s for part in parts))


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
