"""Every command line that the release took is still taken. New commands and flags may come."""

import json
import re
import shlex

import click
import numpy as np
import pytest
from click.testing import CliRunner

import resus
from tests.released.release import PINNED, pinned_lines, run
from workbench.cli import main

LINES = [shlex.split(line) for line in pinned_lines("command-lines.txt")]
COMMANDS = sorted({words[0] for words in LINES})
FILTER_SETTINGS = json.loads((PINNED / "filter-settings.json").read_bytes())


def command_named(name):
    command = main.get_command(click.Context(main), name)
    assert command is not None, f"resus {name} is gone"
    return command


@pytest.mark.parametrize("name", COMMANDS)
def test_a_command_takes_its_released_arguments_flags_and_choices(name, tmp_path, monkeypatch):
    """Each line has only what the release required and one thing more. None is run."""
    monkeypatch.chdir(tmp_path)
    command, parent, refused = command_named(name), main.make_context("resus", []), []
    for words in (words for words in LINES if words[0] == name):
        try:
            command.make_context(name, words[1:], parent).close()
        except click.UsageError as error:
            refused.append(f"resus {shlex.join(words)}: {error.format_message()}")
    assert refused == []


@pytest.mark.parametrize("name", COMMANDS)
def test_a_flag_that_could_be_repeated_still_can(name):
    """Parsing does not show this: of a flag that cannot, the last one silently counts."""
    lines = [words for words in LINES if words[0] == name]
    repeated = {w for words in lines for w in words if w.startswith("--") and words.count(w) > 1}
    repeatable = {flag for one in command_named(name).params if one.multiple for flag in one.opts}
    assert repeated <= repeatable


@pytest.mark.parametrize("flag", ["-h", "--help"])
def test_help_lists_every_command_and_each_has_its_own(flag):
    assert set(COMMANDS) <= set(re.findall(r"^  (\w+)  ", run(flag), re.MULTILINE))
    for name in COMMANDS:
        assert run(name, flag).startswith(f"Usage: resus {name} ")


def test_the_version_is_printed():
    assert re.search(r"version \d+\.\d+", run("--version"))


def test_no_command_at_all_is_no_mistake():
    assert main.invoke_without_command
    main.make_context("resus", []).close()


def test_every_protocol_is_still_offered(tmp_path):
    """Running them takes hours, so this reads the list that a wrong name is answered with."""
    arguments = ["evaluate", str(tmp_path), "--protocol", "?", "--out", str(tmp_path)]
    offered = re.findall(r"[\w-]+", CliRunner().invoke(main, arguments).stderr)
    assert [name for name in pinned_lines("protocols.txt") if name not in offered] == []


@pytest.mark.parametrize("name", FILTER_SETTINGS)
@pytest.mark.parametrize("limit", ["least", "most"])
def test_a_filter_takes_its_released_settings_over_their_whole_range(name, limit):
    recording = resus.from_arrays(np.sin(np.arange(1000) / 8), 250, depth_mm=np.zeros(1000))
    settings = {setting: limits[limit] for setting, limits in FILTER_SETTINGS[name].items()}
    analysis = resus.analyse(recording, filter=name, filter_settings=settings)
    assert len(analysis.filtered.samples) == 1000
