"""`resus simulate`: a folder of simulated cases."""

from pathlib import Path

import click

from engine.export.simulated_study import write_simulated_study


@click.command("simulate")
@click.argument("folder", type=click.Path(path_type=Path, readable=False))
@click.option("--cases", default=8, type=click.IntRange(min=1), show_default=True, help="How many.")
@click.option(
    "--seed", default=0, type=click.IntRange(min=0), show_default=True, help="Draws other cases."
)
def command(folder: Path, cases: int, seed: int) -> None:
    """Fill a folder with simulated arrests, to try a study on.

    Their courses come from made-up odds, so they say nothing about real patients.
    """
    for file in write_simulated_study(folder, cases, seed):
        click.echo(file)
