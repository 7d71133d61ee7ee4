"""Where the ECG that labels were made on lies in a recording, going by the signal alone."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain

from engine.recording import Channel, Recording, Role
from engine.review.document import Review
from engine.signals.landmarks import Landmark, count_found, landmarks_of, shift_onto
from engine.spans import Span
from engine.timeline import span_of, tidy_time


@dataclass(frozen=True)
class KnownEcg:
    """What is known of an ECG that may itself be gone."""

    fingerprint: str
    span: Span
    landmarks: tuple[Landmark, ...] = ()
    lead: str = ""

    @classmethod
    def of(cls, recording: Recording) -> "KnownEcg":
        ecg = recording.ecg
        return cls(recording.fingerprint, ecg.span, landmarks_of(ecg), ecg.name)

    @classmethod
    def behind(cls, review: Review) -> "KnownEcg":
        about = review.recording
        return cls(about.fingerprint, span_of(review.timeline), review.landmarks, about.lead)


def shift_between(known: KnownEcg, recording: Recording) -> float | None:
    """Seconds to add to the known ECG's times to get the recording's. None if it is not found."""
    leads = [c for c in recording.channels if c.role is Role.ECG or c.name == known.lead]
    shifts_s = chain(
        (_shift_of_same_samples(known, lead) for lead in leads),
        _shifts_of_landmarks(known, leads),
    )
    return next((tidy_time(shift_s) for shift_s in shifts_s if shift_s is not None), None)


def only_clock_differs(known: KnownEcg, recording: Recording) -> bool:
    return _fingerprint(recording.ecg, slice(None), known.span.start_s) == known.fingerprint


def _shift_of_same_samples(known: KnownEcg, lead: Channel) -> float | None:
    """The old samples may be all of the new ones, their start, their end, or at the old time."""
    count = round(known.span.duration_s * lead.rate_hz)
    spare = len(lead.samples) - count
    for first in dict.fromkeys((lead.slice_of(*known.span).start, 0, spare)):
        part = slice(first, first + count)
        if 0 <= first <= spare and known.fingerprint == _fingerprint(
            lead, part, known.span.start_s
        ):
            return lead.time_of(first) - known.span.start_s
    return None


def _shifts_of_landmarks(known: KnownEcg, leads: Sequence[Channel]) -> Iterator[float | None]:
    """By the leads with the most of the ECG: one with a part cannot show that the rest stayed."""
    counts = [count_found(lead, known.landmarks) if len(leads) > 1 else 0 for lead in leads]
    for lead, count in zip(leads, counts, strict=True):
        if count == max(counts):
            yield _shift_of_landmarks(known, lead)


def _shift_of_landmarks(known: KnownEcg, lead: Channel) -> float | None:
    """A cut leaves whole samples, so the old first sample falls on a new one."""
    if not (shift_s := shift_onto(lead, known.landmarks)):
        return shift_s
    first = round((known.span.start_s + shift_s - lead.start_s) * lead.rate_hz)
    return lead.time_of(first) - known.span.start_s


def _fingerprint(lead: Channel, part: slice, start_s: float) -> str:
    ecg = replace(lead, role=Role.ECG, start_s=start_s, samples=lead.samples[part])
    return Recording("", "", (ecg,)).fingerprint
