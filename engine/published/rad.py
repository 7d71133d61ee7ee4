"""Rad, Eftestøl, Irusta, Kvaløy, Wik, Kramer-Johansen, Katsaggelos and Engan, "An automatic system
for the comprehensive retrospective analysis of cardiac rhythms in resuscitation episodes".
Resuscitation 122, 2018. doi:10.1016/j.resuscitation.2017.11.035

Departures:
- Compressions come from whichever signal shows them, not from depth alone.
- The features are selected from the project's pool, since the paper does not list its own. The
  wrapper judges them by a quadratic discriminant, as a network for each set would take days.
- The rhythms are drawn in equal numbers, and a label that allows two is shared between them.
- A first label of under 6 s, having none before it, takes the one after it.

`ara-corrected` is the project's addition. Networks that know only clean ECG take the filter's
residue over asystole for a rhythm, so in compressions a linear correction weighs their outputs
against how much the filter removed. It finds more asystole and misses more VF.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from engine.compressions import Compressions
from engine.filters import FilterChoice
from engine.labels import CLASSES, Rhythm
from engine.published.definition import CommitteeSettings, Method
from engine.published.models import ModelDescription, PublishedModel, load_model
from engine.published.segments import classifier_input, segments_of
from engine.recording import Channel, Recording
from engine.signals.seconds import middles_of, seconds_in
from engine.spans import Span, covered, runs
from engine.support.arrays import Floats, Mask
from engine.support.progress import Progress, no_progress

COMMITTEE = CommitteeSettings(10, features=14, hidden=(25, 25), segments=4000, iterations=22)
ARA = Method(
    "ara",
    "ARA",
    "Rad's LMS filter, ten small networks on 14 features each, a 9 s average and a 6 s rule",
    FilterChoice("lms", {"harmonics": 5, "step": 0.0178}),
    3,
    COMMITTEE,
    training_segments=24_000,
)
VARIANTS = {
    name: replace(ARA, name=name, label=label, summary=summary)
    for name, label, summary in (
        (ARA.name, ARA.label, ARA.summary),
        ("ara-context", "ARA with context", "ara, and a series takes the rhythm on both its sides"),
        ("ara-corrected", "ARA, corrected", "ara, with our correction: more asystole, less VF"),
        ("ara-published", "ARA as published", "Another name for ara"),
    )
}

REPORTED_BY_STEP = {
    "Committee alone": (70.6, 48.8),
    "+ 6 s rule (ara)": (75.0, 52.5),
    "The same, with no filter": (75.0, 47.3),
    "The same, with context (ara-context)": (75.0, 56.1),
}
"""The mean sensitivity over five rhythms in per cent, in pauses and in compressions."""

Labels = NDArray[np.intp]
"""An index into `CLASSES` for each second."""

_ORGANISED = [CLASSES.index(Rhythm.PEA), CLASSES.index(Rhythm.PR)]
_AVERAGED_S = 9
_SUSTAINED_S = 6


@dataclass(frozen=True, eq=False)
class CommitteeOutputs:
    """The committee's, with a row for each second of the ECG."""

    middles_s: Floats
    values: Floats  # (n, 5), from -1 to 1
    readable: Mask
    hidden: Floats  # (n, units in the last hidden layer)
    sizes: Floats  # (n, 2): the logarithm of the RMS in mV, before the filter and after it


@dataclass(frozen=True, eq=False)
class RhythmBySecond:
    """A row for each second of the ECG."""

    values: NDArray[np.float32]  # (n, 5) probabilities
    labels: Labels
    readable: Mask
    embedding: NDArray[np.float16]  # of unit length


def annotate(
    recording: Recording,
    compressions: Compressions,
    filtered: Channel,
    model: Path | None = None,
    variant: str = ARA.name,
    progress: Progress = no_progress,
) -> RhythmBySecond:
    """A rhythm for each second of `filtered`, the ECG in mV after (in the paper) `ARA.filter`.

    `model` is a folder from `resus train`, or None for the shipped one. `variant` is one of
    `VARIANTS`.
    """
    loaded = load_model(ARA, model)
    outputs = committee_outputs(recording.ecg, filtered, loaded, progress)
    corrected = compressions.spans if variant == "ara-corrected" else ()
    values = probabilities(outputs, corrected, loaded.description)
    labels = sustained(likeliest(outputs, values, corrected), outputs.readable)
    if variant == "ara-context":
        labels = same_before_and_after(labels, outputs, compressions.spans)
    hidden = averaged(outputs.hidden, outputs.readable) + 1e-6
    embedding = hidden / np.linalg.norm(hidden, axis=1, keepdims=True)
    return RhythmBySecond(
        values.astype(np.float32), labels, outputs.readable, embedding.astype(np.float16)
    )


def committee_outputs(
    ecg: Channel, filtered: Channel, model: PublishedModel, progress: Progress = no_progress
) -> CommitteeOutputs:
    """Each second is read from the 3 s around it."""
    seconds, middles_s = seconds_in(ecg), middles_of(ecg)
    values, hidden = np.zeros((seconds, len(CLASSES))), np.zeros((seconds, COMMITTEE.hidden[-1]))
    readable, sizes = np.zeros(seconds, dtype=np.bool_), np.zeros((seconds, 2))
    for segments in segments_of(ecg, filtered, ARA, middles_s - ARA.segment_s / 2):
        progress(segments.rows[0] / seconds, "Running ara")
        inputs = classifier_input(ARA, segments, model.description.features)
        values[segments.rows], hidden[segments.rows] = model.run(inputs)
        readable[segments.rows] = True
        spreads = segments.recorded.std(axis=1), segments.filtered.std(axis=1)
        sizes[segments.rows] = np.log(np.column_stack(spreads).clip(0.005, 5))
    return CommitteeOutputs(middles_s, values, readable, hidden, sizes)


def averaged(values: Floats, readable: Mask) -> Floats:
    """The mean of the readable seconds among the nine around each."""
    reach = _AVERAGED_S // 2
    weighted = np.column_stack([values, np.ones(len(values))]) * readable[:, None]
    totals = np.cumsum(np.pad(weighted, ((reach + 1, reach), (0, 0))), axis=0)
    sums = totals[_AVERAGED_S:] - totals[:-_AVERAGED_S]
    means: Floats = sums[:, :-1] / sums[:, -1:].clip(min=1)
    return means


def likeliest(outputs: CommitteeOutputs, values: Floats, corrected: Iterable[Span]) -> Labels:
    """The highest averaged output; but where `corrected`, the likeliest by the probabilities.

    There PEA and PR stand together against the rest, since residue makes them hard to tell apart.
    """
    pooled = values.copy()
    pooled[:, _ORGANISED] += values[:, _ORGANISED].min(axis=1, keepdims=True)
    own = averaged(outputs.values, outputs.readable)
    scores = np.where(covered(outputs.middles_s, corrected)[:, None], pooled, own)
    labels: Labels = scores.argmax(axis=1)
    return labels


def sustained(labels: Labels, readable: Mask) -> Labels:
    """A label that lasts under 6 s gives way to the one before it. None carries over a gap."""
    kept = labels.copy()
    for first, stop in runs(readable):
        changes = first + 1 + np.flatnonzero(np.diff(labels[first:stop]))
        pieces = list(pairwise([first, *changes.tolist(), stop]))
        lasting = (labels[start] for start, end in pieces if end - start >= _SUSTAINED_S)
        label = next(lasting, np.bincount(labels[first:stop]).argmax())
        for start, end in pieces:
            label = labels[start] if end - start >= _SUSTAINED_S else label
            kept[start:end] = label
    return kept


def same_before_and_after(
    labels: Labels, outputs: CommitteeOutputs, series: Iterable[Span]
) -> Labels:
    """A series takes the label of the seconds on both sides of it, where these agree."""
    kept = labels.copy()
    for first, stop in runs(covered(outputs.middles_s, series)):
        sides = [first - 1, stop]
        inside = first > 0 and stop < len(labels)
        if inside and outputs.readable[sides].all() and labels[first - 1] == labels[stop]:
            kept[first:stop] = labels[stop]
    return kept


def evidence(outputs: CommitteeOutputs, in_series: Mask) -> Floats:
    """What the correction weighs: each rhythm's log probability, the two sizes, and a one.

    Outputs that were fitted to -1 and 1 are estimates of probabilities.
    """
    chances = (averaged(outputs.values, outputs.readable) + 1) / 2
    sizes = averaged(outputs.sizes, outputs.readable & in_series)
    return np.column_stack([np.log(chances + 0.01), sizes, np.ones(len(sizes))])


def probabilities(
    outputs: CommitteeOutputs, corrected: Iterable[Span], description: ModelDescription
) -> Floats:
    """Calibrated. Outside the `corrected` series, they keep the order of the averaged outputs."""
    in_series = covered(outputs.middles_s, corrected)
    known = evidence(outputs, in_series)
    logits = known[:, : len(CLASSES)] * description.sharpness
    if description.correction:
        logits[in_series] = known[in_series] @ np.array(description.correction)
    odds = np.exp(logits - logits.max(axis=1, keepdims=True))
    shares: Floats = odds / odds.sum(axis=1, keepdims=True)
    return shares
