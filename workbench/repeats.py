"""Keeping a case's copies and exports from counting as further cases in a batch."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import click

from engine.formats import NO_OPTIONS, ReadOptions
from engine.review.storage.identity import known_identity, read_identity
from engine.review.study.cohort import recordings_in, without_repeats
from engine.review.study.survey import QUICK_READING_S, survey
from workbench.batch import run_batch

_WORTH_MORE_PROCESSES = 16  # recordings


def one_of_each(
    recordings: Sequence[Path], options: ReadOptions, reviewer: str | None, jobs: int | None
) -> list[Path]:
    """For a command whose results are pooled. Warns of each file that it leaves out."""
    read_identities(recordings, options, jobs)
    kept, repeats = without_repeats(recordings, options, reviewer)
    _warn(repeats)
    return kept


def without_exports(recordings: Sequence[Path], options: ReadOptions) -> list[Path]:
    """For a command that gives each file a result of its own, as scripts expect of a copy too."""
    paths, unfit = recordings_in(recordings)
    exports = set()
    for case in survey(paths, options, QUICK_READING_S) if len(paths) > 1 else ():
        original = min(case.files, key=lambda file: (file.is_export, len(file.name)))
        _warn(case.repeats(original))
        if not original.is_export:
            exports |= {file.path for file in case.files if file.is_export}
    return [path for path in paths if path in recordings or path not in exports] + unfit


def read_identities(
    recordings: Sequence[Path], options: ReadOptions = NO_OPTIONS, jobs: int | None = None
) -> None:
    """On every core and with progress, so that a survey of a large study finds them known."""
    unknown = [path for path in recordings_in(recordings)[0] if not known_identity(path, options)]
    if len(unknown) >= _WORTH_MORE_PROCESSES:
        run_batch(unknown, partial(_identify, options), jobs, "Matching")


def _identify(options: ReadOptions, path: Path, name: str) -> None:
    read_identity(path, options)


def _warn(sentences: Sequence[str]) -> None:
    for sentence in sentences:
        click.echo(f"Warning: {sentence}", err=True)
