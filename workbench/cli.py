"""The `resus` command: finds the subcommand, and turns failures into one sentence."""

import importlib
from typing import Any

import click

from engine.errors import ResusError

COMMANDS = (
    "open",
    "demo",
    "info",
    "annotate",
    "filter",
    "advise",
    "export",
    "import",
    "report",
    "agree",
    "train",
    "evaluate",
)


class _Commands(click.Group):
    """Imports a command only when it runs, so that none pays for another's libraries."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return _load(cmd_name) if cmd_name in COMMANDS else None

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except ResusError as error:
            raise click.ClickException(str(error)) from error


def _load(name: str) -> click.Command:
    module = "import_labels" if name == "import" else name  # a keyword cannot name a module
    command: click.Command = importlib.import_module(f"workbench.commands.{module}").command
    return command


@click.group(
    "resus",
    cls=_Commands,
    invoke_without_command=True,
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(package_name="resus-workbench")
@click.pass_context
def main(ctx: click.Context) -> None:
    """Annotate, review and export defibrillator recordings of cardiac arrest.

    For review after the event, never for treating a patient. With no command, opens the window.
    """
    if ctx.invoked_subcommand is None:
        ctx.invoke(_load("open"))
