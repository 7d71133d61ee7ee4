"""`resus annotate`: suggested labels for recordings, as CSV files."""

from functools import partial
from pathlib import Path

import click

from engine.analysis.cache import analyse_file
from engine.analysis.pipeline import AnalysisSettings, settings_for_method
from engine.compressions import CompressionSettings, Source
from engine.export.keeping import write_results
from engine.export.labels import labels_csv
from engine.formats import ReadOptions
from engine.rhythm import ANNOTATORS
from engine.support.files import Written
from workbench.batch import jobs_option, list_written, recordings_argument, run_batch
from workbench.commands.options import filter_option, model_option, out_folder_option, source_option
from workbench.commands.reading import reading_options
from workbench.repeats import without_exports


@click.command("annotate")
@recordings_argument
@out_folder_option("NAME.labels.csv")
@click.option("--method", type=click.Choice(list(ANNOTATORS)), default="default", show_default=True)
@filter_option
@model_option
@source_option
@click.option(
    "--max-gap",
    type=click.FloatRange(min=0, min_open=True),
    default=CompressionSettings().max_gap_s,
    show_default=True,
    metavar="SECONDS",
    help="A longer gap between compressions ends a series.",
)
@jobs_option
@reading_options
def command(
    recordings: tuple[Path, ...],
    out: Path,
    method: str,
    filter_name: str | None,
    model: Path | None,
    source: Source | None,
    max_gap: float,
    jobs: int | None,
    options: ReadOptions,
) -> None:
    """Suggest a rhythm for every second of each recording.

    A folder stands for the cases in it. The results are cached, so a case opens at once in the
    window afterwards, and an interrupted run picks up where it stopped.
    """
    compressions = CompressionSettings(source=source, max_gap_s=max_gap)
    settings = settings_for_method(method, model, filter_name, compressions=compressions)
    cases = without_exports(recordings, options)
    outcome = run_batch(cases, partial(_annotate, out, options, settings), jobs, "Annotating")
    list_written(outcome.results)
    outcome.exit_on_failure()


def _annotate(
    out: Path, options: ReadOptions, settings: AnalysisSettings, path: Path, name: str
) -> Written:
    analysis = analyse_file(path, options, settings)
    file = out / f"{name}.labels.csv"
    kept = write_results({file: labels_csv(analysis.suggestions)})
    return Written((file,), analysis.warnings, kept)
