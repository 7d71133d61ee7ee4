"""What one correction implies for the rest of its episode."""

import dataclasses
from collections.abc import Iterable

import numpy as np
from msgspec.structs import replace
from numpy.typing import NDArray

from engine.analysis import Analysis
from engine.labels import Rhythm, Segment, Timeline
from engine.review.document import Action, Review
from engine.review.queue import seconds_of
from engine.review.timeline import coalesce, side_by_side
from engine.rhythm import Probabilities, decode

_CORRECTIONS = (Action.LABEL, Action.MERGE, Action.MOVE_BOUNDARY)
_ALIKE = 0.8  # cosine similarity of two stretches' mean embeddings


def offer_after_correction(review: Review, analysis: Analysis) -> tuple[Segment, ...]:
    """Open stretches, each with the rhythm it would get. Empty unless the last edit corrected."""
    corrected = _last_correction(review)
    if not corrected or review.blind or review.consensus_of:
        return ()
    rhythm = corrected[0][1].rhythm
    if rhythm is Rhythm.UNCERTAIN:
        return ()
    mistaken = [old for old, _ in corrected]
    offered = {
        *_redecoded(review, analysis, rhythm),
        *_look_alikes(review.timeline, analysis.probabilities, mistaken),
    }
    return _without_overlap(replace(s, rhythm=rhythm, confidence=None) for s in offered)


def _last_correction(review: Review) -> list[tuple[Segment, Segment]]:
    edit = review.history[-1] if review.history else None
    if edit is None or edit.change is None or edit.action not in _CORRECTIONS:
        return []
    pairs = side_by_side(edit.change.removed, edit.change.added)
    return [(old, new) for old, new in pairs if old.rhythm is not new.rhythm]


def _redecoded(review: Review, analysis: Analysis, rhythm: Rhythm) -> list[Segment]:
    recording = dataclasses.replace(analysis.recording, events=review.details.events)
    decided = [segment for segment in review.timeline if segment.decided]
    fresh = decode(recording, analysis.compressions, analysis.probabilities, decided)
    return [
        shown
        for shown, new in side_by_side(review.timeline, fresh)
        if not shown.decided and new.rhythm is rhythm and shown.rhythm is not rhythm
    ]


def _look_alikes(
    timeline: Timeline, probabilities: Probabilities, mistaken: list[Segment]
) -> list[Segment]:
    wrong = {segment.rhythm for segment in mistaken} - {Rhythm.UNCERTAIN}
    example = _direction(probabilities, mistaken)
    suspects = [s for s in timeline if s.rhythm in wrong]
    confirmed = [_direction(probabilities, [s]) for s in suspects if s.decided]
    alike = []
    for segment in suspects:
        if not segment.decided:
            look = _direction(probabilities, [segment])
            if look @ example > max([_ALIKE, *(look @ other for other in confirmed)]):
                alike.append(segment)
    return alike


def _direction(probabilities: Probabilities, segments: list[Segment]) -> NDArray[np.float32]:
    rows = [probabilities.embedding[seconds_of(probabilities, s.span)] for s in segments]
    mean: NDArray[np.float32] = np.concatenate(rows).mean(axis=0, dtype=np.float32)
    return mean / max(float(np.linalg.norm(mean)), 1e-9)


def _without_overlap(segments: Iterable[Segment]) -> tuple[Segment, ...]:
    kept: list[Segment] = []
    for segment in sorted(segments, key=lambda s: (s.start_s, -s.end_s)):
        if not kept or segment.start_s >= kept[-1].end_s:
            kept.append(segment)
    return coalesce(kept)
