"""Flags that several commands share."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click

from engine.compressions import Source
from engine.filters import FILTERS

_Command = TypeVar("_Command", bound=Callable[..., Any])

FOLDER = click.Path(path_type=Path, file_okay=False)

model_option = click.option(
    "--model", type=click.Path(path_type=Path), metavar="DIR", help="A model from `resus train`."
)
filter_option = click.option(
    "--filter", "filter_name", type=click.Choice(list(FILTERS)), help="[default: the method's own]"
)
source_option = click.option(
    "--source",
    type=click.Choice([source.value for source in Source]),
    callback=lambda _context, _option, name: name and Source(name),
    help="The signal to find compressions in.  [default: the best at each moment]",
)


def out_folder_option(holding: str) -> Callable[[_Command], _Command]:
    return click.option(
        "--out", required=True, type=FOLDER, metavar="DIR", help=f"The folder for {holding}."
    )
