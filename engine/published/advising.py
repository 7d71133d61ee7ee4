"""Shock advice by a published method, for consecutive windows of a whole recording.

Departures from every paper: a segment under 0.1 mV from peak to peak is asystole, whatever the
classifier says (Picon expects such a test ahead of it); and a window that has fewer segments than
its vote needs, at an end or a gap, goes by those it has.
"""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from engine.compressions import Compressions
from engine.errors import ResusError
from engine.published import ayala
from engine.published.catalogue import METHODS
from engine.published.definition import Method
from engine.published.models import PublishedModel, load_model
from engine.published.segments import classifier_input, own_filter, segments_of
from engine.recording import Channel, Recording
from engine.support.arrays import Floats, Mask
from engine.support.progress import Progress, no_progress

ASYSTOLE_MV = 0.1
_SLIVER_S = 0.5  # less ECG than this at the end joins the last window


@dataclass(frozen=True, eq=False)
class Decisions:
    """A row per window. One with no signal is not `readable`, and scores 0."""

    starts_s: Floats
    ends_s: Floats
    scores: Floats  # 0 to 1; for the rules, the share of the votes
    readable: Mask
    stages: tuple[str, ...] = ()  # which stage decided, for the rules

    @property
    def shockable(self) -> Mask:
        return self.scores > 0.5


@dataclass(frozen=True, eq=False)
class Votes:
    """A row per window, and a column per segment."""

    scores: Floats  # NaN with no signal
    outcomes: NDArray[np.intp] | None  # of the rules


def advise(
    recording: Recording,
    compressions: Compressions,
    method: str,
    model: Path | None = None,
    progress: Progress = no_progress,
) -> Decisions:
    """Windows over the whole ECG by one of `METHODS`, which runs its own paper's filter.

    `model` is a folder from `resus train`, or None for the shipped one.
    """
    if method not in METHODS:
        raise ResusError(f"There is no advice method {method!r}; choose from {', '.join(METHODS)}.")
    chosen, ecg = METHODS[method], recording.ecg
    loaded = load_model(chosen, model)
    progress(0.0, f"Running {method}")
    count = max(1, math.ceil((ecg.span.duration_s - _SLIVER_S) / chosen.window_s))
    starts_s = ecg.start_s + chosen.window_s * np.arange(count)
    filtered = own_filter(recording, compressions, chosen)
    votes = vote(ecg, filtered, chosen, loaded, starts_s, progress)
    readable = np.asarray(np.isfinite(votes.scores).any(axis=1))
    return Decisions(
        starts_s, np.append(starts_s[1:], ecg.end_s), majority(votes), readable, _stages(votes)
    )


def vote(
    ecg: Channel,
    filtered: Channel,
    method: Method,
    model: PublishedModel,
    starts_s: Floats,
    progress: Progress = no_progress,
) -> Votes:
    """The segments of the windows from `starts_s`, which rise and do not overlap."""
    firsts_s = (starts_s[:, None] + method.segment_s * np.arange(method.votes)).ravel()
    scores, outcomes = np.full(len(firsts_s), np.nan), np.full(len(firsts_s), -1)
    thresholds = model.description.thresholds
    for segments in segments_of(ecg, filtered, method, firsts_s):
        progress(segments.rows[0] / len(scores), f"Running {method.name}")
        active = np.ptp(segments.filtered, axis=1) >= ASYSTOLE_MV
        if callable(method.classifier):
            scores[segments.rows] = method.classifier(segments.filtered) * active
            continue
        inputs = classifier_input(method, segments, model.description.features)
        if thresholds is None:
            scores[segments.rows] = model.run(inputs)[0] * active
        else:
            found = np.where(active, ayala.outcomes(inputs, thresholds), ayala.LOW_ACTIVITY)
            outcomes[segments.rows], scores[segments.rows] = found, found == ayala.SHOCK
    shape = (len(starts_s), method.votes)
    return Votes(scores.reshape(shape), None if thresholds is None else outcomes.reshape(shape))


def majority(votes: Votes) -> Floats:
    """Each window's score: over a half just where most of its segments' are."""
    scores, voted = np.zeros(len(votes.scores)), np.isfinite(votes.scores).any(axis=1)
    if voted.any():
        middle = np.nanmedian if votes.outcomes is None else np.nanmean
        scores[voted] = middle(votes.scores[voted], axis=1)
    return scores


def _stages(votes: Votes) -> tuple[str, ...]:
    """The stage that cast most of the winning votes."""
    if votes.outcomes is None:
        return ()
    cast = (votes.outcomes[..., None] == np.arange(len(ayala.STAGES))).sum(axis=1)
    stages = np.where(majority(votes) > 0.5, ayala.PEA, cast.argmax(axis=1))
    voted = (votes.outcomes >= 0).any(axis=1)
    return tuple(np.where(voted, np.array(ayala.STAGES)[stages], "").tolist())
