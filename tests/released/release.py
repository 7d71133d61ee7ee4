"""What release 0.1.0 wrote and offered, and the way to run a command as its users do."""

import shutil
from pathlib import Path

from click.testing import CliRunner

from workbench.cli import main

SAMPLES = Path(__file__).parents[1] / "samples" / "0.1.0"
PINNED = Path(__file__).parent / "pinned"
"""Recorded from the release itself. Nothing in it is ever changed or taken out."""


def pinned_lines(name):
    return (PINNED / name).read_text(encoding="utf-8").splitlines()


def copy_study(folder):
    """Gives the path of the recording, with its four reviews beside it."""
    return shutil.copytree(SAMPLES / "study", folder / "study") / "case.hea"


def run(*arguments):
    result = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout
