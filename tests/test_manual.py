"""The manual's links and commands lead somewhere."""

import re

import click
import pytest

from tests.cases import ROOT
from workbench.cli import main

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]

WRITTEN_INTO_EXPORTS = {"event", "note", "rate"}  # text in exported files, not commands


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_flags_exist(page):
    text = page.read_text(encoding="utf-8")
    links = re.findall(r"\]\((?!https?:)([^)#]+)", text)
    assert [link for link in links if not (page.parent / link).exists()] == []
    for name, rest in re.findall(r"(?:^|`)resus ([a-z]+)([^`#\n]*)", text, re.MULTILINE):
        if name in WRITTEN_INTO_EXPORTS:
            continue
        command = main.get_command(click.Context(main), name)
        assert command, f"resus {name}"
        flags = {flag for parameter in command.params for flag in parameter.opts}
        assert set(re.findall(r"--[a-z-]+", rest)) <= flags, f"resus {name}{rest}"
