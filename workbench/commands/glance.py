"""`resus glance`: the plots of a study, and a paragraph for its methods."""

from pathlib import Path

import click

from engine.errors import FileError
from engine.export.overwriting import check_replaceable
from engine.formats import ReadOptions
from engine.measures.definitions import Definitions
from engine.report.glance.study import glance_job
from workbench.batch import jobs_option, list_written, run_batch, warn
from workbench.commands.defining import define_option
from workbench.commands.outputs import names_folder
from workbench.commands.reading import reading_options
from workbench.repeats import read_identities


@click.command("glance")
@click.argument("study", type=click.Path(path_type=Path, readable=False))
@click.option(
    "--out",
    required=True,
    metavar="PATH",
    help="A .pdf; or a folder for the PDF, each figure as SVG and PNG, and the methods.",
)
@click.option(
    "--reviewer",
    metavar="NAME",
    help="Whose reviews to take.  [default: each case's consensus, or else its only review]",
)
@define_option
@jobs_option
@reading_options
def command(
    study: Path,
    out: str,
    reviewer: str | None,
    definitions: Definitions,
    jobs: int | None,
    options: ReadOptions,
) -> None:
    """Plot a study: rhythms, transitions, shock success, CPR quality, agreement, blind checks.

    It adds a paragraph for a paper's methods. A case without a review counts with its suggestions.
    """
    from engine.report.glance.output import PDF_NAME, write_glance

    target = Path(out)
    in_folder = names_folder(out) or not target.suffix
    if not in_folder and target.suffix.lower() != ".pdf":
        raise FileError(target, "name a .pdf, or a folder that ends in /")
    check_replaceable([target / PDF_NAME if in_folder else target])
    read_identities([study], options, jobs)
    job = glance_job(study, options, reviewer, definitions)
    outcome = run_batch(list(job.reviewers), job.run, jobs, "Measuring")
    found = job.gather(list(outcome.results.values()), outcome.failures)
    for path, case in outcome.results.items():
        warn(path, case.warnings)
    warn("left out", found.left_out[len(outcome.failures) :])  # those are listed last
    list_written({target: write_glance(found, target, in_folder)})
    outcome.exit_on_failure()
