"""`resus filter`: the ECG with the compression artefact removed, as a CSV file."""

from pathlib import Path

import click

from engine.compressions import CompressionSettings, Source, detect_compressions
from engine.errors import FileError
from engine.filters import FILTERS, FilterChoice, apply_filter, complete, filter_warnings
from engine.filters.output import is_ecg_csv, write_ecg_csv
from engine.formats import ReadOptions, read_recording, recording_name, source_files
from workbench.commands.batch import warn
from workbench.commands.reading import reading_options


def _settings(
    ctx: click.Context, param: click.Parameter, pairs: tuple[str, ...]
) -> dict[str, float]:
    settings = {}
    for pair in pairs:
        name, _, value = pair.partition("=")
        try:
            settings[name.strip()] = float(value)
        except ValueError:
            raise click.BadParameter(f"{pair!r} is not NAME=NUMBER.") from None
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
@click.option(
    "--source",
    type=click.Choice([source.value for source in Source]),
    help="The signal to find compressions in.  [default: the best at each moment]",
)
@reading_options
def command(
    path: Path,
    name: str,
    out: Path,
    settings: dict[str, float],
    source: str | None,
    options: ReadOptions,
) -> None:
    """Remove the compression artefact from a recording's ECG.

    Writes time_s,ecg_mv on the recording's own clock and at its own rate. Pauses hold the samples
    as they were read, and a gap has no rows.
    """
    choice = complete(FilterChoice(name, settings))
    recording = read_recording(path, options)
    _check_replaceable(out, path)
    compressions = detect_compressions(
        recording, CompressionSettings(source=Source(source) if source else None)
    )
    write_ecg_csv(apply_filter(recording, compressions, choice), out)
    warn(
        path,
        [
            *recording.warnings,
            *compressions.warnings,
            *filter_warnings(recording, compressions, choice),
        ],
    )
    if not compressions.series:
        warn(path, ["No compressions were found, so the ECG is as it was read."])
    click.echo(out)


def _check_replaceable(out: Path, recording: Path) -> None:
    from engine.export.writing import check_replaceable
    from engine.review.places import review_files

    if not is_ecg_csv(out) or any(map(out.samefile, filter(Path.exists, source_files(recording)))):
        check_replaceable([out], [recording])
    elif recording_name(out) in review_files(out.parent):
        raise FileError(out, "has been reviewed as a recording, so it was not overwritten")
