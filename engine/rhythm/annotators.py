"""The annotators by name, from which the command line and the menus are built."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from engine import published
from engine.compressions import Compressions
from engine.errors import ResusError
from engine.filters import FilterChoice
from engine.published.rad import ARA, VARIANTS, annotate
from engine.recording import Channel, Recording
from engine.rhythm.default import estimate_default
from engine.rhythm.model import fingerprint
from engine.rhythm.probabilities import Probabilities
from engine.signals.long_gaps import ShortClock
from engine.support.progress import Progress, no_progress


@dataclass(frozen=True)
class Annotator:
    """Both functions take a model's folder, or None for the shipped model."""

    name: str
    label: str
    summary: str
    estimate: Callable[
        [Recording, Compressions, Channel, Path | None, Progress, int | None], Probabilities
    ]
    version: Callable[[Path | None], str]
    filter: str = FilterChoice().name  # the one to use where the user names none


def _estimate_ara(
    variant: str,
    recording: Recording,
    compressions: Compressions,
    filtered: Channel,
    model: Path | None,
    progress: Progress,
    fold: int | None,
) -> Probabilities:
    read = annotate(recording, compressions, filtered, model, variant, progress)
    no_evidence = np.zeros(len(read.values), dtype=np.float32)
    return Probabilities(
        recording.ecg.start_s, read.values, read.readable, read.embedding, no_evidence, read.labels
    )


def _ara_version(model: Path | None) -> str:
    return published.fingerprint(ARA, model)


ANNOTATORS: Mapping[str, Annotator] = {
    entry.name: entry
    for entry in (
        Annotator(
            "default",
            "Default",
            "Networks that read the ECG, filtered and as recorded, with minutes of context",
            estimate_default,
            fingerprint,
        ),
        *(
            Annotator(
                name,
                ara.label,
                ara.summary,
                partial(_estimate_ara, name),
                _ara_version,
                ara.filter.name,
            )
            for name, ara in VARIANTS.items()
        ),
    )
}


def estimate(
    recording: Recording,
    compressions: Compressions,
    filtered: Channel,
    method: str = "default",
    model: Path | None = None,
    progress: Progress = no_progress,
    fold: int | None = None,
) -> Probabilities:
    """The probability of each rhythm in every second of the ECG, and none where it is unreadable.

    With `fold`, a cross-validated model answers as if it had never seen that fold's patients.
    """
    clock = ShortClock.for_recording(recording, compressions.spans)
    found = _annotator(method).estimate(
        clock.short_recording(recording),
        compressions.on_short_clock(clock),
        clock.short_channel(filtered),
        model,
        progress,
        fold,
    )
    found = found.on_full_clock(clock, recording.ecg.start_s)
    readable = found.readable
    return replace(
        found,
        values=found.values * readable[:, None],
        pulse_evidence=found.pulse_evidence * readable,
    )


def model_version(method: str = "default", model: Path | None = None) -> str:
    """Changes whenever the weights do. Fails if `model` is not a model's folder."""
    return _annotator(method).version(model)


def _annotator(method: str) -> Annotator:
    if method not in ANNOTATORS:
        raise ResusError(f"There is no annotator {method!r}; choose from {', '.join(ANNOTATORS)}.")
    return ANNOTATORS[method]
