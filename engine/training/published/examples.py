"""Segments of one rhythm, drawn from recordings and turned into a classifier's inputs."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.random import Generator
from numpy.typing import NDArray
from sklearn.utils.class_weight import compute_sample_weight

from engine.published.definition import Method
from engine.published.segments import InputRows, classifier_input, own_filter, segments_of
from engine.rhythm.probabilities import AS, PEA, VF
from engine.signals.seconds import middles_of
from engine.spans import covered
from engine.support.arrays import Floats, Mask
from engine.support.progress import Progress, no_progress
from engine.training.published.training_recordings import TrainingRecording

_PLENTY = 200  # seconds of one kind in one recording; more adds little


@dataclass(frozen=True, eq=False)
class Examples:
    inputs: InputRows
    targets: Floats  # (n, 5)
    parts: NDArray[np.intp]

    def __len__(self) -> int:
        return len(self.inputs)

    @property
    def shockable(self) -> Mask:
        shockable: Mask = self.targets[:, VF:].sum(axis=1) > 0.5
        return shockable

    def where(self, chosen: Mask | NDArray[np.intp]) -> "Examples":
        return Examples(*(getattr(self, field.name)[chosen] for field in fields(self)))

    @staticmethod
    def joined(parts: Sequence["Examples"]) -> "Examples":
        columns = ([getattr(part, field.name) for part in parts] for field in fields(Examples))
        return Examples(*map(np.concatenate, columns))


def draw_examples(
    rng: Generator,
    method: Method,
    recordings: Sequence[TrainingRecording],
    count: int,
    features: Sequence[str] = (),
    in_series: bool | None = None,
    progress: Progress = no_progress,
) -> list[Examples]:
    """Up to `count` segments, as many of them shockable as not if the recordings allow.

    `in_series` keeps to compressions, or to pauses. The result comes in blocks, to be joined.
    """
    found = [_candidates(labelled, method.segment_s, in_series) for labelled in recordings]
    if not any(len(starts) for starts, _, _ in found):
        return []
    starts, shockable, weights = map(np.concatenate, zip(*found, strict=True))
    owners = np.repeat(np.arange(len(found)), [len(starts) for starts, _, _ in found])
    weights /= np.bincount(shockable, weights)[shockable]
    drawn = np.sort(np.argsort(rng.exponential(size=len(weights)) / weights)[:count])
    blocks = []
    for owner in np.unique(owners[drawn]).tolist():
        progress(owner / len(recordings), "Cutting segments")
        labelled, firsts = recordings[owner], starts[drawn[owners[drawn] == owner]]
        ecg = labelled.recording.ecg
        filtered = own_filter(labelled.recording, labelled.compressions, method)
        for segments in segments_of(ecg, filtered, method, ecg.start_s + firsts):
            middles = firsts[segments.rows] + method.segment_s // 2
            inputs = classifier_input(method, segments, features)
            blocks.append(Examples(inputs, labelled.targets[middles], labelled.parts[middles]))
    return blocks


def balancing(shockable: Mask) -> Floats:
    """Weights with a mean of one, and the same total for both classes."""
    return np.asarray(compute_sample_weight("balanced", shockable), np.float64)


def best_cut(scores: Floats, shockable: Mask) -> float:
    """The threshold with the highest balanced accuracy, for shocking above it."""
    levels, level = np.unique(scores, return_inverse=True)
    gains = np.cumsum(np.bincount(level, np.where(shockable, -1, 1) * balancing(shockable)))
    best = int(gains.argmax())
    return float(levels[best : best + 2].mean())


def _candidates(
    labelled: TrainingRecording, length: int, in_series: bool | None
) -> tuple[NDArray[np.intp], NDArray[np.intp], Floats]:
    """The seconds at which a segment of one kind starts, whether it is shockable, its weight."""
    kinds = np.digitize(labelled.targets.argmax(axis=1), (PEA, VF))
    usable = labelled.targets.any(axis=1)
    if in_series is not None:
        usable &= (
            covered(middles_of(labelled.recording.ecg), labelled.compressions.spans) == in_series
        )
    spread = sliding_window_view(
        np.pad(np.where(usable, kinds, -1), (0, length), constant_values=-1), length
    )
    starts = np.flatnonzero((spread.min(axis=1) >= AS) & (np.ptp(spread, axis=1) == 0))
    kinds = kinds[starts]
    weights = labelled.weight * (_PLENTY / np.bincount(kinds)[kinds]).clip(max=1) ** 0.7
    return starts, (kinds == 2).astype(np.intp), weights
