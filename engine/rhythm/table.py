"""The annotators by name, from which the command line and the menus are built."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

from engine.compressions import Compressions
from engine.errors import ResusError
from engine.progress import Progress, no_progress
from engine.recording import Channel, Recording
from engine.rhythm.default import estimate_default
from engine.rhythm.model import fingerprint
from engine.rhythm.probabilities import Probabilities


@dataclass(frozen=True)
class Annotator:
    """Both functions take a model's folder, or None for the shipped model."""

    name: str
    label: str
    summary: str
    estimate: Callable[[Recording, Compressions, Channel, Path | None, Progress], Probabilities]
    version: Callable[[Path | None], str]


ANNOTATORS: Mapping[str, Annotator] = {
    entry.name: entry
    for entry in (
        Annotator(
            "default",
            "Default",
            "A network that reads the filtered ECG with minutes of context",
            estimate_default,
            fingerprint,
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
) -> Probabilities:
    """The probability of each rhythm in every second of the ECG."""
    return _annotator(method).estimate(recording, compressions, filtered, model, progress)


def model_version(method: str = "default", model: Path | None = None) -> str:
    """Changes whenever the weights do. Fails if `model` is not a model's folder."""
    return _annotator(method).version(model)


def _annotator(method: str) -> Annotator:
    if method not in ANNOTATORS:
        raise ResusError(f"There is no annotator {method!r}; choose from {', '.join(ANNOTATORS)}.")
    return ANNOTATORS[method]
