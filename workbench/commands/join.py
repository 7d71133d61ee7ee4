"""`resus join`: recordings of one arrest, from several devices, as one case."""

import sys
from pathlib import Path

import click

from engine.errors import ResusError
from engine.formats import ReadOptions
from engine.joining.plan import JoinPlan, plan_join, save_joined
from engine.support.spreadsheet import number_text
from workbench.batch import warn
from workbench.commands.reading import reading_options

_PATH = click.Path(path_type=Path, readable=False)


@click.command("join")
@click.argument("first", type=_PATH)
@click.argument("second", type=_PATH)
@click.option(
    "--offset",
    "offset_s",
    type=float,
    metavar="SECONDS",
    help="Join with this offset, which is added to the second recording's times.",
)
@click.option("--accept", is_flag=True, help="Join with the proposed offset, if it is sure.")
@reading_options
def command(
    first: Path, second: Path, offset_s: float | None, accept: bool, options: ReadOptions
) -> None:
    """Join a second device's recording to a case, or change its offset.

    Proposes the offset of the clocks from shocks and compressions, and writes nothing until you
    confirm one. The case keeps the clock of FIRST, and its ECG wherever it has one.
    """
    if accept and offset_s is not None:
        raise click.UsageError("Give either --offset or --accept.")
    plan = plan_join(first, second, (options, options))
    warn(second, plan.joining.warnings)
    _show(plan)
    if accept and not plan.proposal.sure:
        raise ResusError(
            "The offset is unsure, so nothing was joined: check it in the window, "
            "or give it with --offset SECONDS."
        )
    if accept:
        offset_s = plan.proposal.offset_s
    elif offset_s is None and sys.stdin.isatty():
        proposed = plan.proposal.offset_s if plan.proposal.sure else None
        offset_s = click.prompt("Join with this offset, in seconds", proposed, type=float)
    if offset_s is None:
        how = "--accept or " * plan.proposal.sure
        click.echo(f"Nothing was joined. To join them, add {how}--offset SECONDS.")
        return
    for notice in save_joined(plan, offset_s):
        click.echo(notice)
    click.echo(f"Joined with an offset of {number_text(offset_s)} s. The case is {plan.file}")


def _show(plan: JoinPlan) -> None:
    proposal = plan.proposal
    if plan.saved_offset_s is not None:
        click.echo(f"Saved offset: {number_text(plan.saved_offset_s)} s")
    click.echo(
        f"Proposed offset: {number_text(proposal.offset_s)} s, "
        f"to add to the times of {plan.joining.name}"
    )
    for line in (proposal.verdict, *proposal.remarks):
        click.echo(line)
    for choice in () if proposal.sure else proposal.choices[1:]:
        click.echo(f"Or {number_text(choice.offset_s)} s: {choice.basis}.")
