"""The `resus` command: finds the subcommand, and turns failures into one sentence."""

import contextlib
import importlib
import signal
import sys
import threading
from collections.abc import Iterator
from typing import Any

import click

from engine.errors import ResusError
from engine.support.leftovers import remove_leftovers
from workbench.streams import accept_any_text

COMMANDS = (
    "open",
    "demo",
    "info",
    "join",
    "annotate",
    "filter",
    "advise",
    "export",
    "import",
    "report",
    "glance",
    "agree",
    "checks",
    "simulate",
    "train",
    "evaluate",
)
_WINDOWS = ("open", "demo")


class _Commands(click.Group):
    """Imports a command only when it runs, so that none pays for another's libraries."""

    def main(self, *args: Any, **options: Any) -> Any:
        accept_any_text()
        return super().main(*args, **options)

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
    remove_leftovers()
    ctx.call_on_close(remove_leftovers)  # of workers that were stopped
    if ctx.invoked_subcommand is None:
        ctx.invoke(_load("open"))
    elif ctx.invoked_subcommand not in _WINDOWS:  # an idle window runs no signal handler
        ctx.with_resource(_clearing_up_if_terminated())


@contextlib.contextmanager
def _clearing_up_if_terminated() -> Iterator[None]:
    usual = signal.getsignal(signal.SIGTERM) is signal.SIG_DFL
    if not usual or threading.current_thread() is not threading.main_thread():
        yield
        return
    signal.signal(signal.SIGTERM, lambda number, frame: sys.exit(128 + number))
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
