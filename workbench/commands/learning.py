"""What `resus train` and `resus evaluate` share."""

import contextlib
import importlib.util
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import click

from engine.advice import ADVISERS
from engine.errors import ResusError
from engine.formats import ReadOptions
from engine.rhythm import ANNOTATORS
from engine.support.progress import Progress
from workbench.commands.options import FOLDER

if TYPE_CHECKING:
    from engine.evaluation.reviewed import ReviewedCase

_LOG_EVERY_S = 30.0

data_argument = click.argument("data", required=False, type=FOLDER)
method_option = click.option(
    "--method",
    type=click.Choice(list(dict.fromkeys([*ANNOTATORS, *ADVISERS]))),
    default="default",
    show_default=True,
)
reviewed_option = click.option(
    "--reviewed", type=FOLDER, metavar="FOLDER", help="Recordings that your team has reviewed."
)
reviewer_option = click.option(
    "--reviewer",
    metavar="NAME",
    help="Whose reviews to use.  [default: a consensus, else one signed off, else the fullest]",
)
effort_option = click.option(
    "--effort",
    type=click.FloatRange(min=0, max=100, min_open=True),
    default=1.0,
    show_default=True,
    help="Scales the amount of training; 0.05 gives a rough model in minutes.",
)


def require_a_source(data: Path | None, reviewed: Path | None, reviewer: str | None) -> None:
    if data is None and reviewed is None:
        raise click.UsageError("Give DATA, the folder of public databases, or --reviewed FOLDER.")
    if reviewer is not None and reviewed is None:
        raise click.UsageError("--reviewer needs --reviewed.")


def require_training_libraries(published: bool) -> None:
    needed = ("torch", "onnx", "sklearn") if published else ("torch", "onnx")
    if missing := [name for name in needed if importlib.util.find_spec(name) is None]:
        raise ResusError(
            f"Training needs {' and '.join(missing)}: install the `train` extra, "
            'with pip install ".[train]" in a checkout of Resus Workbench.'
        )


def reviewed_cases(
    folder: Path, reviewer: str | None, options: ReadOptions
) -> list["ReviewedCase"]:
    from engine.evaluation.reviewed import load_reviewed

    with shown_progress() as progress:
        cases, problems = load_reviewed(folder, reviewer, options, progress)
    for problem in problems:
        click.echo(f"Warning: {problem}", err=True)
    return cases


@contextlib.contextmanager
def shown_progress() -> Iterator[Progress]:
    """A bar on a terminal, and a line now and then in a log."""
    logged_at, on_terminal = time.monotonic(), sys.stderr.isatty()
    with click.progressbar(length=1000, file=sys.stderr, hidden=not on_terminal) as bar:
        shown = 0

        def progress(share: float, step: str) -> None:
            nonlocal shown, logged_at
            if round(1000 * share) > shown:
                bar.label = step
                bar.update(round(1000 * share) - shown)
                shown = round(1000 * share)
            if not on_terminal and time.monotonic() - logged_at > _LOG_EVERY_S:
                click.echo(f"{share:.0%} {step}", err=True)
                logged_at = time.monotonic()

        yield progress
