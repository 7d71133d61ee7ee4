"""`resus demo`."""

import click

from workbench.window.display_check import require_display


@click.command("demo")
def command() -> None:
    """Open the window on a simulated cardiac arrest.

    No patient's data is in it. Its suggestions come from the same analysis as any recording's.
    """
    require_display()
    from workbench.window.launch import run_window

    run_window(None, lambda opener: opener.open_demo())
