"""`resus checks`: the error rate of a study's unseen time."""

import dataclasses
import json
from pathlib import Path

import click

from engine.errors import FileError
from engine.review.study.checks import checks_in
from workbench.repeats import read_identities


@click.command("checks")
@click.argument("study", type=click.Path(path_type=Path, readable=False))
@click.option("--reviewer", metavar="NAME", help="Only this reviewer's checks.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
def command(study: Path, reviewer: str | None, as_json: bool) -> None:
    """Pool the blind checks made on signing off: how much of the unseen time is wrong.

    STUDY is a cohort or a recording. Each reviewer gets a figure, with its 95% interval.
    """
    read_identities([study])
    found = checks_in(study, reviewer)
    for reason in found.left_out:
        click.echo(f"Warning: left out: {reason}", err=True)
    if not found.reviewers:
        raise FileError(study, f"it has no review{f' by {reviewer}' if reviewer else ''}")
    if as_json:
        rows = [
            {"reviewer": one.reviewer, **dataclasses.asdict(one.result), "unchecked": one.unchecked}
            for one in found.reviewers
        ]
        click.echo(json.dumps({"reviewers": rows}))
    else:
        click.echo("\n".join(one.text for one in found.reviewers))
