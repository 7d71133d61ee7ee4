"""The advice methods by name, from which the command line and the menus are built."""

from pathlib import Path

from engine import published
from engine.advice.default import decisions_from
from engine.compressions import Compressions
from engine.errors import ResusError
from engine.filters import apply_filter
from engine.recording import Recording
from engine.rhythm import estimate, model_version
from engine.support.progress import Progress, no_progress

ADVISERS = ("default", *published.METHODS)


def advise(
    recording: Recording,
    compressions: Compressions,
    method: str = "default",
    model: Path | None = None,
    progress: Progress = no_progress,
) -> published.Decisions:
    """Windows that cover the whole ECG. Each method runs its own filter."""
    if _is_published(method):
        return published.advise(recording, compressions, method, model, progress)
    filtered = apply_filter(recording, compressions)
    probabilities = estimate(recording, compressions, filtered, method, model, progress)
    return decisions_from(recording.ecg, probabilities)


def adviser_version(method: str = "default", model: Path | None = None) -> str:
    """Changes whenever the weights do. Fails if `model` is not a folder for this method."""
    if _is_published(method):
        return published.fingerprint(published.METHODS[method], model)
    return model_version(method, model)


def _is_published(method: str) -> bool:
    if method not in ADVISERS:
        known = ", ".join(ADVISERS)
        raise ResusError(f"There is no advice method {method!r}; choose from {known}.")
    return method in published.METHODS
