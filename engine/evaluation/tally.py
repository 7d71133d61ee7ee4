"""Suggestions set against known rhythms, second by second."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import NDArray

from engine.evaluation.trials import Trial
from engine.labels import CLASSES, Rhythm, Timeline
from engine.rhythm.probabilities import PEA, PR, Probabilities
from engine.spans import covered

SUGGESTIONS = (*CLASSES, Rhythm.UNCERTAIN)


@dataclass(frozen=True, eq=False)
class Tally:
    """One entry for each labelled second."""

    group: NDArray[np.str_]
    allowed: NDArray[np.bool_]  # (n, 5): the rhythms that would be right
    suggested: NDArray[np.intp]  # an index into SUGGESTIONS
    confidence: NDArray[np.float64]  # of its row in the timeline
    merged_confidence: NDArray[np.float64]  # the same, where PEA against PR does not count
    in_series: NDArray[np.bool_]
    suggested_in_series: NDArray[np.bool_]

    def __len__(self) -> int:
        return len(self.group)

    def where(self, chosen: NDArray[np.bool_]) -> "Tally":
        return Tally(*(getattr(self, field.name)[chosen] for field in fields(self)))

    @staticmethod
    def empty() -> "Tally":
        flags, numbers = np.empty(0, dtype=bool), np.empty(0)
        allowed = np.empty((0, len(CLASSES)), dtype=bool)
        return Tally(
            np.empty(0, np.str_), allowed, np.empty(0, np.intp), numbers, numbers, flags, flags
        )

    @staticmethod
    def joined(parts: Sequence["Tally"]) -> "Tally":
        columns = ([getattr(part, field.name) for part in parts] for field in fields(Tally))
        return Tally(*map(np.concatenate, columns))


def allowed_rhythms(trial: Trial, times_s: NDArray[np.float64]) -> NDArray[np.bool_]:
    """For each time, which of the five would be right. None, where nothing is known."""
    allowed = np.zeros((len(times_s), len(CLASSES)), dtype=bool)
    for stretch in trial.stretches:
        first, stop = np.searchsorted(times_s, stretch.span)
        allowed[first:stop] = [rhythm in stretch.rhythms for rhythm in CLASSES]
    return allowed


def tally(trial: Trial, timeline: Timeline, probabilities: Probabilities) -> Tally:
    middles_s = probabilities.middles_s
    allowed = allowed_rhythms(trial, middles_s)
    row = np.searchsorted([segment.start_s for segment in timeline], middles_s, side="right") - 1
    suggested = np.array([SUGGESTIONS.index(segment.rhythm) for segment in timeline])[row]
    confidence = np.array([segment.confidence for segment in timeline], dtype=np.float64)[row]
    organised = probabilities.values[:, [PEA, PR]].sum(axis=1)
    by_row = np.bincount(row, organised) / np.bincount(row).clip(min=1)
    flagged = covered(middles_s, [segment.span for segment in timeline if segment.compressions])
    # Where the labeller could not read it either, UNCERTAIN is neither right nor wrong.
    noisy = covered(
        middles_s, [one.span for one in trial.stretches if Rhythm.UNCERTAIN in one.rhythms]
    )
    excused = noisy & (suggested == SUGGESTIONS.index(Rhythm.UNCERTAIN))
    return Tally(
        np.full(len(middles_s), trial.group),
        allowed,
        suggested,
        confidence,
        np.where(np.isin(suggested, (PEA, PR)), by_row[row], confidence),
        flagged if trial.series is None else covered(middles_s, trial.series),
        flagged,
    ).where(allowed.any(axis=1) & ~excused)
