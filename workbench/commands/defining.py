"""The option that changes the thresholds of the study measures."""

from collections.abc import Sequence
from dataclasses import asdict

import click

from engine.errors import ResusError
from engine.measures.definitions import DEFAULT_DEFINITIONS, Definitions, definitions_with


def _definitions(_: click.Context, __: click.Parameter, given: Sequence[str]) -> Definitions:
    changes = {}
    for text in given:
        name, _equals, value = text.partition("=")
        try:
            changes[name.strip()] = float(value)
        except ValueError:
            raise click.BadParameter(f"{text!r} is not a name, =, and a number.") from None
    try:
        return definitions_with(changes)
    except ResusError as error:
        raise click.BadParameter(str(error)) from None


define_option = click.option(
    "--define",
    "definitions",
    multiple=True,
    metavar="NAME=VALUE",
    callback=_definitions,
    help="Change a threshold; can be repeated.  "
    f"[default: {DEFAULT_DEFINITIONS.text(asdict(DEFAULT_DEFINITIONS))}]",
)
