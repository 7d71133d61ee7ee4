"""The flags of every command that reads recordings."""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from engine.formats import ALL_PATIENTS, patient_path, patients_in
from engine.formats.common.limits import MAX_RATE_HZ
from engine.formats.common.options import DEPTH_UNITS, ECG_UNITS, TIME_UNITS, ReadOptions
from engine.formats.common.units import known_unit
from engine.recording import Role


def _unit_option(flag: str, units: tuple[str, ...], what: str) -> Callable[[Any], Any]:
    def spelled(ctx: click.Context, param: click.Parameter, text: str | None) -> str | None:
        if text is not None and known_unit(text) not in units:
            raise click.BadParameter(f"{text!r} is not one of {', '.join(units)}.")
        return text and known_unit(text)

    return click.option(
        flag,
        metavar="|".join(units),
        callback=spelled,
        help=f"Unit of {what}, where the file has none or a wrong one.",
    )


def _rate(ctx: click.Context, param: click.Parameter, rate_hz: float | None) -> float | None:
    if rate_hz is not None and not 0 < rate_hz <= MAX_RATE_HZ:
        raise click.BadParameter(f"{rate_hz:g} is not above 0 and up to {MAX_RATE_HZ}.")
    return rate_hz


def _counts(ctx: click.Context, param: click.Parameter, counts: float | None) -> float | None:
    try:
        return ReadOptions(counts_per_mv=counts).counts_per_mv
    except ValueError as error:
        raise click.BadParameter(f"{error}.") from None


def _patient(ctx: click.Context, param: click.Parameter, text: str | None) -> str | None:
    if text not in (None, ALL_PATIENTS) and not (text and text.isdecimal()):
        raise click.BadParameter(f"{text!r} is neither a number nor {ALL_PATIENTS}.")
    return text


def _of_patient(path: Path, patient: str) -> Path:
    """So that results and reviews are named after the patient."""
    return patient_path(path, patient) if patient == ALL_PATIENTS or patients_in(path) else path


def _roles(
    ctx: click.Context, param: click.Parameter, assignments: tuple[str, ...]
) -> tuple[tuple[str, Role], ...]:
    roles = []
    for text in assignments:
        name, _, role = text.rpartition("=")
        if not name or role.strip().lower() not in list(Role):
            raise click.BadParameter(f"{text!r} is not NAME=ROLE with one of {', '.join(Role)}.")
        roles.append((name, Role(role.strip().lower())))
    return tuple(roles)


_FLAGS = (
    click.option("--ecg", metavar="NAME", help="The channel to analyse as the ECG."),
    click.option(
        "--channel",
        "roles",
        metavar="NAME=ROLE",
        multiple=True,
        callback=_roles,
        help=f"What a channel measures: {', '.join(Role)}. May be repeated.",
    ),
    click.option(
        "--rate",
        "rate_hz",
        metavar="HZ",
        type=float,
        callback=_rate,
        help="Sampling rate, where the file has no times and states none.",
    ),
    _unit_option("--time-unit", TIME_UNITS, "the time column"),
    _unit_option("--ecg-unit", ECG_UNITS, "the ECG"),
    click.option(
        "--counts-per-mv",
        metavar="N",
        type=float,
        callback=_counts,
        help="Scale of an ECG that is stored as raw counts.",
    ),
    _unit_option("--depth-unit", DEPTH_UNITS, "the depth"),
    click.option(
        "--patient",
        metavar=f"N|{ALL_PATIENTS}",
        callback=_patient,
        help="Which patient of a file that holds several, or all of them as a study.",
    ),
    click.option("--partial", is_flag=True, help="Read what there is of a truncated WFDB or EDF."),
)


def reading_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Adds the flags, and hands them to `command` as `options: ReadOptions`."""

    @functools.wraps(command)
    def with_options(*args: Any, **values: Any) -> Any:
        given = {name: values.pop(name, None) for name in ReadOptions.__struct_fields__}
        options = ReadOptions(**{name: value for name, value in given.items() if value})
        if patient := options.patient:
            for name in values.keys() & {"recording", "path", "folder"}:
                values[name] = values[name] and _of_patient(values[name], patient)
            if "recordings" in values:
                values["recordings"] = tuple(_of_patient(p, patient) for p in values["recordings"])
        return command(*args, options=options, **values)

    for flag in reversed(_FLAGS):
        with_options = flag(with_options)
    return with_options
