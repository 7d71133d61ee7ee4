"""`resus import`: labels that a team already has, as a review."""

from contextlib import closing
from pathlib import Path

import click

from engine.analysis.cache import analyse_file
from engine.errors import FileError
from engine.formats import ReadOptions
from engine.review.importing import plan_import
from engine.review.importing_marks import with_marks
from engine.review.opening import NEW_MODEL_NOTICE, open_review
from engine.review.placing import labels_for
from workbench.batch import warn
from workbench.commands.reading import reading_options

_PATH = click.Path(path_type=Path, readable=False)


@click.command("import")
@click.argument("recording", type=_PATH)
@click.argument("labels", type=_PATH)
@click.option(
    "--reviewer",
    metavar="NAME",
    help="Whose review they go into.  [default: whom the file names, or else you]",
)
@click.option("--replace", is_flag=True, help="Also where that review has decided otherwise.")
@reading_options
def command(
    recording: Path, labels: Path, reviewer: str | None, replace: bool, options: ReadOptions
) -> None:
    """Take labels into a review: our CSV or JSON, WFDB or EDF+ annotations.

    Our JSON, WFDB and EDF+ also bring the events and breaths that a reviewer entered.
    What the file marks as unreviewed stays unreviewed. One undo in the window takes it all back.
    """
    analysis = analyse_file(recording, options)
    found = labels_for(labels, analysis.recording, recording)
    reviewer = found.facts.get("reviewer") if reviewer is None else reviewer
    with closing(open_review(analysis, recording, reviewer)) as session:
        before = session.review
        if before.signed_off:
            cause = f"the review by {before.reviewer} is signed off: reopen it in the window"
            raise FileError(recording, cause)
        plan = plan_import(labels, before, analysis.recording, found)
        plan = with_marks(plan, found, analysis.recording)
        if plan.contested_s and not replace:
            raise FileError(
                labels,
                f"it would change {plan.contest}: allow that with --replace, "
                f"or name another --reviewer than {before.reviewer}",
            )
        session.import_labels(plan.timeline, plan.details, plan.source)
        if session.save_error:
            raise session.save_error
        warn(recording, analysis.recording.warnings)
        notices = (*session.notices, session.whereabouts)
        warn(recording, [text for text in notices if text and text != NEW_MODEL_NOTICE])
        warn(labels, plan.warnings)
        if session.review is before:
            click.echo(plan.nothing_new)
        else:
            click.echo(f"{plan.summary} The review by {before.reviewer} is {session.file}")
