"""The flag of every command that runs a trained model."""

from pathlib import Path

import click

model_option = click.option(
    "--model", type=click.Path(path_type=Path), metavar="DIR", help="A model from `resus train`."
)
