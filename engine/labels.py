"""The vocabulary of labels, shared by the annotators, the review and the exports."""

from collections.abc import Iterable
from enum import StrEnum

import msgspec

from engine.spans import Span


class Rhythm(StrEnum):
    AS = "AS"
    PEA = "PEA"
    PR = "PR"
    VF = "VF"
    VT = "VT"
    UNCERTAIN = "UNCERTAIN"


CLASSES = (Rhythm.AS, Rhythm.PEA, Rhythm.PR, Rhythm.VF, Rhythm.VT)
"""The order of every array of probabilities."""

SHOCKABLE = frozenset({Rhythm.VF, Rhythm.VT})


class Origin(StrEnum):
    AUTO = "auto"
    ACCEPTED = "accepted"
    REVIEWER = "reviewer"


class Basis(StrEnum):
    """What a decision rests on, from the firmest down."""

    SEEN = "seen"
    INFERRED = "inferred"
    IMPORTED = "imported"
    UNKNOWN = "unknown"
    BULK = "bulk"


def weakest(bases: Iterable[Basis | None]) -> Basis:
    return max((basis or Basis.UNKNOWN for basis in bases), key=list(Basis).index)


class Segment(msgspec.Struct, frozen=True, gc=False):
    """One row of a label file: a rhythm from `start_s` up to `end_s`, in seconds."""

    start_s: float
    end_s: float
    rhythm: Rhythm
    compressions: bool = False
    confidence: float | None = None  # from 0 to 1; None where a reviewer decided
    origin: Origin = Origin.AUTO
    basis: Basis | None = None  # None in unreviewed time, and where a file states none

    @property
    def span(self) -> Span:
        return Span(self.start_s, self.end_s)

    @property
    def duration_s(self) -> float:
        return self.end_s - self.start_s

    @property
    def decided(self) -> bool:
        return self.origin is not Origin.AUTO

    @property
    def blank(self) -> bool:
        """Open, with no suggestion: in a blind review, or where two reviewers disagree."""
        return not self.decided and self.confidence is None and self.rhythm == Rhythm.UNCERTAIN

    @property
    def label(self) -> str:
        """As clinicians write it: CVF is VF during compressions."""
        in_front = "C" if self.compressions and self.rhythm is not Rhythm.UNCERTAIN else ""
        return in_front + self.rhythm

    @property
    def display_label(self) -> str:
        """As `label`, except for CPR, which reads as the treatment."""
        return "PR+C" if self.label == "CPR" else self.label


Timeline = tuple[Segment, ...]
"""Sorted segments, each starting exactly where the one before it ends."""


def doubt(timeline: Timeline) -> float:
    """The share of the time that is expected to be wrong, going by the confidences."""
    wrong_s = sum(
        (1 - segment.confidence) * segment.duration_s
        for segment in timeline
        if segment.confidence is not None
    )
    return wrong_s / (timeline[-1].end_s - timeline[0].start_s)
