"""What one correction implies for the rest of its episode.

The decided seconds teach a small logistic model how this patient's two rhythms differ from what
the annotator expected. Its shift is added to the annotator's log-odds, and the episode is decoded
again with the decided time held fixed.
"""

import dataclasses

import numpy as np
from msgspec.structs import replace

from engine.analysis.pipeline import Analysis
from engine.labels import CLASSES, Rhythm, Segment
from engine.recording import Channel
from engine.review.document import Action, Review
from engine.review.guidance.queue import seconds_of
from engine.rhythm import Probabilities, decode
from engine.spans import Span, union
from engine.support.arrays import Floats
from engine.timeline import coalesce, crop, side_by_side

_CORRECTIONS = (Action.LABEL, Action.MERGE, Action.MOVE_BOUNDARY)
_ORGANISED = frozenset({Rhythm.PEA, Rhythm.PR})
_REACH_S = 2700.0  # an offer must come at once, even in a recording of a day
# Tuned with a simulated reviewer on the validation patients.
_EMBEDDING_VARIANCE, _BIAS_VARIANCE = 8.0, 4.0
_SECONDS_PER_EXAMPLE = 4.0  # neighbouring seconds say much the same
_SHORTEST_S = 2.0


def offer_after_correction(review: Review, analysis: Analysis) -> tuple[Segment, ...]:
    """Open stretches, each with the rhythm it would get. Empty unless the last edit corrected."""
    corrected = _last_correction(review)
    if not corrected or review.blind or review.consensus_of:
        return ()
    old, new = max(corrected, key=lambda pair: pair[0].duration_s)
    if Rhythm.UNCERTAIN in (old.rhythm, new.rhythm):
        return ()
    wrong, right = _class_of(old.rhythm, new.rhythm), _class_of(new.rhythm, old.rhythm)
    ecg, probabilities = _around(analysis, Span(old.end_s - _REACH_S, old.end_s + _REACH_S))
    recording = dataclasses.replace(
        analysis.recording, channels=(ecg,), events=review.details.events
    )
    near = crop(review.timeline, ecg.span)
    decided = [segment for segment in near if segment.decided]
    adapted = _adapted(probabilities, decided, wrong, right)
    fresh = decode(recording, analysis.compressions, adapted, decided)
    offered = coalesce(
        replace(shown, rhythm=better.rhythm, confidence=None)
        for shown, better in side_by_side(near, fresh)
        if not shown.decided and shown.rhythm in wrong and better.rhythm in right
    )
    long = [s for s in union(segment.span for segment in offered) if s.duration_s >= _SHORTEST_S]
    return tuple(segment for segment in offered if any(map(segment.span.overlap_s, long)))


def _last_correction(review: Review) -> list[tuple[Segment, Segment]]:
    edit = review.history[-1] if review.history else None
    if edit is None or edit.change is None or edit.action not in _CORRECTIONS:
        return []
    pairs = side_by_side(edit.change.removed, edit.change.added)
    return [(old, new) for old, new in pairs if old.rhythm is not new.rhythm]


def _around(analysis: Analysis, span: Span) -> tuple[Channel, Probabilities]:
    whole, ecg = analysis.probabilities, analysis.recording.ecg
    rows = seconds_of(whole, span)
    part = ecg.slice_of(whole.start_s + rows.start, whole.start_s + rows.stop)
    start_s = ecg.time_of(part.start)
    return (
        dataclasses.replace(ecg, start_s=start_s, samples=ecg.samples[part]),
        Probabilities(
            start_s,
            whole.values[rows],
            whole.readable[rows],
            whole.embedding[rows],
            whole.pulse_evidence[rows],
        ),
    )


def _class_of(rhythm: Rhythm, against: Rhythm) -> frozenset[Rhythm]:
    """PEA and PR look the same, so against a third rhythm they count as one."""
    if rhythm in _ORGANISED and against not in _ORGANISED:
        return _ORGANISED
    return frozenset({rhythm})


def _adapted(
    probabilities: Probabilities,
    decided: list[Segment],
    wrong: frozenset[Rhythm],
    right: frozenset[Rhythm],
) -> Probabilities:
    """With the odds of `right` against `wrong` moved as the decided seconds suggest."""
    is_right, is_wrong = ([rhythm in side for rhythm in CLASSES] for side in (right, wrong))
    values = probabilities.values.astype(np.float64) + 1e-6
    log_odds = np.log(values[:, is_right].sum(axis=1) / values[:, is_wrong].sum(axis=1))
    targets = np.full(len(values), np.nan)
    for segment in decided:
        if segment.rhythm in right | wrong:
            targets[seconds_of(probabilities, segment.span)] = segment.rhythm in right
    known = ~np.isnan(targets) & probabilities.readable
    embedding = probabilities.embedding.astype(np.float64) * _EMBEDDING_VARIANCE**0.5
    features = np.column_stack([embedding, np.full(len(embedding), _BIAS_VARIANCE**0.5)])
    weights = _fit_logistic(features[known], log_odds[known], targets[known])
    values[:, is_right] *= np.exp((features @ weights).clip(0, 20))[:, None]
    values /= values.sum(axis=1, keepdims=True)
    return dataclasses.replace(probabilities, values=values.astype(np.float32))


def _fit_logistic(features: Floats, offsets: Floats, targets: Floats) -> Floats:
    """Logistic regression with a unit normal prior, by Newton's method with a capped step."""
    weights = np.zeros(features.shape[1])
    for _ in range(20):
        expected = 1 / (1 + np.exp(-(offsets + features @ weights).clip(-30, 30)))
        gradient = features.T @ (expected - targets) / _SECONDS_PER_EXAMPLE + weights
        hessian = (features.T * (expected * (1 - expected))) @ features / _SECONDS_PER_EXAMPLE
        step = np.linalg.solve(hessian + np.eye(len(weights)), gradient)
        size = float(np.linalg.norm(step))
        weights -= step / max(size, 1.0)
        if size < 1e-3:
            break
    return weights
