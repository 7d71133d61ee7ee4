"""`resus advise`: shock or no shock for consecutive windows, as CSV files."""

from functools import partial
from pathlib import Path

import click

from engine.advice import ADVISERS, advise, adviser_version
from engine.analysis.logged_series import find_compressions
from engine.export.keeping import write_results
from engine.formats import ReadOptions, read_recording
from engine.support.files import Written
from engine.support.spreadsheet import Cell, csv_bytes
from workbench.batch import jobs_option, list_written, recordings_argument, run_batch
from workbench.commands.options import model_option, out_folder_option
from workbench.commands.reading import reading_options
from workbench.repeats import without_exports


@click.command("advise")
@recordings_argument
@out_folder_option("NAME.advice.csv")
@click.option("--method", type=click.Choice(list(ADVISERS)), default="default", show_default=True)
@model_option
@jobs_option
@reading_options
def command(
    recordings: tuple[Path, ...],
    out: Path,
    method: str,
    model: Path | None,
    jobs: int | None,
    options: ReadOptions,
) -> None:
    """Say whether each few seconds of a recording show a shockable rhythm.

    For research on recordings, never for treating a patient. A window with no readable ECG gets
    no shock and a score of 0.
    """
    adviser_version(method, model)  # a bad model is one failure, not one per recording
    cases = without_exports(recordings, options)
    outcome = run_batch(cases, partial(_advise, out, options, method, model), jobs, "Advising")
    list_written(outcome.results)
    outcome.exit_on_failure()


def _advise(
    out: Path, options: ReadOptions, method: str, model: Path | None, path: Path, name: str
) -> Written:
    recording = read_recording(path, options)
    compressions = find_compressions(recording)
    decisions = advise(recording, compressions, method, model)
    columns: dict[str, list[Cell]] = {
        "start_s": decisions.starts_s.tolist(),
        "end_s": decisions.ends_s.tolist(),
        "shockable": decisions.shockable.astype(int).tolist(),
        "score": decisions.scores.round(4).tolist(),
    }
    if decisions.stages:
        columns["stage"] = list(decisions.stages)
    file = out / f"{name}.advice.csv"
    kept = write_results({file: csv_bytes(list(columns), zip(*columns.values(), strict=True))})
    return Written((file,), (*recording.warnings, *compressions.warnings), kept)
