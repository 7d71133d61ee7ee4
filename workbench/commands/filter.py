"""`resus filter`: the ECG with the compression artefact removed, as a CSV file."""

from functools import partial
from pathlib import Path

import click

from engine.analysis.logged_series import find_compressions
from engine.compressions import CompressionSettings, Source
from engine.export.keeping import write_results
from engine.export.overwriting import check_replaceable_by_ecg
from engine.filters import FILTERS, FilterChoice, apply_filter, complete, filter_warnings
from engine.filters.output import write_ecg_csv
from engine.formats import ReadOptions, read_recording
from workbench.batch import warn
from workbench.commands.options import source_option
from workbench.commands.reading import reading_options


def _settings(
    ctx: click.Context, param: click.Parameter, assignments: tuple[str, ...]
) -> dict[str, float]:
    settings = {}
    for text in assignments:
        name, _, value = text.partition("=")
        try:
            settings[name.strip()] = float(value)
        except ValueError:
            raise click.BadParameter(f"{text!r} is not NAME=NUMBER.") from None
    return settings


def _defaults() -> str:
    rows = (
        f"  {name:13}" + " ".join(f"{one.name}={one.default:g}" for one in entry.settings)
        for name, entry in FILTERS.items()
        if entry.settings
    )
    return "\n".join(["\b", "Settings, with their defaults:", *rows])


@click.command("filter", epilog=_defaults())
@click.argument("path", metavar="RECORDING", type=click.Path(path_type=Path, readable=False))
@click.option(
    "--filter",
    "name",
    type=click.Choice(list(FILTERS)),
    default=FilterChoice().name,
    show_default=True,
)
@click.option(
    "--out",
    required=True,
    type=click.Path(path_type=Path, readable=False),
    metavar="FILE",
    help="The CSV file to write.",
)
@click.option(
    "--set",
    "settings",
    multiple=True,
    metavar="NAME=NUMBER",
    callback=_settings,
    help="One of the filter's settings. May be repeated.",
)
@source_option
@reading_options
def command(
    path: Path,
    name: str,
    out: Path,
    settings: dict[str, float],
    source: Source | None,
    options: ReadOptions,
) -> None:
    """Remove the compression artefact from a recording's ECG.

    Writes time_s,ecg_mv on the recording's own clock and at its own rate. Pauses hold the samples
    as they were read, and a gap has no rows.
    """
    choice = complete(FilterChoice(name, settings))
    recording = read_recording(path, options)
    check_replaceable_by_ecg(out, path)
    compressions = find_compressions(recording, CompressionSettings(source=source))
    filtered = apply_filter(recording, compressions, choice)
    kept = write_results({out: partial(write_ecg_csv, filtered)})
    warn(
        path,
        [
            *kept,
            *recording.warnings,
            *compressions.warnings,
            *filter_warnings(recording, compressions, choice),
        ],
    )
    if not compressions.series:
        warn(path, ["No compressions were found, so the ECG is as it was read."])
    click.echo(out)
