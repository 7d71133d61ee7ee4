"""How long work reports to whoever waits for it."""

from collections.abc import Callable

Progress = Callable[[float, str], None]
"""Takes the share done (0 to 1) and the step's name. It may raise `Cancelled`."""


def no_progress(share: float, step: str) -> None:
    """For callers that do not watch."""


def part_of(progress: Progress, start: float, end: float) -> Progress:
    """Maps a step's own 0 to 1 onto its part of the whole."""
    return lambda share, step: progress(start + share * (end - start), step)
