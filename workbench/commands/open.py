"""`resus open`."""

from pathlib import Path

import click

from workbench.window.display_check import require_display


@click.command("open")
@click.argument("path", required=False, type=click.Path(path_type=Path))
@click.option(
    "--reviewer",
    metavar="NAME",
    help="Whose review to work on. [default: the name last set in the window, or your login]",
)
def command(path: Path | None = None, reviewer: str | None = None) -> None:
    """Open the window, on a recording or a folder of them."""
    require_display()
    from workbench.window.launch import run_window

    run_window(reviewer, (lambda opener: opener.open(path)) if path else None)
