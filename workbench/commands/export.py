"""`resus export`: reviewed episodes in the formats that other tools read."""

import math
from pathlib import Path

import click

from engine.errors import ResusError
from engine.export.content import ExportOptions
from engine.export.exporting import ExportJob, write_index
from engine.export.writers import WRITERS
from engine.formats import ReadOptions
from engine.formats.labels.patient_groups import read_groups
from workbench.batch import jobs_option, list_written, recordings_argument, run_batch
from workbench.commands.outputs import identifiers_option, is_cohort, names_folder, reviewer_option
from workbench.commands.reading import reading_options
from workbench.repeats import one_of_each

_SHORTEST_S, _LONGEST_S = 1.0, 120.0


def _finite(ctx: click.Context, param: click.Parameter, time_s: float | None) -> float | None:
    if time_s is not None and not math.isfinite(time_s):
        raise click.BadParameter(f"{time_s} is not a time.")
    return time_s


@click.command("export")
@recordings_argument
@click.option(
    "--format", "format_name", required=True, type=click.Choice(list(WRITERS), case_sensitive=False)
)
@click.option(
    "--out",
    required=True,
    metavar="PATH",
    help="The file to write; a folder for wfdb, segments or a cohort.",
)
@reviewer_option
@click.option(
    "--start", type=float, callback=_finite, metavar="SECONDS", help="Export from this time on."
)
@click.option(
    "--end", type=float, callback=_finite, metavar="SECONDS", help="Export up to this time."
)
@identifiers_option
@click.option(
    "--segment",
    type=float,
    nargs=2,
    metavar="SECONDS SECONDS",
    help="For segments: the time in compressions, and in the pause.  [default: 15 5]",
)
@click.option(
    "--groups",
    type=click.Path(path_type=Path, readable=False),
    metavar="FILE",
    help="For segments: a CSV of recording,group, where a patient has several recordings.",
)
@jobs_option
@reading_options
def command(
    recordings: tuple[Path, ...],
    format_name: str,
    out: str,
    reviewer: str | None,
    start: float | None,
    end: float | None,
    identifiers: bool,
    segment: tuple[float, float] | None,
    groups: Path | None,
    jobs: int | None,
    options: ReadOptions,
) -> None:
    """Export the reviewed labels, alone or with the signals.

    A folder stands for the cases in it. A case without a review gives its suggestions, marked as
    unreviewed. Times are seconds on the recording's own clock.
    """
    if (segment or groups) and format_name != "segments":
        raise click.UsageError("--segment and --groups go with --format segments.")
    if segment and not all(_SHORTEST_S <= seconds <= _LONGEST_S for seconds in segment):
        raise click.UsageError(f"--segment takes {_SHORTEST_S:g} to {_LONGEST_S:g} seconds each.")
    if start is not None and end is not None and start >= end:
        raise ResusError("--start must lie before --end.")
    wanted = ExportOptions(
        start,
        end,
        identifiers,
        segment or ExportOptions.segment_s,
        read_groups(groups) if groups else {},
    )
    cohort = is_cohort(recordings)
    in_folder = cohort or names_folder(out) or WRITERS[format_name].into_folder
    if in_folder and Path(out).is_file():
        raise ResusError(f"{out}: is a file, but this export needs a folder.")
    job = ExportJob(format_name, Path(out), in_folder, cohort, reviewer, options, wanted)
    outcome = run_batch(
        one_of_each(recordings, options, reviewer, jobs), job.run, jobs, "Exporting"
    )
    list_written(outcome.results)
    if cohort and outcome.results and (index := write_index(format_name, Path(out))).files:
        list_written({Path(out): index})
    outcome.exit_on_failure()
