"""What `resus export` and `resus report` share."""

import os
from collections.abc import Sequence
from pathlib import Path

import click

from engine.errors import FileError
from engine.formats import find_recordings, is_study

reviewer_option = click.option(
    "--reviewer", metavar="NAME", help="Whose review to take.  [default: the only one]"
)
identifiers_option = click.option(
    "--identifiers", is_flag=True, help="Also write patient names, serial numbers and dates."
)


def is_cohort(recordings: Sequence[Path]) -> bool:
    """A folder of cases is a cohort even while it holds only one."""
    first, *others = recordings
    try:
        return bool(others) or (is_study(first) and find_recordings(first) != [first])
    except FileError:
        return False  # the batch reports it


def names_folder(out: str) -> bool:
    return out.endswith(("/", os.sep)) or Path(out).is_dir()
