"""Any published method's reading of a case, set against a timeline, for showing side by side."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from engine.compressions import Compressions
from engine.labels import CLASSES, SHOCKABLE, Rhythm, Segment
from engine.published import ara
from engine.published.advising import advise
from engine.published.methods import ARA, ARA_VARIANTS, METHODS, Method
from engine.published.segments import own_filter
from engine.recording import Recording
from engine.spans import Span, runs, union
from engine.support.progress import Progress, no_progress

OPINIONS: Mapping[str, Method] = {**ARA_VARIANTS, **METHODS}
"""What can be shown, in the order for a menu."""

_STAGE_NOTES = {
    "low-activity": "Decided by the first stage, which finds low activity",
    "conducting": "Decided by the second stage, which finds narrow complexes",
    "pea": "Decided by the last stage, which tells wide PEA from VF and VT",
}


@dataclass(frozen=True)
class Verdict:
    span: Span
    shockable: bool
    rhythm: Rhythm | None = None  # only ara names one
    note: str = ""  # the score, or the stage that decided

    @property
    def text(self) -> str:
        return self.rhythm or ("Shockable" if self.shockable else "Not shockable")


def opinion(
    recording: Recording, compressions: Compressions, method: str, progress: Progress = no_progress
) -> tuple[Verdict, ...]:
    """In order, after the method's own filter. Time with no signal is left out."""
    if method in ARA_VARIANTS:
        return _rhythms(recording, compressions, method, progress)
    decided = advise(recording, compressions, method, progress=progress)
    notes = [_STAGE_NOTES.get(stage, "") for stage in decided.stages]
    notes = notes or [f"Score {score:.0%}; shockable above 50%" for score in decided.scores]
    columns = (decided.starts_s, decided.ends_s, decided.shockable, decided.readable)
    return tuple(
        Verdict(Span(start_s, end_s), shockable, note=note)
        for start_s, end_s, shockable, readable, note in zip(
            *(column.tolist() for column in columns), notes, strict=True
        )
        if readable
    )


def disagreements(verdicts: Iterable[Verdict], timeline: Iterable[Segment]) -> tuple[Span, ...]:
    """Where the two differ. Uncertain time disagrees with nothing.

    A rhythm is compared moment by moment. Advice is one answer for a whole window, so it is
    compared with what most of the window holds.
    """
    known = [one for one in timeline if one.rhythm is not Rhythm.UNCERTAIN]
    starts_s, ends_s = np.array([one.span for one in known]).reshape(-1, 2).T
    differing = []
    for verdict in verdicts:
        first = np.searchsorted(ends_s, verdict.span.start_s, side="right")
        under = known[first : np.searchsorted(starts_s, verdict.span.end_s)]
        if verdict.rhythm is not None:
            differing += [
                Span(max(one.start_s, verdict.span.start_s), min(one.end_s, verdict.span.end_s))
                for one in under
                if one.rhythm is not verdict.rhythm
            ]
            continue
        against = (one for one in under if (one.rhythm in SHOCKABLE) != verdict.shockable)
        if sum(one.span.overlap_s(verdict.span) for one in against) > verdict.span.duration_s / 2:
            differing.append(verdict.span)
    return union(differing)


def _rhythms(
    recording: Recording, compressions: Compressions, variant: str, progress: Progress
) -> tuple[Verdict, ...]:
    ecg = recording.ecg
    filtered = own_filter(recording, compressions, ARA)
    reading = ara.annotate(recording, compressions, filtered, None, variant, progress)
    verdicts = []
    for index, rhythm in enumerate(CLASSES):
        for first, stop in runs(reading.readable & (reading.course == index)):
            span = Span(ecg.start_s + first, min(ecg.start_s + stop, ecg.end_s))
            note = f"Confidence {reading.values[first:stop, index].mean():.0%}"
            verdicts.append(Verdict(span, rhythm in SHOCKABLE, rhythm, note))
    return tuple(sorted(verdicts, key=lambda verdict: verdict.span))
