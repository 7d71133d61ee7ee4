"""`resus train`: rebuild a model from the public databases, or fit it to reviewed episodes."""

import contextlib
import importlib.util
import sys
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from engine.advice import ADVISERS
from engine.errors import ResusError
from engine.formats import ReadOptions
from engine.progress import Progress
from engine.rhythm import ANNOTATORS
from workbench.commands.reading import reading_options

if TYPE_CHECKING:
    from engine.evaluation.reviewed import ReviewedCase

_FOLDER = click.Path(path_type=Path, file_okay=False)
_LOG_EVERY_S = 30.0

data_argument = click.argument("data", required=False, type=_FOLDER)
method_option = click.option(
    "--method",
    type=click.Choice(list({**ANNOTATORS, **ADVISERS})),
    default="default",
    show_default=True,
)
reviewed_option = click.option(
    "--reviewed", type=_FOLDER, metavar="FOLDER", help="Recordings that your team has reviewed."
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


@click.command("train")
@data_argument
@click.option("--out", required=True, type=_FOLDER, metavar="DIR", help="The folder for the model.")
@method_option
@reviewed_option
@reviewer_option
@click.option(
    "--model",
    type=_FOLDER,
    metavar="DIR",
    help="The model to fine-tune.  [default: the shipped one]",
)
@effort_option
@click.option("--seed", type=click.IntRange(0, 2**32 - 1), default=0, show_default=True)
@reading_options
def command(
    data: Path | None,
    out: Path,
    method: str,
    reviewed: Path | None,
    reviewer: str | None,
    model: Path | None,
    effort: float,
    seed: int,
    options: ReadOptions,
) -> None:
    """Train a model, for use with --model DIR.

    DATA is a folder that holds PhysioNet's vfdb, cudb and challenge-2015. From it alone, the
    shipped model is rebuilt. With --reviewed, a model learns from your own cases, and is measured
    on some that are held out. Repeat the command to resume a run that was interrupted.
    """
    require_a_source(data, reviewed, reviewer)
    if model is not None and (reviewed is None or method != "default"):
        raise click.UsageError("--model needs --reviewed, and the default method.")
    require_training_libraries(published=method != "default")
    cases = [] if reviewed is None else reviewed_cases(reviewed, reviewer, options)
    with shown_progress() as progress:
        if method != "default":
            summary = _train_published(method, out, data, cases, effort, seed, progress)
        elif data is not None and not cases:
            from engine.evaluation.tables import report
            from engine.training.public import train_on_public

            summary = report(train_on_public(data, out, effort, seed, progress))
        else:
            summary = _fine_tune(cases, out, data, model, effort, seed, progress)
    click.echo(f"{summary}\nThe model is in {out}. Use it with --model.")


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


def _fine_tune(
    cases: Sequence["ReviewedCase"],
    out: Path,
    data: Path | None,
    model: Path | None,
    effort: float,
    seed: int,
    progress: Progress,
) -> str:
    from engine.evaluation.tables import before_and_after
    from engine.training.tuning import fine_tune

    tuning = fine_tune(cases, out, data, model, effort, seed, progress)
    lines = [
        f"Learned from {len(tuning.learned_from)} case(s). Held out: {', '.join(tuning.held_out)}.",
        before_and_after(tuning.before, tuning.after),
    ]
    if tuning.got_worse:
        lines.append("The new model is right less often on the cases held out: keep the old one.")
    return "\n\n".join(lines) + "\n"


def _train_published(
    method: str,
    out: Path,
    data: Path | None,
    cases: Sequence["ReviewedCase"],
    effort: float,
    seed: int,
    progress: Progress,
) -> str:
    from engine.training.papers import train
    from engine.training.runs import check_destination

    check_destination(out)
    reviewed = [(case.recording, case.compressions(), case.decided) for case in cases]
    return train(method, out, data, reviewed, effort, seed, progress)
