"""`resus report`: a PDF to debrief from, or a row of figures for each case."""

from pathlib import Path

import click

from engine.errors import FileError
from engine.export.overwriting import check_replaceable
from engine.formats import ReadOptions, find_recordings
from engine.report.reporting import TABLE_NAME, ReportJob, write_cohort_table
from workbench.batch import jobs_option, list_written, recordings_argument, run_batch, warn
from workbench.commands.outputs import identifiers_option, is_cohort, names_folder, reviewer_option
from workbench.commands.reading import reading_options
from workbench.repeats import one_of_each


@click.command("report")
@recordings_argument
@click.option(
    "--out",
    required=True,
    metavar="PATH",
    help="A .pdf for one case, a .csv for any number, or a folder for a PDF of each and the CSV.",
)
@reviewer_option
@identifiers_option
@jobs_option
@reading_options
def command(
    recordings: tuple[Path, ...],
    out: str,
    reviewer: str | None,
    identifiers: bool,
    jobs: int | None,
    options: ReadOptions,
) -> None:
    """Report CPR quality and rhythms: a debriefing PDF for a case, a CSV for a cohort.

    A case without a review is reported from its suggestions, and says so.
    """
    target, in_folder = Path(out), names_folder(out)
    suffix = target.suffix.lower()
    one_pdf = not in_folder and suffix != ".csv" and (suffix == ".pdf" or not is_cohort(recordings))
    if one_pdf and sum(len(find_recordings(given)) for given in recordings) > 1:
        raise FileError(target, "a PDF holds one case: name a .csv, or a folder that ends in /")
    file = target / TABLE_NAME if in_folder else target
    check_replaceable([file])  # now, rather than after a night's work
    job = ReportJob(
        reviewer, options, identifiers, target if in_folder or one_pdf else None, in_folder
    )
    outcome = run_batch(
        one_of_each(recordings, options, reviewer, jobs), job.run, jobs, "Reporting"
    )
    for path, report in outcome.results.items():
        warn(path, (*report.kept, *report.warnings))
        if report.pdf:
            click.echo(report.pdf)
    if outcome.results and not one_pdf:
        list_written({file: write_cohort_table(list(outcome.results.values()), file)})
    outcome.exit_on_failure()
