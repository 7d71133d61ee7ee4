"""Failures that a user can understand and act on."""

from pathlib import Path


class ResusError(Exception):
    """Its text is one sentence, fit to show as it is."""


class FileError(ResusError):
    """A file that cannot be read or written. The text names the file and the cause."""

    def __init__(self, path: Path | str, cause: str) -> None:
        super().__init__(path, cause)
        self.path = Path(path)
        self.cause = cause

    def __str__(self) -> str:
        return f"{self.path}: {self.cause.rstrip('.')}."


class Cancelled(Exception):
    """Raised by a progress callback to stop the work that called it."""


def os_cause(error: OSError) -> str:
    """The system's reason, worded to stand inside a sentence."""
    reason = error.strerror or str(error) or type(error).__name__
    return reason[0].lower() + reason[1:]
