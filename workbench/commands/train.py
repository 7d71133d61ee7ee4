"""`resus train`: rebuild a model from the public databases, or fit it to reviewed episodes."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from engine.formats import ReadOptions
from engine.support.model_files import DESCRIPTION_FILE, NETWORK_FILE
from engine.support.progress import Progress
from workbench.batch import warn
from workbench.commands import learning
from workbench.commands.options import FOLDER, out_folder_option
from workbench.commands.reading import reading_options

if TYPE_CHECKING:
    from engine.evaluation.reviewed import ReviewedCase


@click.command("train")
@learning.data_argument
@out_folder_option("the model")
@learning.method_option
@learning.reviewed_option
@learning.reviewer_option
@click.option(
    "--model",
    type=FOLDER,
    metavar="DIR",
    help="The model to fine-tune.  [default: the shipped one]",
)
@learning.effort_option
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

    DATA is a folder that holds the public databases (see docs/training.md). From it alone, the
    shipped model is rebuilt. With --reviewed, a model learns from your own cases.

    The default method is measured on some cases that are held out, and repeating the command
    resumes a run that was interrupted. A published method learns from every case.
    """
    learning.require_a_source(data, reviewed, reviewer)
    if model is not None and (reviewed is None or method != "default"):
        raise click.UsageError("--model needs --reviewed, and the default method.")
    learning.require_training_libraries(published=method != "default")
    cases = [] if reviewed is None else learning.reviewed_cases(reviewed, reviewer, options)
    _keep_other_files(out)
    with learning.shown_progress() as progress:
        if method != "default":
            summary = _train_published(method, out, data, cases, effort, seed, progress)
        elif data is not None and not cases:
            from engine.evaluation.markdown import report
            from engine.training.public import train_on_public

            summary = report(train_on_public(data, out, effort, seed, progress))
        else:
            summary = _fine_tune(cases, out, data, model, effort, seed, progress)
    click.echo(f"{summary}\nThe model is in {out}. Use it with --model.")


def _keep_other_files(out: Path) -> None:
    """Unless they are of a finished model, which training refuses, or of a run that it resumes."""
    from engine.evaluation.splits import FOLDS
    from engine.export.keeping import keep_aside
    from engine.rhythm.model import MEMBER_FILE
    from engine.training.card import CARD_FILE
    from engine.training.saving import WEIGHTS_FILE

    if not ((out / DESCRIPTION_FILE).exists() or any(out.glob("checkpoint-*.pt"))):
        names = (NETWORK_FILE, *map(MEMBER_FILE.format, FOLDS), WEIGHTS_FILE, CARD_FILE)
        warn(out, keep_aside([out / name for name in names]))


def _fine_tune(
    cases: Sequence["ReviewedCase"],
    out: Path,
    data: Path | None,
    model: Path | None,
    effort: float,
    seed: int,
    progress: Progress,
) -> str:
    from engine.evaluation.markdown import before_and_after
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
    from engine.training.published import train
    from engine.training.runs import check_destination

    check_destination(out)
    reviewed = [(case.recording, case.compressions(), case.decided) for case in cases]
    return train(method, out, data, reviewed, effort, seed, progress)
