"""Any published method's diagnoses of a case, set against a timeline, for showing side by side."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from engine.compressions import Compressions
from engine.labels import CLASSES, SHOCKABLE, Rhythm, Segment
from engine.published import rad
from engine.published.advising import advise
from engine.published.segments import own_filter
from engine.recording import Recording
from engine.spans import Span, runs, union
from engine.support.progress import Progress, no_progress

_STAGE_NOTES = {
    "low-activity": "Decided by the first stage, which finds low activity",
    "conducting": "Decided by the second stage, which finds narrow complexes",
    "pea": "Decided by the last stage, which tells wide PEA from VF and VT",
}


@dataclass(frozen=True)
class Diagnosis:
    span: Span
    shockable: bool
    rhythm: Rhythm | None = None  # only ara names one
    note: str = ""  # the score, or the stage that decided

    @property
    def text(self) -> str:
        return self.rhythm or ("Shockable" if self.shockable else "Not shockable")


def diagnose(
    recording: Recording, compressions: Compressions, method: str, progress: Progress = no_progress
) -> tuple[Diagnosis, ...]:
    """In order, after the method's own filter. Time with no signal is left out."""
    if method in rad.VARIANTS:
        return _rhythms(recording, compressions, method, progress)
    decided = advise(recording, compressions, method, progress=progress)
    notes = [_STAGE_NOTES.get(stage, "") for stage in decided.stages]
    notes = notes or [f"Score {score:.0%}; shockable above 50%" for score in decided.scores]
    columns = (decided.starts_s, decided.ends_s, decided.shockable, decided.readable)
    return tuple(
        Diagnosis(Span(start_s, end_s), shockable, note=note)
        for start_s, end_s, shockable, readable, note in zip(
            *(column.tolist() for column in columns), notes, strict=True
        )
        if readable
    )


def disagreements(diagnoses: Iterable[Diagnosis], timeline: Iterable[Segment]) -> tuple[Span, ...]:
    """Where the two differ. Uncertain time disagrees with nothing.

    A rhythm is compared moment by moment. Advice is one answer for a whole window, so it is
    compared with what most of the window holds.
    """
    known = [one for one in timeline if one.rhythm is not Rhythm.UNCERTAIN]
    starts_s, ends_s = np.array([one.span for one in known]).reshape(-1, 2).T
    differing = []
    for diagnosis in diagnoses:
        first = np.searchsorted(ends_s, diagnosis.span.start_s, side="right")
        under = known[first : np.searchsorted(starts_s, diagnosis.span.end_s)]
        if diagnosis.rhythm is not None:
            differing += [
                Span(max(one.start_s, diagnosis.span.start_s), min(one.end_s, diagnosis.span.end_s))
                for one in under
                if one.rhythm is not diagnosis.rhythm
            ]
            continue
        against = (one for one in under if (one.rhythm in SHOCKABLE) != diagnosis.shockable)
        if (
            sum(one.span.overlap_s(diagnosis.span) for one in against)
            > diagnosis.span.duration_s / 2
        ):
            differing.append(diagnosis.span)
    return union(differing)


def _rhythms(
    recording: Recording, compressions: Compressions, variant: str, progress: Progress
) -> tuple[Diagnosis, ...]:
    ecg = recording.ecg
    filtered = own_filter(recording, compressions, rad.ARA)
    reading = rad.annotate(recording, compressions, filtered, None, variant, progress)
    diagnoses = []
    for index, rhythm in enumerate(CLASSES):
        for first, stop in runs(reading.readable & (reading.labels == index)):
            span = Span(ecg.start_s + first, min(ecg.start_s + stop, ecg.end_s))
            note = f"Confidence {reading.values[first:stop, index].mean():.0%}"
            diagnoses.append(Diagnosis(span, rhythm in SHOCKABLE, rhythm, note))
    return tuple(sorted(diagnoses, key=lambda diagnosis: diagnosis.span))
