"""Working through a study's cases behind a progress bar, and listing what came of it."""

from collections.abc import Sequence
from itertools import count
from pathlib import Path

from engine.support.progress import Progress
from workbench.batch import BatchResults, Result, Work, run_batch

_LISTED = 8


def over_cases(
    cases: Sequence[Path], work: Work[Result], progress: Progress
) -> BatchResults[Result]:
    total, numbers = len(cases), count(1)

    def one(path: Path, name: str) -> Result:
        number = next(numbers)
        progress((number - 1) / total, f"Case {number} of {total}: {name}")
        return work(path, name)

    outcome = run_batch(cases, one, 1, "")
    progress(1.0, "Finishing")  # a batch takes a cancelled case for a failed one, and goes on
    return outcome


def listed(lines: Sequence[str]) -> str:
    more = [f"… and {len(lines) - _LISTED} more."] if len(lines) > _LISTED else []
    return "\n".join([*lines[:_LISTED], *more])
