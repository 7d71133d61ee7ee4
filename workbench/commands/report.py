"""`resus report`: a PDF to debrief from, or the tables of a study."""

from pathlib import Path

import click

from engine.errors import FileError
from engine.export.overwriting import check_replaceable
from engine.formats import ReadOptions, find_recordings
from engine.measures.definitions import Definitions
from engine.report.reporting import ReportJob, csv_name, is_workbook
from engine.report.tables import TABLES
from workbench.batch import jobs_option, list_written, recordings_argument, run_batch, warn
from workbench.commands.defining import define_option
from workbench.commands.outputs import identifiers_option, is_cohort, names_folder, reviewer_option
from workbench.commands.reading import reading_options
from workbench.repeats import one_of_each

_ALL = "all"


@click.command("report")
@recordings_argument
@click.option(
    "--out",
    required=True,
    metavar="PATH",
    help="A .pdf for one case, a .csv for one table, an .xlsx for all tables, or a folder for a "
    "PDF of each case and the CSV.",
)
@click.option(
    "--table",
    type=click.Choice([*TABLES, _ALL]),
    help="What the CSV has a row for. With all, a folder gets a CSV of each.  [default: cases]",
)
@define_option
@reviewer_option
@identifiers_option
@jobs_option
@reading_options
def command(
    recordings: tuple[Path, ...],
    out: str,
    table: str | None,
    definitions: Definitions,
    reviewer: str | None,
    identifiers: bool,
    jobs: int | None,
    options: ReadOptions,
) -> None:
    """Report CPR quality, shocks and rhythms: a debriefing PDF, or the tables of a study.

    A case without a review is reported from its suggestions, and says so.
    """
    target, in_folder = Path(out), names_folder(out)
    suffix = target.suffix.lower()
    unnamed = suffix not in (".csv", ".xlsx") and not table and not is_cohort(recordings)
    one_pdf = not in_folder and (suffix == ".pdf" or unnamed)
    if one_pdf and table:
        raise FileError(target, "a table is no PDF: name a .csv or an .xlsx")
    if one_pdf and sum(len(find_recordings(given)) for given in recordings) > 1:
        raise FileError(
            target,
            "a PDF holds one case: name a .csv or a folder that ends in /, or run resus glance",
        )
    workbook = not in_folder and is_workbook(target)
    if table == _ALL and not (in_folder or workbook):
        raise FileError(target, "a CSV holds one table: name an .xlsx, or a folder that ends in /")
    tables = () if one_pdf else tuple(TABLES) if workbook or table == _ALL else (table or "cases",)
    files = {target / csv_name(name) if in_folder else target: name for name in tables}
    check_replaceable(files or [target])  # now, rather than after a night's work
    pdf = target if in_folder or one_pdf else None
    job = ReportJob(reviewer, options, identifiers, pdf, in_folder, tables, definitions)
    outcome = run_batch(
        one_of_each(recordings, options, reviewer, jobs), job.run, jobs, "Reporting"
    )
    for path, report in outcome.results.items():
        warn(path, (*report.kept, *report.warnings))
        if report.pdf:
            click.echo(report.pdf)
    if files and (reports := list(outcome.results.values())):
        named = next(iter(files)) if len(files) == 1 else target
        list_written({named: job.write_together(reports, files)})
    outcome.exit_on_failure()
