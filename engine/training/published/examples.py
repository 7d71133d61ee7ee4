"""Segments of one rhythm, drawn from lessons and turned into a classifier's inputs."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.random import Generator
from numpy.typing import NDArray

from engine.published.methods import Method
from engine.published.segments import Table, classifier_input, own_filter, segments_of
from engine.rhythm.probabilities import AS, PEA, VF
from engine.signals.seconds import middles_of
from engine.spans import covered
from engine.support.arrays import Floats, Mask
from engine.support.progress import Progress, no_progress
from engine.training.published.labelled_recordings import Lesson

_PLENTY = 200  # seconds of one kind in one lesson; more adds little


@dataclass(frozen=True, eq=False)
class Examples:
    inputs: Table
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
    lessons: Sequence[Lesson],
    count: int,
    features: Sequence[str] = (),
    in_series: bool | None = None,
    progress: Progress = no_progress,
) -> list[Examples]:
    """Up to `count` segments, as many of them shockable as not if the lessons allow.

    `in_series` keeps to compressions, or to pauses. The result comes in blocks, to be joined.
    """
    found = [_candidates(lesson, method.segment_s, in_series) for lesson in lessons]
    if not any(len(starts) for starts, _, _ in found):
        return []
    starts, shockable, weights = map(np.concatenate, zip(*found, strict=True))
    owners = np.repeat(np.arange(len(found)), [len(starts) for starts, _, _ in found])
    weights /= np.bincount(shockable, weights)[shockable]
    drawn = np.sort(np.argsort(rng.exponential(size=len(weights)) / weights)[:count])
    blocks = []
    for owner in np.unique(owners[drawn]).tolist():
        progress(owner / len(lessons), "Cutting segments")
        lesson, firsts = lessons[owner], starts[drawn[owners[drawn] == owner]]
        ecg = lesson.recording.ecg
        filtered = own_filter(lesson.recording, lesson.compressions, method)
        for segments in segments_of(ecg, filtered, method, ecg.start_s + firsts):
            middles = firsts[segments.rows] + method.segment_s // 2
            inputs = classifier_input(method, segments, features)
            blocks.append(Examples(inputs, lesson.targets[middles], lesson.parts[middles]))
    return blocks


def balancing(shockable: Mask) -> Floats:
    """Weights with a mean of one, and the same total for both classes."""
    weights: Floats = len(shockable) / 2 / np.bincount(shockable)[shockable.astype(np.intp)]
    return weights


def best_cut(scores: Floats, shockable: Mask) -> float:
    """The threshold with the highest balanced accuracy, for shocking above it."""
    levels, level = np.unique(scores, return_inverse=True)
    gains = np.cumsum(np.bincount(level, np.where(shockable, -1, 1) * balancing(shockable)))
    best = int(gains.argmax())
    return float(levels[best : best + 2].mean())


def _candidates(
    lesson: Lesson, length: int, in_series: bool | None
) -> tuple[NDArray[np.intp], NDArray[np.intp], Floats]:
    """The seconds at which a segment of one kind starts, whether it is shockable, its weight."""
    kinds = np.digitize(lesson.targets.argmax(axis=1), (PEA, VF))
    usable = lesson.targets.any(axis=1)
    if in_series is not None:
        usable &= covered(middles_of(lesson.recording.ecg), lesson.compressions.spans) == in_series
    spread = sliding_window_view(
        np.pad(np.where(usable, kinds, -1), (0, length), constant_values=-1), length
    )
    starts = np.flatnonzero((spread.min(axis=1) >= AS) & (np.ptp(spread, axis=1) == 0))
    kinds = kinds[starts]
    weights = lesson.weight * (_PLENTY / np.bincount(kinds)[kinds]).clip(max=1) ** 0.7
    return starts, (kinds == 2).astype(np.intp), weights
